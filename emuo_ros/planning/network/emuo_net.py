"""`emuo-net`: EMUO's drift plus penalty, on the realistic radio and on Wi-Fi.

docs/how-it-works/emuo-net.md explains it.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.channel.neighbourhood import Neighbourhood
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.airtime import AirtimeScheduler, is_alive
from emuo_ros.planning.network.ceilings import EMPTY_FILL, Ceilings
from emuo_ros.planning.network.fairness import FairWeights
from emuo_ros.planning.network.layout_planner import LayoutPlanner
from emuo_ros.planning.network.link_memory import LinkMemory
from emuo_ros.planning.network.link_reports import LinkReports, Reported
from emuo_ros.planning.network.load_balancing import Prospects, balance_load, prospects_of
from emuo_ros.planning.network.mesh_map import NO_MESH, MeshMap
from emuo_ros.planning.network.mesh_shares import MeshShares
from emuo_ros.planning.network.radio_map import RadioMap
from emuo_ros.planning.network.refusals import Refusals
from emuo_ros.planning.network.shortfall import ShortfallDetector
from emuo_ros.planning.network.task import Task
from emuo_ros.planning.people.walking import WalkFilter
from emuo_ros.planning.planner import Planner, Proposal, Slot
from emuo_ros.planning.steering import steer
from emuo_ros.safety.limits import FlightLimits

if TYPE_CHECKING:
    from emuo_ros.planning.network.mesh_memory import MeshMemory

NEAR_UAVS = 16  # that may serve a viewer, and whose links are drawn
LEAD_S = 12.0  # UAVs are placed for where people will be by then
REPAY_S = 0.9  # a handover must gain its own cost back in this time. Shorter makes fewer
LEAST_STAY = 0.45  # the chance that a phone would stay on a UAV, below which it is not asked to go
SEARCH_POINTS, ALL_LINKS = 520, 1_000_000  # budgets of draws, for a search and for the association
FINE_POINTS = 800  # for a search among people or on Wi-Fi, where a needless move is dear


class EmuoNet(Planner):
    """Maximises Σ w ln(bitrate), less the drift of the buffers and of the queues of mean power."""

    uses_solver, avoids_people = False, True

    def __init__(self, solver: Any, limits: FlightLimits, rng: np.random.Generator) -> None:
        super().__init__(solver, limits, rng)
        self._walks, self._memory, self._shortfall = WalkFilter(), LinkMemory(), ShortfallDetector()
        self._weights, self._layouts = FairWeights(), LayoutPlanner(limits, rng)
        self._ceilings, self._scheduler = Ceilings(), AirtimeScheduler()
        self._reports, self._refusals = LinkReports(), Refusals()
        self._blank_map: RadioMap | None = None
        self._mesh: MeshMemory | None = None
        self._mesh_share: Floats | None = None  # in this slot, as in `MeshShares`

    def propose(self, slot: Slot) -> Proposal:
        if not slot.subscriber_ids:
            return Proposal.braking(slot)
        told = self._reports.update(slot)
        near = Neighbourhood.of(slot.uav_xy_m, slot.subscriber_xy_m, slot.served_by, NEAR_UAVS)
        links, velocity_mps = self._radio_map(slot, near, told)
        weight, urgent, desperate = self._weights.update(slot)
        may_ask, followed = self._refusals.update(slot)
        # Places count only on those who are likely to go where they are asked.
        willing = may_ask & (followed | told.scans | (not slot.scenario.radio_model.phones_roam))
        task = self._layouts.task(slot, desperate, willing, self._mesh_map(slot))
        layout = self._layout(slot, links, velocity_mps, task)
        if self._mesh and task.mesh.crossing_mhz:
            crossing = task.mesh.crossing_mhz / slot.scenario.radio.bandwidth_mhz
            self._mesh_share = crossing * self._mesh.shares_per_mbps(layout.xy_m)
        prospects = _prospects(slot, links, layout, near)
        served_by = self.associate(slot, _open_to(slot, prospects, may_ask), urgent)
        self._refusals.note(slot, served_by, prospects.on(slot.served_by)[1])
        link_mbps = slot.scenario.radio.bandwidth_mhz * prospects.on(served_by)[0]
        airtime, ceiling_mbps = self.share(slot, weight, served_by, link_mbps)
        rate_mbps = link_mbps * airtime / np.bincount(served_by + 1, airtime)[served_by + 1]
        if self._mesh_share is not None:
            rate_mbps /= max(float(rate_mbps @ self._mesh_share[served_by]), 1)
        self._shortfall.expect(slot, served_by, rate_mbps)
        starved = rate_mbps < slot.scenario.video.ladder_mbps[0]
        return Proposal(
            layout.xy_m,
            layout.power_mw,
            objective=-float(weight @ np.log(np.maximum(rate_mbps, 0.01))),
            expired=self._layouts.expired,
            overdue=int((starved & (slot.buffer_fill < EMPTY_FILL)).sum()),
            channel=layout.channel,
            served_by=served_by,
            airtime=airtime,
            max_bitrate_mbps=ceiling_mbps,
        )

    def place(self, slot: Slot, links: RadioMap, task: Task) -> Floats:
        """Where the UAVs are to fly, `[uavs, 2]`."""
        return self._layouts.goals_m(slot, links, task)

    def tune(self, slot: Slot, links: RadioMap, task: Task, xy_m: Floats) -> Layout:
        """Powers and channels, for UAVs that end the slot at `xy_m`."""
        return self._layouts.radios(slot, links, task, xy_m)

    def associate(self, slot: Slot, prospects: Prospects, weight: Floats) -> Ints:
        """`served_by`."""
        near, rates, _ = prospects
        loyalty = 1 + slot.scenario.radio.handover_s / REPAY_S
        most = float(slot.scenario.radio_model.with_shared_airtime.most_stations)
        if self._mesh_share is not None:
            link_mbps = slot.scenario.radio.bandwidth_mhz * rates
            best = near[np.arange(len(near)), rates.argmax(axis=1)]
            now = np.where(slot.served_by >= 0, slot.served_by, best)
            own_mbps = slot.scenario.radio.bandwidth_mhz * prospects.on(now)[0]
            shares = MeshShares.of(
                self._mesh_share, weight * is_alive(slot, own_mbps), now, own_mbps
            )
            rates = shares.worth_mbps(near, link_mbps, weight, now)
        return balance_load(len(slot.uav_ids), near, rates, weight, slot.served_by, loyalty, most)

    def share(
        self, slot: Slot, weight: Floats, served_by: Ints, link_mbps: Floats
    ) -> tuple[Floats, Floats]:
        """Each viewer's airtime and ceiling."""
        alive = is_alive(slot, link_mbps)
        load = np.maximum(np.bincount(served_by + 1, weight * alive)[served_by + 1], weight)
        fair_mbps = link_mbps * weight / load
        mesh, mesh_share = None, None
        if self._mesh_share is not None:
            mesh = MeshShares.of(self._mesh_share, weight * alive, served_by, link_mbps)
            fair_mbps = np.where(alive, mesh.fair_mbps, fair_mbps)
            mesh_share = self._mesh_share[served_by] * alive
        ceiling_mbps = self._ceilings.update(slot, fair_mbps, mesh_share)
        airtime = self._scheduler.shares(slot, weight, served_by, link_mbps, ceiling_mbps, mesh)
        return airtime, ceiling_mbps

    def _layout(self, slot: Slot, links: RadioMap, velocity_mps: Floats, task: Task) -> Layout:
        """At the slot's end."""
        goal_m = self.place(slot, links._replace(xy_m=links.xy_m + LEAD_S * velocity_mps), task)
        power = task.costs.power.with_queue(slot, task.weight.sum() / len(goal_m))
        return self.tune(
            slot, links, task.with_costs(power=power), steer(self.limits, slot, goal_m)
        )

    def _mesh_map(self, slot: Slot) -> MeshMap:
        if slot.mesh is None:
            return NO_MESH
        from emuo_ros.planning.network.mesh_memory import MeshMemory  # loads Shapely

        self._mesh = self._mesh or MeshMemory(slot.mesh.reach, self.limits.margin_m)
        return self._mesh.update(slot, slot.mesh)

    def _radio_map(
        self, slot: Slot, near: Neighbourhood, told: Reported
    ) -> tuple[RadioMap, Floats]:
        """With this slot's measurements in it. Also returns each viewer's velocity."""
        xy_m, velocity_mps = self._walks.update(
            slot.subscriber_ids, slot.subscriber_xy_m, slot.scenario.slot_s
        )
        radio = slot.scenario.radio_model.with_shared_airtime
        self._blank_map = self._blank_map or RadioMap.of(radio)
        draws = _draws(len(xy_m), FINE_POINTS if slot.crowd or radio.phones_roam else SEARCH_POINTS)
        links = self._blank_map.with_viewers(radio, xy_m)
        links = links._replace(draws=draws, seed=int(self.rng.integers(2**30)))
        if slot.scenario.site.buildings or slot.scenario.site.terrain:
            from emuo_ros.planning.network.skylines import sight_ranges_m

            soon_m = xy_m + velocity_mps * slot.scenario.slot_s / 2
            links = links._replace(sight_m=sight_ranges_m(radio, soon_m, self.rng))
        failing = self._shortfall.failing(slot)
        measured = self._memory.update(slot, links, near.uav, told, velocity_mps, failing)
        # Where a position is guessed, a move of the guess says nothing of where they will walk.
        return links.with_measured(measured), velocity_mps * slot.located[:, None]


def _prospects(slot: Slot, links: RadioMap, layout: Layout, near: Neighbourhood) -> Prospects:
    radio = slot.scenario.radio_model.with_shared_airtime
    far = radio.far_mw(layout, near, links.xy_m) / radio.noise_mw
    links = links._replace(draws=_draws(near.uav.size, ALL_LINKS))
    return prospects_of(links, layout, np.ascontiguousarray(near.uav.T), np.ascontiguousarray(far))


def _open_to(slot: Slot, prospects: Prospects, may_ask: Bools) -> Prospects:
    """With the rates only of the UAV that each is on, and of those to which they can be moved."""
    is_own = prospects.uav == slot.served_by[:, None]
    can_move = (may_ask | (slot.served_by < 0))[:, None] & (prospects.stays >= LEAST_STAY)
    return prospects._replace(rate_bps_hz=prospects.rate_bps_hz * (is_own | can_move))


def _draws(count: int, budget: int) -> int:
    """How often to draw each of so many things: 8, 4 or 2 times."""
    return next((draws for draws in (8, 4) if draws * count <= budget), 2)
