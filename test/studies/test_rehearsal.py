import subprocess
import sys
from pathlib import Path

import emuo_ros

CONFIG = Path(__file__).parents[2] / "config"
# In a process of its own, in which no other test has loaded a kernel.
SCRIPT = f"""
from emuo_ros import Controller, load_scenario
from emuo_ros.model import compiled
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World
from emuo_ros.studies.rehearsal import rehearse

def loaded():
    return {{(k.__name__, types) for k in compiled._DISPATCHERS for types in k.signatures}}

rehearse()
rehearsed = loaded()
for source in ("paper", "crowd", "hotspot", "{CONFIG}/town.yaml", "{CONFIG}/festival.yaml"):
    for planner in ("emuo", "emuo-plus", "emuo-net", "hover", "cutr"):
        world = World(load_scenario(source, {{"planner": planner, "slots": 12, "seed": 5}}))
        list(simulate(world))
        list(simulate(world, Controller(world.scenario, flown=True)))
print(len(rehearsed) > 20, sorted(map(str, loaded() - rehearsed)))
"""


def test_after_the_rehearsal_no_run_needs_another_kernel():
    above = Path(emuo_ros.__file__).parents[1]  # so that it shares the other tests' cache
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=above, text=True)
    assert said == "True []\n"
