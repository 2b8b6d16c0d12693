"""The columns that a backhaul adds to a run's uavs.csv."""

from collections.abc import Mapping, Sequence

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.mesh.mesh_routes import NO_ROUTE, STATION, MeshRoutes
from emuo_ros.model.rows import rows_of
from emuo_ros.model.state import Delivery

MESH_COLUMNS = ("next_hop", "hop_mbps", "hop_share", "route_mbps")


def stored_routes(slot: Delivery) -> dict[str, Floats]:
    """`next_hop` is a UAV's id, -1 for the station, or empty with no route."""
    if (routes := slot.mesh) is None:
        return dict.fromkeys(MESH_COLUMNS, np.full(len(slot.uav_ids), np.nan))
    next_hop = np.where(routes.routed, routes.next_ids(slot.uav_ids), np.nan)
    columns = next_hop, routes.hop_mbps, routes.hop_share, 1 / routes.s_per_mbit
    return dict(zip(MESH_COLUMNS, columns, strict=True))


def restored_routes(uav_ids: Sequence[int], stored: Mapping[str, Floats]) -> MeshRoutes:
    next_id, hop_mbps, hop_share, route_mbps = (stored[name] for name in MESH_COLUMNS)
    next_hop = np.where(next_id == STATION, STATION, rows_of(next_id.tolist(), uav_ids))
    routed = ~np.isnan(next_id)
    s_per_mbit = np.divide(1, route_mbps, np.full(len(routed), np.inf), where=route_mbps > 0)
    return MeshRoutes(
        np.where(routed, next_hop, NO_ROUTE),
        np.nan_to_num(hop_mbps),
        s_per_mbit,
        np.nan_to_num(hop_share),
    )
