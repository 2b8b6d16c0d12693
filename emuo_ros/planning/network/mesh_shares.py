"""Each viewer's fair rate when the mesh is a limit beside their UAV's airtime.

It maximises Σ w ln(rate), as `terms/mesh_service` does, for viewers whose UAVs are settled.
"""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints

ROUNDS = 40  # in each, a price becomes what was spent on it
SLOWEST_MBPS = 1e-3


class MeshShares(NamedTuple):
    """`mesh_share` is `[uavs]`: the share of the video's time on the mesh that 1 Mb/s takes."""

    mesh_share: Floats
    air_price: Floats  # [uavs], λ
    mesh_price: float  # μ
    fair_mbps: Floats  # [viewers]

    @classmethod
    def of(
        cls, mesh_share: Floats, weight: Floats, served_by: Ints, link_mbps: Floats
    ) -> "MeshShares":
        """Give no weight to those who take no time."""
        uav, uavs = np.maximum(served_by, 0), len(mesh_share)
        air_s, mesh_s = 1 / np.maximum(link_mbps, SLOWEST_MBPS), mesh_share[uav]
        air_price, mesh_price = np.bincount(uav, weight, uavs) / 2 + 1e-9, weight.sum() / 2 + 1e-9
        for _ in range(ROUNDS):
            rate_mbps = weight / (air_price[uav] * air_s + mesh_price * mesh_s)
            air_used, mesh_used = np.bincount(uav, rate_mbps * air_s, uavs), rate_mbps @ mesh_s
            air_price, mesh_price = air_price * air_used + 1e-9, mesh_price * mesh_used + 1e-9
        return cls(
            mesh_share,
            air_price,
            mesh_price,
            rate_mbps / np.maximum(air_used[uav], max(mesh_used, 1)),
        )

    def rate_per_weight_mbps(self, link_mbps: Floats, served_by: Ints) -> Floats:
        on_mesh = self.mesh_price * self.mesh_share[served_by]
        return link_mbps / (self.air_price[served_by] + on_mesh * link_mbps)

    def worth_mbps(self, near: Ints, link_mbps: Floats, weight: Floats, served_by: Ints) -> Floats:
        """`[viewers, near]`: the links that would give each as much, were there no mesh."""
        load = np.bincount(served_by + 1, weight, len(self.mesh_share) + 1)[1:]
        own = weight[:, None] * np.where(near == served_by[:, None], -0.5, 0.5)
        air_price = np.maximum(self.air_price[near] + own, weight[:, None] / 2)
        mesh_price = self.mesh_price * self.mesh_share[near]
        return link_mbps * (load[near] + own) / (air_price + mesh_price * link_mbps)
