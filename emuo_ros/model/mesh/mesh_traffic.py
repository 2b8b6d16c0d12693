"""What a slot's video asks of the mesh, where no simulator follows each segment."""

import dataclasses

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.rows import taken
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Delivery


def crossing_share(scenario: Scenario, served_by: Ints, bitrate_mbps: Floats) -> float:
    """Of the video that viewers receive, the most that crosses the mesh in the long run.

    A cache fetches no more than each rung up to the highest that one of its viewers plays.
    """
    assert scenario.backhaul is not None
    video, served = scenario.backhaul.video, served_by >= 0
    if video == "on_board":
        return 0.0
    if video == "relayed" or not (scenario.radio_model.adaptive and served.any()):
        return 1.0
    ladder, highest_mbps = np.array(scenario.video.ladder_mbps), np.zeros(served_by.max() + 1)
    np.maximum.at(highest_mbps, served_by[served], bitrate_mbps[served])
    fetched_mbps = (ladder <= 1.001 * highest_mbps[:, None]) @ ladder
    played_mbps = np.bincount(served_by[served], bitrate_mbps[served])
    return float(np.minimum(fetched_mbps, played_mbps).sum() / played_mbps.sum())


def through_the_mesh(scenario: Scenario, slot: Delivery, heard_dbm: Floats | None) -> Delivery:
    """The slot with its routes, and with each rate cut to what the mesh would grant."""
    radio, served_by = MeshRadio(scenario), slot.allocation.served_by
    routes = radio.known_routes(slot.uav_xy_m, heard_dbm)
    rate_mbps = slot.rate_bps_hz * scenario.radio.bandwidth_mhz
    crossing = crossing_share(scenario, served_by, slot.bitrate_mbps)

    def on_each_uav(values: np.ndarray) -> np.ndarray:
        return np.bincount(served_by + 1, values, len(slot.uav_ids) + 1)[1:]

    if crossing:
        wishes = crossing * on_each_uav(rate_mbps), on_each_uav(rate_mbps > 0)
        rate_mbps = rate_mbps * taken(
            routes.granted(*wishes, radio.video_share(routes)), served_by, 0
        )
    # In the long run a player takes no more than it plays.
    played_mbps = np.minimum(rate_mbps, slot.bitrate_mbps)
    return dataclasses.replace(
        slot,
        rate_bps_hz=rate_mbps / scenario.radio.bandwidth_mhz,
        mesh=radio.loaded(routes, crossing * on_each_uav(played_mbps)),
    )
