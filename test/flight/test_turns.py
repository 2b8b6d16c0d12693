"""Vehicles that cannot hear each other."""

import itertools

import pytest
from support.flying import scenario_with
from support.site_day import Day

from emuo_ros.flight.link import Spot
from emuo_ros.flight.status import Command, Phase
from emuo_ros.flight.turns import Turns

PADS_M = [30 + 100j, 170 + 100j, 100 + 30j]


def crossed_over(pads_m=PADS_M):
    """The first two hover over each other's pads, so that their ways home meet head on."""
    day = Day(scenario_with(len(pads_m), slots=10_000, planner="hover"), pads_m)
    day.order(Command.START)
    day.until(lambda: all(day.status(k).phase is Phase.FOLLOWING for k in day.uavs))
    for k in range(2):
        day.kill_bridge(k)
        day.vehicles[k].place(Spot(pads_m[1 - k], 50.0))
        day.start_bridge(k)
    day.run(8)
    day.closest_m = float("inf")
    return day


@pytest.mark.parametrize("later_s", [0, 6, 20, 70, 100])
@pytest.mark.parametrize("first", [0, 1])
def test_two_that_lose_their_plans_at_different_times_both_get_home_apart(first, later_s):
    day = crossed_over(PADS_M[:2])
    day.deaf_until_s[first] = float("inf")
    day.run(later_s)
    day.deaf_until_s[1 - first] = float("inf")
    day.until(lambda: not any(vehicle.armed for vehicle in day.vehicles))
    assert all(abs(v.airframe.xy_m - pad) < 2 for v, pad in zip(day.vehicles, PADS_M, strict=False))
    assert day.closest_m >= 20


@pytest.mark.parametrize("early_s", [2, 12, 25])
def test_one_that_is_sent_home_keeps_clear_of_one_whose_turn_is_about_to_begin(early_s):
    day = crossed_over(PADS_M[:2])
    day.deaf_until_s[0], round_s = float("inf"), 2 * Turns(day.scenario).length_s
    day.until(lambda: "waiting for its turn, since uav_1 is not heard" in day.status(0).reason)
    day.until(lambda: -day.now_s % round_s < early_s)
    day.order(Command.RETURN, 1)
    day.until(lambda: not any(vehicle.armed for vehicle in day.vehicles))
    assert day.closest_m >= 20


def test_an_order_waits_for_no_turn_if_its_way_is_clear_of_the_silent_one():
    day = crossed_over()
    day.kill_bridge(0)
    day.run(20)
    day.until(lambda: day.now_s % (3 * Turns(day.scenario).length_s) < 1)  # the turn of uav_0
    day.order(Command.LAND, 2)
    assert day.until(lambda: day.vehicles[2].airframe.z_m < 45) < 10


def test_no_two_flights_overlap_unless_their_vehicles_may_use_the_same_turns():
    turns = Turns(scenario_with(3))
    path = [Spot(0j, 50), Spot(0j, 25), Spot(200 + 200j, 25), Spot(200 + 200j, 8)]
    starts_s = [
        [t for t in range(700) if turns.first_closed(path, t, own) is None] for own in ({0}, {1, 2})
    ]
    assert all(starts_s)
    assert min(abs(a - b) for a, b in itertools.product(*starts_s)) >= turns.flight_s(path)
