"""The routes that the mesh finds by itself, by least airtime as in 802.11s, and their load."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints

STATION, NO_ROUTE = -1, -2  # in place of a UAV


class MeshRoutes(NamedTuple):
    """Each is `[uavs]`. A UAV's hop is the first link on its way to the station."""

    next_hop: Ints  # a UAV's row, STATION or NO_ROUTE
    hop_mbps: Floats  # 0 with no route
    s_per_mbit: Floats  # of the one channel, over the whole route; infinite with none
    hop_share: Floats  # of the channel's time that the hop takes, for all who are beyond it

    @classmethod
    def of(cls, rate_mbps: Floats) -> "MeshRoutes":
        """From the rates of all links, `[nodes, nodes]`. Nothing is carried yet."""
        time_s = np.divide(1, rate_mbps, np.zeros_like(rate_mbps), where=rate_mbps > 0)
        total_s, before = from_the_station(time_s)
        routed = before >= 0
        hop_mbps = rate_mbps[before * routed, np.arange(1, len(rate_mbps))] * routed
        next_hop = np.where(routed, before - 1, NO_ROUTE)
        return cls(next_hop, hop_mbps, total_s, np.zeros(len(routed)))

    @property
    def routed(self) -> Bools:
        return self.next_hop != NO_ROUTE

    @property
    def load(self) -> float:
        """The share of the channel's time that is in use."""
        return float(self.hop_share.sum())

    def next_ids(self, uav_ids: Sequence[int]) -> list[int]:
        """`next_hop`, with ids in place of rows."""
        return [uav_ids[row] if row >= 0 else row for row in self.next_hop.tolist()]

    def carrying(self, to_each_mbps: Floats) -> "MeshRoutes":
        through_mbps = to_each_mbps * self.routed
        for k in np.argsort(-self.s_per_mbit).tolist():  # the farthest first
            if self.next_hop[k] >= 0:
                through_mbps[self.next_hop[k]] += through_mbps[k]
        return self._replace(hop_share=through_mbps / np.maximum(self.hop_mbps, 1e-30))

    def granted(self, wanted_mbps: Floats, waiting: np.ndarray, video_share: float) -> Floats:
        """The part of its wish that each UAV gets, with so many viewers waiting on it."""
        need = np.where(self.routed, self.s_per_mbit, 0) * wanted_mbps
        level = time_per_viewer(need, waiting, video_share)
        return np.minimum(level * waiting / np.maximum(need, 1e-30), 1) * self.routed


def from_the_station(weight: np.ndarray) -> tuple[Floats, Ints]:
    """Each UAV's least sum of `weight[from, to]`, in which 0 is no link, and the node before it.

    With no way, the sum is infinite and that node is negative.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    total, before = dijkstra(csr_matrix(weight), indices=0, return_predecessors=True)
    return total[1:], before[1:].astype(np.int64)


def time_per_viewer(need: Any, waiting: Any, time: float) -> float:
    """The mesh's time goes by waiting viewers, and what one UAV leaves goes to the rest.

    So each UAV gets what it needs, up to this much for each of its own. It is plain arithmetic on
    two sequences, so that it serves the simulator's kernel and the gateway alike.
    """
    level = 0.0
    for _ in range(len(need) + 1):
        left, heads = time, 0.0
        for k in range(len(need)):
            if need[k] <= level * waiting[k]:
                left -= need[k]
            else:
                heads += waiting[k]
        if not heads or left / heads <= level:
            break
        level = left / heads
    return level
