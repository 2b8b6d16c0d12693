"""One vehicle's topics and services, the same on the mock as on PX4."""

import copy
import functools
import math
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import TypeVar

from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Float64
from std_srvs.srv import Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory

from emuo_ros.flight.offboard import Offboard
from emuo_ros.flight.orders import SwarmOrders, outcome_of_start
from emuo_ros.flight.status import Command, Phase, Status, above_ground_m
from emuo_ros.model.state import FRAME
from emuo_ros.msg import LandingRequest, OrderAnswer, SwarmCommand, VehicleState
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import (
    COMMANDS,
    LATCHED,
    fill_odometry,
    order_qos,
    read_people_map,
    read_trajectory,
    seconds,
    state_message,
)

REPORT_S = 0.5
QUIET_S = 10.0  # between two warnings of a kind
SWARM_ORDERS = {
    SwarmCommand.START: Command.START,
    SwarmCommand.HOLD: Command.HOLD,
    SwarmCommand.RESUME: Command.RESUME,
    SwarmCommand.RETURN: Command.ESCORT,
    SwarmCommand.LAND: Command.LAND,
}

Message = TypeVar("Message")
Answer = tuple[bool, str]
Reply = Callable[[Answer], None]


class VehicleAdapter:
    """Puts a state machine on a node, whose owner calls `tick` at 20 Hz of the swarm's time.

    `spoil`, if set, is given a copy of each odometry message, and returns those to publish.
    While the mock clears `has_route`, nothing comes in or goes out.
    """

    def __init__(self, node: Node, machine: Offboard) -> None:
        self.machine, name = machine, f"uav_{machine.uav}"
        self.spoil: Callable[[Odometry], Iterable[Odometry]] | None = None
        self.has_route = True
        self._name, self._log = name, node.get_logger()
        self._strayed_m = max(machine.scenario.margins.tracking_m, 1.0)
        self._odometry = Odometry(child_frame_id=f"{name}/base_link")
        self._odometry.header.frame_id = FRAME
        self._odometry_out = node.create_publisher(Odometry, f"{name}/odom", 1)
        self._state_out = node.create_publisher(VehicleState, f"{name}/state", LATCHED)
        self._height_out = None
        if machine.scenario.site.ground is not None:
            self._height_out = node.create_publisher(Float64, f"{name}/height", LATCHED)
        self._now_s = self._reported_s = self._measured_s = math.nan
        self._orders: SwarmOrders | None = None
        self._answer_out = node.create_publisher(OrderAnswer, f"{name}/answer", LATCHED)
        self._landings = PolledSubscription(
            node, LandingRequest, f"{name}/landing_request", COMMANDS
        )
        self._held_order: SwarmCommand | None = None  # latched, so it comes once it can
        self._said: tuple[object, ...] = (None, None)
        self._quiet_until_s: dict[str, float] = {}
        self._trajectories = PolledSubscription(
            node, MultiDOFJointTrajectory, f"{name}/trajectory", COMMANDS
        )
        self._people_maps: Iterable[OccupancyGrid] = ()
        if machine.scenario.uavs.people_distance_m:
            self._people_maps = PolledSubscription(node, OccupancyGrid, "emuo/people_map", LATCHED)
        node.create_subscription(SwarmCommand, "emuo/command", self._obey, LATCHED)
        self._starts: list[tuple[float, Reply]] = []  # that are unanswered, and since when
        for command in (Command.START, Command.HOLD, Command.RESUME, Command.RETURN, Command.LAND):
            node.create_service(
                Trigger,
                f"{name}/{command.value}",
                self._server(command),
                qos_profile=order_qos(command.value),
                callback_group=ReentrantCallbackGroup(),  # or a start that waits would stop ticks
            )

    def tick(self, now_s: float, unseen_s: Iterable[float] = ()) -> Status:
        """`unseen_s` are the times of earlier ticks to make first, with nothing published."""
        for trajectory in self._arriving(self._trajectories):
            self._follow(trajectory)
        self._hear_people()
        for time_s in unseen_s:
            self.machine.tick(time_s)
        self._now_s = now_s
        self._orders = self._orders or SwarmOrders(self.machine, now_s)
        if self._held_order is not None and self.has_route:
            self._obey(self._held_order)
        for request in self._arriving(self._landings):
            self._orders.land_at_home(request.swap, seconds(request.header.stamp), now_s)
        status, seen = self.machine.tick(now_s), self.machine.seen
        if not self.has_route:
            return status
        if seen is not None and seen.stamp_s != self._measured_s:
            self._measured_s = seen.stamp_s
            fill_odometry(self._odometry, seen)
            spoilt = self.spoil(copy.deepcopy(self._odometry)) if self.spoil else [self._odometry]
            for message in spoilt:
                self._odometry_out.publish(message)
        self._report(status)
        self._answer_starts()
        if status.tracking_error_m > self._strayed_m:
            self._warn(
                "strayed",
                f"is {status.tracking_error_m:.1f} m off its trajectory: wind, plans that come"
                " late, or a simulator that runs slower than real time",
            )
        return status

    def _arriving(self, inbox: Iterable[Message]) -> list[Message]:
        return [message for message in inbox if self.has_route]

    def _report(self, status: Status) -> None:
        news = (status.phase, status.reason, status.available, status.airborne, status.route)
        if news == self._said and 0 <= self._now_s - self._reported_s < REPORT_S:
            return
        if news[:2] != self._said[:2]:
            line = ": ".join(filter(None, [self._name, status.phase.name.lower(), status.reason]))
            if status.phase >= Phase.FAILSAFE:
                self._log.warning(line)
            else:
                self._log.info(line)
        self._said, self._reported_s = news, self._now_s
        if self._height_out is not None and status.spot is not None:
            height_m = above_ground_m(self.machine.scenario.site, status.spot)
            self._height_out.publish(Float64(data=height_m))
        self._state_out.publish(state_message(status))

    def _follow(self, message: MultiDOFJointTrajectory) -> None:
        try:
            why = self.machine.follow(read_trajectory(message), self._now_s)
        except (ValueError, OverflowError) as error:
            why = str(error)
        if why:
            self._warn("ignored", f"ignores a trajectory: {why}")

    def _hear_people(self) -> None:
        for message in self._arriving(self._people_maps):
            try:
                self.machine.mission.routes.places.people = read_people_map(message)
            except ValueError as error:
                self._warn("people", f"ignores a map of people: {error}")

    def _warn(self, kind: str, words: str) -> None:
        # rclpy's own throttle inspects the stack first, which takes longer than a whole tick.
        if time.monotonic() > self._quiet_until_s.get(kind, -math.inf):
            self._quiet_until_s[kind] = time.monotonic() + QUIET_S
            self._log.warning(f"{self._name} {words}")

    def _obey(self, message: SwarmCommand) -> None:
        command = SWARM_ORDERS.get(message.order)
        self._held_order = None if self._orders and self.has_route else message
        if self._orders and self.has_route and command is not None:
            outcome = self._orders.obey(command, seconds(message.header.stamp), self._now_s)
            if outcome is not None:
                self._reply(command, outcome, functools.partial(self._answer, message, command))

    def _reply(self, command: Command, outcome: Answer, reply: Reply) -> None:
        """A start on the ground is answered only once the autopilot has armed or refused."""
        if command is Command.START and outcome[0] and not self.machine.status.airborne:
            self._starts.append((self._now_s, reply))
        else:
            reply(outcome)

    def _answer_starts(self) -> None:
        starts, self._starts = self._starts, []
        for since_s, reply in starts:
            if outcome := outcome_of_start(self.machine, abs(self._now_s - since_s)):
                reply(outcome)
            else:
                self._starts.append((since_s, reply))

    def _answer(self, order: SwarmCommand, command: Command, outcome: Answer) -> None:
        success, words = outcome
        answer = OrderAnswer(header=order.header, order=order.order, success=success, message=words)
        self._answer_out.publish(answer)
        if not success:
            self._log.warning(f"{self._name} will not {command.value} now: {words}")

    def _server(self, command: Command) -> Callable[..., Awaitable[Trigger.Response]]:
        async def serve(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            answer = Future()
            if math.isnan(self._now_s):
                answer.set_result((False, "its clock has not started"))
            elif not self.has_route:
                answer.set_result((False, "the mesh has no route to it"))
            else:
                self._reply(command, self.machine.order(command, self._now_s), answer.set_result)
            response.success, response.message = await answer
            return response

        return serve
