"""`hover`: what an engineer would try first."""

from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.neighbourhood import Neighbourhood
from emuo_ros.model.links import NO_LINKS
from emuo_ros.planning.network.clustering import k_means, least_travel, spread_channels
from emuo_ros.planning.planner import Planner, Proposal, Slot
from emuo_ros.planning.steering import steer
from emuo_ros.safety.avoidance import within_limits
from emuo_ros.safety.limits import FlightLimits

RECENTRE_S = 60.0  # a crowd walks a fraction of a cell in this time
STARTS = 10  # of k-means, as in scikit-learn
HYSTERESIS_DB = 3.0  # a usual margin for a handover


class Hover(Planner):
    """Over the k-means centres, at full power. The strongest signal serves; airtime is equal."""

    uses_solver, avoids_people = False, True

    def __init__(self, solver: Any, limits: FlightLimits, rng: np.random.Generator) -> None:
        super().__init__(solver, limits, rng)
        self._uav_ids: tuple[int, ...] = ()
        self.goal_m: Floats = np.empty((0, 2))
        self._due_s = 0.0

    def propose(self, slot: Slot) -> Proposal:
        radio, count, channel = slot.scenario.radio, len(slot.uav_ids), slot.channel
        if not slot.subscriber_ids:
            return Proposal.braking(slot)
        now_s = slot.number * slot.scenario.slot_s
        if slot.uav_ids != self._uav_ids or now_s >= self._due_s:
            self._uav_ids, self._due_s = slot.uav_ids, now_s + RECENTRE_S
            self.goal_m = self._centres_m(slot)
            channels, altitude_m = slot.scenario.radio_model.channels, slot.scenario.mean_height_m
            channel = spread_channels(self.goal_m, channel, channels, altitude_m)
        return Proposal(
            steer(self.limits, slot, self.goal_m),
            np.full(count, radio.max_power_mw),
            channel=channel,
            served_by=strongest_signal(slot),
        )

    def _centres_m(self, slot: Slot) -> Floats:
        tries = (k_means(slot.subscriber_xy_m, len(slot.uav_ids), self.rng) for _ in range(STARTS))
        centres_m = within_limits(self.limits, min(tries, key=lambda found: found[1])[0])
        if slot.mesh:
            from emuo_ros.planning.network.chains import drawn_in

            centres_m = within_limits(
                self.limits, drawn_in(slot.mesh.reach, self.limits, centres_m)
            )
        return centres_m[least_travel(slot.uav_xy_m, centres_m)]


def strongest_signal(slot: Slot) -> Ints:
    """By measured links, for those who report several, and else by the expected ones."""
    uav_xy_m, xy_m, links = slot.uav_xy_m, slot.subscriber_xy_m, slot.links or NO_LINKS
    near = Neighbourhood.of(uav_xy_m, xy_m, slot.served_by)
    gain_db = slot.scenario.radio_model.gain_db(uav_xy_m[near.uav], xy_m)
    reports_several = np.bincount(links.subscriber, minlength=len(xy_m)) > 1
    gain_db[:, reports_several] = -np.inf  # but for the links that they report
    measured_db = links.at(near.uav, np.arange(len(xy_m)))
    np.copyto(gain_db, measured_db, where=~np.isnan(measured_db))
    own_db = near.own(gain_db, slot.served_by)
    stays = (slot.served_by >= 0) & (own_db > gain_db.max(axis=0) - HYSTERESIS_DB)
    return np.where(stays, slot.served_by, near.best(gain_db))
