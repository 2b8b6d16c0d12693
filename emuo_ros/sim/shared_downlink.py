"""Simulated players and real viewers on one simulated radio. Each takes airtime from the other."""

import numpy as np

from emuo_ros.flight.radio import CellSetting
from emuo_ros.model.allowance import Allowance
from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.rows import taken
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Allocation
from emuo_ros.sim.downlink import Downlink
from emuo_ros.sim.mock_mesh import MockMesh
from emuo_ros.sim.mock_viewers import allocation_of
from emuo_ros.sim.people import People


class SharedDownlink:
    """Each side goes by what the other used in the last stretch of time."""

    def __init__(self, scenario: Scenario, mesh: MockMesh | None = None) -> None:
        self._mesh = mesh
        self._radio, self.simulated = scenario.radio, Downlink(scenario)
        self._links: dict[str, tuple[int, int]] = {}

    def carry(
        self,
        everybody: People,
        used: Floats,
        uav_xy_m: Floats,
        cells: list[CellSetting],
        time_s: float,
    ) -> dict[str, Allowance]:
        """The last of `everybody` are real, and `used` is the share of airtime that each took.

        Returns what those may have next.
        """
        power_mw, count = (
            np.array([cell.power_mw for cell in cells]),
            len(everybody.ids) - len(used),
        )
        planned = allocation_of(cells, everybody.ids)
        allocation, link_mbps = self.simulated.connect(everybody, uav_xy_m, power_mw, planned)
        own, theirs = allocation.of(slice(count)), allocation.of(slice(count, None))
        ids, real = everybody.ids[:count], everybody.ids[count:]
        own_mbps, real_mbps = link_mbps[:count], link_mbps[count:]
        spare = np.clip(1.0 - np.bincount(theirs.served_by + 1, used, len(cells) + 1), 0.0, 1.0)

        if self._mesh:
            real_mbps = self._share_the_mesh(self._mesh, theirs.served_by, real_mbps, used)
        self.simulated.follow(ids)
        before_s = self.simulated.players.fetching_s
        self.simulated.play(ids, own, own_mbps * spare[own.served_by + 1], time_s)
        busy = (self.simulated.players.fetching_s - before_s) / max(time_s, 1e-9) * (own_mbps > 0)
        others = np.bincount(own.served_by + 1, own.airtime * busy, len(cells) + 1)

        lost = self._handed_over(real, theirs) * min(self._radio.handover_s / max(time_s, 1e-9), 1)
        _, uav, airtime, ceiling_mbps = theirs
        columns = uav, airtime, real_mbps * (1 - lost), ceiling_mbps, others[uav + 1]
        rows = zip(real, *(column.tolist() for column in columns), strict=True)
        return {who: Allowance(*row) for who, *row in rows}

    def _share_the_mesh(self, mesh: MockMesh, uav: Ints, link_mbps: Floats, used: Floats) -> Floats:
        """Simulated players get the time that the real ones left, whose gateway paces them to the
        mesh by itself. Returns the links of those, which are down where there is no route."""
        video_share = mesh.radio.video_share(mesh.routes)
        s_per_mbit = taken(mesh.routes.s_per_mbit, uav, np.inf)
        if mesh.radio.backhaul.video != "on_board":
            routed = np.isfinite(s_per_mbit)
            link_mbps = link_mbps * routed
            video_share -= min((used * link_mbps)[routed] @ s_per_mbit[routed], video_share)
        self.simulated.feed(mesh.routes, float(video_share))
        return link_mbps

    def _handed_over(self, real: tuple[str, ...], allocation: Allocation) -> Floats:
        channels, before = [*allocation.channel.tolist(), -1], self._links
        self._links = {
            who: (k, channels[k])
            for who, k in zip(real, allocation.served_by.tolist(), strict=True)
        }
        return np.array([before.get(who) != link for who, link in self._links.items()], dtype=float)
