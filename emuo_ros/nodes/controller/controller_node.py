"""`controller`: the lifecycle node that plans every slot for the swarm."""

import signal
import sys
import threading
import time
from pathlib import Path

from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.lifecycle import LifecycleNode, State, TransitionCallbackReturn
from rclpy.parameter import Parameter

from emuo_ros.ground.run_store import RunStore
from emuo_ros.ground.slot_loop import SlotLoop
from emuo_ros.model.compiled import announcing
from emuo_ros.model.errors import InputError
from emuo_ros.model.findings import ERROR
from emuo_ros.model.state import Order
from emuo_ros.nodes.common.diagnostics import Diagnostics
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.parameters import positive_setting, setting
from emuo_ros.nodes.common.scenario_parameters import declared_world, retuned
from emuo_ros.nodes.controller.leader_election import LeaderElection
from emuo_ros.nodes.controller.slot_timer import SlotTimer
from emuo_ros.nodes.controller.subscriptions import Subscriptions
from emuo_ros.planning.controller import Controller

ENDINGS = ("return", "exit", "continue")
POLL_S = 0.1


class ControllerNode(LifecycleNode):
    """Configured, it listens and its solver is warm. Active, it commands, unless another does."""

    def __init__(self) -> None:
        super().__init__("controller", automatically_declare_parameters_from_overrides=True)
        self._scenario = declared_world(self, live_weights=True).scenario
        self.autostart = setting(
            self, "autostart", True, "Configure and activate without being told. Nothing arms."
        )
        self._out = setting(
            self, "out", "", "The run folder, which also holds the state for a restart."
        )
        self._overwrite = setting(self, "overwrite", False, "Replace a run that is in that folder.")
        about = "After the scenario's slots: return (and land), exit or continue."
        self._ending = setting(self, "when_done", "return", about)
        about = "Share of the slot between the timer and the start of its trajectories."
        share = positive_setting(self, "deadline_share", 0.125, about, most=0.5)
        self._lead_s = self._scenario.slot_s * share
        self._timeouts_s = (
            positive_setting(
                self, "odometry_timeout_s", 1.0, "With none newer, a vehicle becomes an obstacle."
            ),
            positive_setting(
                self, "subscriber_timeout_s", 10.0, "With no newer report, a subscriber has left."
            ),
        )
        if self._ending not in ENDINGS:
            raise InputError(
                f"when_done: there is no {self._ending!r}; choose from {', '.join(ENDINGS)}"
            )
        self._diagnostics, self._weights = Diagnostics(self), self._scenario.objective
        self._parts: tuple[Subscriptions, SlotLoop] | None = None
        self._election: LeaderElection | None = None
        self._store: RunStore | None = None  # outlasts a cleanup, so that the run goes on
        self._is_open = False  # the run folder is ours
        self._order: Order | None = None  # None until it first commands
        self.slot_timer: SlotTimer | None = None
        self.failure: InputError | None = None
        self._complained_s = 0.0
        self.add_on_set_parameters_callback(self._retune)

    def on_configure(self, _: State) -> TransitionCallbackReturn:
        self._election = self._election or LeaderElection(
            self
        )  # it listens during the warm-up, to restart sooner
        try:
            store = self._store = self._store or RunStore(
                Path(self._out) if self._out else None, self._scenario, self._overwrite
            )
            with announcing(lambda words: self.get_logger().info(words)):
                controller = Controller(self._scenario, flown=True)
        except InputError as error:
            self.failure = error
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        loop = SlotLoop(controller, store, self._lead_s, endless=self._ending == "continue")
        controller.retune(self._weights)
        self._parts = Subscriptions(self, self._scenario, *self._timeouts_s), loop
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, _: State) -> TransitionCallbackReturn:
        if self._election is None or self._election.rival:  # who may have gone since
            self.on_deactivate()
            self._election = LeaderElection(self)
        store = self._parts[1].store if self._parts else None
        if store and store.is_anothers:
            self._election.rival = f"it writes to {self._out}"
        self._election.want(hurry=bool(store and store.resuming))
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _: State | None = None) -> TransitionCallbackReturn:
        """Plans stop, so the vehicles brake and hold."""
        self._stand_down()
        if self._election is not None:
            self._election.close()
            self._election = None
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, _: State | None = None) -> TransitionCallbackReturn:
        self.on_deactivate()
        if self._parts is not None:
            (inputs, loop), self._parts = self._parts, None
            loop.store.close()
            self._is_open = False
            inputs.close()
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, _: State) -> TransitionCallbackReturn:
        return self.on_cleanup()

    def poll(self) -> None:
        if self._parts is None:
            return
        election, (inputs, loop) = self._election, self._parts
        inputs.collect()
        if election is None or not election.wanted:
            return
        if election.try_to_take():
            saved_order = Order.SERVE if self._is_open else loop.open()
            self._is_open, self._order = True, self._order or saved_order
            self.slot_timer = SlotTimer(
                self, inputs, loop, self._diagnostics, self._ending == "return", self._order
            )
            self.get_logger().info(
                f"commanding {self._scenario.uavs.count} UAVs with {self._scenario.planner}"
            )
        if election.rival and time.monotonic() > self._complained_s + 1:
            self._stand_down()
            self._complained_s = time.monotonic()
            words = (
                f"another controller commands this swarm ({election.rival}), so this one does not"
            )
            self._diagnostics.publish({"command": (ERROR, words, {})})
        if self.slot_timer is not None:
            self.slot_timer.poll()

    def _stand_down(self) -> None:
        if self.slot_timer is not None:
            self.slot_timer.close()
            self._order, self.slot_timer = self.slot_timer.order, None

    def _retune(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            self._weights = retuned(self._weights, changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if self._parts is not None:
            self._parts[1].controller.retune(self._weights)
        return SetParametersResult(successful=True)


def _serve(stopping: threading.Event) -> None:
    ending = threading.Event()
    signal.signal(signal.SIGUSR1, lambda *_: ending.set())  # as if the slots were over
    node, executor, polled_s = ControllerNode(), SingleThreadedExecutor(), 0.0
    executor.add_node(node)
    if node.autostart:
        if node.trigger_configure() != TransitionCallbackReturn.SUCCESS:
            raise node.failure or RuntimeError("the controller could not be configured")
        node.trigger_activate()
    while not stopping.is_set() and not (node.slot_timer and node.slot_timer.finished):
        executor.spin_once(POLL_S)
        if time.monotonic() > polled_s + POLL_S:
            polled_s = time.monotonic()
            node.poll()
            if ending.is_set():
                (node.slot_timer.finish_early if node.slot_timer else stopping.set)()
    node.on_cleanup()


def main() -> int:
    return run_node("controller", _serve)


if __name__ == "__main__":
    sys.exit(main())
