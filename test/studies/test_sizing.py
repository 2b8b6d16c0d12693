"""`emuo size`."""

import json

import numpy as np
import pytest
from support.browser import phone
from typer.testing import CliRunner

from emuo_ros import InputError, load_scenario
from emuo_ros.cli.app import app
from emuo_ros.model.zones import zone_clearance_m
from emuo_ros.results.sweep_folder import Outcome
from emuo_ros.sim.starts import starts_beside
from emuo_ros.studies import workers
from emuo_ros.studies.sizing.bottlenecks import limiting
from emuo_ros.studies.sizing.search import Verdict, smallest_fleet
from emuo_ros.studies.sizing.supplies import supplies
from emuo_ros.studies.sizing.targets import Targets, Trial

SMALL = (
    "crowd",
    "--seeds=3",
    "--set=slots=25",
    "--set=subscribers.count=60",
    "--set=radio.channels=4",
    "--set=radio.bandwidth_mhz=10",
)


@pytest.fixture
def jobs(monkeypatch):
    """Runs in this process, which is quicker than starting workers. Yields those that were run."""

    def here(function, given, count):
        done.extend(given)
        yield from enumerate(map(function, given))

    done = []
    monkeypatch.setattr(workers, "on_local_cores", here)
    return done


def size(folder, *arguments):
    result = CliRunner().invoke(
        app, ["size", *SMALL, f"--out={folder}", *arguments], catch_exceptions=False
    )
    return result, json.loads((folder / "size.json").read_text())


@pytest.mark.parametrize(
    ("quality", "most", "found"),
    [
        (lambda n: n / 11, 32, (11, 11, False)),
        (lambda n: 1.0, 32, (1, 1, False)),
        (lambda n: {1: 0.6, 2: 0.5, 3: 0.55}.get(n, n / 6), 32, (6, 6, False)),  # a dip on the way
        (lambda n: 1 - abs(n - 11) / 15, 32, (11, 11, False)),  # a peak between two steps
        (lambda n: 0.9 - abs(n - 5) / 20, 32, (None, 5, False)),
        (lambda n: n / 40, 9, (None, 9, True)),
    ],
)
def test_the_search_does_not_take_more_for_better(quality, most, found):
    assert smallest_fleet(lambda n: Verdict(quality(n) >= 1, quality(n)), most) == found


def test_a_fleet_meets_a_target_only_if_it_would_on_most_days():
    runs = [
        Outcome({}, {"typical_mbps": mbps, "worst_mbps": 1, "frozen_share": 0.01})
        for mbps in (1.2, 1.3, 1.4)
    ]
    trial = Trial("emuo-net", 4, runs)
    verdicts = [
        trial.meets(t) for t in (Targets(1.0), Targets(1.25), Targets(1, 1.1), Targets(1, 1, 0.005))
    ]
    assert verdicts == [True, False, False, False]
    assert trial.may_meet(Targets(1.25))


@pytest.mark.parametrize(
    ("reached", "limit"),
    [
        ({"buildings": 1.1, "interference": 1.2, "spectrum": 1.5}, "buildings"),
        ({"buildings": 0.9, "interference": 1.2, "spectrum": 1.5}, "interference"),
        ({"interference": 0.7, "spectrum": 0.6}, "spectrum"),
        ({"buildings": 0.8, "spectrum": 0.3}, "buildings"),
        ({"backhaul": 0.8, "buildings": 0.5, "spectrum": 0.5}, "backhaul"),
    ],
)
def test_the_limit_is_what_has_to_be_lifted(reached, limit):
    assert limiting(reached) == limit


def test_more_starts_go_beside_the_given_ones_and_keep_every_limit():
    zone = {"center_m": [60, 20], "radius_m": 25}
    scenario = load_scenario("crowd", {"uavs.start": [[10, 10], [10, 40]], "no_fly_zones": [zone]})
    starts_m = starts_beside(scenario, 9)
    apart_m = np.linalg.norm(starts_m[:, None] - starts_m, axis=2) + 99 * np.eye(9)
    assert starts_m[:2].tolist() == [[10, 10], [10, 40]]
    assert starts_beside(scenario, 1).tolist() == [[10, 10]]
    assert apart_m.min() >= 25
    assert 0 < starts_m.min() < starts_m.max() < 120
    assert zone_clearance_m(scenario.zones_at(), starts_m).min() > 2.5
    with pytest.raises(InputError, match="there is room for"):
        starts_beside(scenario, 2000)


def test_supplies_allow_for_the_climb_and_the_landing():
    scenario = load_scenario("crowd", {"slots": 3600, "uavs.battery": {"capacity_wh": 80}})
    needs = supplies(scenario, scenario.uavs.battery, 100)
    # 68 Wh at 169 W is 1,449 s, of which 164 s go on 120 m up and down and 200 m of travel.
    assert needs == {
        "length_s": 7200,
        "service_s": 1285,
        "away_s": 224,
        "spares": 1,
        "packs": 24,
        "swaps": 20,
    }
    assert (
        supplies(scenario, scenario.uavs.battery.model_copy(update={"capacity_wh": 5}), 100)[
            "packs"
        ]
        is None
    )


def test_it_finds_the_fleet_resumes_and_draws_its_report(tmp_path, jobs):
    keys = "--set=uavs.start=[[250, 250]]", "--set=uavs.battery={capacity_wh: 80}"
    result, found = size(tmp_path, "--typical-mbps=0.6", *keys)
    own = {fleet["uavs"]: fleet for fleet in found["fleets"] if fleet["planner"] == "emuo-net"}
    assert result.exit_code == 0
    assert found["uavs"] == min(n for n in own if own[n]["meets"]) == len(found["start"]) > 1
    assert own[found["uavs"]]["typical_mbps"]["mean"] > 0.6
    assert found["batteries"]["packs"] == found["uavs"]
    assert sum(square["viewing_share"] for square in found["weak_spots"]["squares"]) > 0.95
    jobs.clear()
    assert size(tmp_path, "--typical-mbps=0.6", *keys)[1] == found
    assert not jobs
    with phone() as page:
        page.goto((tmp_path / "report.html").as_uri())
        assert f"Bring {found['uavs']} UAVs" in page.inner_text("#verdict")
        assert page.inner_text("#charts").count("hover") == 3
        assert "Grid of" in page.inner_text("#grid")


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        (("--set=radio.bandwidth_mhz=0.2", "--max-uavs=4"), "spectrum"),
        (("--set=uavs.min_separation_m=600",), "room"),
    ],
)
def test_if_no_fleet_will_do_it_says_what_limits_it(tmp_path, jobs, keys, limit):
    result, found = size(tmp_path, "--typical-mbps=3", *keys)
    assert (result.exit_code, found["uavs"], found["limited_by"]) == (1, None, limit)
    assert f"The limit is {limit}" in result.output
    assert "twice as wide" in (tmp_path / "report.html").read_text()


def test_it_names_the_backhaul_and_says_what_less_video_on_it_would_buy(tmp_path, jobs):
    mesh = "--set=backhaul={station: {at_m: [250, 0], height_m: 5}, bandwidth_mhz: 5}"
    keys = mesh, "--set=backhaul.video=relayed"
    result, found = size(tmp_path, "--typical-mbps=0.7", "--max-uavs=5", "--seeds=2", *keys)
    assert "The limit is the backhaul" in result.output
    now, cached, on_board = found["video_mbps"].values()
    assert 2 * now < cached < 1.05 * on_board
    assert f"{cached:.2f} with cached and {on_board:.2f} with on_board" in result.output
    assert "Each UAV caches the video" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--typical-mbps=9", "ladder's top"),
        ("--frozen-share=5", "0.005"),
        ("--set=radio.model=paper", "fixed"),
    ],
)
def test_a_target_that_makes_no_sense_is_refused(tmp_path, option, cause):
    with pytest.raises(InputError, match=cause):
        size(tmp_path, "--typical-mbps=1", option)
    assert not list(tmp_path.iterdir())
