import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from emuo_ros.model.keys import all_keys

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "model": set(),
    "planning": {"model"},
    "results": {"model"},
    "flight": {"model", "planning"},
    "sim": {"model", "planning", "results", "flight"},
    "nodes": {"model", "planning", "results", "flight", "sim", "msg"},
    "cli": {"model", "planning", "results", "flight", "sim", "nodes"},
}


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


def test_help_imports_nothing_heavy(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "emuo_ros.cli", "--help"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "sweep" in done.stdout
    assert " typer" in done.stderr
    assert not re.search(r"\| +(numba|cvxpy|matplotlib|rclpy)", done.stderr)


def test_the_manual_has_every_scenario_key():
    manual = (ROOT / "docs" / "scenarios.md").read_text("utf-8")
    assert [
        name for name, field in all_keys() if field.description and f"`{name}`" not in manual
    ] == []
