"""A swarm of UAVs as video relays for people on the ground.

The names here are the library's stable surface. They load on first use, so that importing the
package, as `emuo --help` and the ROS messages do, does not start Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emuo_ros.inputs.scenario_file import load_scenario
    from emuo_ros.model.channel import deliver, path_gain_db
    from emuo_ros.model.errors import InputError
    from emuo_ros.model.links import Links
    from emuo_ros.model.scenario import Scenario
    from emuo_ros.model.state import Delivery, Duty, Observation, Order, Plan
    from emuo_ros.planning.controller import Controller
    from emuo_ros.planning.planner import Planner, Proposal, Slot

__version__ = "0.1.0"
__all__ = [
    "Controller",
    "Delivery",
    "Duty",
    "InputError",
    "Links",
    "Observation",
    "Order",
    "Plan",
    "Planner",
    "Proposal",
    "Scenario",
    "Slot",
    "deliver",
    "load_scenario",
    "path_gain_db",
]

# Light ones first, so that asking for `Scenario` never loads the planners.
_HOMES = (
    "model.errors",
    "model.state",
    "model.channel",
    "inputs.scenario_file",
    "planning.planner",
    "planning.controller",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        module = import_module(f"{__name__}.{home}")
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
