"""Resume ends a hold. It never arms a vehicle, and never cancels a return or a landing."""

import pytest
from support.flying import Swarm

from emuo_ros.flight.orders import SwarmOrders
from emuo_ros.flight.status import Command, Phase

PAD = 100 + 100j


def away():
    swarm = Swarm([PAD], airborne=True).start_controller()
    swarm.until(lambda: abs(swarm.body().xy_m - PAD) > 40)
    return swarm


def test_one_that_was_held_while_it_served_serves_again():
    swarm = away()
    for _ in range(2):
        swarm.order(Command.HOLD)
        swarm.run(3)
    assert swarm.order(Command.RESUME) == [(True, "will serve again")]
    swarm.until_all(Phase.FOLLOWING, 20)


@pytest.mark.parametrize("before", [[], [Command.HOLD], [Command.START, Command.HOLD]])
def test_one_on_the_ground_stays_disarmed(before):
    swarm = Swarm([PAD]).start_controller()
    for command in (*before, Command.RESUME):
        swarm.order(command)
    swarm.run(20)
    assert not swarm.vehicles[0].armed


@pytest.mark.parametrize("leaving", [Command.RETURN, Command.ESCORT, Command.LAND])
def test_one_that_is_leaving_goes_on_and_one_that_was_stays_held(leaving):
    going, held = away(), away()
    for swarm in (going, held):
        swarm.order(leaving)
        swarm.run(1)
    held.order(Command.HOLD)
    assert going.machines[0].order(Command.RESUME, going.now_s)[0]
    assert not held.order(Command.RESUME)[0][0]
    going.until_all(Phase.LANDED)
    held.run(20)
    assert (held.status().phase, held.status().available) == (Phase.HOLDING, False)


def test_a_resume_that_was_held_up_moves_nothing():
    swarm = away()
    orders = SwarmOrders(swarm.machines[0], swarm.now_s)
    orders.obey(Command.HOLD, swarm.now_s + 0.01, swarm.now_s)
    swarm.run(30)
    success, words = orders.obey(Command.RESUME, swarm.now_s - 20, swarm.now_s)
    assert (success, "20 s old" in words) == (False, True)
    assert swarm.machines[0].mission.command is Command.HOLD
