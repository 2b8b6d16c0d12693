"""Finds a running swarm, gives it an order, and hears what each vehicle does with it."""

import asyncio
import contextlib
import os
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from emuo_ros.flight.orders import ARMING_S
from emuo_ros.flight.status import Status
from emuo_ros.model.errors import InputError
from emuo_ros.msg import OrderAnswer, SlotReport, SwarmCommand, VehicleState
from emuo_ros.nodes.common.entry_point import tool_node
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import COMMANDS, LATCHED, order_qos, read_state

DISCOVERY_S = 3.5  # for a controller to show itself: a DDS participant announces itself every 3 s
URGENT, URGENT_S = ("hold", "land"), 1.5  # these go to each vehicle meanwhile, after this long
REPLY_S = 1.5  # for a controller that has been found to answer
Answer = tuple[bool, str]
UNANSWERED = False, "no answer: its bridge is not heard"
OVERTAKEN = False, "a later order came before it answered"


class SwarmClient:
    """Several orders may be under way at once. One that is unsent gives way to a later one."""

    def __init__(self, node: Node, timeout_s: float, count: int | None = None) -> None:
        self._node, self._timeout_s, self._count = node, timeout_s, count
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._clients: dict[str, Any] = {}
        self._turns = Counter[int | None]()  # how many orders each vehicle has had; None is for all
        self._client("emuo/hold")  # found now, and not when it is needed

    def spin(self) -> None:
        """Lets the node do one thing that is due, such as take an answer."""
        self._executor.spin_once(0)

    async def find(self) -> None:
        if not await self._until(lambda: bool(self.uavs())):
            domain = os.getenv("ROS_DOMAIN_ID", "0")
            raise InputError(
                f"found no swarm in {self._node.get_namespace()} on ROS domain {domain};"
                " check ROS_DOMAIN_ID and --namespace, and that you use the swarm's DDS settings"
            )

    def uavs(self) -> list[int]:
        """Every node of a swarm listens to all its vehicles, so this has the silent ones too."""
        if self._count is not None:
            return list(range(self._count))
        pattern = re.escape(self._node.resolve_topic_name("uav_")) + r"(\d+)/state"
        found = (re.fullmatch(pattern, name) for name, _ in self._node.get_topic_names_and_types())
        return sorted(int(match[1]) for match in found if match)

    async def order(self, name: str, uav: int | None) -> tuple[str, dict[int, Answer]]:
        """To all it goes through the controller. If that fails, a note says so."""
        self._turns[uav] += 1
        turns = self._turns.copy()
        if uav is not None:
            return "", await self._order_each(name, [uav], turns)
        client, alone = self._client(f"emuo/{name}"), None
        if name in URGENT and not await self._until(client.service_is_ready, URGENT_S):
            alone = await self._order_each(name, self.uavs(), turns)
        found = await self._until(client.service_is_ready, DISCOVERY_S - URGENT_S * bool(alone))
        if found and not self._is_overtaken(None, turns):
            reply = client.call_async(Trigger.Request())
            if await self._until(reply.done, REPLY_S):
                if reply.result().success or await self._was_passed_on(name):
                    return "", await self._answers(name, turns)
                return "", alone or dict.fromkeys(self.uavs(), (False, reply.result().message))
        note = "No controller answers, so each vehicle is told by itself."
        return note, alone or await self._order_each(name, self.uavs(), turns)

    async def status(self) -> tuple[dict[int, Status | None], SlotReport | None]:
        """Each vehicle's state, and a slot's report if a controller sends one in time."""
        topic = self._node.resolve_topic_name("emuo/slot")
        commanded = await self._until(lambda: self._node.count_publishers(topic) > 0, DISCOVERY_S)
        with (
            self._newest(VehicleState, {k: f"uav_{k}/state" for k in self.uavs()}) as states,
            self._newest(SlotReport, {0: "emuo/slot"}, COMMANDS) as reports,
        ):
            await self._until(
                lambda: len(states()) == len(self.uavs()) and bool(reports() or not commanded)
            )
            heard = {k: read_state(message) for k, message in states().items()}
            return {k: heard.get(k) for k in self.uavs()}, reports().get(0)

    async def heights_m(self) -> dict[int, float]:
        """Above the ground. Vehicles report that only on a site with terrain."""
        topics = {k: self._node.resolve_topic_name(f"uav_{k}/height") for k in self.uavs()}
        topics = {k: topic for k, topic in topics.items() if self._node.count_publishers(topic)}
        with self._newest(Float64, topics) as heights:
            await self._until(lambda: len(heights()) == len(topics), DISCOVERY_S)
            return {k: message.data for k, message in heights().items()}

    async def _was_passed_on(self, name: str) -> bool:
        """An order that some vehicle must defer is no success, but unlike a refusal is latched."""
        with self._newest(SwarmCommand, {0: "emuo/command"}) as given:
            heard = await self._until(lambda: bool(given()), DISCOVERY_S)
            return heard and given()[0].order == getattr(SwarmCommand, name.upper())

    async def _answers(self, name: str, turns: Counter[int | None]) -> dict[int, Answer]:
        with (
            self._newest(SwarmCommand, {0: "emuo/command"}) as given,
            self._newest(OrderAnswer, {k: f"uav_{k}/answer" for k in self.uavs()}) as answers,
        ):
            found: dict[int, Answer] = {}

            def all_answered() -> bool:
                order = given().get(0)
                if order is not None and order.order == getattr(SwarmCommand, name.upper()):
                    for k, answer in answers().items():
                        if (answer.order, answer.header) == (order.order, order.header):
                            found[k] = answer.success, answer.message
                return len(found) == len(self.uavs()) or self._is_overtaken(None, turns)

            await self._until(all_answered, self._patience_s(name))
        return self._silences(self.uavs(), turns) | found

    async def _order_each(
        self, name: str, uavs: list[int], turns: Counter[int | None]
    ) -> dict[int, Answer]:
        """Each is called as soon as it is found, so that a silent one holds up no other."""
        clients, replies = {k: self._client(f"uav_{k}/{name}") for k in uavs}, dict[int, Any]()

        def all_sent() -> bool:
            unsent = [k for k in uavs if k not in replies and not self._is_overtaken(k, turns)]
            for k in unsent:
                if clients[k].service_is_ready():
                    replies[k] = clients[k].call_async(Trigger.Request())
            return not unsent

        await self._until(all_sent)
        await self._until(lambda: all(r.done() for r in replies.values()), self._patience_s(name))
        results = {k: reply.result() for k, reply in replies.items() if reply.done()}
        return self._silences(uavs, turns) | {k: (r.success, r.message) for k, r in results.items()}

    def _patience_s(self, name: str) -> float:
        return self._timeout_s + (ARMING_S if name == "start" else 0)

    def _is_overtaken(self, uav: int | None, turns: Counter[int | None]) -> bool:
        return any(self._turns[whom] != turns[whom] for whom in (uav, None))

    def _silences(self, uavs: list[int], turns: Counter[int | None]) -> dict[int, Answer]:
        return {k: OVERTAKEN if self._is_overtaken(k, turns) else UNANSWERED for k in uavs}

    def _client(self, service: str) -> Any:
        if service not in self._clients:
            qos = order_qos(service.rpartition("/")[2])
            self._clients[service] = self._node.create_client(Trigger, service, qos_profile=qos)
        return self._clients[service]

    @contextlib.contextmanager
    def _newest(
        self, kind: Any, topics: Mapping[int, str], qos: Any = LATCHED
    ) -> Iterator[Callable[[], dict[int, Any]]]:
        """Yields a function that gives the last message of each topic so far."""
        inboxes = {
            key: PolledSubscription(self._node, kind, topic, qos) for key, topic in topics.items()
        }
        heard: dict[int, Any] = {}

        def newest() -> dict[int, Any]:
            heard.update((key, message) for key, inbox in inboxes.items() for message in inbox)
            return heard

        try:
            yield newest
        finally:
            for inbox in inboxes.values():
                inbox.close()

    async def _until(self, condition: Callable[[], bool], within_s: float | None = None) -> bool:
        until_s = time.monotonic() + (within_s or self._timeout_s)
        while not condition():
            if time.monotonic() > until_s:
                return False
            await asyncio.sleep(0.01)
            self.spin()
        return True


@contextlib.contextmanager
def swarm_client(namespace: str, timeout_s: float) -> Iterator[SwarmClient]:
    with tool_node(f"emuo_operator_{os.getpid()}", namespace) as node:
        client = SwarmClient(node, timeout_s)
        asyncio.run(client.find())
        yield client
