import dataclasses
import functools
import math
from pathlib import Path

import numpy as np
import pytest
from support.sites import box, building, mapped, write_map

from emuo_ros import Controller, Observation, Planner, Proposal, load_scenario, path_gain_db
from emuo_ros.model.zones import zone_clearance_m
from emuo_ros.planning.network.load_balancing import balance_load
from emuo_ros.planning.registry import PLANNERS
from emuo_ros.results.metrics import Scorer
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World

TOWN = Path(__file__).parents[2] / "config" / "town.yaml"
SHORT = {"slots": 150, "video.abr": "bola", "subscribers.count": 200}


class Blinkered(Controller):
    """Is told less than the phones report."""

    def __init__(self, scenario, hidden):
        self._hidden, self._last = (), None
        super().__init__(scenario)
        self._hidden, self._last = hidden, None

    def step(self, observation):
        if "neighbours" in self._hidden:
            links, people = observation.links, len(observation.subscriber_ids)
            served_by = self._last.served_by if self._last else np.full(people, -1)
            own = links.where(links.uav == served_by[links.subscriber])
            observation = dataclasses.replace(observation, links=own)
        unknown = dict.fromkeys(set(self._hidden) - {"neighbours"})
        self._last = super().step(dataclasses.replace(observation, **unknown))
        return self._last


def fly(scenario, controller=None):
    world = World(scenario)
    scorer, records = Scorer(world.scenario), list(simulate(world, controller))
    scorer.start(range(scenario.uavs.count), world.uav_start_xy_m)
    for record in records:
        scorer.add(record)
    return scorer.metrics(), [record.plan for record in records]


@functools.cache
def hovering(source, seed):
    return fly(load_scenario(source, SHORT | {"planner": "hover", "seed": seed}))[0]


def hold_still(scenario, uavs_m, people_m, slots, gain_db=lambda _: None):
    """The plans for people who stand, with half-full buffers."""
    controller, ones = Controller(scenario), np.ones(len(people_m))
    xy_m, velocity_mps, plans = np.array(uavs_m, float), np.zeros((len(uavs_m), 2)), []
    for _ in range(slots):
        people = tuple(map(str, range(len(ones)))), np.array(people_m, float), ones, 15 * ones
        plans.append(
            controller.step(
                Observation(
                    tuple(range(len(xy_m))), xy_m, velocity_mps, *people, gain_db=gain_db(xy_m)
                )
            )
        )
        xy_m, velocity_mps = plans[-1].uav_xy_m, plans[-1].uav_velocity_mps
    return plans


def mean_of(runs):
    names = "typical_mbps", "worst_mbps", "frozen_share", "switches_per_min"
    return {name: np.mean([run[name] for run in runs]) for name in names}


@pytest.mark.parametrize(("source", "seeds"), [("crowd", [0]), (TOWN, [0, 1, 2])])
def test_it_beats_hovering_in_the_open_and_in_a_town(source, seeds):
    """In a town, much depends on where a seed puts the crowd."""
    scenario = load_scenario(source, SHORT)
    runs, flights = zip(
        *(fly(load_scenario(source, SHORT | {"seed": n})) for n in seeds), strict=True
    )
    metrics, hover = mean_of(runs), mean_of([hovering(source, n) for n in seeds])
    plans = [plan for flight in flights for plan in flight]
    assert metrics["typical_mbps"] > 1.04 * hover["typical_mbps"]
    assert metrics["worst_mbps"] > 1.2 * hover["worst_mbps"]
    assert metrics["frozen_share"] < 0.01
    assert metrics["switches_per_min"] < hover["switches_per_min"] / 2
    assert min(run["closest_approach_m"] for run in runs) >= 20
    assert min(zone_clearance_m(scenario.zones_at(), plan.uav_xy_m).min() for plan in plans) > 0


@pytest.mark.parametrize(
    "hidden", [("links",), ("buffer_s",), ("neighbours",), ("links", "buffer_s")]
)
def test_it_beats_hovering_with_less_to_go_on(hidden):
    scenario = load_scenario("crowd", SHORT)
    metrics, _ = fly(scenario, Blinkered(scenario, hidden))
    assert metrics["typical_mbps"] > 1.05 * hovering("crowd", 0)["typical_mbps"]
    assert metrics["frozen_share"] < 0.01


def test_it_lines_up_with_a_street(tmp_path):
    walls = (building(box(0, y, 500, y + 60), height=50) for y in (184, 256))
    people_m = [[x, 250] for x in range(100, 400, 15)]
    plans = hold_still(
        mapped(write_map(tmp_path, *walls), {"uavs.count": 1}), [[250, 100]], people_m, 25
    )
    assert plans[-1].uav_xy_m[0, 1] == pytest.approx(250, abs=12)


def test_measurements_move_it_out_of_a_shadow_that_is_on_no_map():
    scenario, people_m = load_scenario("crowd", {"uavs.count": 1}), np.full((8, 2), 250.0)

    def measured_db(xy_m):
        return path_gain_db(scenario, xy_m, people_m) - 30 * (math.dist(xy_m[0], (250, 250)) < 50)

    plans = hold_still(scenario, [[250, 250]], people_m, 40, measured_db)
    assert all(math.dist(plan.uav_xy_m[0], (250, 250)) > 50 for plan in plans[-5:])


def test_one_crowd_is_split_over_two_channels():
    people_m = np.random.default_rng(0).normal(250, 15, (60, 2))
    plan = hold_still(
        load_scenario("crowd", {"uavs.count": 2}), [[50, 50], [100, 50]], people_m, 25
    )[-1]
    assert sorted(plan.channel) == [0, 1]
    assert np.bincount(plan.served_by) == pytest.approx([30, 30], abs=4)


def test_after_balancing_nobody_gains_by_moving():
    rng = np.random.default_rng(0)
    rates, weight = rng.uniform(0.1, 4, (80, 5)), rng.uniform(0.5, 2, 80)

    def value(served_by):
        return weight @ np.log(
            rates[np.arange(80), served_by] / np.bincount(served_by, weight)[served_by]
        )

    found = balance_load(
        5, np.tile(np.arange(5), (80, 1)), rates, weight, np.full(80, -1), 1.0, np.inf
    )
    moves = [np.where(np.arange(80) == i, k, found) for i in range(80) for k in range(5)]
    assert max(map(value, moves)) < value(found) + 0.03


def test_the_queue_holds_each_uavs_mean_power():
    _, plans = fly(load_scenario(TOWN, {"slots": 60, "radio.mean_total_power_mw": 60}))
    over_mw = np.cumsum([plan.power_mw - 40 for plan in plans], axis=0)
    assert over_mw.max() <= 20.01
    assert over_mw[-1].max() > -0.2 * 40 * 60  # and what is allowed is used


def test_the_others_serve_while_one_swaps_its_battery():
    keys = {
        "slots": 130,
        "subscribers.count": 60,
        "uavs.battery": {"capacity_wh": 12, "swap_s": 20},
    }
    metrics, plans = fly(load_scenario("crowd", keys))
    away = [(plan, k) for plan in plans for k, duty in enumerate(plan.duty) if duty != "serving"]
    assert away
    assert not any((plan.served_by == k).any() for plan, k in away)
    assert metrics["frozen_share"] < 0.02


def test_at_its_deadline_it_gives_the_plan_so_far():
    world = World(load_scenario("crowd"))
    seen = Observation((0, 1, 2, 3), world.uav_start_xy_m, np.zeros((4, 2)), *world.subscribers(1))
    plan = Controller(world.scenario).step(seen, budget_s=0)
    assert plan.expired
    assert (plan.served_by >= 0).all()


@pytest.mark.parametrize("preset", ["crowd", "field"])
@pytest.mark.parametrize("planner", PLANNERS)
def test_every_planner_fills_the_plan_on_both_radios(preset, planner):
    scenario = load_scenario(preset, {"planner": planner, "slots": 6, "subscribers.count": 30})
    for plan in fly(scenario)[1]:
        serving = np.unique(plan.served_by[plan.served_by >= 0])
        assert np.bincount(plan.served_by + 1, plan.airtime, 5)[serving + 1] == pytest.approx(1)
        assert set(plan.channel) <= set(range(scenario.radio_model.channels))
        assert (plan.max_bitrate_mbps > 0).all()
        assert [k for k, who in enumerate(plan.serves) if who] == serving.tolist()
        for k in serving:
            assert plan.airtime[int(plan.serves[k])] == plan.airtime[plan.served_by == k].max()
        assert scenario.realistic or (plan.served_by >= 0).sum() == len(serving)


@pytest.mark.parametrize("planner", ["emuo-net", "hover"])
def test_uavs_and_people_may_come_and_go_and_be_anywhere(planner):
    rng, controller = (
        np.random.default_rng(0),
        Controller(load_scenario(TOWN, {"planner": planner})),
    )
    for _ in range(40):
        uavs, people = (
            np.flatnonzero(rng.random(3) < 0.7),
            np.flatnonzero(rng.random(9) < rng.random()),
        )
        xy_m, count = np.column_stack([50.0 + 60 * uavs, 30.0 + 0 * uavs]), len(people)
        seen = Observation(
            tuple(uavs.tolist()),
            xy_m,
            0 * xy_m,
            tuple(map(str, people)),
            rng.choice([-9e5, 0, 120, 120, 5e4], (count, 2)),
            rng.choice([1e-6, 1, 1e6], count),
            rng.choice([np.nan, 0, 1e9], count),
            gain_db=rng.choice([np.nan, -np.inf, np.inf, 7, -1e-9, -90], (len(uavs), count)),
            buffer_capacity_s=rng.choice([np.nan, -1, 1e-9, 12, np.inf], count),
        )
        plan = controller.step(seen)
        assert np.isfinite(plan.airtime).all()
        assert len(plan.served_by) == count


class Scripted(Planner):
    answer = None

    def propose(self, slot):
        given = (
            self.answer
            if slot.subscriber_ids == ("a", "b", "c")
            else {"serves": [-1] * len(slot.uav_ids)}
        )
        return Proposal(slot.uav_xy_m, np.ones(len(slot.uav_ids)), **given)


def answered(monkeypatch, **answer):
    monkeypatch.setattr(Scripted, "answer", answer)
    monkeypatch.setattr("emuo_ros.planning.registry.find_planner", lambda _: Scripted)
    uavs_m = np.array([[100.0, 100], [400, 400]])
    seen = Observation((0, 1), uavs_m, 0 * uavs_m, ("a", "b", "c"), np.zeros((3, 2)), np.ones(3))
    return Controller(load_scenario("crowd")).step(seen)


def test_an_outside_planner_gives_weights_or_only_one_viewer_each(monkeypatch):
    plan = answered(
        monkeypatch,
        served_by=[1, 1, -1],
        airtime=[1, 3, 5],
        channel=[1, 1],
        max_bitrate_mbps=[1, np.inf, 2],
    )
    assert (plan.airtime.tolist(), plan.serves, plan.channel.tolist()) == (
        [0.25, 0.75, 0],
        (None, "b"),
        [1, 1],
    )
    plan = answered(monkeypatch, serves=[2, 2])
    assert (plan.served_by.tolist(), plan.airtime.tolist(), plan.channel.tolist()) == (
        [-1, -1, 0],
        [0, 0, 1],
        [0, 1],
    )
    assert np.isinf(plan.max_bitrate_mbps).all()


@pytest.mark.parametrize(
    "wrong",
    [
        {"served_by": [2, 0, 0]},
        {"channel": [0, 2]},
        {"airtime": [1, -1, 1]},
        {"airtime": [1, np.nan, 1]},
        {"max_bitrate_mbps": [1, np.nan, 1]},
    ],
)
def test_an_allocation_that_no_radio_could_carry_out_is_refused(monkeypatch, wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        answered(monkeypatch, **({"served_by": [0, 0, 0]} | wrong))
