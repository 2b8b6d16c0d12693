"""`mock_swarm`: vehicles, radios and people, behind the topics of a real swarm."""

import itertools
import math
import sys
import threading
import time

import numpy as np
from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from emuo_ros.flight.link import Spot
from emuo_ros.flight.offboard import RETURN_AFTER_S
from emuo_ros.ground.swarm_nodes import FASTEST
from emuo_ros.model.errors import InputError
from emuo_ros.model.findings import OK
from emuo_ros.msg import SlotReport, VehicleState
from emuo_ros.nodes.common.diagnostics import Diagnostics
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.parameters import positive_setting, setting
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.scenario_parameters import declared_world
from emuo_ros.nodes.common.vehicle_adapter import VehicleAdapter
from emuo_ros.nodes.common.vehicle_messages import (
    LATCHED,
    read_state,
    seconds,
)
from emuo_ros.nodes.mock_swarm.clock import MockClock
from emuo_ros.nodes.mock_swarm.fault_injection import FaultyVehicle
from emuo_ros.nodes.mock_swarm.ground_side import AdaptiveGroundSide, GroundSide
from emuo_ros.nodes.mock_swarm.mesh_side import MeshSide
from emuo_ros.sim.faults import HELP, parse_faults
from emuo_ros.sim.mock_vehicle import mock_fleet


class MockSwarm(Node):
    def __init__(self) -> None:
        super().__init__("mock_swarm", automatically_declare_parameters_from_overrides=True)
        world = declared_world(self)
        self._scenario = world.scenario
        speed = positive_setting(self, "speed", 1.0, "Most simulated seconds in a second.", FASTEST)
        vehicles = setting(self, "vehicles", True, "False gives only people, for real vehicles.")
        airborne = setting(self, "airborne", True, "False starts on the ground, until emuo/start.")
        about = "Time without a plan before a vehicle flies home."
        return_after_s = setting(self, "return_after_s", RETURN_AFTER_S, about)
        faults = setting(self, "faults", "", HELP, live=True)
        if speed != 1 and not self.get_parameter("use_sim_time").value:
            raise InputError("speed: a speed other than 1 needs use_sim_time, on every node")

        self.clock = MockClock(self, speed, self._scenario.slot_s)
        starts_m = world.uav_start_xy_m if vehicles else np.empty((0, 2))
        fleet = mock_fleet(self._scenario, starts_m, airborne, return_after_s)
        self._bodies = [vehicle.airframe for vehicle, _ in fleet]
        self._adapters = [VehicleAdapter(self, machine) for _, machine in fleet]
        self._faulty = [FaultyVehicle(self, k, vehicle) for k, (vehicle, _) in enumerate(fleet)]
        ground_side = AdaptiveGroundSide if self._scenario.radio_model.adaptive else GroundSide
        # The radios of real vehicles are simulated from where they say that they are.
        has_real = ground_side.beside_real_vehicles and not vehicles
        real = range(self._scenario.uavs.count if has_real else 0)
        self._states_in = [
            PolledSubscription(self, VehicleState, f"uav_{k}/state", LATCHED) for k in real
        ]
        self._xy_m = world.uav_start_xy_m[: len(fleet) or len(real)].copy()
        self._aloft = np.zeros(len(self._xy_m), dtype=bool)
        self._z_m = np.full(len(self._xy_m), self._scenario.uavs.altitude_m, dtype=float)
        self._mesh = None
        if self._scenario.backhaul and len(self._xy_m):
            self._mesh = MeshSide(self, self._scenario, self._adapters)
        mesh = self._mesh.mesh if self._mesh else None
        self._ground = ground_side(self, world, len(self._xy_m), mesh)
        self.create_subscription(SlotReport, "emuo/slot", self._hear_slot, 2)
        self._diagnostics, self._faults = Diagnostics(self), set[str]()
        self._closest_m, self._told_s = math.inf, 0.0
        self._inject(faults)
        self.add_on_set_parameters_callback(self._on_parameters)

    def stride(self) -> None:
        self._ground.listen(self.clock.now_s)
        before_s, (*unseen_s, now_s) = self.clock.now_s, self.clock.stride()
        for adapter in self._adapters:
            adapter.tick(now_s, unseen_s)
        self._locate()
        if self._mesh:
            spots = [Spot(complex(*xy), z) for xy, z in zip(self._xy_m, self._z_m, strict=True)]
            self._mesh.advance(now_s, spots, self._faults)
        passed_s = min(max(now_s - before_s, 0.0), self._scenario.slot_s)
        self._ground.advance(now_s, passed_s, self._xy_m, self._aloft)
        self.clock.publish()
        self._report_truth(now_s)

    def _locate(self) -> None:
        for k, body in enumerate(self._bodies):
            self._xy_m[k], self._z_m[k] = (body.xy_m.real, body.xy_m.imag), body.z_m
            self._aloft[k] = body.z_m > body.ground_m()
        for k, inbox in enumerate(self._states_in):
            for status in map(read_state, inbox):
                if status.spot is not None:
                    self._xy_m[k] = (status.spot.xy_m.real, status.spot.xy_m.imag)
                    self._z_m[k], self._aloft[k] = status.spot.z_m, status.airborne

    def _report_truth(self, now_s: float) -> None:
        """What no controller can know: the true closest approach, and what the radios really do."""
        aloft = [
            (b.xy_m.real, b.xy_m.imag, b.z_m) for b in itertools.compress(self._bodies, self._aloft)
        ]
        if len(aloft) > 1:
            spots_m = np.array(aloft)
            apart_m2 = ((spots_m[:, None] - spots_m) ** 2).sum(axis=2)
            np.fill_diagonal(apart_m2, math.inf)
            self._closest_m = min(self._closest_m, math.sqrt(apart_m2.min()))
        if self._bodies and time.monotonic() > self._told_s + 0.25:
            self._told_s = time.monotonic()
            powers = {
                f"uav_{k} mW": radio.cell_at(now_s).power_mw
                for k, radio in enumerate(self._ground.radios)
            }
            values = {"closest_approach_m": f"{self._closest_m:.2f}", **powers}
            self._diagnostics.publish(
                {"truth": (OK, " ".join(sorted(self._faults)) or "no faults", values)}
            )

    def _hear_slot(self, report: SlotReport) -> None:
        start_s = seconds(report.header.stamp)
        self.clock.hear_slot(start_s)
        self._ground.hear_slot(report.slot > 0, self.clock.now_s - start_s)

    def _on_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name == "faults":
                    self._inject(change.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _inject(self, words: object) -> None:
        faults = parse_faults(words, len(self._bodies), self._mesh is not None)
        for word in faults - self._faults:
            if word.startswith("jump="):
                self.clock.jump(float(word.removeprefix("jump=")))
        for adapter, faulty in zip(self._adapters, self._faulty, strict=True):
            adapter.spoil = faulty.spoil if faulty.set(faults) else None
        self._faults = self._ground.faults = faults
        self.clock.paused = "pause" in faults


def _serve(stopping: threading.Event) -> None:
    node, executor = MockSwarm(), SingleThreadedExecutor()
    executor.add_node(node)
    while not stopping.is_set():
        executor.spin_once(node.clock.wait_s())
        if node.clock.wait_s() == 0:
            node.stride()


def main() -> int:
    return run_node("mock_swarm", _serve)


if __name__ == "__main__":
    sys.exit(main())
