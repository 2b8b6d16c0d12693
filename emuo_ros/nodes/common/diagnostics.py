"""Findings as `/diagnostics`."""

import math
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from emuo_ros.model.findings import OK, Finding

LOG_AGAIN_S = 10.0


class Diagnostics:
    """Publishes findings by name, and logs those that are bad."""

    def __init__(self, node: Node) -> None:
        self._node, self._logged_s = node, dict[tuple[str, int], float]()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._source = f"{node.get_namespace()}/{node.get_name()}".lstrip("/")

    def publish(self, findings: dict[str, Finding], quiet: tuple[str, ...] = ()) -> None:
        array, now_s = DiagnosticArray(), time.monotonic()
        array.header.stamp = self._node.get_clock().now().to_msg()
        for name, (level, message, values) in findings.items():
            pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
            array.status.append(
                DiagnosticStatus(
                    level=bytes([level]),
                    name=f"{self._source}: {name}",
                    message=message,
                    hardware_id=self._source,
                    values=pairs,
                )
            )
            if (
                level != OK
                and name not in quiet
                and now_s > self._logged_s.get((name, level), -math.inf) + LOG_AGAIN_S
            ):
                self._logged_s[name, level] = now_s
                self._node.get_logger().warning(f"{name}: {message}")
        self._publisher.publish(array)
