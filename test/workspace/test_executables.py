import ast
import os
import re
import subprocess
import sys
import venv
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import emuo_ros
from emuo_ros.cli.app import app
from emuo_ros.workspace import own_venv
from emuo_ros.workspace.requirements import CORE, requirement_lists, unmet

ROOT = Path(__file__).parents[2]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from [node.module] if hasattr(node, "module") else (a.name for a in node.names)


def bare_python(folder, with_libraries=False):
    """With none of the libraries, or with just their names and versions."""
    venv.create(folder, symlinks=True)
    for wanted in requirement_lists()[CORE] * with_libraries:
        name = wanted.partition(">=")[0].replace("-", "_")
        info = next(folder.glob("lib/python*/site-packages")) / f"{name}-9999.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 9999\n")
    return folder / "bin" / "python3"


def run_node(python, folder):
    """An executable as CMake writes it, which says where it runs."""
    (folder / "probe.py").write_text("import sys\ndef main(): print(sys.prefix, *sys.argv[1:])")
    template = (ROOT / "resource" / "executable.in").read_text()
    (folder / "node").write_text(template.replace("@function@", "probe:main"))
    env = os.environ | {"PYTHONPATH": str(ROOT), "EMUO_VENV": str(folder / "own")}
    command = [python, folder / "node", "--ros-args", "a b"]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=30)


def test_an_executable_moves_to_the_venv_of_emuo_setup_with_its_arguments(tmp_path):
    bare_python(tmp_path / "own", with_libraries=True)
    done = run_node(bare_python(tmp_path / "system"), tmp_path)
    assert done.stdout == f"{tmp_path / 'own'} --ros-args a b\n"


def test_a_python_that_has_the_libraries_is_kept(tmp_path):
    bare_python(tmp_path / "own", with_libraries=True)
    done = run_node(bare_python(tmp_path / "users", with_libraries=True), tmp_path)
    assert done.stdout.startswith(f"{tmp_path / 'users'} ")


@pytest.mark.parametrize("outdated", [False, True])
def test_with_no_venv_or_an_outdated_one_the_message_names_emuo_setup(tmp_path, outdated):
    if outdated:
        bare_python(tmp_path / "own")
    done = run_node(bare_python(tmp_path / "system"), tmp_path)
    assert done.returncode == 2
    assert re.fullmatch(r"node: this Python lacks clarabel.*run: emuo setup\n", done.stderr)


def test_setup_leaves_a_folder_alone_that_is_no_venv(tmp_path, monkeypatch, capsys):
    (tmp_path / "thesis.tex").write_text("mine")
    monkeypatch.setenv("EMUO_VENV", str(tmp_path))
    assert own_venv.set_up([]) == 1
    assert "is not a venv" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize("libraries", ["by pip", "all there", "lacking"])
@pytest.mark.parametrize("code", [0, 1])
def test_setup_compiles_with_the_python_that_the_nodes_will_use(
    tmp_path, monkeypatch, libraries, code
):
    python = tmp_path / "bin" / "python3"
    python.parent.mkdir()
    python.write_text(f'#!/bin/sh\necho "$PWD $*" >{tmp_path}/asked; exit {code}')
    python.chmod(0o755)
    installs = []
    monkeypatch.delenv("EMUO_VENV", raising=False)
    monkeypatch.setattr(own_venv, "venv_folder", lambda: tmp_path)
    monkeypatch.setattr(own_venv, "_install", lambda folder, _: installs.append(folder))
    monkeypatch.setattr(own_venv, "unmet", lambda wanted: libraries == "lacking")
    if libraries != "lacking":
        monkeypatch.setattr(sys, "executable", str(python))
    if libraries == "by pip":
        monkeypatch.setattr(own_venv, "requirement_lists", dict)
    assert own_venv.set_up([]) == code
    assert installs == ([tmp_path] if libraries == "lacking" else [])
    above = Path(emuo_ros.__file__).parents[1].resolve()
    assert (tmp_path / "asked").read_text() == f"{above} -m emuo_ros.studies.rehearsal\n"


def test_the_requirements_are_read_as_toml_would_read_them():
    tomllib = pytest.importorskip("tomllib", reason="Python 3.10 has no TOML reader")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert requirement_lists() == {CORE: project[CORE], **project["optional-dependencies"]}
    assert all(re.fullmatch(r"[\w-]+>=[\d.]+(,<\d+)?", wanted) for wanted in project[CORE])


def test_versions_are_compared_as_numbers():
    wanted = ["numpy>=1.9,<99", "numpy>=10", "no-such-library", "numpy", "numpy==1.*"]
    assert unmet(wanted) == ["numpy>=10", "no-such-library"]


def test_the_launch_files_and_the_way_into_the_venv_import_only_what_ros_ships():
    names = {name for path in (ROOT / "launch").glob("*.py") for name in imported_by(path)}
    names.remove("emuo_ros.workspace.launching")  # which is checked below
    outside = {name.split(".")[0] for name in names} - sys.stdlib_module_names
    assert outside == {"ament_index_python", "launch", "launch_ros"}
    for path in (ROOT / "emuo_ros" / "workspace").glob("*.py"):
        theirs = {name for name in imported_by(path) if not name.startswith("emuo_ros.workspace")}
        assert {name.split(".")[0] for name in theirs} <= sys.stdlib_module_names


def test_rosdep_is_never_sent_to_pip():
    package = ElementTree.parse(ROOT / "package.xml").getroot()
    keys = [element.text for element in package if element.tag.endswith("depend")]
    assert "python3-venv" in keys
    assert [key for key in keys if key.endswith("-pip")] == []


def test_the_command_gives_the_packages_version_and_short_help():
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert CliRunner().invoke(app, ["--version"]).output == f"emuo {version}\n"
    assert version == emuo_ros.__version__
    assert "--overwrite" in CliRunner().invoke(app, ["run", "-h"]).output
