"""The mock's radios and people: commands in, and what the phones report out."""

import math
from array import array
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from rclpy.node import Node

from emuo_ros.flight.radio import Radio
from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.rows import rows_by_group
from emuo_ros.model.state import FRAME
from emuo_ros.msg import (
    LinkReport,
    PlayerReport,
    RadioCommand,
    StationReport,
    Subscriber,
    SubscriberArray,
    TransmitPower,
)
from emuo_ros.nodes.common.polled_subscription import PolledSubscription
from emuo_ros.nodes.common.vehicle_messages import (
    COMMANDS,
    read_radio_command,
    seconds,
    set_seconds,
)
from emuo_ros.nodes.mock_swarm.fault_injection import spoilt_people
from emuo_ros.nodes.mock_swarm.real_viewers import RealViewers
from emuo_ros.sim.faults import FLOOD_COPIES
from emuo_ros.sim.mock_mesh import MockMesh
from emuo_ros.sim.mock_viewers import MockViewers, expected_links, fed_links
from emuo_ros.sim.people import People
from emuo_ros.sim.world import World

REPORTS_A_SLOT = 2


class GroundSide:
    """With players that are fluids. People stand still, and players wait, until service begins."""

    commands: tuple[Any, str] = TransmitPower, "tx_power"
    beside_real_vehicles = False  # whether it simulates their radios too

    def __init__(self, node: Node, world: World, uavs: int, mesh: MockMesh | None) -> None:
        self._mesh = mesh
        self._node, self._scenario, self._viewers = node, world.scenario, MockViewers(world)
        self.radios = [Radio(world.scenario) for _ in range(uavs)]
        self.faults: set[str] = set()
        self._real = RealViewers(node, world.scenario)
        self._served_s: float | None = None
        self._unreported_s = math.inf
        self._people_out = node.create_publisher(SubscriberArray, "subscribers", 1)
        kind, name = self.commands
        self._commands_in = [
            PolledSubscription(node, kind, f"uav_{k}/{name}", COMMANDS) for k in range(uavs)
        ]

    def listen(self, now_s: float) -> None:
        for k, (radio, inbox) in enumerate(zip(self.radios, self._commands_in, strict=True)):
            for message in inbox:
                if not self._has_route(k):
                    continue
                try:
                    self._command(radio, message, now_s)
                except ValueError as error:
                    self._node.get_logger().warning(f"a radio ignores a command: {error}")
                if radio.cell_at(now_s).subscribers:
                    self._served_s = self._served_s or 0.0

    def hear_slot(self, serving: bool, since_s: float) -> None:
        """A slot began this long ago."""
        if serving:
            self._served_s = self._served_s or 0.0

    def advance(self, now_s: float, passed_s: float, uav_xy_m: Floats, aloft: Bools) -> None:
        slot_s = self._scenario.slot_s
        self._unreported_s += passed_s
        if self._served_s is not None:
            self._served_s += passed_s
        if self._unreported_s > slot_s / REPORTS_A_SLOT - 1e-3:
            people = self._viewers.at((self._served_s or 0.0) / slot_s)
            self._report(*self._play(people, uav_xy_m, aloft, now_s), now_s)
            self._unreported_s = 0.0

    def _has_route(self, uav: int) -> bool:
        return self._mesh is None or self._mesh.has_route(uav)

    def _command(self, radio: Radio, message: Any, now_s: float) -> None:
        radio.command(message.power_mw, message.subscriber, now_s, seconds(message.valid_until))

    def _play(
        self, people: People, uav_xy_m: Floats, aloft: Bools, now_s: float
    ) -> tuple[People, Floats]:
        """Up to now. Returns what the people say of themselves, and their buffers."""
        if not self.radios:
            return people, np.full(len(people.ids), math.nan)
        scenario, cells = self._scenario, [radio.cell_at(now_s) for radio in self.radios]
        if (real := self._real.present(now_s, people.ids)).ids:
            self._real.allow(expected_links(scenario, real, uav_xy_m, cells), now_s)
        links = expected_links(scenario, people, uav_xy_m, cells)
        if self._mesh:
            links = fed_links(self._mesh, links)
        return people, self._viewers.watch(people, links, min(self._unreported_s, scenario.slot_s))

    def _report(self, people: People, buffer_s: Floats, now_s: float) -> None:
        rows = np.column_stack([people.xy_m, people.bitrate_mbps, buffer_s]).tolist()
        everybody = [
            Subscriber(
                id=who, position=Point(x=x, y=y), bitrate_mbps=bitrate_mbps, buffer_s=level_s
            )
            for who, (x, y, bitrate_mbps, level_s) in zip(people.ids, rows, strict=True)
        ]
        message = _stamped(
            SubscriberArray(subscribers=spoilt_people(everybody, self.faults)), now_s
        )
        for _ in range(FLOOD_COPIES if "flood" in self.faults else 1):
            self._people_out.publish(message)


class AdaptiveGroundSide(GroundSide):
    """With shared airtime, hidden shadowing, and players that report in step with the slots."""

    commands, beside_real_vehicles = (RadioCommand, "radio"), True

    def __init__(self, node: Node, world: World, uavs: int, mesh: MockMesh | None) -> None:
        from emuo_ros.sim.shared_downlink import SharedDownlink  # starts Numba

        super().__init__(node, world, uavs, mesh)
        self._downlink, self._played_s = SharedDownlink(world.scenario, mesh), 0.0
        self._links_out = [
            node.create_publisher(LinkReport, f"uav_{k}/links", 1) for k in range(uavs)
        ]
        self._stations_out = [
            node.create_publisher(StationReport, f"uav_{k}/stations", 1)
            for k in range(uavs)
            if world.scenario.radio_model.phones_roam
        ]
        self._players_out = node.create_publisher(PlayerReport, "subscribers/players", 1)
        self._play(self._viewers.at(0), world.uav_start_xy_m, np.zeros(uavs, bool), 0.0)  # compiles

    def hear_slot(self, serving: bool, since_s: float) -> None:
        super().hear_slot(serving, since_s)
        self._unreported_s = (since_s + 1e-4) % (self._scenario.slot_s / REPORTS_A_SLOT)

    def _command(self, radio: Radio, message: Any, now_s: float) -> None:
        radio.command_cell(read_radio_command(message), now_s, seconds(message.valid_until))

    def _play(
        self, people: People, uav_xy_m: Floats, aloft: Bools, now_s: float
    ) -> tuple[People, Floats]:
        cells, served_s = [radio.cell_at(now_s) for radio in self.radios], self._served_s or 0.0
        real = self._real.present(now_s, people.ids)
        used, passed_s = self._real.airtime_used(real.ids), served_s - self._played_s
        everybody = people.beside(real).all_placed(self._scenario.area)
        if allowances := self._downlink.carry(everybody, used, uav_xy_m, cells, passed_s):
            self._real.allow(allowances, now_s)
        if "unmeasured" not in self.faults:
            self._report_radios(everybody, uav_xy_m, aloft, now_s)
        self._played_s, told = served_s, self._downlink.simulated.report(people)
        totals = self._downlink.simulated.players.totals._asdict() | {"capacity_s": told.capacity_s}
        lists = {name: array("d", values) for name, values in totals.items() if name != "buffer_s"}
        report = PlayerReport(subscribers=list(told.ids), **lists)
        self._players_out.publish(_stamped(report, now_s))
        return People(*told[:3]), told.buffer_s

    def _report_radios(self, people: People, uav_xy_m: Floats, aloft: Bools, now_s: float) -> None:
        ids, (measured, served_by) = people.ids, self._downlink.simulated.measure(people, uav_xy_m)
        links_of = rows_by_group(measured.uav, len(aloft))
        for k in filter(self._has_route, np.flatnonzero(aloft).tolist()):
            heard, gain_db = measured.subscriber[links_of[k]], measured.gain_db[links_of[k]]
            links = LinkReport(subscribers=[ids[i] for i in heard], gain_db=gain_db.tolist())
            self._links_out[k].publish(_stamped(links, now_s))
        if served_by is None:
            return
        joined = rows_by_group(served_by, len(aloft))
        for k in filter(self._has_route, range(len(self._stations_out))):
            stations = StationReport(subscribers=[ids[i] for i in joined[k]])
            self._stations_out[k].publish(_stamped(stations, now_s))


def _stamped(message: Any, now_s: float) -> Any:
    message.header.frame_id = FRAME
    set_seconds(message.header.stamp, now_s)
    return message
