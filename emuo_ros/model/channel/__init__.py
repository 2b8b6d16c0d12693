"""The air-to-ground radio: a `RadioModel` for each value of `radio.model`."""

from typing import TYPE_CHECKING

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.channel.paper_radio import PaperRadio
from emuo_ros.model.channel.radio_model import RadioModel
from emuo_ros.model.channel.realistic import RealisticRadio
from emuo_ros.model.channel.wifi import WifiRadio
from emuo_ros.model.state import Delivery, Observation, Plan

if TYPE_CHECKING:
    from emuo_ros.model.scenario import Scenario

RADIOS: dict[str, type[RadioModel]] = {
    "paper": PaperRadio,
    "realistic": RealisticRadio,
    "wifi": WifiRadio,
}


def path_gain_db(scenario: "Scenario", uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
    """What a planner expects of each link, as `[uavs, points]`: dBm received less dBm sent.

    It has the antenna and the map in it, and no shadowing. Both arguments are `[..., 2]`.
    """
    ends = [np.asarray(xy_m, dtype=float) for xy_m in (uav_xy_m, ground_xy_m)]
    if not all(
        np.isfinite(xy_m).all() and (xy_m.shape[-1:] == (2,) or not xy_m.size) for xy_m in ends
    ):
        raise ValueError("uav_xy_m and ground_xy_m must be finite, and of the shape [count, 2]")
    return scenario.radio_model.gain_db(*(xy_m.reshape(-1, 2) for xy_m in ends))


def deliver(scenario: "Scenario", plan: Plan, measured: Observation) -> Delivery:
    """What a plan's powers and links gave at the positions measured at the slot's end.

    A UAV that was not in the plan idles at minimum power. A link to somebody who left is dropped.
    """
    slot = scenario.radio_model.deliver(plan, measured)
    if scenario.backhaul is None:
        return slot
    from emuo_ros.model.mesh.mesh_traffic import through_the_mesh

    return through_the_mesh(scenario, slot, measured.mesh_signal_dbm)
