"""The controller's commands and its slot report."""

import dataclasses
from array import array

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from trajectory_msgs.msg import MultiDOFJointTrajectory

from emuo_ros.flight.trajectory import Trajectory
from emuo_ros.ground.slot_loop import SlotOutcome
from emuo_ros.ground.wind_up import landings_due
from emuo_ros.model.allowance import allowances_of
from emuo_ros.model.arrays import Ints
from emuo_ros.model.channel import deliver
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.people_map import PeopleMap
from emuo_ros.model.rows import rows_by_group
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import FRAME, Plan
from emuo_ros.msg import (
    Allowances,
    LandingRequest,
    MeshReport,
    RadioCommand,
    SlotReport,
    SteeringRequests,
    SwarmCommand,
    TransmitPower,
)
from emuo_ros.nodes.common.allowance_messages import allowances_message
from emuo_ros.nodes.common.mesh_messages import mesh_report_message
from emuo_ros.nodes.common.vehicle_messages import (
    COMMANDS,
    LATCHED,
    people_map_message,
    set_seconds,
    trajectory_message,
)

POWER_SLOTS = 1.5  # a power command outlasts its slot by enough for a punctual next one to come


class Publishers:
    """Made only once this controller is the swarm's, so that no other even has a publisher."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._node, self._scenario, uavs = node, scenario, range(scenario.uavs.count)
        out = node.create_publisher
        self._trajectories = [
            out(MultiDOFJointTrajectory, f"uav_{k}/trajectory", COMMANDS) for k in uavs
        ]
        self._powers = [out(TransmitPower, f"uav_{k}/tx_power", COMMANDS) for k in uavs]
        self._radios = [out(RadioCommand, f"uav_{k}/radio", COMMANDS) for k in uavs]
        self._landings = [out(LandingRequest, f"uav_{k}/landing_request", COMMANDS) for k in uavs]
        self._steerings = [
            out(SteeringRequests, f"uav_{k}/steering", COMMANDS)
            for k in uavs
            if scenario.radio_model.phones_roam
        ]
        self._allowances = out(Allowances, "emuo/allowances", COMMANDS)
        self._reports = out(SlotReport, "emuo/slot", 10)
        self._orders = out(SwarmCommand, "emuo/command", LATCHED)
        self._meshes = out(MeshReport, "emuo/mesh", COMMANDS) if scenario.backhaul else None
        self._people_maps = None
        if scenario.uavs.people_distance_m:
            self._people_maps = out(OccupancyGrid, "emuo/people_map", LATCHED)

    def command(self, plan: Plan, slot_start_s: float, lead_s: float) -> dict[int, Trajectory]:
        """Returns the trajectories that were sent."""
        slot_s, sent = self._scenario.slot_s, {}
        for row, k in enumerate(plan.uav_ids):
            sent[k] = Trajectory.of_plan(plan, row, slot_start_s + lead_s, slot_s)
            self._trajectories[k].publish(
                trajectory_message(sent[k], k, self._scenario.uavs.altitude_m)
            )
        viewers = rows_by_group(plan.served_by, len(plan.uav_ids))
        for row, k in enumerate(plan.uav_ids):
            power = TransmitPower(
                power_mw=float(plan.power_mw[row]), subscriber=plan.serves[row] or ""
            )
            power.header.frame_id = f"uav_{k}/base_link"
            set_seconds(power.header.stamp, slot_start_s)
            set_seconds(power.valid_until, slot_start_s + POWER_SLOTS * slot_s)
            self._powers[k].publish(power)
            if self._radios[k].get_subscription_count():
                self._radios[k].publish(_radio_command(plan, row, viewers[row], power))
        return sent

    def allow(self, turn: SlotOutcome) -> None:
        """What the plan should give each viewer at its end, for a gateway that is listening."""
        if turn.slot and not turn.plan.fault and self._allowances.get_subscription_count():
            ends = dataclasses.replace(turn.observation, uav_xy_m=turn.plan.uav_xy_m)
            allowances = allowances_of(deliver(self._scenario, turn.plan, ends))
            valid_s = POWER_SLOTS * self._scenario.slot_s
            self._allowances.publish(allowances_message(allowances, turn.tick.time_s, valid_s))

    def steer(self, turn: SlotOutcome) -> None:
        """For each real access point, whom to send elsewhere."""
        plan, joined = turn.plan, turn.tick.joined.uav
        listening = [k for k, out in enumerate(self._steerings) if out.get_subscription_count()]
        if plan.fault or not listening:
            return
        ids, served = plan.queues.subscriber_ids, np.flatnonzero(plan.served_by >= 0).tolist()
        messages = {k: SteeringRequests(viewers=len(ids), served=len(served)) for k in listening}
        for i in served:
            now, wanted = joined.get(ids[i]), plan.uav_ids[plan.served_by[i]]
            if now != wanted and now in messages:
                messages[now].subscribers.append(ids[i])
                messages[now].uavs.append(wanted)
        for k, message in messages.items():
            set_seconds(message.header.stamp, turn.tick.time_s)
            self._steerings[k].publish(message)

    def map_people(self, turn: SlotOutcome) -> None:
        """For vehicles that must pick a place to land, perhaps with the controller gone."""
        if self._people_maps:
            people = PeopleMap.of(self._scenario, turn.tick.people.xy_m)
            self._people_maps.publish(people_map_message(people, turn.tick.time_s))

    def report_mesh(self, turn: SlotOutcome) -> None:
        if self._meshes:
            uav_ids, routes = turn.mesh(self._scenario)
            video_share = MeshRadio(self._scenario).video_share(routes)
            self._meshes.publish(
                mesh_report_message(uav_ids, routes, video_share, turn.tick.time_s)
            )

    def ask_for_landings(self, turn: SlotOutcome) -> None:
        for k, swap in landings_due(turn).items():
            request = LandingRequest(swap=swap)
            set_seconds(request.header.stamp, turn.tick.time_s)
            self._landings[k].publish(request)

    def report(self, turn: SlotOutcome) -> None:
        plan, queues, finished = turn.plan, turn.plan.queues, turn.finished
        rates: dict[str, float] = {}
        if finished:
            rates = dict(zip(finished.subscriber_ids, finished.rate_bps_hz.tolist(), strict=True))
        report = SlotReport(
            slot=turn.slot,
            subscribers=list(queues.subscriber_ids),
            rate_bps_hz=[rates.get(who, 0.0) for who in queues.subscriber_ids],
            buffer_s=queues.buffer_s.tolist(),
            queue_x=queues.x.tolist(),
            queue_z=queues.z.tolist(),
            overdue=plan.overdue,
            uavs=list(plan.uav_ids),
            duty=[duty.value for duty in plan.duty],
            queue_y=queues.y.tolist(),
            objective=plan.objective,
            iterations=plan.iterations,
            solve_ms=turn.step_ms,
            command_ms=turn.command_ms,
            expired=plan.expired,
            fault=plan.fault,
        )
        report.header.frame_id = FRAME
        set_seconds(report.header.stamp, turn.tick.time_s)
        self._reports.publish(report)

    def order(self, order: int) -> None:
        command = SwarmCommand(order=order)
        command.header.stamp = self._node.get_clock().now().to_msg()
        self._orders.publish(command)

    def close(self) -> None:
        of_each = *self._trajectories, *self._powers, *self._radios, *self._landings
        of_each += tuple(self._steerings)
        of_all = self._allowances, self._reports, self._orders, self._people_maps, self._meshes
        for publisher in filter(None, (*of_each, *of_all)):
            self._node.destroy_publisher(publisher)


def _radio_command(plan: Plan, row: int, own: Ints, power: TransmitPower) -> RadioCommand:
    return RadioCommand(
        header=power.header,
        power_mw=power.power_mw,
        channel=int(plan.channel[row]),
        subscribers=[plan.queues.subscriber_ids[i] for i in own],
        airtime=plan.airtime[own].tolist(),
        # An array, since rclpy's check of a list refuses infinity in some releases.
        max_bitrate_mbps=array("f", plan.max_bitrate_mbps[own].tolist()),
        valid_until=power.valid_until,
    )
