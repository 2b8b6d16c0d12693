"""One run on a live graph, slot by slot: score the last slot, plan the next, and keep the books."""

import dataclasses
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.flight.layers import as_rows
from emuo_ros.flight.status import Phase
from emuo_ros.ground.link_tracker import MeasuredLinks, links_of
from emuo_ros.ground.mesh_tracker import Neighbours, mesh_signal_dbm
from emuo_ros.ground.playback_meter import Account, PlaybackMeter
from emuo_ros.ground.run_store import RunStore
from emuo_ros.ground.station_tracker import Joined
from emuo_ros.ground.subscriber_tracker import TrackedSubscribers
from emuo_ros.ground.vehicle_tracker import MOST_DRIFT_M, Capsule, Fix, FleetSnapshot
from emuo_ros.model.arrays import Floats
from emuo_ros.model.channel import deliver
from emuo_ros.model.errors import InputError
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.mesh.mesh_routes import MeshRoutes
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Allocation, Delivery, Duty, Observation, Order, Plan
from emuo_ros.planning.controller import Controller
from emuo_ros.results.record import SlotRecord

SEARCH_SHARE = 0.8  # of the lead; the rest is for checking and sending


class SlotInputs(NamedTuple):
    """What the slot timer saw."""

    time_s: float
    vehicles: FleetSnapshot
    people: TrackedSubscribers
    order: Order
    ready: bool  # service may begin
    began_s: float  # on the `time.monotonic` clock
    links: Mapping[int, MeasuredLinks] = {}  # by UAV
    players: Mapping[str, Account] = {}
    errors_m: Mapping[int, float] = {}  # the worst that each vehicle reported in the last slot
    joined: Joined = Joined()
    mesh_links: Mapping[int, Neighbours] = {}  # by UAV
    withdrawn: bool = False  # by the operator, so nobody is owed any video


@dataclass
class SlotOutcome:
    tick: SlotInputs
    slot: int  # 0 while the swarm is not in service
    plan: Plan
    finished: Delivery | None
    step_ms: float
    margin_m: float
    observation: Observation  # that was planned for
    too_windy: bool = False
    recalled: frozenset[int] = frozenset()  # for a new battery, and not back in service yet
    command_ms: float = math.nan

    def mesh(self, scenario: Scenario) -> tuple[tuple[int, ...], MeshRoutes]:
        """With a backhaul: some UAVs, and their routes with the load of the last slot, if any."""
        if self.finished and self.finished.mesh:
            return self.finished.uav_ids, self.finished.mesh
        radio, seen = MeshRadio(scenario), self.observation
        routes = radio.known_routes(seen.uav_xy_m, seen.mesh_signal_dbm)
        return seen.uav_ids, radio.loaded(routes, np.zeros(len(seen.uav_ids)))


class SlotLoop:
    """Slots begin at the timer, where radios switch and positions are recorded. Trajectories begin
    `lead_s` later, so a plan that is ready by then joins the last one exactly.

    With `endless`, service goes on after the scenario's slots, and is recorded too.
    """

    def __init__(
        self, controller: Controller, store: RunStore, lead_s: float, endless: bool
    ) -> None:
        self.controller, self.store, self.lead_s = controller, store, lead_s
        self._scenario: Scenario = controller.scenario
        self._endless, self.started, self.done = endless, False, False
        self._last: SlotOutcome | None = None
        self._in_gap = False  # the last slot that was stored stands for an outage
        self._meter = PlaybackMeter(self._scenario)
        # Where each in the air could be. One that falls silent is heard by no later controller.
        self._aloft_m: dict[int, list[Capsule]] = {}

    def open(self) -> Order:
        """Take over the run folder. Returns the order that a run which is continued was under."""
        state = self.store.open()
        if state is None:
            return Order.SERVE
        self.started = True
        try:
            self.controller.load_state(state["controller"])
            aloft_m = dict(state.get("aloft_m", {}))
            rows: Any = {int(k): np.reshape(own, (-1, 5)).tolist() for k, own in aloft_m.items()}
            self._aloft_m = rows
            return Order(state["order"])
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the saved state is unusable: {error}") from None

    def turn(self, tick: SlotInputs, send: Callable[[Plan], bool]) -> SlotOutcome:
        """Plan a slot, and `send` it, which returns False if it is too late for that."""
        last, resumed = self._last, self._last is None and self.started
        slots_since = (tick.time_s - last.tick.time_s) / self._scenario.slot_s if last else math.inf
        in_step = abs(slots_since - 1) < 0.25
        finished = None
        self._meter.read(tick.people.ids, tick.people.bitrate_mbps, tick.players)
        if last is not None and last.slot and in_step:
            finished = self._delivered(tick, last.plan)
            self.store.add(SlotRecord(last.slot, last.plan, finished, last.step_ms))
            self._in_gap = False
        if not in_step:
            self.controller.forget_plan()
        # One that waits for a plan, as after its bridge's restart, was not blown off the last.
        statuses = tick.vehicles.statuses
        self.controller.forget_plan(k for k in statuses if statuses[k].phase is Phase.HOLDING)
        self.done |= self.store.slots >= self._scenario.slots and not self._endless
        is_off_duty = self.done or tick.withdrawn or tick.vehicles.landed
        serving = not is_off_duty and (self.started or tick.ready)
        if serving and not self.started:
            start = _observed(tick.vehicles.measured, tick.time_s, None)
            self.store.start(start.uav_ids, start.uav_xy_m)
            self.started = True

        order = tick.order if serving or tick.order is Order.RETURN else Order.HOLD
        unheard_m = {k: own for k, own in self._aloft_m.items() if k in tick.vehicles.unheard}
        self._aloft_m = tick.vehicles.obstacles_m | unheard_m
        observation = self._observation(tick, finished, serving)
        began_s = time.monotonic()
        plan = self.controller.step(
            observation, order, tick.began_s + SEARCH_SHARE * self.lead_s - began_s
        )
        step_ms = (time.monotonic() - began_s) * 1000
        lanes_m = np.hstack([plan.start_xy_m, plan.stop_xy_m]).tolist()
        for k, (x0, y0, x1, y1) in zip(plan.uav_ids, lanes_m, strict=True):
            self._aloft_m[k] = [(x0, y0, x1, y1, MOST_DRIFT_M)]
        if not send(plan):
            self.controller.forget_plan()
            plan = self._idle(plan, f"the plan took {step_ms:.0f} ms, and was too late to send")
        if serving and not in_step and (resumed or (last is not None and last.slot)):
            self._note_gap(tick, plan)
        self._last = SlotOutcome(
            tick,
            self.store.slots + 1 if serving else 0,
            plan,
            finished,
            step_ms,
            self.controller.margin_m,
            observation,
            self.controller.too_windy,
            _recalled(last.recalled if last else frozenset(), plan, order),
        )
        self._last.command_ms = (time.monotonic() - tick.began_s) * 1000
        return self._last

    def save(self, order: Order) -> None:
        """After the commands are out, since a disk can be slow."""
        if self.done:
            self.store.close()
        elif self.started:
            state: dict[str, Any] = {"order": order.value, "aloft_m": self._aloft_m}
            self.store.write(state | {"controller": self.controller.save_state()})

    def _delivered(self, tick: SlotInputs, plan: Plan) -> Delivery:
        measured = _observed(tick.vehicles.measured, tick.time_s, tick.people)
        links = links_of(tick.links, measured.uav_ids, measured.subscriber_ids)
        served_by = tick.joined.served_by(measured.uav_ids, measured.subscriber_ids, plan)
        heard_dbm = mesh_signal_dbm(tick.mesh_links, measured.uav_ids)
        measured = dataclasses.replace(
            measured, links=links, served_by=served_by, mesh_signal_dbm=heard_dbm
        )
        finished = deliver(self._scenario, plan, measured)
        buffer_s = self._buffers_s(tick.people, finished)
        return dataclasses.replace(
            finished, playback=self._meter.playback(finished, plan.queues, buffer_s)
        )

    def _observation(
        self, tick: SlotInputs, finished: Delivery | None, serving: bool
    ) -> Observation:
        seen, battery = tick.vehicles, self._scenario.uavs.battery
        statuses = [seen.statuses.get(k) for k in seen.available]
        homes = [s.home.xy_m if s and s.home else complex(math.nan) for s in statuses]
        shares = np.array([s.battery_share if s else math.nan for s in statuses])
        ids = tuple(seen.available), tick.people.ids
        last_plan = self._last.plan if self._last else None
        return dataclasses.replace(
            _observed(seen.available, tick.time_s + self.lead_s, tick.people if serving else None),
            buffer_s=self._buffers_s(tick.people, finished) if serving else None,
            battery_wh=shares * battery.capacity_wh if battery else None,
            tracking_error_m=np.array([tick.errors_m.get(k, 0.0) for k in seen.available]),
            real=np.array([bool(s and s.system_id) for s in statuses], dtype=bool),
            home_xy_m=as_rows(homes),
            obstacles_m=np.reshape([one for own in self._aloft_m.values() for one in own], (-1, 5)),
            delivered=finished or _NOTHING,
            links=links_of(tick.links, *ids) if serving else None,
            served_by=tick.joined.served_by(*ids, last_plan) if serving else None,
            buffer_capacity_s=self._meter.capacity_s if serving else None,
            bystander_xy_m=None if serving else tick.people.xy_m[tick.people.located],
            mesh_signal_dbm=mesh_signal_dbm(tick.mesh_links, tuple(seen.available)),
        )

    def _buffers_s(self, people: TrackedSubscribers, finished: Delivery | None) -> Floats:
        """Each report, brought up to now with what has been played and delivered since."""
        rate = finished.rate_bps_hz if finished else 0.0
        arriving = rate * self._scenario.radio.bandwidth_mhz / people.bitrate_mbps
        arrived_s = arriving * np.minimum(people.age_s, self._scenario.slot_s)
        return people.buffer_s + arrived_s - people.age_s

    def _note_gap(self, tick: SlotInputs, plan: Plan) -> None:
        """One slot stands for a whole outage, even if the first slots after it overrun."""
        has_room = self._endless or self.store.slots + 1 < self._scenario.slots
        if has_room and not self._in_gap:
            self._in_gap = True
            seen = deliver(self._scenario, plan, _observed({}, tick.time_s, tick.people))
            why = "nothing was measured: a restart, an overrun or a clock jump"
            self.store.add(SlotRecord(self.store.slots + 1, plan, seen, 0.0).as_gap(why))

    def _idle(self, plan: Plan, fault: str) -> Plan:
        power_mw = np.full(len(plan.uav_ids), self._scenario.radio.min_power_mw)
        idle = Allocation.whole(plan.channel, np.full(len(plan.served_by), -1))
        return dataclasses.replace(
            plan, power_mw=power_mw, serves=(None,) * len(power_mw), fault=fault, **idle._asdict()
        )


def _recalled(before: frozenset[int], plan: Plan, order: Order) -> frozenset[int]:
    duties = dict(zip(plan.uav_ids, plan.duty, strict=True))
    home = {k for k, duty in duties.items() if duty is Duty.HOME and order is Order.SERVE}
    return (before | home) - {k for k, duty in duties.items() if duty is Duty.SERVING}


def _observed(
    fixes: dict[int, Fix], time_s: float, people: TrackedSubscribers | None
) -> Observation:
    xy_m = as_rows([fix.at(time_s) for fix in fixes.values()])
    velocity_mps = as_rows([fix.velocity_mps for fix in fixes.values()])
    present: Any = people[:3] if people else ((), np.empty((0, 2)), np.empty(0))
    return Observation(tuple(fixes), xy_m, velocity_mps, *present)


_NOTHING = Delivery(
    (), np.empty((0, 2)), np.empty(0), (), (), np.empty((0, 2)), np.empty(0), np.empty(0)
)
