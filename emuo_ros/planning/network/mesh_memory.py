"""The mesh as the site's map has it, corrected by what its radios have measured.

All links share one bias, as from poor antennas, which the clear links between UAVs show. Beyond
that, the station's signal is remembered by place, as behind a building that the map lacks.
"""

import cmath
import math

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from emuo_ros.model.arrays import Floats
from emuo_ros.model.channel.wifi import LEAST_SINR_DB, smooth_rate_bps_hz
from emuo_ros.model.mesh.mesh_radio import FADE_DB, both_ways
from emuo_ros.model.mesh.mesh_traffic import crossing_share
from emuo_ros.model.mesh.sure_reach import SIGMAS, SureReach
from emuo_ros.planning.network.chains import ROOM_M
from emuo_ros.planning.network.mesh_map import STEP_DB, MeshMap
from emuo_ros.planning.planner import Slot
from emuo_ros.planning.relays import MeshView

CELLS = 256  # along the area's longer side
SLOWEST_SHARE = 0.05  # of the lowest rate, for a link that is down: a search needs a finite slope
BIAS_S, LOCAL_S = 60.0, 900.0  # the memory of the bias, and of a place
ALIKE_M = 30.0  # how far round its place a measurement counts
LEARNT_SHARE, DEEP_SHARE = 0.1, 0.8  # of a measurement, that is believed: and of a deep loss


class MeshMemory:
    def __init__(self, reach: SureReach, margin_m: float) -> None:
        self._reach, radio, scenario = reach, reach.radio, reach.radio.scenario
        size_m = np.array([scenario.area.width_m, scenario.area.height_m])
        cell_m, room_m = float(size_m.max() / CELLS), margin_m + ROOM_M
        x_m, y_m = cell_m * np.indices([math.ceil(side_m / cell_m) + 1 for side_m in size_m])
        self._grid_m = x_m + 1j * y_m
        ground_m = np.hypot(x_m - radio.station_m[0], y_m - radio.station_m[1])
        hidden = ~_within(reach.in_sight().buffer(-room_m), x_m, y_m)
        self._open_dbm = radio.at_1_m_dbm - 20 * np.log10(np.hypot(ground_m, reach.rise_m).clip(1))
        self._open_dbm -= scenario.site.blocked_loss_db * hidden
        sure = _within(reach.of_station(room_m), x_m, y_m)
        sure.flat[ground_m.argmin()] |= not sure.any()  # it is narrower than a cell
        screened = _within(reach.screens.buffer(room_m + cell_m / 2), x_m, y_m)
        sinr_db = np.arange(0, LEAST_SINR_DB[-1] + 5, STEP_DB)
        rate_mbps = radio.backhaul.bandwidth_mhz * smooth_rate_bps_hz(10 ** (sinr_db / 10))
        slowest_mbps = SLOWEST_SHARE * radio.rate_mbps(radio.least_dbm[:1])
        self._map = MeshMap(
            relays=np.zeros(0, np.bool_),
            crossing_mhz=0.0,
            command_mbps=float(radio.backhaul.command_mbps),
            station_xy_m=(float(radio.station_m[0]), float(radio.station_m[1])),
            station_dbm=self._open_dbm,
            beyond_m=cell_m * distance_transform_edt(~sure),
            screened=screened if screened.any() else np.zeros((0, 0), np.bool_),
            cell_m=cell_m,
            at_1_m_dbm=radio.at_1_m_dbm,
            blocked_db=float(scenario.site.blocked_loss_db),
            sure_m=(reach.clear_m - 2 * room_m, reach.blocked_m - 2 * room_m),
            faintest_dbm=float(radio.least_dbm[0] - LEAST_SINR_DB[0]),
            s_per_mbit=1 / np.maximum(rate_mbps, slowest_mbps),
        )
        self._bias_db, self._local_db = 0.0, np.zeros_like(self._open_dbm)
        self._excess_db: Floats = np.zeros((1, 1))  # [nodes, nodes], of this slot's links

    def update(self, slot: Slot, view: MeshView) -> MeshMap:
        self._learn(slot, view)
        scenario = slot.scenario
        everybody = np.maximum(slot.served_by, 0)
        crossing = crossing_share(scenario, everybody, slot.bitrate_mbps)
        shorter = 10 ** (min(self._bias_db + scenario.site.shadowing_db[0], 0) / 20)
        return self._map._replace(
            relays=~view.leaving,
            crossing_mhz=crossing * scenario.radio.bandwidth_mhz,
            station_dbm=self._open_dbm + self._bias_db + self._local_db,
            at_1_m_dbm=self._map.at_1_m_dbm + self._bias_db,
            sure_m=(shorter * self._map.sure_m[0], shorter * self._map.sure_m[1]),
        )

    def shares_per_mbps(self, xy_m: Floats) -> Floats:
        """`[uavs]`: the share of the video's time on the mesh that 1 Mb/s to each would take.

        It is for this slot's UAVs after a short move, in which a link keeps what was measured.
        """
        radio = self._reach.radio
        routes = radio.routes(radio.signal_dbm(radio.nodes_m(xy_m)) + self._excess_db)
        return np.where(
            routes.routed, routes.s_per_mbit, self._map.s_per_mbit[0]
        ) / radio.video_share(routes)

    def _learn(self, slot: Slot, view: MeshView) -> None:
        radio = self._reach.radio
        nodes_m, measured_dbm = (
            radio.nodes_m(slot.uav_xy_m),
            both_ways(view.heard_dbm, len(slot.uav_ids)),
        )
        blocked = radio.blocked(nodes_m)
        expected_dbm = radio.signal_dbm(nodes_m, blocked)
        # Of a link that is not heard, all that is known is that it is weaker than the faintest.
        faintest_dbm = np.minimum(expected_dbm, radio.least_dbm[0] - FADE_DB)
        excess_db = np.where(measured_dbm == -math.inf, faintest_dbm, measured_dbm) - expected_dbm
        if (telling := (np.isfinite(measured_dbm) & ~blocked)[1:, 1:]).any():
            news_db = float(np.median(excess_db[1:, 1:][telling])) - self._bias_db
            self._bias_db += news_db * min(slot.scenario.slot_s / BIAS_S, 1)
        self._excess_db = np.where(np.isnan(excess_db), self._bias_db, excess_db)
        self._local_db *= math.exp(-slot.scenario.slot_s / LOCAL_S)
        for (x, y), own_db in zip(slot.uav_xy_m, excess_db[0, 1:] - self._bias_db, strict=True):
            if not math.isnan(own_db):
                self._remember(complex(x, y), own_db)

    def _remember(self, at_m: complex, excess_db: float) -> None:
        """A loss too deep for shadowing is a thing in the way, which hides all behind it."""
        radio, off_m, share = self._reach.radio, self._grid_m - at_m, LEARNT_SHARE
        if excess_db < -SIGMAS * radio.scenario.site.shadowing_db[0]:
            outward = cmath.exp(1j * cmath.phase(at_m - complex(*radio.station_m[:2])))
            off_m -= outward * (off_m / outward).real.clip(0)
            share = DEEP_SHARE
        alike_m = max(ALIKE_M, self._map.cell_m)
        near = (abs(off_m.real) < 3 * alike_m) & (abs(off_m.imag) < 3 * alike_m)
        weight = share * np.exp(-((abs(off_m[near]) / alike_m) ** 2) / 2)
        self._local_db[near] += weight * (excess_db - self._local_db[near])


def _within(region: shapely.Geometry, x_m: Floats, y_m: Floats) -> np.ndarray:
    shapely.prepare(region)
    return shapely.intersects_xy(region, x_m, y_m)
