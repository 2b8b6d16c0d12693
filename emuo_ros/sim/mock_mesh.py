"""The mesh among mock vehicles: who has a route to the station, and who hears whom."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from emuo_ros.flight.link import Spot
from emuo_ros.model.mesh.mesh_radio import ANTENNA_M
from emuo_ros.model.scenario import Scenario
from emuo_ros.sim.shadowed_mesh import ShadowedMesh


class MockMesh:
    """Until the first `update`, everybody hears everybody."""

    def __init__(self, scenario: Scenario) -> None:
        self._site, self._mesh = scenario.site, ShadowedMesh(scenario)
        self.radio, nodes = self._mesh.radio, scenario.uavs.count + 1
        self._signal_dbm = np.full((nodes, nodes), self.radio.least_dbm[-1])
        self.routes, self._island = self.radio.routes(self._signal_dbm), [0] * nodes

    def update(self, spots: Sequence[Spot], down: Collection[int] = ()) -> None:
        """From where each vehicle truly is. The mesh radios of those that are `down` are off."""
        xy_m = np.array([(at.real, at.imag) for at, _ in spots])
        z_m = np.maximum([z_m for _, z_m in spots], self._site.surface_m(xy_m) + ANTENNA_M)
        self._signal_dbm, off = self._mesh.signal_dbm(xy_m, z_m), [k + 1 for k in down]
        self._signal_dbm[off] = self._signal_dbm[:, off] = -math.inf
        self.routes = self.radio.routes(self._signal_dbm)
        self._island = connected_components(self.radio.rate_mbps(self._signal_dbm))[1].tolist()

    def has_route(self, uav: int) -> bool:
        return self._island[uav + 1] == self._island[0]

    def joins(self, uav: int, other: int) -> bool:
        """Those that are cut off together still hear each other."""
        return self._island[uav + 1] == self._island[other + 1]

    def measured_dbm(self, uav: int) -> dict[int, float]:
        """By each neighbour's k, or `STATION`."""
        heard_dbm = self._mesh.heard_dbm(self._signal_dbm[[0, uav + 1]])[0].tolist()
        return {k: dbm for k, dbm in enumerate(heard_dbm, -1) if k != uav and dbm > -math.inf}
