"""The controller that the simulator and the ROS node share: Algorithm 2 behind the flight
limits."""

import math
import time
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel import deliver
from emuo_ros.model.channel.free_space import coverage_radius_m
from emuo_ros.model.errors import InputError
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.rows import rows_of, taken
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Allocation, Delivery, Duty, Observation, Order, Plan, QueueLevels
from emuo_ros.model.tuning import Objective
from emuo_ros.planning.dispatch import Assignment, Dispatcher
from emuo_ros.planning.people.crowd import Crowd, CrowdTracker
from emuo_ros.planning.people.locator import Locator
from emuo_ros.planning.planner import Proposal, Slot
from emuo_ros.planning.queues import Queues, unserved_and_dry
from emuo_ros.planning.registry import planner_factory
from emuo_ros.planning.steering import step_aside
from emuo_ros.planning.validation import (
    take_wishes,
    validated_observation,
    validated_proposal,
    were_moved,
)
from emuo_ros.safety.limits import FlightLimits
from emuo_ros.safety.margin import TrackingMargin

if TYPE_CHECKING:
    from emuo_ros.planning.relays import Relays

STATE_VERSION = 1
RANDOM_STREAM = 1000  # apart from the world's, so that planners never change the walkers


class _Turn(NamedTuple):
    """What is known of a slot before the planner is asked."""

    observation: Observation
    queues: QueueLevels
    job: Assignment
    free: Ints  # the rows of the UAVs that may serve
    channel: Ints  # [uavs]
    crowd: Crowd | None
    people_m: Floats  # [subscribers, 2], with a guess for each who gave no position


class Controller:
    """Turns each slot's `Observation` into a `Plan` that keeps the flight limits.

    The scenario names the planner and the solver, and both are warm when this returns. With `flown`
    it plans for real vehicles: even acceleration, the scenario's margins, and a braking plan in
    place of an exception when the planner fails.
    """

    def __init__(self, scenario: Scenario, flown: bool = False) -> None:
        self.scenario, self._flown = scenario, flown
        self._limits = FlightLimits(scenario, flown)
        self._radio, self._coverage_m = scenario.radio_model, coverage_radius_m(scenario)
        if flown:
            margin_m = scenario.margins.tracking_m + scenario.margins.walking_mps * scenario.slot_s
            self._coverage_m = max(self._coverage_m - margin_m, self._coverage_m / 2)
        self._relays: Relays | None = None
        if scenario.backhaul:
            from emuo_ros.planning import relays  # loads Shapely

            self._relays = relays.Relays(scenario, self._limits)
        self._plan: Plan | None = None
        self._unflown: set[int] = set()
        self._new_planner = planner_factory(scenario)
        self._reset()
        self._warm_up()
        self._reset()

    def step(
        self, observation: Observation, order: Order = Order.SERVE, budget_s: float | None = None
    ) -> Plan:
        """Plan the next slot. After `budget_s` of wall-clock time, the search takes what it has."""
        deadline_s = math.inf if budget_s is None else time.monotonic() + budget_s
        observation = validated_observation(observation, not self._radio.adaptive)
        finished = observation.delivered
        if finished is None and self._plan is not None:
            finished = deliver(self.scenario, self._plan, observation)
        self._slots += 1
        if self._flown:
            self._follow_the_error(observation)
        self._unflown.clear()
        self._plan = self._algorithm_2(observation, finished, Order(order), deadline_s)
        return self._plan

    @property
    def too_windy(self) -> bool:
        """Whether the swarm holds because real vehicles have strayed too far."""
        return self._margin.too_wide

    @property
    def margin_m(self) -> float:
        """How far real vehicles may stray from the last plan and still keep the limits."""
        return self._margin.metres

    def forget_plan(self, uav_ids: Iterable[int] | None = None) -> None:
        """The last plan was not flown, so the next starts from what is measured.

        With `uav_ids`, only those did not fly it, and how far they are from it is no error.
        """
        if uav_ids is None:
            self._plan = None
        else:
            self._unflown.update(uav_ids)

    def retune(self, objective: Objective) -> None:
        """Use other weights from the next slot on. The queues carry over."""
        self.scenario = self.scenario.model_copy(update={"objective": objective})

    def save_state(self) -> dict[str, Any]:
        """The queues, buffers, homes and batteries, as JSON's types."""
        tables = {name: state.save() for name, state in self._tables().items()}
        return {"format_version": STATE_VERSION, "slots": self._slots, **tables}

    def load_state(self, state: Mapping[str, Any]) -> None:
        """Go on from `save_state`. If the state is unusable, nothing changes."""
        try:
            if state["format_version"] > STATE_VERSION:
                raise ValueError(f"format {state['format_version']} is from a later release")
            slots = int(state["slots"])
            loaded = [
                (old, old.loaded(state[name]))
                for name, old in self._tables().items()
                if name in state
            ]
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"the controller's saved state is unusable: {error!r}") from None
        self._slots, self._plan = slots, None
        for old, new in loaded:
            old.adopt(new)

    def _algorithm_2(
        self, observation: Observation, finished: Delivery | None, order: Order, deadline_s: float
    ) -> Plan:
        """One turn of its loop, begun at line 6 so that the queues see what was measured."""
        if finished is not None:
            self._queues.update(self.scenario, finished)  # lines 4 and 6 to 9
        queues = self._queues.observe(self.scenario, observation)  # line 3
        crowd = self._crowds.update(observation) if self._crowds else None
        job = self._dispatcher.assign(
            observation, *self._start(observation), finished, order, crowd
        )
        free = np.array([k for k, duty in enumerate(job.duty) if duty is Duty.SERVING], np.int64)
        channel = self._queues.channels(self._radio.channels)
        turn = _Turn(observation, queues, job, free, channel, crowd, self._people_m(observation))
        proposal, fault = None, ""
        if self._margin.too_wide:
            fault = (
                f"vehicles have strayed over {self._margin.most_m:g} m from their plans, which is"
                " margins.max_tracking_m; is it too windy?"
            )
        try:
            if len(free) and not fault:
                proposal = self._proposal(turn, deadline_s)  # line 5
        except Exception as error:
            if not self._flown:
                raise
            fault = f"{type(error).__name__}: {error}"
        if fault:
            job.duty = [Duty.HOLDING if duty is Duty.SERVING else duty for duty in job.duty]
        return self._checked_plan(turn, proposal, fault)

    def _proposal(self, turn: _Turn, deadline_s: float) -> Proposal:
        said, people = self._planner.propose(self._slot(turn, deadline_s)), len(turn.queues.x)
        proposal = validated_proposal(said, len(turn.free), people, self._radio.channels)
        if turn.crowd and not self._planner.avoids_people:
            slot = self._slot(turn, deadline_s)  # the planner may have written to its own
            proposal.uav_xy_m = step_aside(self._limits, slot, turn.crowd, proposal.uav_xy_m)
        return proposal

    def _people_m(self, observation: Observation) -> Floats:
        if self._locator is None:
            return observation.subscriber_xy_m
        return self._locator.update(observation, self._queues.served_by(observation.uav_ids))

    def _follow_the_error(self, observation: Observation) -> None:
        errors_m = (
            [] if observation.tracking_error_m is None else observation.tracking_error_m.tolist()
        )
        if self._plan is not None:
            flown = [None if k in self._unflown else k for k in self._plan.uav_ids]
            rows = rows_of(observation.uav_ids, flown)
            off_m = observation.uav_xy_m[rows >= 0] - self._plan.uav_xy_m[rows[rows >= 0]]
            errors_m += np.linalg.norm(off_m, axis=1).tolist()
        self._planned_margin_m = self._margin.metres
        self._margin.note(max((e for e in errors_m if e >= 0), default=0.0), self.scenario.slot_s)
        self._limits.set_margin(self._margin.metres)
        self._limits.speed_share = self._margin.speed_share

    def _start(self, observation: Observation) -> tuple[Floats, Floats]:
        """Where the slot starts from. A vehicle that tracks its last plan goes on from that plan's
        end, so that trajectories join, and noise does not eat into the separation."""
        xy_m, velocity_mps, plan = observation.uav_xy_m, observation.uav_velocity_mps, self._plan
        if not self._flown or plan is None:
            return xy_m, velocity_mps
        xy_m, velocity_mps = xy_m.copy(), velocity_mps.copy()
        planned = {uav: row for row, uav in enumerate(plan.uav_ids)}
        for k, uav in enumerate(observation.uav_ids):
            row = planned.get(uav)
            if row is not None and math.dist(xy_m[k], plan.uav_xy_m[row]) <= self._planned_margin_m:
                xy_m[k], velocity_mps[k] = plan.uav_xy_m[row], plan.uav_velocity_mps[row]
        return xy_m, velocity_mps

    def _slot(self, turn: _Turn, deadline_s: float) -> Slot:
        observation, queues, job, free, channel, crowd, people_m = turn
        airspace, uav_ids = job.airspace, observation.uav_ids
        region, xy_m, step_m, y = airspace.region, airspace.xy_m, airspace.last_step_m, queues.y
        if len(free) < len(uav_ids):
            region, xy_m, step_m, y = region.of(free), xy_m[free], step_m[free], y[free]
            uav_ids = tuple(uav_ids[k] for k in free)
        nobody, reported_s = np.zeros(len(people_m), bool), observation.buffer_s
        # Planners get copies, so that nothing they write can change what they are checked against.
        return Slot(
            number=self._slots,
            scenario=self.scenario,
            uav_ids=uav_ids,
            uav_xy_m=xy_m.copy(),
            uav_velocity_mps=step_m / self.scenario.slot_s,
            subscriber_ids=observation.subscriber_ids,
            subscriber_xy_m=people_m.copy(),
            bitrate_mbps=observation.bitrate_mbps,
            buffer_s=queues.buffer_s.copy(),
            frozen_s=self._queues.subscribers["frozen_s"].copy(),
            mean_rate_bps_hz=self._queues.subscribers["rate"].copy(),
            coverage_m=self._coverage_m,
            problem=None,
            deadline_s=deadline_s,
            links=observation.links and observation.links.among(free),
            buffer_capacity_s=self._queues.subscribers["capacity_s"].copy(),
            buffer_reported=nobody if reported_s is None else ~np.isnan(reported_s),
            channel=channel[free],
            served_by=self._queues.served_by(uav_ids),
            power_queue_mw=y.copy(),
            region=region.copy(),
            queues=queues,
            crowd=crowd,
            located=observation.located,
            mesh=self._relays.view(job, observation, free) if self._relays else None,
        )

    def _checked_plan(self, turn: _Turn, proposal: Proposal | None, fault: str) -> Plan:
        """The only way out of the controller: everything passes the limits here."""
        observation, queues, job, free, channel, _, people_m = turn
        radio, airspace = self.scenario.radio, job.airspace
        said = proposal or Proposal(job.xy_m[free], np.zeros(len(free)))
        wanted_m, powers_mw = job.xy_m, (float(radio.min_power_mw), float(radio.max_power_mw))
        power_mw = take_wishes(wanted_m, free, said.uav_xy_m, said.power_mw, *powers_mw)
        xy_m = self._limits.enforce(airspace, wanted_m)
        closing_up: tuple[int, ...] = ()
        if self._relays:
            xy_m, closing_up = self._relays.kept_in_reach(job, observation, xy_m)
        wanted = _wanted(said, free, channel, len(queues.x))
        allocation = self._radio.allocate(wanted, xy_m, people_m, queues.buffer_s)
        self._queues.note(allocation)
        overdue = said.overdue
        if overdue is None:
            overdue = unserved_and_dry(
                queues.buffer_s, allocation.airtime, float(self.scenario.slot_s)
            )
        velocity_mps, stop_xy_m = self._limits.motion.ending(airspace.pivot_m, xy_m)
        return Plan(
            uav_ids=observation.uav_ids,
            start_xy_m=airspace.xy_m,
            start_velocity_mps=airspace.last_step_m / self.scenario.slot_s,
            uav_xy_m=xy_m,
            uav_velocity_mps=velocity_mps,
            stop_xy_m=stop_xy_m,
            power_mw=power_mw,
            serves=allocation.serves(observation.subscriber_ids),
            duty=tuple(job.duty),
            battery_wh=job.battery_wh,
            limited=were_moved(wanted_m, xy_m, free),
            queues=queues,
            objective=float(said.objective),
            iterations=int(said.iterations),
            expired=bool(said.expired),
            overdue=int(overdue),
            fault=fault,
            closing_up=closing_up,
            channel=allocation.channel,
            served_by=allocation.served_by,
            airtime=allocation.airtime,
            max_bitrate_mbps=allocation.max_bitrate_mbps,
        )

    def _reset(self) -> None:
        rng = np.random.default_rng([self.scenario.seed, RANDOM_STREAM])
        self._planner = self._new_planner(self._limits, rng)
        self._dispatcher = Dispatcher(self.scenario, self._limits, rng)
        minds_people = self.scenario.uavs.people_distance_m > 0
        self._crowds = CrowdTracker(self.scenario, self._limits) if minds_people else None
        self._locator = Locator(self.scenario, rng) if self._radio.adaptive else None
        self._queues, self._slots = Queues(self.scenario), 0
        self._margin = TrackingMargin(self.scenario.margins)
        self._planned_margin_m = self._margin.metres  # of the last plan
        self._plan = None

    def _warm_up(self) -> None:
        """Plan made-up slots, so that no real one waits for a compiler or for CVXPY."""
        xy_m = self._limits.open_spots(self.scenario.uavs.count)
        people = tuple(map(str, range(len(xy_m))))
        rest = np.zeros_like(xy_m)
        made_up = Observation(tuple(range(len(xy_m))), xy_m, rest, people, xy_m, np.ones(len(xy_m)))
        finished = deliver(self.scenario, self.step(made_up), made_up)
        self._algorithm_2(made_up, finished, Order.HOLD, math.inf)  # the queues, and no planner
        if self._flown or self._dispatcher.batteries:
            self._dispatcher.warm_up(self._crowds.update(made_up) if self._crowds else None)

    def _tables(self) -> dict[str, IdTable]:
        queues, batteries = self._queues, self._dispatcher.batteries
        tables = {
            "subscribers": queues.subscribers,
            "uavs": queues.uavs,
            "homes": self._dispatcher.homes,
        }
        return tables | ({"batteries": batteries.state} if batteries else {})


def _wanted(said: Proposal, free: Ints, channel: Ints, people: int) -> Allocation:
    """For the whole fleet, of which the planner had the rows `free`. The rest serve nobody."""
    if said.channel is not None:
        channel[free] = said.channel
    zeros = np.zeros(people)
    served_by = np.full(people, -1) if said.served_by is None else said.served_by
    return Allocation(
        channel,
        served_by if len(free) == len(channel) else taken(free, served_by, -1),
        zeros if said.airtime is None else said.airtime,  # all 0 is all equal
        zeros + np.inf if said.max_bitrate_mbps is None else said.max_bitrate_mbps,
    )
