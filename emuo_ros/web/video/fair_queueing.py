"""Divides each UAV's airtime, and then a mesh's time, among the viewers who want some."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from emuo_ros.model.allowance import Allowance
from emuo_ros.model.mesh.mesh_routes import time_per_viewer

BYTES_A_MBIT = 125_000
LEAST_SHARE = 1e-9  # a share of 0 still gets what nobody else wants


def divide(
    allowances: Mapping[str, Allowance], wanted_bytes: Mapping[str, float], time_s: float
) -> dict[str, float]:
    """The bytes that each may have in that time. What one leaves goes to the rest of its UAV."""
    cells = defaultdict(list)
    for sid, size in wanted_bytes.items():
        uav, airtime, link_mbps, _, _ = allowances[sid]
        if link_mbps > 0:
            need_s, share = size / (link_mbps * BYTES_A_MBIT), max(airtime, LEAST_SHARE)
            cells[uav].append((need_s / share, share, sid))
    granted = {}
    for viewers in cells.values():
        viewers.sort()  # those who are soonest done first
        left_s, others = time_s, allowances[viewers[0][2]].others
        shares = others + math.fsum(share for _, share, _ in viewers)
        for need, share, sid in viewers:
            level_s = left_s / max(shares, share)
            granted[sid] = wanted_bytes[sid] * min(level_s / need, 1.0)
            left_s, shares = left_s - share * min(level_s, need), shares - share
    return granted


class MeshPace(NamedTuple):
    """What the mesh can carry, as in emuo_ros/MeshReport."""

    route_mbps: Mapping[int, float]  # by UAV
    video_share: float

    def divide(
        self, uavs: Mapping[str, int], wanted_bytes: Mapping[str, float], time_s: float
    ) -> dict[str, float]:
        """The bytes that each may have in that time, with room left for commands.

        A viewer whose UAV or route is not known counts on the slowest route.
        """
        known = {k: mbps for k, mbps in self.route_mbps.items() if mbps > 0}
        if not known:
            return dict(wanted_bytes)
        need_s, waiting = defaultdict[int | None, float](float), Counter[int | None]()
        for sid, size in wanted_bytes.items():
            uav = uavs.get(sid)
            route_mbps = known[uav] if uav in known else min(known.values())
            need_s[uav] += size / (route_mbps * BYTES_A_MBIT)
            waiting[uav] += size > 0
        video_s = self.video_share * time_s
        each_s = time_per_viewer(list(need_s.values()), list(waiting.values()), video_s)
        granted = {
            uav: min(each_s * waiting[uav] / need, 1.0) for uav, need in need_s.items() if need
        }
        return {sid: size * granted.get(uavs.get(sid), 0.0) for sid, size in wanted_bytes.items()}
