import dataclasses
import functools

import numpy as np
import pytest

from emuo_ros import Controller, Links, Observation, load_scenario, path_gain_db
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.hearing import hearing_of
from emuo_ros.planning.people.locator import Locator
from emuo_ros.results.metrics import Scorer
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.phones import RoamingPhones
from emuo_ros.sim.world import World

SHORT = {"slots": 90, "subscribers.count": 100}


def fly(source, keys, controller_of=Controller):
    world = World(load_scenario(source, SHORT | keys))
    scorer = Scorer(world.scenario)
    records = list(simulate(world, controller_of(world.scenario)))
    scorer.start(range(world.scenario.uavs.count), world.uav_start_xy_m)
    for record in records:
        scorer.add(record)
    return scorer.metrics(), records


def stand(scenario, uavs_m, people_m, slots):
    """The last plan, for people who stand and go where they are asked."""
    controller, ones = Controller(scenario), np.ones(len(people_m))
    xy_m, velocity_mps = np.array(uavs_m, float), np.zeros((len(uavs_m), 2))
    people = tuple(map(str, range(len(ones)))), people_m, ones, 20 * ones
    for _ in range(slots):
        gain_db = path_gain_db(scenario, xy_m, people_m)
        plan = controller.step(
            Observation(tuple(range(len(xy_m))), xy_m, velocity_mps, *people, gain_db=gain_db)
        )
        xy_m, velocity_mps = plan.uav_xy_m, plan.uav_velocity_mps
    return plan


@pytest.mark.parametrize(
    "keys", [{}, {"subscribers.steerable_share": 0}, {"subscribers.located_share": 0.2}], ids=str
)
def test_it_beats_hovering_calmly_with_phones_that_refuse_or_hide(keys):
    ours, hover = (fly("hotspot", keys | {"planner": name})[0] for name in ("emuo-net", "hover"))
    assert ours["typical_mbps"] > hover["typical_mbps"]
    assert ours["worst_mbps"] > hover["worst_mbps"]
    assert ours["frozen_share"] < 0.01
    assert ours["mean_speed_mps"] < 4  # the way from the starts is much of so short a run


def test_hearing_agrees_with_the_radio_away_from_the_threshold():
    radio, rng = load_scenario("hotspot").radio_model, np.random.default_rng(0)
    for _ in range(20):
        xy_m = rng.uniform(0, 20, (6, 2)) + rng.choice([0, 3000], (6, 2))
        layout = Layout(xy_m, np.full(6, 63.0), rng.integers(2, size=6))
        hearing = hearing_of(radio.contention, layout, -1)
        own_mbps = np.diag(radio.link_rates_mbps(layout, np.where(np.eye(6), -60.0, -200.0)))
        assert hearing.kept / hearing.sharers == pytest.approx(own_mbps / (0.88 * 78))


@pytest.mark.parametrize(("apart_m", "take_turns"), [(0, True), (600, False)])
def test_two_uavs_on_one_channel_keep_away_from_the_threshold(apart_m, take_turns):
    """At full power they hear each other out to 755 m. Far apart, it pays to turn both down."""
    keys = {"radio.model": "wifi", "radio.channels": 1, "uavs.count": 2, "area.width_m": 900}
    scenario, rng = load_scenario("crowd", keys), np.random.default_rng(0)
    people_m = rng.normal((150, 250), 12, (40, 2)) + np.arange(40)[:, None] % 2 * (apart_m, 0)
    plan = stand(scenario, [[300, 250], [500, 250]], people_m, 30)
    reach_m2 = scenario.radio_model.contention.heard_m2_per_mw * plan.power_mw
    margin_db = 10 * np.log10(reach_m2 / (np.diff(plan.uav_xy_m, axis=0) ** 2).sum())
    assert (margin_db > 4).all() if take_turns else (margin_db < -4).all()


def test_it_stops_asking_phones_that_report_their_neighbours_and_still_refuse(monkeypatch):
    monkeypatch.setattr(RoamingPhones, "reporting", lambda _, ids: np.ones(len(ids), bool))
    keys = {"subscribers.steerable_share": 0, "uavs.people_distance_m": 0, "uavs.altitude_m": 40}
    _, records = fly("hotspot", keys | {"area.width_m": 250, "area.height_m": 250})
    joined = np.array([record.delivery.allocation.served_by for record in records])
    asked = np.array([record.plan.served_by for record in records])[1:]
    ignored = (asked != joined[:-1]) & (asked != joined[1:])
    assert ignored.any(axis=0).sum() > 20
    assert np.percentile(ignored.sum(axis=0), 90) <= 4
    assert ignored.sum(axis=0).max() <= 9  # a phone that roams there by itself seems to follow


def test_it_goes_on_steering_phones_that_take_a_while_to_follow():
    scenario = load_scenario("hotspot", {"uavs.count": 2, "uavs.people_distance_m": 0})
    controller, uavs_m = Controller(scenario), np.array([[240.0, 250], [270, 250]])
    people = tuple(map(str, range(20))), np.full((20, 2), 255.0), np.ones(20)
    seen = Observation((0, 1), uavs_m, 0 * uavs_m, *people, gain_db=np.full((2, 20), -78.0))
    for crowded in (0, 1):
        joined = np.full(20, crowded)
        asked = [controller.step(dataclasses.replace(seen, served_by=joined)) for _ in range(3)]
        moved = asked[0].served_by
        assert 7 <= (moved != crowded).sum() <= 10
        plan = controller.step(dataclasses.replace(seen, served_by=moved))
        assert np.bincount(plan.served_by).max() <= 13


class OldLinksLinger(Controller):
    """It hears only of the link in use, and for `slots` more of each that a phone has left."""

    def __init__(self, scenario, slots):
        self._slots_kept, self._listed, self._planned = slots, [], None
        super().__init__(scenario)
        self._listed, self._planned = [], None

    def step(self, observation):
        if observation.links is not None and self._planned is not None:
            own = np.arange(len(observation.uav_ids))[:, None] == self._planned.served_by
            self._listed = [
                np.where(own, observation.links.matrix_db(*own.shape), np.nan),
                *self._listed,
            ]
            newest = lambda new, old: np.where(np.isnan(new), old, new)  # noqa: E731
            gain_db = functools.reduce(newest, self._listed[: 1 + self._slots_kept])
            observation = dataclasses.replace(observation, gain_db=gain_db, links=None)
        self._planned = super().step(observation)
        return self._planned


def test_a_uav_that_goes_on_listing_a_phone_costs_nothing():
    clean, *lingering = (
        fly("crowd", {"slots": 60}, functools.partial(OldLinksLinger, slots=slots))[0]
        for slots in (0, 1, 30)
    )
    assert all(run["typical_mbps"] > 0.95 * clean["typical_mbps"] for run in lingering)


def test_somebody_with_no_position_is_load_on_their_uav_and_gets_a_fair_share():
    scenario = load_scenario("hotspot", {"uavs.count": 2, "uavs.people_distance_m": 0})
    controller, uavs_m = Controller(scenario), np.array([[240.0, 250], [270, 250]])
    people_m, joined = np.full((24, 2), 255.0), np.zeros(24, int)
    people_m[:12], gain_db = np.nan, np.full((2, 24), -78.0)
    gain_db[1, :12] = np.nan
    people = tuple(map(str, range(24))), people_m, np.ones(24), np.full(24, 20.0)
    for _ in range(12):
        plan = controller.step(
            Observation((0, 1), uavs_m, 0 * uavs_m, *people, gain_db=gain_db, served_by=joined)
        )
        joined[12:] = plan.served_by[12:]  # those with no position also refuse to move
    assert (plan.served_by[:12] == 0).all()
    assert (plan.served_by[12:] == 1).sum() >= 10
    assert plan.airtime[:12] == pytest.approx(1 / (plan.served_by == 0).sum(), rel=0.2)


def test_three_measured_links_place_somebody_who_gave_no_position():
    scenario, rng = load_scenario("hotspot"), np.random.default_rng(0)
    uavs_m, true_m = (
        np.array([[150.0, 150], [350, 150], [250, 320]]),
        rng.uniform(170, 320, (30, 2)),
    )
    gain_db = path_gain_db(scenario, uavs_m, true_m) + rng.normal(0, 1, (3, 30))
    people = tuple(map(str, range(30))), true_m * np.nan, np.ones(30)
    seen = Observation((0, 1, 2), uavs_m, 0 * uavs_m, *people, links=Links.of_matrix(gain_db))
    locator = Locator(scenario, rng)
    *_, guess_m = (locator.update(seen, gain_db.argmax(axis=0)) for _ in range(25))
    assert np.median(np.linalg.norm(guess_m - true_m, axis=1)) < 20


@pytest.mark.parametrize("planner", ["emuo-net", "hover", "emuo-plus"])
def test_any_reports_from_any_fleet_give_a_plan(planner):
    rng = np.random.default_rng(0)
    controller = Controller(load_scenario("hotspot", {"planner": planner, "radio.max_stations": 3}))
    for _ in range(30):
        uavs, count = np.flatnonzero(rng.random(4) < 0.6), rng.integers(9)
        xy_m = np.column_stack([50.0 + 60 * uavs, 30.0 + 0 * uavs])
        seen = Observation(
            tuple(uavs.tolist()),
            xy_m,
            0 * xy_m,
            tuple(map(str, rng.permutation(9)[:count])),
            rng.choice([np.nan, np.nan, -9e5, 120, 5e4], (count, 2)),
            np.ones(count),
            gain_db=rng.choice([np.nan, -np.inf, 7, -1e-9, -90], (len(uavs), count)),
            served_by=rng.integers(-1, len(uavs), count),
        )
        plan = controller.step(seen)
        assert np.isfinite([*plan.airtime, *plan.uav_xy_m.ravel()]).all()
        assert np.bincount(plan.served_by + 1, minlength=2)[1:].max() <= 3


@pytest.mark.parametrize(
    ("source", "wrong", "words"),
    [
        ("hotspot", {"served_by": [1]}, "served_by must be whole numbers from -1 to 0"),
        ("hotspot", {"served_by": [0, 0]}, "served_by has the shape"),
        ("hotspot", {"subscriber_xy_m": [[np.inf, 0]]}, "give NaN"),
        ("field", {"subscriber_xy_m": [[np.nan, 0]]}, "holds NaN"),
    ],
)
def test_an_observation_that_cannot_be_is_refused(source, wrong, words):
    xy_m = np.full((1, 2), 100.0)
    seen = Observation((0,), xy_m, 0 * xy_m, ("ann",), xy_m, np.ones(1))
    with pytest.raises(ValueError, match=words):
        Controller(load_scenario(source)).step(dataclasses.replace(seen, **wrong))
