"""The mock's mesh on the graph: a vehicle with no route hears nothing, and is not heard."""

import copy
import itertools
import math
from collections.abc import Collection, Sequence

from rclpy.node import Node

from emuo_ros.flight.link import Spot
from emuo_ros.model.scenario import Scenario
from emuo_ros.msg import MeshLinks
from emuo_ros.nodes.common.mesh_messages import mesh_links_message
from emuo_ros.nodes.common.vehicle_adapter import VehicleAdapter
from emuo_ros.sim.mock_mesh import MockMesh

UPDATE_S = 0.5


class MeshSide:
    """Beside real vehicles there are no `adapters`, and it only limits the simulated video."""

    def __init__(self, node: Node, scenario: Scenario, adapters: Sequence[VehicleAdapter]) -> None:
        self.mesh, self._adapters, self._updated_s = MockMesh(scenario), adapters, -math.inf
        self._links_out = [
            node.create_publisher(MeshLinks, f"uav_{k}/mesh_links", 1) for k in range(len(adapters))
        ]

    def advance(self, now_s: float, spots: Sequence[Spot], faults: Collection[str]) -> None:
        reports = [copy.copy(adapter.machine.status) for adapter in self._adapters]
        for k, other in itertools.permutations(range(len(reports)), 2):
            if self.mesh.joins(k, other):
                self._adapters[k].machine.traffic.reports[other] = reports[other]
        if 0 <= now_s - self._updated_s < UPDATE_S - 1e-3:
            return
        self._updated_s = now_s
        self.mesh.update(spots, [k for k in range(len(spots)) if f"{k}:mesh" in faults])
        for k, adapter in enumerate(self._adapters):
            adapter.has_route = self.mesh.has_route(k)
            if adapter.has_route and "unmeasured" not in faults:
                self._links_out[k].publish(mesh_links_message(self.mesh.measured_dbm(k), now_s))
