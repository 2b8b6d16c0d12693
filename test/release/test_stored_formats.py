"""What a release stored still opens. Each sample in `format_N` was written by the first release
that had it in that format, and is never edited."""

import csv
import json
import os
import shutil
from pathlib import Path

import pytest

from emuo_ros import Controller, InputError, load_scenario
from emuo_ros.cli.app import app
from emuo_ros.flight.link import Spot
from emuo_ros.flight.memory import MemoryFile
from emuo_ros.flight.status import Cause, Command
from emuo_ros.ground.run_store import RunStore
from emuo_ros.ground.slot_loop import SlotLoop
from emuo_ros.results import run_format
from emuo_ros.results.report.write import write_report
from emuo_ros.results.run_reader import read_run, rescored
from emuo_ros.results.sweep_folder import read_sweep
from emuo_ros.web.video.film import read_film

FORMATS = [f"format_{number}" for number in range(1, run_format.FORMAT_VERSION + 1)]


@pytest.fixture(params=FORMATS)
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).parent / request.param, tmp_path / "stored")


def emuo(*words):
    assert not app(list(map(str, words)), standalone_mode=False)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("kind", ["run", "offline", "flight", "site"])
def test_a_run_opens_whole_and_scores_as_it_did(stored, kind):
    folder = stored / kind
    run, then = read_run(folder), json.loads((folder / "summary.json").read_text())["metrics"]
    assert len(run.uavs["slot"]) == len(rows(folder / "uavs.csv")) > 0
    assert len(run.subscribers["slot"]) == len(rows(folder / "subscribers.csv")) > 0
    now = rescored(folder, run.scenario)[0].metrics()
    for name, value in then.items():
        assert now[name] == (None if value is None else pytest.approx(value, rel=1e-3, abs=1e-4))
    assert "Replay" in write_report(folder).read_text()


def test_a_stored_scenario_gives_the_same_run(stored, tmp_path):
    emuo("run", stored / "offline" / "scenario.yaml", "--out", tmp_path / "again")
    then, now = read_run(stored / "offline"), read_run(tmp_path / "again")
    for column in ("x_m", "y_m", "power_mw"):
        assert now.uavs[column] == pytest.approx(then.uavs[column], abs=0.01)


def test_a_stored_site_gives_the_same_buildings_people_and_starts(stored, tmp_path):
    """It was flown by emuo-net, whose plans get better from one release to the next."""
    emuo("run", stored / "site" / "scenario.yaml", "--out", tmp_path / "again")
    then, now = read_run(stored / "site"), read_run(tmp_path / "again")
    assert now.scenario.site.map == then.scenario.site.map
    starts = then.uavs["slot"] == 0
    for column in ("x_m", "y_m"):
        assert now.subscribers[column] == pytest.approx(then.subscribers[column], abs=0.01)
        assert now.uavs[column][starts] == pytest.approx(then.uavs[column][starts], abs=0.01)


def test_a_sweep_opens_and_resumes_with_its_runs_kept(stored):
    folder = stored / "sweep"
    before = read_sweep(folder).outcomes
    grid = ["--planners", "emuo,emuo-plus", "--uavs", 2, "--subscribers", 3, "--set", "slots=4"]
    emuo("sweep", *grid, "--seeds", 3, "--jobs", 1, "--out", folder)
    after = read_sweep(folder).outcomes
    assert (len(before), len(after)) == (4, 6)
    assert all(run in after for run in before)
    assert "emuo-plus" in write_report(folder).read_text()


def test_a_bag_replays_the_people_who_were_recorded(stored, tmp_path):
    pytest.importorskip("rosbags", reason="bags need the bags extra")
    emuo("replay", stored / "flight", "--out", tmp_path / "again")
    flown, again = read_run(stored / "flight"), read_run(tmp_path / "again")
    assert again.summary["slots"] >= 3
    assert again.subscribers["x_m"][:9] == pytest.approx(flown.subscribers["x_m"][:9], abs=3)


def test_a_killed_flight_goes_on_from_its_saved_state(stored):
    folder = stored / "killed"
    scenario = load_scenario(folder / "scenario.yaml")
    saved = json.loads((folder / run_format.STATE).read_text())["controller"]
    store = RunStore(folder, scenario, overwrite=False)
    loop = SlotLoop(Controller(scenario, flown=True), store, 0.25, endless=False)
    loop.open()
    resumed = loop.controller.save_state()
    store.close()
    assert store.slots == len(rows(folder / "slots.csv")) > 0
    for table in ("subscribers", "uavs", "homes", "batteries"):
        assert {column: resumed[table][column] for column in saved[table]} == saved[table]


def test_a_stored_site_keeps_its_heights_though_it_holds_guesses_as_levels(stored):
    scenario = load_scenario(stored / "site" / "scenario.yaml")
    assert scenario.site.map.height_m.tolist() == [70, 63, 12, 12, 75]
    assert len(scenario.tall_buildings()) == 2


def test_a_sizing_folder_opens_and_resumes_with_the_same_answer(stored):
    folder = stored / "sizing"
    before, answer = read_sweep(folder).outcomes, json.loads((folder / "size.json").read_text())
    assert "1 UAV" in write_report(folder).read_text()
    keys = ["--set", "slots=4", "--set", "subscribers.count=6", "--typical-mbps", 0.3]
    emuo("size", "crowd", *keys, "--seeds", 2, "--max-uavs", 2, "--jobs", 1, "--out", folder)
    again = json.loads((folder / "size.json").read_text())
    assert [run.case for run in read_sweep(folder).outcomes] == [run.case for run in before]
    assert (again["uavs"], again["run"]) == (answer["uavs"], answer["run"])


def test_a_film_is_served_whole(stored):
    pytest.importorskip("aiohttp", reason="the gateway needs the video extra")
    from support.films import ServedGateway

    folder = stored / "film"
    film = read_film(folder)
    assert (round(film.duration_s), len(film.rungs)) == (3, 2)
    with ServedGateway(load_scenario("crowd"), folder) as served:
        for path in sorted(folder.glob("*.m4s")):
            assert served.ask(f"/video/{path.name}").data == path.read_bytes()


def test_a_bridge_finds_its_file_and_the_order_in_it(stored):
    file = MemoryFile(repr(["0", "/", 1, "dds", "/px4_1"]), str(stored / "bridge"))
    os.utime(file.path)  # as if the flight were still going on
    memory = file.load()
    assert (memory.command, memory.pad) == (Command.RETURN, Spot(30 + 40j, 1.5))
    assert (memory.why, memory.ordered_s) == ("its battery is to be swapped", 1797729600.25)
    assert memory.cause is Cause.BATTERY
    assert memory.stranded == ((0, Spot(90 + 60j, 45.0)),)


def test_a_later_format_is_refused(stored):
    (stored / "run" / "summary.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="later emuo_ros"):
        read_run(stored / "run")
