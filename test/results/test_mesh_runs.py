"""A run with a backhaul: its folder, its report, and what `emuo check` says beforehand."""

from pathlib import Path

import numpy as np
import pytest
from support.browser import phone
from typer.testing import CliRunner

from emuo_ros.cli.app import app
from emuo_ros.results.run_reader import read_run

RELAY = str(Path(__file__).parents[2] / "config" / "relay.yaml")


def emuo(*words):
    result = CliRunner().invoke(app, list(map(str, words)))
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.parametrize("radio", ["realistic", "paper"])
def test_a_folder_holds_the_routes_and_scores_the_same_when_it_is_read_back(tmp_path, radio):
    said = emuo(
        "run", RELAY, "--out", tmp_path, "--set", "slots=60", "--set", f"radio.model={radio}"
    )
    run = read_run(tmp_path)
    (tmp_path / "summary.json").unlink()
    load = run.summary["metrics"]["mesh_load"]
    assert read_run(tmp_path).summary["metrics"]["mesh_load"] == pytest.approx(load, rel=1e-4)
    assert f"Mesh in use       {load:.0%}" in said
    last = run.uavs["slot"] == 60
    assert {-1} <= set(run.uavs["next_hop"][last]) <= {-1, 0, 1, 2, 3}
    assert np.all(run.uavs["route_mbps"][last] <= run.uavs["hop_mbps"][last] + 1e-3)
    emuo("report", tmp_path)
    with phone() as page:
        page.goto((tmp_path / "report.html").as_uri())
        assert "station, " in page.inner_text("#fleet")
        assert "its hops" in page.inner_text("#grid")


def test_check_says_where_the_mesh_cannot_reach(tmp_path):
    assert "Warning" not in emuo("check", RELAY, "--out", tmp_path / "near")
    said = emuo("check", RELAY, "--out", tmp_path, "--set", "uavs.start=[[40, 160], [1400, 160]]")
    assert "no UAV can serve from the rest" in said and "24 of the 24 people" in said
    assert "over pad 1 the link to the station is not sure" in said
    assert "on the ground, pad 1 has no route" in said
