"""What the search believes of the mesh, and the routes that a layout would have on it."""

import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.mesh.mesh_radio import LEAST_VIDEO_SHARE
from emuo_ros.planning.people.grid import value_at

STEP_DB = 0.1


class MeshMap(NamedTuple):
    """Grids are `[east, north]`. Without a backhaul there are no `relays`."""

    relays: Bools  # [uavs]: on whom another's sure route may depend
    crossing_mhz: float  # Mb/s that cross the mesh for each bit/s/Hz that a viewer gets
    command_mbps: float
    station_xy_m: tuple[float, float]
    station_dbm: Floats  # a grid: the signal from the station
    beyond_m: Floats  # a grid: how far it is to the station's sure reach
    screened: Bools  # a grid: what blocks a link between two UAVs. Empty if nothing does
    cell_m: float
    at_1_m_dbm: float
    blocked_db: float
    sure_m: tuple[float, float]  # the longest sure link between UAVs: clear, and blocked
    faintest_dbm: float
    s_per_mbit: Floats  # of a link, by its signal in steps from `faintest_dbm`


NO_MESH = MeshMap(
    relays=np.zeros(0, np.bool_),
    crossing_mhz=0.0,
    command_mbps=0.0,
    station_xy_m=(0.0, 0.0),
    station_dbm=np.zeros((2, 2)),
    beyond_m=np.zeros((2, 2)),
    screened=np.zeros((0, 0), np.bool_),
    cell_m=1.0,
    at_1_m_dbm=0.0,
    blocked_db=0.0,
    sure_m=(0.0, 0.0),
    faintest_dbm=0.0,
    s_per_mbit=np.zeros(1),
)


class Hops(NamedTuple):
    """The links of one layout, `[nodes, nodes]`, and room to find its routes, `[nodes]`."""

    s_per_mbit: Floats
    missing_m: Floats  # by how much each is too long to be sure
    total: Floats
    settled: Bools


@kernel
def hops_of(mesh: MeshMap, xy_m: Floats) -> Hops:
    nodes = len(mesh.relays) + 1
    shape = (nodes, nodes)
    hops = Hops(np.zeros(shape), np.zeros(shape), np.zeros(nodes), np.zeros(nodes, np.bool_))
    for k in range(nodes - 1):
        place(mesh, hops, xy_m[:k], k, xy_m[k, 0], xy_m[k, 1])
    return hops


@inner
def place(mesh: MeshMap, hops: Hops, others_m: Floats, k: int, x: float, y: float) -> None:
    """Set the links of UAV k at (x, y): to the station, and to the UAVs of `others_m`."""
    hops.s_per_mbit[0, k + 1] = _time_s(mesh, value_at(mesh.station_dbm, mesh.cell_m, x, y))
    hops.missing_m[0, k + 1] = value_at(mesh.beyond_m, mesh.cell_m, x, y)
    for j in range(len(others_m)):
        dx, dy = others_m[j, 0] - x, others_m[j, 1] - y
        apart_m = max(math.sqrt(dx * dx + dy * dy), 1.0)
        blocked = _is_screened(mesh, x, y, dx, dy, apart_m)
        time_s = _time_s(
            mesh, mesh.at_1_m_dbm - 20 * math.log10(apart_m) - mesh.blocked_db * blocked
        )
        missing_m = max(apart_m - mesh.sure_m[int(blocked)], 0.0)
        hops.s_per_mbit[k + 1, j + 1] = hops.s_per_mbit[j + 1, k + 1] = time_s
        hops.missing_m[k + 1, j + 1] = hops.missing_m[j + 1, k + 1] = missing_m


@inner
def missing_m(mesh: MeshMap, hops: Hops) -> float:
    """The sum over UAVs of the metres that each lacks for a sure route."""
    return _least_totals(mesh, hops, hops.missing_m, False)


@inner
def route_times(mesh: MeshMap, hops: Hops, share_per_bps_hz: Floats) -> None:
    """For each UAV, write the share of the video's time on the mesh that a bit/s/Hz takes."""
    commands_share = mesh.command_mbps * _least_totals(mesh, hops, hops.s_per_mbit, True)
    for k in range(len(share_per_bps_hz)):
        video_s = mesh.crossing_mhz * hops.total[k + 1]
        share_per_bps_hz[k] = video_s / max(1 - commands_share, LEAST_VIDEO_SHARE)


@inner
def _least_totals(mesh: MeshMap, hops: Hops, weight: Floats, through_any: bool) -> float:
    """Dijkstra's algorithm from the station, into `hops.total`. Returns the sum of that."""
    total, settled, whole = hops.total, hops.settled, 0.0
    for n in range(len(total)):
        total[n], settled[n] = weight[0, n], n == 0
    for _ in range(len(total) - 1):
        nearest = 0
        for n in range(1, len(total)):
            if not settled[n] and (nearest == 0 or total[n] < total[nearest]):
                nearest = n
        settled[nearest], whole = True, whole + total[nearest]
        if through_any or mesh.relays[nearest - 1]:
            for n in range(1, len(total)):
                total[n] = min(total[n], total[nearest] + weight[nearest, n])
    return whole


@inner
def _time_s(mesh: MeshMap, signal_dbm: float) -> float:
    step = (signal_dbm - mesh.faintest_dbm) / STEP_DB
    return mesh.s_per_mbit[int(min(max(step, 0.0), len(mesh.s_per_mbit) - 1.0))]


@inner
def _is_screened(mesh: MeshMap, x: float, y: float, dx: float, dy: float, apart_m: float) -> bool:
    (columns, rows), steps = mesh.screened.shape, int(apart_m / mesh.cell_m) + 1
    for step in range(1, steps if columns else 0):
        column, row = (x + dx * step / steps) / mesh.cell_m, (y + dy * step / steps) / mesh.cell_m
        if mesh.screened[
            min(max(round(column), 0), columns - 1), min(max(round(row), 0), rows - 1)
        ]:
            return True
    return False
