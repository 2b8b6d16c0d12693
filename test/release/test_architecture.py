import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from emuo_ros.model.degree_keys import DegreeKeys
from emuo_ros.model.keys import all_keys

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "model": set(),
    "workspace": set(),
    "inputs": {"model"},
    "safety": {"model"},
    "planning": {"model", "safety"},
    "flight": {"model", "safety"},
    "access_point": {"model", "flight"},
    "results": {"model", "inputs"},
    "ground": {"model", "inputs", "planning", "flight", "results", "web", "access_point"},
    "sim": {"model", "inputs", "safety", "planning", "flight", "results"},
    "web": {"model", "flight", "results"},
    "studies": {"model", "inputs", "planning", "flight", "results", "ground", "sim"},
    "nodes": {
        "model",
        "inputs",
        "planning",
        "flight",
        "results",
        "ground",
        "sim",
        "web",
        "access_point",
        "msg",
    },
    "cli": {
        "model",
        "inputs",
        "planning",
        "flight",
        "results",
        "ground",
        "sim",
        "studies",
        "web",
        "access_point",
        "nodes",
        "workspace",
    },
}
SOURCES = sorted((ROOT / "emuo_ros").rglob("*.py"))


def imports_of(part):
    for path in (ROOT / "emuo_ros" / part).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_point_toward_the_model_and_only_nodes_know_ros(part):
    names = set(imports_of(part))
    ours = {name.split(".")[1] for name in names if name.startswith("emuo_ros.")}
    assert part in ours
    assert ours <= MAY_IMPORT[part] | {part}
    assert any(re.match(r"rclpy|\w+\.(msg|srv)$", name) for name in names) == (part == "nodes")


def test_every_folder_has_its_place_in_the_layers_and_its_tests():
    folders = {path.parent.name for path in (ROOT / "emuo_ros").glob("*/__init__.py")}
    assert folders == set(MAY_IMPORT)
    assert all(any((ROOT / "test" / folder).glob("test_*.py")) for folder in folders)


def test_every_module_of_nodes_uses_ros():
    modules = [p for p in SOURCES if "nodes" in p.parts and p.name != "__init__.py"]
    uses_ros = re.compile(r"^(from|import) (rclpy|\w+\.msg)", re.MULTILINE)
    assert modules
    assert [path.name for path in modules if not uses_ros.search(path.read_text("utf-8"))] == []


def test_no_name_stands_for_two_things():
    """A command's module is named as the command is, and so after the study that it starts."""
    modules = [p.stem for p in SOURCES if p.stem != "__init__" and p.parent.name != "cli"]
    texts = (path.read_text("utf-8") for path in SOURCES)
    classes = [name for text in texts for name in re.findall(r"^class ([A-Z]\w*)", text, re.M)]
    assert [name for name, count in Counter(modules + classes).items() if count > 1] == []


def test_help_imports_nothing_heavy(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "emuo_ros.cli", "--help"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "sweep" in done.stdout
    assert " typer" in done.stderr
    assert not re.search(r"\| +(numba|cvxpy|matplotlib|rclpy)", done.stderr)


def test_the_manual_has_every_scenario_key():
    manual = (ROOT / "docs" / "reference" / "scenarios.md").read_text("utf-8")
    assert [
        name
        for name, field in (*all_keys(), *all_keys(DegreeKeys))
        if field.description and f"`{name}`" not in manual
    ] == []
