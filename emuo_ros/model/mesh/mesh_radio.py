"""The links between the mesh's nodes: free space, what blocks it, and Wi-Fi's table of rates."""

import math
from typing import TYPE_CHECKING

import numpy as np

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.channel.realistic import LIGHT_MPS
from emuo_ros.model.channel.wifi import LEAST_SINR_DB, RATES_BPS_HZ
from emuo_ros.model.mesh.mesh_routes import MeshRoutes

if TYPE_CHECKING:
    from emuo_ros.model.scenario import Scenario

FADE_DB = 6.0  # kept for fast fading, before a rate is chosen
NOISE_DBM_PER_HZ = -174.0 + 7.0  # with the receiver's own
ANTENNA_M = 1.0  # of a vehicle, above whatever it stands on
LEAST_VIDEO_SHARE = 0.1  # of the mesh's time, however many commands there are


class MeshRadio:
    """Signals are `[nodes, nodes]`, in dBm as received, and the same both ways."""

    def __init__(self, scenario: "Scenario") -> None:
        assert scenario.backhaul is not None
        self.scenario, self.backhaul = scenario, scenario.backhaul
        backhaul, station = self.backhaul, self.backhaul.station
        ground_m = scenario.site.ground_m(np.array([station.at_m], dtype=float))[0]
        self.station_m = np.array([*station.at_m, ground_m + station.height_m])
        spreading_db = 20 * math.log10(4 * math.pi * backhaul.carrier_ghz * 1e9 / LIGHT_MPS)
        sent_dbm = 10 * math.log10(backhaul.power_mw)
        self.at_1_m_dbm = sent_dbm + 2 * backhaul.antenna_gain_dbi - spreading_db
        noise_dbm = NOISE_DBM_PER_HZ + 10 * math.log10(backhaul.bandwidth_mhz * 1e6)
        self.least_dbm = noise_dbm + FADE_DB + LEAST_SINR_DB  # for each rate

    def nodes_m(self, uav_xy_m: Floats, z_m: Floats | None = None) -> Floats:
        """`[nodes, 3]`, above the datum. By default the UAVs are at the swarm's altitude."""
        if z_m is None:
            z_m = np.full(len(uav_xy_m), self.scenario.uavs.altitude_m)
        return np.vstack([self.station_m, np.column_stack([np.reshape(uav_xy_m, (-1, 2)), z_m])])

    def blocked(self, nodes_m: Floats) -> Bools:
        """`[nodes, nodes]`: whether a roof or a hill is in the way."""
        site = self.scenario.site
        if not (site.buildings or site.terrain):
            return np.zeros((len(nodes_m),) * 2, dtype=bool)
        from emuo_ros.model.channel.over_hills import Relief, blocked_pairs  # starts Numba

        return blocked_pairs(Relief.of(site), nodes_m)

    def signal_dbm(self, nodes_m: Floats, blocked: Bools | None = None) -> Floats:
        """What a planner can expect, with no shadowing."""
        blocked = self.blocked(nodes_m) if blocked is None else blocked
        spreading_db = 20 * np.log10(np.maximum(lengths_m(nodes_m), 1))
        return self.at_1_m_dbm - spreading_db - self.scenario.site.blocked_loss_db * blocked

    def range_m(self, signal_dbm: float) -> float:
        """At which a clear link is that strong."""
        return float(10 ** ((self.at_1_m_dbm - signal_dbm) / 20))

    def rate_mbps(self, signal_dbm: Floats) -> Floats:
        rungs = np.searchsorted(self.least_dbm, signal_dbm, "right")
        return self.backhaul.bandwidth_mhz * RATES_BPS_HZ[rungs]

    def routes(self, signal_dbm: Floats) -> MeshRoutes:
        return MeshRoutes.of(self.rate_mbps(signal_dbm))

    def known_routes(self, uav_xy_m: Floats, heard_dbm: Floats | None) -> MeshRoutes:
        """By the links that are measured, as in `Observation`, and by the map for the rest."""
        expected_dbm = self.signal_dbm(self.nodes_m(uav_xy_m))
        measured_dbm = both_ways(heard_dbm, len(uav_xy_m))
        return self.routes(np.where(np.isnan(measured_dbm), expected_dbm, measured_dbm))

    def video_share(self, routes: MeshRoutes) -> float:
        """Of the mesh's time: what the commands leave."""
        routed = routes.s_per_mbit[routes.routed]
        return max(1 - self.backhaul.command_mbps * float(routed.sum()), LEAST_VIDEO_SHARE)

    def loaded(self, routes: MeshRoutes, video_mbps: Floats) -> MeshRoutes:
        """With that much video for each UAV, and the commands."""
        commands_share = 1 - self.video_share(routes)
        each_mbps = commands_share / max(float(routes.s_per_mbit[routes.routed].sum()), 1e-30)
        return routes.carrying(video_mbps + each_mbps)


def lengths_m(nodes_m: Floats) -> Floats:
    """`[nodes, nodes]`."""
    return np.linalg.norm(nodes_m[:, None] - nodes_m, axis=2)


def both_ways(heard_dbm: Floats | None, uavs: int) -> Floats:
    """`Observation.mesh_signal_dbm` as `[nodes, nodes]`. A link is as good as its worse way."""
    square_dbm = np.full((uavs + 1, uavs + 1), np.nan)
    if heard_dbm is not None:
        square_dbm[1:] = heard_dbm
        np.fill_diagonal(square_dbm, np.nan)
    return np.fmin(square_dbm, square_dbm.T)
