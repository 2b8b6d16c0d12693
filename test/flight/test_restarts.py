"""Bridges and controllers that die, restart or go deaf, one case at a time and then at random."""

import os

import pytest
from support.faulty_flight import Flight
from support.flight_faults import FAULTS_OF_NODES
from support.flying import scenario_with
from support.site_day import Day

from emuo_ros.flight.link import Spot
from emuo_ros.flight.memory import Memory, MemoryFile
from emuo_ros.flight.orders import outcome_of_start
from emuo_ros.flight.status import Command, Phase

PADS_M = [30 + 30j, 150 + 150j]


def serving(pads_m=PADS_M, **keys):
    day = Day(scenario_with(len(pads_m), **{"slots": 10_000} | keys), pads_m)
    day.order(Command.START)
    day.until(lambda: all(day.status(k).phase is Phase.FOLLOWING for k in day.uavs))
    day.run(10)
    return day


def is_home(day, k):
    return not day.vehicles[k].armed and abs(day.vehicles[k].airframe.xy_m - PADS_M[k]) < 2


@pytest.mark.parametrize(("lost", "lost_s"), [("has_fix", 10), ("connected", 5), ("has_fix", 90)])
def test_a_gap_on_the_way_home_ends_on_the_pad(lost, lost_s):
    day = serving(slots=8)
    day.until(lambda: day.status(0).reason == "on its way home")
    setattr(day.vehicles[0], lost, False)
    day.run(lost_s)
    assert not day.is_over
    setattr(day.vehicles[0], lost, True)
    day.until(lambda: day.is_over)
    assert is_home(day, 0)
    assert not day.roll.left


def test_lost_gps_is_named_as_that():
    day = serving()
    day.vehicles[0].has_fix = False
    day.run(5)
    assert day.ground.turn.tick.vehicles.problems == {0: "it has lost its GNSS fix"}


def test_when_the_controller_ends_each_is_seen_down_or_is_named():
    day = serving([*PADS_M, 30 + 150j])
    day.vehicles[1].mode = "position"
    day.kill_bridge(2)
    day.end_ground()
    day.until(lambda: day.is_over)
    assert is_home(day, 0)
    assert "a pilot has taken over" in day.roll.left[1]
    assert "may be in the air" in day.roll.left[2]
    assert day.closest_m >= 20


def test_a_dead_bridges_claim_lapses():
    day = Day(scenario_with(2, slots=10_000), [30 + 100j, 60 + 100j])
    day.order(Command.START)
    day.until(lambda: day.status(0).available and day.status(1).available)
    day.ground = None
    day.vehicles[0].place(Spot(190 + 100j, 50.0))  # so its way home is over its neighbour's pad
    day.kill_bridge(0)
    day.start_bridge(0)
    day.run(1)
    day.order(Command.RETURN, 0)
    day.until(lambda: day.status(0).route)
    day.run(3)
    day.kill_bridge(0)
    day.vehicles[1].battery_share = 0.1
    day.until(lambda: "waiting for uav_0" in day.status(1).reason, 5)
    assert day.until(lambda: not day.vehicles[1].armed) < 70


def test_a_pad_that_stays_blocked_is_given_up_for_a_spot_beside_it():
    day = serving()
    day.vehicles[1].mode = "position"
    day.vehicles[1].place(Spot(PADS_M[0], 15.0))
    day.vehicles[0].battery_share = 0.1
    day.until(lambda: not day.vehicles[0].armed, 150)
    assert day.closest_m >= 20


@pytest.mark.parametrize("command", [Command.LAND, Command.HOLD, Command.RETURN])
def test_a_restarted_bridge_keeps_its_order(command):
    day = serving()
    day.order(command, 0)
    day.run(15)
    day.kill_bridge(0)
    day.run(3)
    day.start_bridge(0)
    height_m = day.vehicles[0].airframe.z_m
    for _ in range(90):
        day.run(1)
        assert day.vehicles[0].airframe.z_m < height_m + 1
        assert not day.status(0).available
    assert day.vehicles[0].armed == (command is Command.HOLD)


def test_a_bridge_with_no_memory_does_not_climb_again():
    day = serving()
    day.order(Command.LAND, 0)
    day.until(lambda: day.vehicles[0].airframe.z_m < 30)
    day.kill_bridge(0)
    day.memories[0] = None
    day.start_bridge(0)
    day.until(lambda: not day.vehicles[0].armed or day.vehicles[0].airframe.z_m > 35)
    assert is_home(day, 0)


def test_a_restarted_controller_keeps_clear_of_one_whose_bridge_had_died():
    flight = Flight(1544, FAULTS_OF_NODES).fly()
    assert [fault for _, fault, *_ in flight.log] == ["bridge_dies", "controller_restarts"]
    assert flight.day.closest_m >= 20


def test_a_restarted_bridge_keeps_clear_of_one_whose_bridge_had_died():
    day = serving()
    day.vehicles[1].mode = "position"
    day.vehicles[1].place(Spot(PADS_M[0], 15.0))
    day.run(0.6)
    day.kill_bridge(1)
    day.run(5)
    day.kill_bridge(0)
    day.start_bridge(0)
    day.vehicles[0].battery_share = 0.1
    day.until(lambda: not day.vehicles[0].armed)
    assert day.closest_m >= 20


def test_the_memory_is_kept_on_disk_until_the_landing(tmp_path):
    memory = Memory(
        Command.LAND, "ordered to land", 12.5, Spot(3 + 4j, 1.0), False, True, ((2, Spot(5j, 9.0)),)
    )
    (first := MemoryFile("a", str(tmp_path))).keep(memory)
    assert [MemoryFile(name, str(tmp_path)).load() for name in "ab"] == [memory, None]
    os.utime(first.path, (0, 0))
    assert MemoryFile("a", str(tmp_path)).load() is None
    first.path.write_text('{"command": ')
    assert MemoryFile("a", str(tmp_path)).load() is None
    (unwritable := MemoryFile("a", str(first.path))).keep(memory)
    assert "a restart would forget" in unwritable.problem
    first.keep(None)
    assert not list(tmp_path.iterdir())


def test_a_start_that_the_network_held_up_arms_nothing():
    day = Day(scenario_with(2), PADS_M)
    day.deaf_until_s[0] = day.now_s + 600
    day.run(5)
    day.order(Command.START)
    day.ground.due_s = float("inf")  # so the order stays latched
    day.run(640)
    assert day.status(0).phase is Phase.READY
    assert day.status(1).phase is Phase.LANDED


def test_an_order_that_has_to_wait_says_so_and_is_no_success():
    day = serving()
    day.vehicles[0].failure = True
    day.run(1)
    success, words = day.order(Command.RETURN, 0)[0]
    assert not success
    assert words.startswith("deferred, because the autopilot is in a failsafe")


def test_one_started_by_itself_after_the_run_still_lands():
    day = serving(slots=8)
    day.until(lambda: day.status(0).reason == "on its way home")
    day.order(Command.HOLD, 0)
    day.run(5)
    day.order(Command.START, 0)
    day.until(lambda: day.is_over)
    assert is_home(day, 0)


def test_one_that_must_wait_for_its_turn_says_so():
    day = Day(scenario_with(2), [40 + 60j, 52 + 60j])
    day.order(Command.START)
    day.run(1)
    first, second = (outcome_of_start(bridge.machine, 1.0) for bridge in day.bridges)
    assert first is None
    assert second[0]
    assert "in its turn: it is waiting for uav_0" in second[1]


def test_none_takes_off_beside_one_that_is_landing():
    day = Day(scenario_with(2), [40 + 60j, 52 + 60j])
    day.order(Command.START, 0)
    day.until(lambda: day.status(0).phase is Phase.STARTING and day.vehicles[0].airframe.z_m > 9)
    day.order(Command.LAND, 0)
    day.order(Command.START, 1)
    day.until(lambda: day.status(1).available)
    assert day.closest_m >= 20


@pytest.mark.parametrize("seed", [*range(30), 263, 418, 1076])
def test_a_flight_with_random_faults_ends_safely(seed):
    flight = Flight(seed).fly()
    assert not flight.wrongs, flight.log
