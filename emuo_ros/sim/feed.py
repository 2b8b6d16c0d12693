"""How video gets up to the UAVs, for the players' kernel: over the mesh, and perhaps into a cache.

With `cached`, a UAV fetches segments in the order in which they were first asked for, and a player
waits until the whole of its own has come.
"""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.compiled import inner
from emuo_ros.model.mesh import mesh_routes
from emuo_ros.model.mesh.mesh_routes import MeshRoutes

time_per_viewer = inner(mesh_routes.time_per_viewer)


class Feed(NamedTuple):
    """Each array begins with `[uavs]`, which is 0 if no video crosses a mesh."""

    s_per_mbit: Floats
    video_share: float  # of the mesh's time
    crossed_mbit: Floats  # so far
    asked_mbit: Floats  # so far, by its cache
    # [uavs, rungs, segments]: `asked_mbit` once that was asked for, or 0. With no cache, no rungs
    ticket_mbit: Floats

    @classmethod
    def of(cls, uavs: int, cached_rungs: int) -> "Feed":
        s_per_mbit, crossed_mbit, asked_mbit = np.zeros((3, uavs))
        return cls(s_per_mbit, 1.0, crossed_mbit, asked_mbit, np.zeros((uavs, cached_rungs, 1)))

    def over(self, routes: MeshRoutes, video_share: float) -> "Feed":
        return self._replace(s_per_mbit=routes.s_per_mbit, video_share=video_share)

    def with_room_for(self, segments: int) -> "Feed":
        if segments <= self.ticket_mbit.shape[2]:
            return self
        return self._replace(ticket_mbit=np.pad(self.ticket_mbit, ((0, 0), (0, 0), (0, segments))))


UNLIMITED = Feed.of(0, 0)


@inner
def is_at_hand(feed: Feed, k: int, rung: int, segment: int, size_mbit: float) -> bool:
    """Whether UAV k can send a segment. If it has a cache that lacks it, this asks for it."""
    if k < 0 or not feed.ticket_mbit.shape[1]:
        return True
    if not feed.ticket_mbit[k, rung, segment]:
        feed.asked_mbit[k] += size_mbit
        feed.ticket_mbit[k, rung, segment] = feed.asked_mbit[k]
    return feed.crossed_mbit[k] > feed.ticket_mbit[k, rung, segment] - 1e-9


@inner
def grant(feed: Feed, wanted_mbps: Floats, waiting: Floats, granted: Floats) -> None:
    """As `MeshRoutes.granted`, written to `granted`."""
    need = granted
    for k in range(len(need)):
        need[k] = feed.s_per_mbit[k] * wanted_mbps[k] if feed.s_per_mbit[k] < np.inf else 0.0
    level = time_per_viewer(need, waiting, feed.video_share)
    for k in range(len(need)):
        share = min(level * waiting[k] / need[k], 1.0) if need[k] else 1.0
        granted[k] = share * (feed.s_per_mbit[k] < np.inf)
