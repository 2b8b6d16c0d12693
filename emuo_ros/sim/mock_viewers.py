"""The mock's people: they walk on between slots, and their players play what really reaches
them."""

import math

import numpy as np

from emuo_ros.flight.radio import CellSetting
from emuo_ros.model.allowance import Allowance
from emuo_ros.model.arrays import Floats
from emuo_ros.model.playback import play
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Allocation, Layout
from emuo_ros.sim.mock_mesh import MockMesh
from emuo_ros.sim.people import People
from emuo_ros.sim.world import World


class MockViewers:
    """At the end of slot n they are where an offline run has them in slot n."""

    def __init__(self, world: World) -> None:
        self._world, self._slot = world, 1
        self._before = self._after = world.subscribers(1)
        self._buffer_s: dict[str, float] = {}

    def at(self, slots: float) -> People:
        """`slots` after service began. It must not go back."""
        while self._slot < math.ceil(slots - 1e-6):
            self._slot += 1
            self._before, self._after = self._after, self._world.subscribers(self._slot)
        before, after = self._before, self._after
        from_m = before.xy_m
        if before.ids != after.ids:
            was = dict(zip(before.ids, from_m, strict=True))
            from_m = np.reshape(
                [was.get(*now) for now in zip(after.ids, after.xy_m, strict=True)], (-1, 2)
            )
        return after._replace(xy_m=after.xy_m + (self._slot - slots) * (from_m - after.xy_m))

    def watch(self, people: People, links: dict[str, Allowance], passed_s: float) -> Floats:
        """Play as fluids for `passed_s` on these links, and return each buffer."""
        scenario = self._world.scenario.model_copy(update={"slot_s": passed_s})
        rate_mbps = np.array([links[who].link_mbps for who in people.ids])
        buffer_s = np.array([self._buffer_s.get(who, 0.0) for who in people.ids])
        rate_bps_hz = rate_mbps / scenario.radio.bandwidth_mhz
        buffer_s, _ = play(scenario, buffer_s, rate_bps_hz, people.bitrate_mbps)
        self._buffer_s.update(zip(people.ids, buffer_s.tolist(), strict=True))
        return buffer_s


def expected_links(
    scenario: Scenario, people: People, uav_xy_m: Floats, cells: list[CellSetting]
) -> dict[str, Allowance]:
    """What the radios carry to each, where nothing is hidden and each has its UAV to itself."""
    radio, (channel, served_by, _, _) = scenario.radio_model, allocation_of(cells, people.ids)
    layout = Layout(uav_xy_m, np.array([cell.power_mw for cell in cells]), channel)
    served, link_mbps = np.flatnonzero(served_by >= 0), np.zeros(len(served_by))
    rates_mbps = radio.link_rates_mbps(layout, radio.gain_db(uav_xy_m, people.xy_m[served]))
    link_mbps[served] = rates_mbps[served_by[served], np.arange(len(served))]
    rows = zip(people.ids, served_by.tolist(), link_mbps.tolist(), strict=True)
    return {who: Allowance(k, 1.0, mbps) for who, k, mbps in rows}


def fed_links(mesh: MockMesh, links: dict[str, Allowance]) -> dict[str, Allowance]:
    """The same, with no more than the mesh can bring to each one's UAV."""
    if mesh.radio.backhaul.video == "on_board":
        return links
    wanted_mbps = np.zeros(len(mesh.routes.next_hop) + 1)  # the last is for those with no UAV
    wanted_mbps[[one.uav for one in links.values()]] = [one.link_mbps for one in links.values()]
    wishes = wanted_mbps[:-1], wanted_mbps[:-1] > 0, mesh.radio.video_share(mesh.routes)
    granted = [*mesh.routes.granted(*wishes).tolist(), 0.0]
    return {
        who: one._replace(link_mbps=one.link_mbps * granted[one.uav]) for who, one in links.items()
    }


def allocation_of(cells: list[CellSetting], ids: tuple[str, ...]) -> Allocation:
    """What the radios' settings add up to. Somebody whom two name belongs to the later one."""
    served_by, airtime, ceiling_mbps = np.full(len(ids) + 1, -1), *np.ones((2, len(ids) + 1))
    ceiling_mbps *= math.inf
    column = {who: i for i, who in enumerate(ids)}
    for k, cell in enumerate(cells):
        own = [column.get(who, -1) for who in cell.subscribers]  # the last is for those who left
        served_by[own], airtime[own], ceiling_mbps[own] = k, cell.airtime, cell.max_bitrate_mbps
    channel = np.array([cell.channel for cell in cells], dtype=np.int64)
    return Allocation(channel, served_by[:-1], airtime[:-1], ceiling_mbps[:-1]).normalised()
