"""`access_point`: carries out the plans for one UAV's real Wi-Fi radio, and reports its phones."""

import sys
import threading
import time

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from emuo_ros.access_point.cell import Cell
from emuo_ros.access_point.hostapd import USUAL_FOLDER, Hostapd
from emuo_ros.access_point.iw import Iw
from emuo_ros.access_point.mesh_peers import read_mesh
from emuo_ros.nodes.access_point.cell_inputs import CellInputs
from emuo_ros.nodes.access_point.cell_outputs import CellOutputs
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.parameters import setting, uav_setting
from emuo_ros.nodes.common.scenario_parameters import declared_world

LISTEN_S = 0.1
LONGEST_STEP_S = 1.0


class AccessPoint(Node):
    def __init__(self) -> None:
        super().__init__("access_point", automatically_declare_parameters_from_overrides=True)
        scenario = declared_world(self).scenario
        uav = uav_setting(self, scenario.uavs.count, 0, "The vehicle's k, from 0.")
        interface = setting(self, "interface", "wlan0", "The one that hostapd runs on.")
        folder = setting(self, "ctrl_interface", USUAL_FOLDER, "As in hostapd.conf.")
        about = (
            "The 802.11s interface, whose links it reports if there is a backhaul; none for none."
        )
        mesh = setting(self, "mesh_interface", "mesh0", about)
        self._mesh = Iw(mesh) if scenario.backhaul and mesh != "none" else None
        self._uav, self._uavs = uav, scenario.uavs.count
        self._hostapd = Hostapd(folder, interface)
        self._cell = Cell(scenario, uav, self._hostapd, Iw(interface))
        self._inputs = CellInputs(self, scenario, uav, self._cell)
        self._outputs = CellOutputs(self, scenario, uav)
        self._step_s = min(scenario.slot_s / 2, LONGEST_STEP_S)

    def serve(self, stopping: threading.Event) -> None:
        executor, due_s, inputs = SingleThreadedExecutor(), 0.0, self._inputs
        executor.add_node(self)
        while not stopping.wait(LISTEN_S):
            executor.spin_once(0)  # the clock, and parameter services
            self._hostapd.collect()
            now_s = time.monotonic()
            if inputs.listen(now_s) or now_s >= due_s:
                due_s = now_s + self._step_s
                report = self._cell.step(now_s, inputs.others(now_s), inputs.viewers_at)
                report.findings["plans"] = inputs.finding(now_s)
                if self._mesh:
                    signal_dbm, report.findings["mesh"] = read_mesh(
                        self._mesh, self._uav, self._uavs
                    )
                    self._outputs.publish_mesh(signal_dbm)
                self._outputs.publish(report)


def main() -> int:
    return run_node("access_point", lambda stopping: AccessPoint().serve(stopping))


if __name__ == "__main__":
    sys.exit(main())
