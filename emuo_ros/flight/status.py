"""What a vehicle is told, and what it tells the controller and the other vehicles."""

import math
from dataclasses import dataclass
from enum import Enum, IntEnum

from emuo_ros.flight.link import Spot
from emuo_ros.model.site import Site


class Command(Enum):
    START = "start"  # take off and serve, or serve again
    RESUME = "resume"  # a start, but only for one that was held while it served
    HOLD = "hold"
    RETURN = "return"  # fly home alone, and land
    ESCORT = "escort"  # follow the controller's plans home, and land
    LAND = "land"  # where it is


class Cause(Enum):
    """Why a vehicle has its command. Code asks this, and the words beside it are for people."""

    ORDER = "order"
    BATTERY = "battery"  # it is low, or is to be swapped
    NO_PLANS = "no plans"
    NO_WAY = "no way"  # home, or back to the swarm


class Phase(IntEnum):
    """Numbered and described as in msg/VehicleState."""

    WAITING = 0
    READY = 1
    STARTING = 2
    FOLLOWING = 3
    HOLDING = 4
    RETURNING = 5
    LANDING = 6
    LANDED = 7
    FAILSAFE = 8
    TAKEN_OVER = 9


@dataclass(slots=True)
class Status:
    stamp_s: float = -math.inf  # of the position
    phase: Phase = Phase.WAITING
    reason: str = ""
    available: bool = False
    airborne: bool = False
    spot: Spot | None = None
    velocity_mps: complex = 0j
    home: Spot | None = None
    route: tuple[Spot, ...] = ()  # the waypoints that it has claimed, and has yet to reach
    battery_share: float = math.nan
    tracking_error_m: float = math.nan
    system_id: int = 0


def above_ground_m(site: Site, spot: Spot) -> float:
    """The height that an operator is shown. A spot's own is above the area's origin."""
    return spot.z_m - (ground.under_m(spot.xy_m) if (ground := site.ground) else 0.0)
