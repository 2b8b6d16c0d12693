"""What an access point hears: plans, the other access points, and the gateways' viewers."""

import math
from collections import defaultdict

from builtin_interfaces.msg import Time
from rclpy.node import Node

from emuo_ros.access_point.beacon import Beacon
from emuo_ros.access_point.cell import Cell, Steering
from emuo_ros.model.findings import OK, WARN, Finding
from emuo_ros.model.scenario import Scenario
from emuo_ros.msg import (
    AccessPointState,
    GatewayReport,
    RadioCommand,
    SteeringRequests,
    ViewerConnections,
)
from emuo_ros.nodes.common.people_inputs import NEWEST
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import COMMANDS, read_radio_command, seconds

SILENT_S = 5.0


class CellInputs:
    """Times are those of a monotonic clock."""

    def __init__(self, node: Node, scenario: Scenario, uav: int, cell: Cell) -> None:
        self._node, self._cell, self._slot_s = node, cell, scenario.slot_s
        self._commands_in = PolledSubscription(node, RadioCommand, f"uav_{uav}/radio", COMMANDS)
        self._requests_in = PolledSubscription(
            node, SteeringRequests, f"uav_{uav}/steering", COMMANDS
        )
        self._others_in = {
            k: PolledSubscription(node, AccessPointState, f"uav_{k}/access_point", NEWEST)
            for k in range(scenario.uavs.count)
            if k != uav
        }
        self._on_board_in = PolledSubscription(node, GatewayReport, f"uav_{uav}/gateway", NEWEST)
        self._ground_in: PolledSubscription | None = PolledSubscription(
            node, ViewerConnections, "subscribers/connections", NEWEST
        )
        self._command: RadioCommand | None = None
        self._requests: SteeringRequests | None = None
        self._others: dict[int, tuple[float, Beacon]] = {}
        self._until_s, self._refusal = -math.inf, ""
        self.viewers_at: dict[str, list[str]] | None = None  # by address, once a gateway is heard

    def listen(self, now_s: float) -> bool:
        """Returns whether a plan has come."""
        for k, inbox in self._others_in.items():
            for state in inbox:
                self._others[k] = now_s, Beacon(state.bssid, state.channel_number, state.power_dbm)
        self._hear_gateways()
        commands, requests = list(self._commands_in), list(self._requests_in)
        self._command = commands[-1] if commands else self._command
        self._requests = requests[-1] if requests else self._requests
        if self._command and (commands or (requests and self._steering_for(self._command))):
            self._follow(self._command, now_s)
        elif requests and abs(self._age_s(requests[-1].header.stamp)) < self._slot_s:
            # A UAV that is in no plan, as on its pad, gets no command but must pass its phones on.
            self._cell.send_away(_steering_of(requests[-1]).to_uav, now_s + self._slot_s)
        return bool(commands or requests)

    def others(self, now_s: float) -> dict[int, Beacon]:
        """Those that are on the air."""
        heard = self._others.items()
        return {
            k: one for k, (heard_s, one) in heard if now_s - heard_s < SILENT_S and one.is_sound
        }

    def finding(self, now_s: float) -> Finding:
        if self._refusal:
            return WARN, f"it ignored the last: {self._refusal}", {}
        if self._command is None:
            return OK, "none has come yet", {}
        if now_s > self._until_s:
            return OK, "they have stopped, so it keeps its last setting", {}
        return OK, "it follows them", {}

    def _follow(self, command: RadioCommand, now_s: float) -> None:
        left_s = -self._age_s(command.valid_until)
        if left_s < 0:
            self._refusal = f"it came {-left_s:.1f} s too late; check the link and the clocks"
            return
        steering = self._steering_for(command)
        # No clock that runs behind may keep an old plan's requests going.
        left_s = min(left_s, seconds(command.valid_until) - seconds(command.header.stamp))
        try:
            self._cell.follow(read_radio_command(command), steering, now_s + left_s)
            self._until_s, self._refusal = now_s + left_s, ""
        except ValueError as error:
            self._refusal = str(error)

    def _steering_for(self, command: RadioCommand) -> Steering | None:
        """A plan's two messages bear one stamp, and either may come first."""
        asked = self._requests
        return _steering_of(asked) if asked and asked.header.stamp == command.header.stamp else None

    def _age_s(self, stamp: Time) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9 - seconds(stamp))

    def _hear_gateways(self) -> None:
        """With a gateway on board, the ground's list would only load the backhaul."""
        for report in self._on_board_in:
            self._note([(one.id, one.address) for one in report.viewers if one.present])
            if self._ground_in is not None:
                self._ground_in.close()
                self._ground_in = None
        for connections in self._ground_in or ():
            self._note(list(zip(connections.subscribers, connections.addresses, strict=False)))

    def _note(self, viewers: list[tuple[str, str]]) -> None:
        self.viewers_at = defaultdict(list)
        for sid, address in viewers:
            self.viewers_at[address].append(sid)


def _steering_of(asked: SteeringRequests) -> Steering:
    to_uav = dict(zip(asked.subscribers, asked.uavs, strict=False))
    return Steering(to_uav, asked.viewers, asked.served)
