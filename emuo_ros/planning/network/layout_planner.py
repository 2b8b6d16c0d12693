"""The layout that the swarm is flying toward, and its radios on the way there."""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.channel.access import NO_CONTENTION
from emuo_ros.model.rows import rows_of
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.channel_moves import turned_down, varied_together, with_new_power
from emuo_ros.planning.network.clustering import (
    MOST_AT_ONCE,
    k_means,
    least_travel,
    spread_channels,
)
from emuo_ros.planning.network.districts import District, Effort, districts
from emuo_ros.planning.network.mesh_map import MeshMap
from emuo_ros.planning.network.placement import improve_layout, value_of
from emuo_ros.planning.network.radio_map import RadioMap
from emuo_ros.planning.network.task import Task
from emuo_ros.planning.network.terms import Costs
from emuo_ros.planning.network.terms.overflight import people_cost
from emuo_ros.planning.network.terms.restlessness import FlightQueue, RestlessnessCost
from emuo_ros.planning.planner import Slot
from emuo_ros.safety.avoidance import within_limits
from emuo_ros.safety.limits import FlightLimits

SAMPLE_EACH, LEAST_SAMPLE = 24, 200  # viewers that a search sees: for each UAV, and at least
STRIDE = 0.2  # of the altitude, which sets how far a UAV must move to matter
ROOM = 1.25  # goals are this many separations apart, so that UAVs can pass on their way to them
RIVAL_UAVS, RIVAL_SLOTS = 12, 4  # up to this fleet, a fresh layout has this long to do better
RIVAL_MARGIN = 0.005  # of ln(bitrate), by which it must: less is the noise of the draws
TUNING_TRIES = 16  # for each UAV's power and channel, which have few good values
BATCH = 16  # UAVs between two looks at the clock
CROWD_EFFORT = 1.5  # up to RIVAL_UAVS. Good places among people are small, and do not last
JOINT_TRIES = 3  # of `channel_moves`. Beyond RIVAL_UAVS there is one, since each judges everybody
PLACING = Effort(1 / 2, 8, 48)  # a goal is good for many slots
TUNING = Effort(1 / 4, 4, 24)  # the goal's search tunes the rest
JUDGES = 3  # districts that stand for a whole swarm
OPEN_CELLS = 128  # along each side. The flight limits, and not these, keep UAVs out of zones


class LayoutPlanner:
    def __init__(self, limits: FlightLimits, rng: np.random.Generator) -> None:
        self._limits, self._rng, self._open_cells = limits, rng, _open_cells(limits)
        self._uav_ids: tuple[int, ...] = ()
        self._goal = self._last = Layout(np.empty((0, 2)), np.empty(0), np.empty(0, np.int64))
        self._rival: Layout | None = None
        self._flight = FlightQueue()
        self._rival_slots, self.expired = 0, False

    def task(self, slot: Slot, weight: Floats, steerable: Bools, mesh: MeshMap) -> Task:
        scenario, uavs, people = slot.scenario, len(slot.uav_ids), len(weight)
        who = np.sort(self._rng.permutation(people)[: max(SAMPLE_EACH * uavs, LEAST_SAMPLE)])
        return Task(
            who=who,
            weight=weight[who] * people / len(who),
            joined=slot.served_by[who],
            steerable=steerable[who],
            far=np.zeros((scenario.radio_model.channels, len(who))),
            costs=Costs.of(slot, weight.sum() / uavs),
            channels=scenario.radio_model.channels,
            open_cells=self._open_cells,
            box_m=self._limits.box_m,
            apart_m=ROOM * self._limits.apart_m,
            stride_m=STRIDE * scenario.mean_height_m,
            mesh=mesh,
        )

    def goals_m(self, slot: Slot, links: RadioMap, task: Task) -> Floats:
        """Improve the goal, and let a rival from a fresh start replace it if that proves better."""
        uavs, effort, self.expired = len(slot.uav_ids), slot.scenario.network.effort, False
        is_first = not self._uav_ids
        if slot.uav_ids != self._uav_ids:
            self._follow(slot, links, task)
        self._flight.update(slot)
        if is_first and uavs > MOST_AT_ONCE:  # its first goals have taken this slot's time
            return self._goal.xy_m
        restlessness = RestlessnessCost.of(self._flight, self._goal.xy_m, task.weight.sum() / uavs)
        task = task.without("retuning").with_costs(restlessness=restlessness)
        if slot.crowd and uavs <= RIVAL_UAVS:
            effort = round(CROWD_EFFORT * effort)
        value, searched = math.nan, []
        np.minimum(self._goal.power_mw, task.costs.power.most_mw, out=self._goal.power_mw)
        for district in self._districts(slot, links, task, self._goal, PLACING):
            goal = self._goal.of(district.uavs)
            value = self._improve(slot, links, district, goal, effort)
            self._goal.put(district.uavs, goal)
            searched.append(district)
        if links.contention != NO_CONTENTION and len(searched[0].uavs) < uavs and not self.expired:
            self._try_a_channels_power(links, task, searched[:JUDGES])
        if uavs <= RIVAL_UAVS and not self.expired:
            rival = self._rival = self._rival or self._fresh_rival(slot, links, task)
            whole = District(np.arange(uavs), uavs, task.without("travel", "restlessness"))
            self._improve(slot, links, whole, rival, effort)
            self._rival_slots += 1
            if self._rival_slots >= RIVAL_SLOTS:
                rival = rival.of(_goal_of_each(slot, task, rival.xy_m))
                if value_of(links, task, rival) - value > RIVAL_MARGIN * task.weight.sum():
                    self._goal = rival
                self._rival, self._rival_slots = None, 0
        return self._goal.xy_m

    def radios(self, slot: Slot, links: RadioMap, task: Task, xy_m: Floats) -> Layout:
        """Powers and channels for the slot's end: the last ones or the goal's, improved."""
        task = task.without("travel", "people_passed")._replace(stride_m=0.0)
        last = Layout(xy_m, self._last.power_mw.copy(), slot.channel.copy())
        for district in self._districts(slot, links, task, last, TUNING):
            layouts = [last.of(district.uavs), self._goal._replace(xy_m=xy_m).of(district.uavs)]
            if len(xy_m) > RIVAL_UAVS or (self._goal.channel == slot.channel).all():
                layouts = [max(layouts, key=lambda layout: value_of(links, district.task, layout))]
            values = [self._improve(slot, links, district, one, TUNING_TRIES) for one in layouts]
            last.put(district.uavs, layouts[int(np.argmax(values))])
        self._last = last._replace(power_mw=np.minimum(last.power_mw, task.costs.power.most_mw))
        return self._last

    def _try_a_channels_power(self, links: RadioMap, task: Task, judges: list[District]) -> None:
        """For the whole swarm. In one district alone, it would starve the UAVs at its edge."""
        k = int(self._rng.integers(len(self._goal.channel)))
        tried = with_new_power(links.contention, task.costs.power, self._goal, k, self._rng)
        self._goal = max(
            (self._goal, tried),
            key=lambda whole: sum(value_of(links, one.task, whole.of(one.uavs)) for one in judges),
        )

    def _districts(
        self, slot: Slot, links: RadioMap, task: Task, layout: Layout, effort: Effort
    ) -> Iterator[District]:
        """Past the deadline, only the first."""
        radio = slot.scenario.radio_model.with_shared_airtime
        for district in districts(radio, links.xy_m, task, layout, effort, self._rng):
            yield district
            if self.expired:
                return

    def _improve(
        self, slot: Slot, links: RadioMap, district: District, layout: Layout, tries: int
    ) -> float:
        (_, core, task), uavs = district, len(layout.channel)
        np.minimum(layout.power_mw, task.costs.power.most_mw, out=layout.power_mw)
        tries = math.ceil(tries * min(RIVAL_UAVS / uavs, 1) ** 0.5)
        turns = self._rng.permutation(core)[: (PLACING if task.stride_m else TUNING).most_uavs]
        # Without a deadline one call does for all, and draws each link only once.
        size = BATCH if slot.deadline_s < np.inf else len(turns)
        for start in range(0, len(turns), size):
            seed = int(self._rng.integers(2**32))
            self.expired |= time.monotonic() >= slot.deadline_s
            if self.expired:
                return value_of(links, task, layout)
            value = improve_layout(links, task, layout, turns[start : start + size], tries, seed)
        if links.contention != NO_CONTENTION and task.stride_m and core == uavs:
            for _ in range(JOINT_TRIES if uavs <= RIVAL_UAVS else 1):
                tried = varied_together(links.contention, task.costs.power, layout, self._rng)
                if (found := value_of(links, task, tried)) > value:
                    value, layout.power_mw[:], layout.channel[:] = found, *tried[1:]
        return value

    def _follow(self, slot: Slot, links: RadioMap, task: Task) -> None:
        """A UAV that joins a known fleet starts its search from where it is."""
        rows = rows_of(slot.uav_ids, self._uav_ids)
        here = Layout(slot.uav_xy_m, task.costs.power.most_mw, slot.channel)

        def kept(layout: Layout) -> Layout:
            both = Layout._make(map(np.concatenate, zip(layout, here, strict=True)))
            return both.of(np.where(rows >= 0, rows, len(layout.channel) + np.arange(len(rows))))

        self._goal = (
            kept(self._goal) if (rows >= 0).mean() > 0.5 else self._fresh(slot, links, task)
        )
        self._last, self._uav_ids, self._rival = kept(self._last), slot.uav_ids, None

    def _fresh_rival(self, slot: Slot, links: RadioMap, task: Task) -> Layout:
        rival = self._fresh(slot, links, task)
        if links.contention == NO_CONTENTION:
            return rival
        return turned_down(links.contention, task.costs.power, rival, self._rng)

    def _fresh(self, slot: Slot, links: RadioMap, task: Task) -> Layout:
        people_m = links.xy_m[task.who]
        centres_m, _ = k_means(people_m, len(slot.uav_ids), self._rng)
        if slot.mesh:
            from emuo_ros.planning.network.chains import chained

            centres_m = chained(slot.mesh.reach, self._limits, people_m, centres_m, self._rng)
        xy_m = within_limits(self._limits, centres_m)
        if slot.crowd:
            xy_m = slot.crowd.clear_of_people(xy_m, xy_m)
        xy_m = xy_m[_goal_of_each(slot, task, xy_m)]
        channel = spread_channels(xy_m, slot.channel, task.channels, slot.scenario.mean_height_m)
        return Layout(xy_m, task.costs.power.most_mw.copy(), channel)


def _goal_of_each(slot: Slot, task: Task, goals_m: Floats) -> Ints:
    """By distance, or among people by the cost of the ways."""
    ways = task.costs.people_passed
    if not ways.weight:
        return least_travel(slot.uav_xy_m, goals_m)
    costs = [[people_cost(ways, k, x, y) for x, y in goals_m] for k in range(len(goals_m))]
    return linear_sum_assignment(np.square(costs))[1]


def _open_cells(limits: FlightLimits) -> Bools:
    """A cell is open if its middle is."""
    count = OPEN_CELLS if limits.zones else 1
    low_m, high_m = np.reshape(limits.box_m, (2, 2))
    middles = (np.mgrid[:count, :count].reshape(2, -1).T + 0.5) / count
    return limits.is_open(low_m + middles * (high_m - low_m)).reshape(count, count)
