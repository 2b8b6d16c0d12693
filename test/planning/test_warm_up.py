"""A kernel that is first compiled in flight costs a slot."""

import json
import subprocess
import sys

import pytest

# In a process of its own, since other tests have loaded every kernel into this one.
LATE_KERNELS = """
import json, sys
from emuo_ros import Controller, Order, load_scenario
from emuo_ros.model.compiled import _DISPATCHERS
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World

def loaded():
    return {(one.__name__, len(one.signatures)) for one in _DISPATCHERS if one.signatures}

class Watched(Controller):
    orders = []

    def step(self, observation):
        if not self.orders:
            return super().step(observation)
        before, plan = loaded(), super().step(observation, self.orders.pop())
        print(*(loaded() - before))
        return plan

world = World(load_scenario(sys.argv[1], json.loads(sys.argv[2])))
controller = Watched(world.scenario, flown=True)
controller.orders = [Order.RETURN, Order.HOLD, *[Order.SERVE] * (world.scenario.slots - 2)]
list(simulate(world, controller))
"""
MESH = {"backhaul.station": {"at_m": [250, 0], "height_m": 10}}


@pytest.mark.parametrize(("preset", "keys"), [("field", {}), ("hotspot", MESH)])
def test_no_slot_waits_for_a_kernel(preset, keys):
    keys = keys | {"slots": 6, "subscribers.count": 20}
    said = subprocess.check_output([sys.executable, "-c", LATE_KERNELS, preset, json.dumps(keys)])
    assert said.decode().splitlines() == [""] * 6
