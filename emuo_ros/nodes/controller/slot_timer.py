"""The controller at work: the slot timer, the planning thread, and the operator's services."""

import functools
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor

from rclpy.node import Node
from std_srvs.srv import Trigger

from emuo_ros.ground.health import findings_of
from emuo_ros.ground.slot_loop import SlotInputs, SlotLoop, SlotOutcome
from emuo_ros.ground.wind_up import Escort
from emuo_ros.model.findings import ERROR, OK, WARN, Finding
from emuo_ros.model.state import Order, Plan
from emuo_ros.msg import SwarmCommand
from emuo_ros.nodes.common.diagnostics import Diagnostics
from emuo_ros.nodes.common.vehicle_messages import order_qos
from emuo_ros.nodes.controller.markers import RvizPublisher
from emuo_ros.nodes.controller.publishers import Publishers
from emuo_ros.nodes.controller.subscriptions import Subscriptions

ORDERS = {
    "start": (SwarmCommand.START, Order.SERVE),
    "hold": (SwarmCommand.HOLD, Order.HOLD),
    "resume": (SwarmCommand.RESUME, Order.SERVE),
    "return": (SwarmCommand.RETURN, Order.RETURN),
    "land": (SwarmCommand.LAND, Order.HOLD),
}
PATIENT_SLOTS = 5  # service waits this long for inputs that have not been heard at all
LATE_SHARE = 0.15  # of a slot past its trajectories' start: by then vehicles have braked too far


class SlotTimer:
    """Callbacks only take a snapshot. Planning, sending and writing are done on another thread."""

    def __init__(
        self,
        node: Node,
        inputs: Subscriptions,
        loop: SlotLoop,
        diagnostics: Diagnostics,
        returns: bool,
        order: Order,
    ) -> None:
        self._node, self._inputs = node, inputs
        self._loop, self._diagnostics = loop, diagnostics
        self._scenario, self._returns, self.order = loop.controller.scenario, returns, order
        self._outputs = Publishers(node, self._scenario)
        self._display = RvizPublisher(node, self._scenario)
        self._thread = ThreadPoolExecutor(1, "planning")
        self._job: Future[None] | None = None
        self._findings: dict[str, Finding] = {}
        self._totals = Counter(expired=0, fallbacks=0, missed=0)
        self._waited_slots, self._due, self._told_s = 0, (0.0, 0.0), 0.0
        self._clock_seen, self._jumped_s = (self._now_s(), time.monotonic()), -1e9
        self.finished, self._escort = False, Escort()
        self._withdrawn = order is Order.RETURN  # all were told to return or land, and not to start
        self._timer = node.create_timer(self._scenario.slot_s, self._on_timer)
        self._slot_due = node.create_guard_condition(self._begin_slot)
        self._services = [
            node.create_service(
                Trigger,
                f"emuo/{name}",
                functools.partial(self._obey, name),
                qos_profile=order_qos(name),
            )
            for name in ORDERS
        ]
        if loop.started and self._now_s():  # the swarm is waiting, so begin at once
            self._on_timer()

    def poll(self) -> None:
        """Several times a second of wall-clock time, even while the swarm's clock stands still."""
        now_s, wall_s = self._now_s(), time.monotonic()
        if now_s != self._clock_seen[0]:
            self._clock_seen = now_s, wall_s
        if self._job is not None and self._job.done():
            self._job.result()  # a fault of our own ends the process, and the vehicles brake
        if self._display.wants_transforms:
            seen = self._inputs.vehicles(now_s)
            fixes = {
                k: v.fix
                for k, v in enumerate(self._inputs.fleet.vehicles)
                if v.fix and k not in seen.problems
            }
            self._display.place(fixes, {k: s.spot.z_m for k, s in seen.statuses.items() if s.spot})
        if wall_s > self._told_s + 1:
            self._tell()

    def finish_early(self) -> None:
        """End the run as if its slots were over, and bring real vehicles home."""
        if self._returns and not self._loop.done:
            self._give("return")
        self._loop.done = True

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        self._node.destroy_guard_condition(self._slot_due)
        self._thread.shutdown()
        for service in self._services:
            self._node.destroy_service(service)
        self._outputs.close()
        self._display.close()

    def _on_timer(self) -> None:
        # The slot began on the timer's grid, however late this call is. The executor runs guard
        # conditions after subscriptions, so the snapshot gets whatever has arrived by now.
        start_s = self._now_s() + self._timer.time_until_next_call() * 1e-9 - self._scenario.slot_s
        slots = (start_s - self._due[0]) / self._scenario.slot_s
        if self._due[0] and abs(slots - 1) > 0.25:
            self._jumped_s = time.monotonic()
        self._due = start_s, time.monotonic()
        self._slot_due.trigger()

    def _begin_slot(self) -> None:
        if self._job is not None and not self._job.done():
            self._totals["missed"] += 1
            why = "a slot was missed, as the last is still being planned"
            late = ERROR, why, dict(self._totals)
            self._findings = self._findings | {"deadline": late}
            self._tell()
            return
        self._inputs.collect()
        self.poll()
        start_s, began_s = self._due
        seen, joined = self._inputs.vehicles(start_s), self._inputs.joined(start_s)
        people = self._inputs.people(start_s, joined)
        self._waited_slots += bool(seen.available)
        heard = self._inputs.complete or self._waited_slots > PATIENT_SLOTS
        ready = heard and bool(seen.available) and not seen.climbing
        inputs = self._inputs
        reports = inputs.links(start_s), inputs.players(start_s), inputs.errors_m(), joined
        tick = SlotInputs(start_s, seen, people, self.order, ready, began_s, *reports)
        tick = tick._replace(mesh_links=inputs.mesh_links(start_s), withdrawn=self._withdrawn)
        self._job = self._thread.submit(self._work, tick)

    def _work(self, tick: SlotInputs) -> None:
        turn = self._loop.turn(tick, functools.partial(self._send, tick))
        self._outputs.steer(turn)
        self._outputs.allow(turn)
        self._outputs.report_mesh(turn)
        self._totals.update(expired=turn.plan.expired, fallbacks=bool(turn.plan.fault))
        self._loop.save(self.order)
        self._findings = findings_of(self._scenario, turn, self._totals)
        self._outputs.ask_for_landings(turn)
        self._outputs.map_people(turn)
        self._display.draw(turn)
        self._tell()
        if self._loop.done:
            self._wind_up(turn)
        self._outputs.report(turn)  # last, since a fast mock takes it as leave to go on

    def _send(self, tick: SlotInputs, plan: Plan) -> bool:
        lead_s = self._loop.lead_s
        if (
            not -lead_s
            <= self._now_s() - tick.time_s
            <= lead_s + LATE_SHARE * self._scenario.slot_s
        ):
            return False
        for k, trajectory in self._outputs.command(plan, tick.time_s, lead_s).items():
            self._inputs.fleet.vehicles[k].trajectory = trajectory
        return True

    def _wind_up(self, turn: SlotOutcome) -> None:
        if self._returns and self.order is Order.SERVE:  # an operator's hold or land stands
            self._node.get_logger().info("the run is over; returning home")
            self._give("return")
            return
        self.finished = not self._returns or self._escort.is_over(turn)

    def _obey(self, name: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if name in ("start", "resume") and self._loop.done:
            response.success, response.message = False, "the scenario's slots are over"
        elif name == "resume" and self._withdrawn:
            response.success = False
            response.message = "the swarm was told to return or land; give that again, or start"
        else:
            self._give(name)
            unready = self._inputs.vehicles(self._now_s()).unready(name == "start")
            later = (f"; deferred for uav_{k}, because {why}" for k, why in sorted(unready.items()))
            response.success, response.message = not unready, f"ordered to {name}{''.join(later)}"
        return response

    def _give(self, name: str) -> None:
        command, self.order = ORDERS[name]
        if name in ("start", "return", "land"):
            self._withdrawn = name != "start"
        self._outputs.order(command)

    def _tell(self) -> None:
        self._told_s, store = time.monotonic(), self._loop.store
        still_s, clock = self._told_s - self._clock_seen[1], (OK, "running")
        if still_s > 2:
            clock = WARN, f"it has stood still for {still_s:.0f} s; is /clock published?"
        elif self._told_s < self._jumped_s + 2:
            clock = WARN, "it jumped, so planning began again from what is measured"
        is_held = self.order is Order.HOLD and not self._withdrawn
        own: dict[str, Finding] = {
            "command": (OK, f"commanding; the order is to {self.order.value}", {"held": is_held}),
            "clock": (*clock, {}),
            "run folder": (
                ERROR if store.problem else OK,
                store.problem or "written",
                {"slots": store.slots},
            ),
        }
        waiting = () if store.slots else ("vehicles", "subscribers")
        self._diagnostics.publish(own | self._findings, quiet=("viewers", *waiting))

    def _now_s(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)
