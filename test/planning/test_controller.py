import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support.closed_loop import Flight, scenario_of

from emuo_ros import Controller, Duty, InputError, Observation, Order, Planner, Proposal, deliver
from emuo_ros.model.channel.free_space import max_rate_bps_hz
from emuo_ros.planning.queues import START, auxiliary_rate_bps_hz

UAVS_M, PEOPLE_M = [[100, 100], [400, 400]], [[120, 100], [400, 380], [100, 400]]


class Faulty(Planner):
    """Flies east, and fails in its third slot."""

    def propose(self, slot):
        xy_m, count = slot.uav_xy_m + np.array([100, 0]), len(slot.uav_ids)
        if slot.number == 3:
            xy_m = self.fail(slot, xy_m)
        return Proposal(xy_m, np.full(count, 100.0), np.full(count, -1))

    def fail(self, slot, xy_m):
        raise ArithmeticError("on purpose")


class GivesNan(Faulty):
    def fail(self, slot, xy_m):
        return xy_m * np.nan


class RewritesItsLimits(Faulty):
    def fail(self, slot, xy_m):
        slot.problem.region.discs[:, :, 2] = 1e6
        slot.uav_xy_m[:] = 0
        return xy_m


def seen(uavs, people):
    """An observation of UAVs and people by id, all at rest."""
    uav_m, people_m = (np.array(list(d.values()), dtype=float) for d in (uavs, people))
    return Observation(tuple(uavs), uav_m, 0 * uav_m, tuple(people), people_m, [2.0] * len(people))


@pytest.mark.parametrize("z", [-3, 0, 0.5, 40, 1e4])
def test_the_closed_form_24_minimises_23_whatever_beta(z):
    scenario = scenario_of("paper", objective={"alpha": 2, "beta": 7})
    best = minimize_scalar(
        lambda rate: -10 * 2 * np.log2(7 * (1 + rate / 0.0316)) + max(z, 0) * rate,
        bounds=(0, max_rate_bps_hz(scenario)),
    )
    found = auxiliary_rate_bps_hz(10 * 2, z, 0.0316, max_rate_bps_hz(scenario))
    assert found == pytest.approx(best.x, abs=1e-4)


def test_queues_follow_13_to_15_from_what_was_measured_and_not_what_was_planned():
    scenario = scenario_of(planner="emuo")
    controller, people = Controller(scenario, flown=True), {"a": (110, 100), "b": (400, 410)}
    plan = controller.step(seen({0: (100, 100), 1: (400, 400)}, people))
    assert plan.serves == ("a", "b")
    blown_away = seen({0: plan.uav_xy_m[0], 1: (400, 200)}, people)
    rate = deliver(scenario, plan, blown_away).rate_bps_hz
    queues = controller.step(blown_away).queues
    assert rate[0] > 0 == rate[1]
    assert queues.x == pytest.approx(START + 0.02 - rate)
    assert queues.z == pytest.approx(START + max_rate_bps_hz(scenario) - rate)
    assert queues.y == pytest.approx(START + plan.power_mw + 20 - 450)


@pytest.mark.parametrize("planner", ["emuo", "emuo-plus"])
def test_queues_follow_their_ids_as_people_and_uavs_come_and_go(planner):
    controller = Controller(scenario_of(planner=planner))
    uavs, far = {7: (10, 10), 3: (60, 10)}, (490, 490)
    for _ in range(3):
        controller.step(seen(uavs, {"near": (10, 10), "far": far}))
    before = controller.step(seen(uavs, {"far": far, "near": (10, 10)})).queues
    assert controller.step(seen({}, {})).serves == ()
    after = controller.step(seen({5: (200, 10), 7: (10, 10)}, {"new": far, "far": far})).queues
    assert before.x[0] == pytest.approx(START + 3 * 0.02)
    assert before.x[1] < 0
    assert after.x == pytest.approx([START + 0.02, before.x[0] + 0.02])
    assert after.y[1] < before.y[0] < after.y[0]


def test_a_players_report_replaces_the_estimated_buffer():
    flight = Flight(scenario_of(), UAVS_M, PEOPLE_M).fly(1)
    plan = flight.fly(1, buffer_s=np.array([1.0, np.nan, 500])).plans[-1]
    assert plan.queues.buffer_s == pytest.approx([1, 60, 60])


def test_saved_state_resumes_the_queues():
    scenario = scenario_of(uavs__battery={"capacity_wh": 50})
    flight, restarted = Flight(scenario, UAVS_M, PEOPLE_M).fly(9), Controller(scenario)
    restarted.load_state(json.loads(json.dumps(flight.controller.save_state(), allow_nan=False)))
    finished = deliver(scenario, flight.plans[-1], flight.observation())
    ours, theirs = (
        c.step(flight.observation(delivered=finished)) for c in (flight.controller, restarted)
    )
    np.testing.assert_equal(vars(theirs.queues), vars(ours.queues))
    assert theirs.battery_wh == pytest.approx(ours.battery_wh)


@pytest.mark.parametrize(
    "spoil",
    [{"format_version": 2}, {"slots": None}, {"uavs": {"ids": [0, 1], "y": [1]}}, {"homes": 3}],
)
def test_unusable_state_is_refused_and_changes_nothing(spoil):
    state = Flight(scenario_of(), UAVS_M, PEOPLE_M).fly(2).controller.save_state()
    controller = Controller(scenario_of())
    fresh = controller.save_state()
    with pytest.raises(InputError, match="saved state"):
        controller.load_state(state | spoil)
    assert controller.save_state() == fresh


@pytest.mark.parametrize(("planner", "words"), [("Faulty", "on purpose"), ("GivesNan", "NaN")])
def test_a_failing_planner_brakes_real_vehicles_and_stops_an_offline_run(planner, words):
    scenario = scenario_of(planner=f"{__name__}:{planner}")
    flight = Flight(scenario, UAVS_M, PEOPLE_M, flown=True).fly(4)
    moving, fallback, recovered = flight.plans[1:]
    assert words in fallback.fault
    assert fallback.uav_velocity_mps[0] == pytest.approx(moving.uav_velocity_mps[0] - (6, 0))
    assert (list(fallback.power_mw), fallback.duty) == ([1, 1], (Duty.HOLDING,) * 2)
    assert not recovered.fault
    assert not flight.broken()
    with pytest.raises((ArithmeticError, ValueError), match=words):
        Flight(scenario, UAVS_M, PEOPLE_M).fly(3)


def test_a_planner_cannot_loosen_the_limits_by_writing_to_its_slot():
    scenario = scenario_of(planner=f"{__name__}:RewritesItsLimits")
    assert not Flight(scenario, UAVS_M, PEOPLE_M).fly(5).broken()


def test_a_real_vehicle_goes_on_from_its_plan_only_while_it_tracks_it():
    flight = Flight(scenario_of(), UAVS_M, PEOPLE_M, flown=True).fly(3)
    planned_m = flight.uav_xy_m
    measured_m = flight.uav_xy_m = planned_m + np.array([[2, 0], [3, 0]])
    assert flight.fly(1).plans[-1].start_xy_m == pytest.approx(
        np.array([planned_m[0], measured_m[1]])
    )


def test_hold_brakes_to_rest_and_return_ends_where_each_started():
    flight = Flight(scenario_of(), UAVS_M, [[450, 50], [50, 450]], flown=True).fly(10)
    held = flight.fly(3, Order.HOLD).plans[-1]
    assert not held.uav_velocity_mps.any()
    assert held.serves == (None, None)
    assert flight.fly(20, Order.RETURN).plans[-1].duty == (Duty.HOME,) * 2
    assert flight.uav_xy_m == pytest.approx(np.array(UAVS_M))
    assert not flight.broken()


def test_new_weights_apply_from_the_next_slot():
    flight = Flight(scenario_of(planner="emuo"), UAVS_M, PEOPLE_M).fly(5)
    flight.controller.retune(flight.scenario.objective.model_copy(update={"power_weight": 1e-4}))
    before, after = flight.fly(1).plans[-2:]
    assert after.power_mw.sum() > 3 * before.power_mw.sum()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"uav_xy_m": np.array([[np.nan, 0]])}, "uav_xy_m holds NaN"),
        ({"subscriber_xy_m": np.zeros((1, 3))}, "subscriber_xy_m has the shape"),
        ({"bitrate_mbps": np.zeros(2)}, "above 0"),
        ({"subscriber_ids": ("a", "a")}, "twice"),
    ],
)
def test_an_observation_that_cannot_be_planned_on_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        Controller(scenario_of()).step(
            replace(seen({0: (9, 9)}, {"a": (1, 1), "b": (2, 2)}), **change)
        )
