"""The mesh as it really is, with shadowing that planners see only through measurements."""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.mesh.mesh_radio import FADE_DB, MeshRadio
from emuo_ros.model.scenario import Scenario
from emuo_ros.sim.shadowing import SHADOW_M, LinkField

STREAMS = (9, 10)  # of the seed, after the phones'
MEASURING_NOISE_DB = 1.0


class ShadowedMesh:
    def __init__(self, scenario: Scenario) -> None:
        shadows, self._noise = (np.random.default_rng([scenario.seed, n]) for n in STREAMS)
        self.radio, self._sigmas_db = MeshRadio(scenario), scenario.site.shadowing_db
        self._shadow = LinkField((SHADOW_M[0], SHADOW_M[0]), shadows)

    def signal_dbm(self, uav_xy_m: Floats, z_m: Floats | None = None) -> Floats:
        """`[nodes, nodes]`."""
        nodes_m = self.radio.nodes_m(uav_xy_m, z_m)
        blocked, shadow = (
            self.radio.blocked(nodes_m),
            self._shadow.at(nodes_m[:, :2], nodes_m[:, :2]),
        )
        shadow = np.triu(shadow, 1) + np.triu(shadow, 1).T
        return (
            self.radio.signal_dbm(nodes_m, blocked) + np.where(~blocked, *self._sigmas_db) * shadow
        )

    def heard_dbm(self, signal_dbm: Floats) -> Floats:
        """What the UAVs measure of that, as `Observation.mesh_signal_dbm`."""
        heard_dbm = signal_dbm[1:] + self._noise.normal(0, MEASURING_NOISE_DB, signal_dbm[1:].shape)
        return np.where(heard_dbm >= self.radio.least_dbm[0] - FADE_DB, heard_dbm, -np.inf)
