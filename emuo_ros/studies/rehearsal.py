"""Plans a few slots of every kind of run, so that their kernels are compiled and cached.

`emuo setup` runs this module.
"""

import itertools
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from emuo_ros.inputs.scenario_file import load_scenario
from emuo_ros.model.presets import PRESETS
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.terrain import Terrain
from emuo_ros.planning.controller import Controller
from emuo_ros.planning.registry import PLANNERS
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World

HOUSE_DEG = [[0.001, 0.001], [0.0012, 0.001], [0.0012, 0.0012], [0.001, 0.001]]


def rehearse() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for scenario in _scenarios(Path(scratch)):
            Controller(scenario, flown=True)
            list(simulate(World(scenario)))


def _scenarios(scratch: Path) -> Iterator[Scenario]:
    """Each planner on each preset, and then whatever has kernels of its own."""
    house = {"type": "Polygon", "coordinates": [HOUSE_DEG]}
    (scratch / "house.geojson").write_text(json.dumps(house))
    built_up = {
        "site.buildings": scratch / "house.geojson",
        "area": {"width_m": 500, "height_m": 500},
        "no_fly_zones": [{"center_m": [100, 100], "radius_m": 30}],
        "uavs.battery.capacity_wh": 100,
        "uavs.people_distance_m": 30,
        "backhaul.station": {"at_m": [250, 250], "height_m": 2},
    }
    for planner, preset, site in itertools.product(PLANNERS, PRESETS, ({}, built_up)):
        small = {"planner": planner, "slots": 3, "subscribers.count": 10}
        yield load_scenario(preset, small | site)
    crowd = load_scenario("crowd", {"planner": "emuo-net", "slots": 3, "subscribers.count": 10})
    large = {"uavs.count": 50, "area.width_m": 2000, "area.height_m": 2000}
    yield load_scenario("hotspot", large | {"slots": 3, "subscribers.count": 200})
    slope = Terrain([[0, 0], [50, 50]], 0, 0, 500)
    yield crowd.model_copy(update={"site": crowd.site.with_ground(slope)})


if __name__ == "__main__":
    rehearse()
