"""Turns one UAV's `tx_power` into calls to its radio's own command.

    python3 radio_command.py 0 iw dev wlan0 set txpower fixed {mbm}

In the command, {mw}, {dbm}, {mbm} and {subscriber} are filled in. No shell is used, so an id is
only ever text. The radio falls to the minimum when a command expires, and when this ends.
"""

import contextlib
import math
import subprocess
import sys

import rclpy
from emuo_ros.msg import TransmitPower
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from emuo_ros import load_scenario
from emuo_ros.flight.radio import Radio, Setting


class RadioCommand(Node):
    def __init__(self, uav: int, command: list[str]) -> None:
        super().__init__(f"radio_{uav}")
        self.radio = Radio(load_scenario(self.declare_parameter("scenario", "field").value))
        self._command, self._applied = command, None
        self.create_subscription(TransmitPower, f"uav_{uav}/tx_power", self._hear, 1)
        self.create_timer(0.1, lambda: self.apply(self.radio.at(self._now_s())))

    def apply(self, setting: Setting) -> None:
        """A call that fails is made again at the next tick."""
        if setting == self._applied:
            return
        # Drivers take only whole dB. Rounding down keeps within the limit.
        dbm = math.floor(10 * math.log10(setting.power_mw) + 1e-9)
        fields = {"mw": f"{setting.power_mw:g}", "dbm": dbm, "mbm": 100 * dbm}
        words = [
            word.format(subscriber=setting.subscriber or "", **fields) for word in self._command
        ]
        try:
            subprocess.run(words, check=True, timeout=1)
            self._applied = setting
        except (OSError, ValueError, subprocess.SubprocessError) as error:
            self.get_logger().error(f"the radio's command failed: {error}", throttle_duration_sec=5)

    def _hear(self, message: TransmitPower) -> None:
        until_s = message.valid_until.sec + message.valid_until.nanosec * 1e-9
        self.radio.command(message.power_mw, message.subscriber, self._now_s(), until_s)

    def _now_s(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


if __name__ == "__main__":
    arguments = remove_ros_args(sys.argv)[1:]
    if len(arguments) < 2 or not arguments[0].isdecimal():
        sys.exit(__doc__)
    rclpy.init()
    node = RadioCommand(int(arguments[0]), arguments[1:])
    try:
        with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
            rclpy.spin(node)
    finally:
        node.apply(node.radio.at(math.inf))
