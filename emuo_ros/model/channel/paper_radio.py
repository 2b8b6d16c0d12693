"""The paper's radio: one viewer for each UAV, within a cone, playing at one bitrate."""

import functools
from collections.abc import Callable

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.channel import free_space
from emuo_ros.model.channel.radio_model import RadioModel
from emuo_ros.model.channel.realistic import RealisticRadio
from emuo_ros.model.playback import play
from emuo_ros.model.rows import rows_of, taken
from emuo_ros.model.state import (
    Allocation,
    Delivery,
    Layout,
    Observation,
    Plan,
    Playback,
    served_by_of,
)


class PaperRadio(RadioModel):
    title, adaptive, channels = "the paper's radio", False, 1
    unmeasured = frozenset(
        {"typical_mbps", "worst_mbps", "most_frozen_s", "switches_per_min", "handovers_per_min"}
    )

    @property
    def setup(self) -> str:
        return self.scenario.solver

    @functools.cached_property
    def coverage_m(self) -> float:
        return free_space.coverage_radius_m(self.scenario)

    @property
    def with_shared_airtime(self) -> RealisticRadio:
        return RealisticRadio(self.scenario)

    def gain_db(self, uav_xy_m: Floats, ground_xy_m: Floats) -> Floats:
        return free_space.free_space_gain_db(self.scenario, uav_xy_m, ground_xy_m)

    def link_rates_mbps(self, layout: Layout, gain_db: Floats) -> Floats:
        """(4). In free space the gain tells the distance, and so who is within the cone."""
        radio, edge_m = self.scenario.radio, self.coverage_m + free_space.COVERAGE_SLACK_M
        covered = gain_db >= self.gain_db(np.zeros((1, 2)), np.array([[edge_m, 0.0]]))
        heard_mw = layout.power_mw[:, None] * 10 ** (gain_db / 10)
        sinr = heard_mw / (free_space.noise_mw(radio) + heard_mw.sum(axis=0) - heard_mw)
        return covered * radio.bandwidth_mhz * np.log2(1 + sinr)

    def allocate(
        self, wanted: Allocation, uav_xy_m: Floats, ground_xy_m: Floats, buffer_s: Floats
    ) -> Allocation:
        """Keeps (1) and (3). Of several viewers, a UAV takes the covered one with most weight."""
        within_cone, links = _within_cone(), (wanted.served_by, uav_xy_m, ground_xy_m)
        # Algorithm 1 plans links on the very edge.
        served_by, several = within_cone(*links, self.coverage_m + free_space.COVERAGE_SLACK_M / 2)
        if several:
            order = np.argsort(buffer_s)  # of equal weights the emptiest, so that they take turns
            covered = wanted._replace(served_by=within_cone(*links, self.coverage_m)[0])
            served_by = served_by_of(taken(order, covered.of(order).favourites(), -1), len(order))
        return Allocation.whole(wanted.channel, served_by)

    def deliver(self, plan: Plan, measured: Observation) -> Delivery:
        scenario, uavs = self.scenario, rows_of(measured.uav_ids, plan.uav_ids)
        power_mw = taken(plan.power_mw, uavs, scenario.radio.min_power_mw)
        serves = taken(rows_of(plan.serves, measured.subscriber_ids), uavs, -1)
        rate_bps_hz = free_space.rates_bps_hz(
            scenario, measured.uav_xy_m, power_mw, serves, measured.subscriber_xy_m
        )
        allocation = Allocation.one_each(serves, len(rate_bps_hz))
        link_mbps = rate_bps_hz * scenario.radio.bandwidth_mhz
        return Delivery.of(measured, power_mw, allocation, link_mbps, rate_bps_hz)

    def playback(self, slot: Delivery, buffer_s: Floats, capacity_s: Floats) -> Playback:
        """A fluid, which counts as one segment a slot, and never switches."""
        left_s, frozen_s = play(self.scenario, buffer_s, slot.rate_bps_hz, slot.bitrate_mbps)
        switches, log_mbps = np.zeros(len(left_s)), np.log(slot.bitrate_mbps)
        return Playback(np.minimum(left_s, capacity_s), frozen_s, switches + 1, log_mbps, switches)

    def played_before_freezing(self, played: Bools) -> Bools:
        return played


@functools.cache
def _within_cone() -> Callable[[Ints, Floats, Floats, float], tuple[Ints, bool]]:
    """Loaded when it is first needed, since it starts Numba."""
    from emuo_ros.model.channel.cone import within_cone

    return within_cone
