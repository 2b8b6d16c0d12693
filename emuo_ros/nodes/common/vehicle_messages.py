"""A vehicle's messages, to and from the types of `flight/`."""

import math
from array import array

import numpy as np
import rclpy.duration
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Transform, Twist
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint
from transforms3d.quaternions import quat2mat

from emuo_ros.flight.link import Spot, Telemetry
from emuo_ros.flight.orders import FRESH_S
from emuo_ros.flight.radio import CellSetting
from emuo_ros.flight.status import Phase, Status
from emuo_ros.flight.trajectory import Sample, Trajectory
from emuo_ros.model.people_map import PeopleMap
from emuo_ros.model.state import FRAME
from emuo_ros.msg import RadioCommand, VehicleState

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
COMMANDS = QoSProfile(depth=2)
OCCUPIED = 100  # as nav_msgs/OccupancyGrid has it
NOWHERE = Spot(complex(math.nan, math.nan), math.nan)


def order_qos(name: str) -> QoSProfile:
    """A request to start or resume that the network has held up is dropped, and moves nothing."""
    lifespan = rclpy.duration.Duration(seconds=FRESH_S if name in ("start", "resume") else 0)
    return QoSProfile(depth=10, lifespan=lifespan)


def seconds(stamp: Time | Duration) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def set_seconds(stamp: Time | Duration, time_s: float) -> None:
    stamp.sec, stamp.nanosec = divmod(round(max(time_s, 0.0) * 1e9), 10**9)


def people_map_message(people: PeopleMap, time_s: float) -> OccupancyGrid:
    message = OccupancyGrid(data=array("b", (people.occupied.T * np.int8(OCCUPIED)).tobytes()))
    message.header.frame_id = FRAME
    set_seconds(message.header.stamp, time_s)
    message.info.width, message.info.height = people.occupied.shape
    message.info.resolution = people.cell_m
    return message


def read_people_map(message: OccupancyGrid) -> PeopleMap:
    """Raises ValueError if its cells do not fill its width and height."""
    rows = np.array(message.data).reshape(message.info.height, message.info.width)
    return PeopleMap(rows.T == OCCUPIED, message.info.resolution)


def trajectory_message(
    trajectory: Trajectory, uav: int, altitude_m: float
) -> MultiDOFJointTrajectory:
    message = MultiDOFJointTrajectory(joint_names=[f"uav_{uav}/base_link"])
    message.header.frame_id = FRAME
    set_seconds(message.header.stamp, trajectory.start_s)
    for time_s, position_m, velocity_mps in trajectory.samples:
        pose, twist = Transform(), Twist()
        _set_xyz(pose.translation, Spot(position_m, altitude_m))
        _set_xyz(twist.linear, Spot(velocity_mps, 0.0))
        point = MultiDOFJointTrajectoryPoint(transforms=[pose], velocities=[twist])
        set_seconds(point.time_from_start, time_s)
        message.points.append(point)
    return message


def read_trajectory(message: MultiDOFJointTrajectory) -> Trajectory:
    """Raises ValueError, saying why, if it cannot be followed."""
    if message.header.frame_id != FRAME:
        raise ValueError(f"its frame is {message.header.frame_id!r}, not {FRAME!r}")
    if not all(point.transforms and point.velocities for point in message.points):
        raise ValueError("a point lacks its position or its velocity")
    samples = [
        Sample(
            seconds(point.time_from_start),
            complex(point.transforms[0].translation.x, point.transforms[0].translation.y),
            complex(point.velocities[0].linear.x, point.velocities[0].linear.y),
        )
        for point in message.points
    ]
    return Trajectory(seconds(message.header.stamp), samples)


def fill_odometry(message: Odometry, seen: Telemetry) -> None:
    """The twist is in the body's frame, as nav_msgs defines it."""
    set_seconds(message.header.stamp, seen.stamp_s)
    pose, linear = message.pose.pose, message.twist.twist.linear
    _set_xyz(pose.position, Spot(seen.xy_m, seen.z_m))
    turn = pose.orientation
    turn.w, turn.x, turn.y, turn.z = seen.orientation
    velocity_mps = (seen.velocity_mps.real, seen.velocity_mps.imag, seen.climb_mps)
    linear.x, linear.y, linear.z = (velocity_mps @ quat2mat(seen.orientation)).tolist()


def state_message(status: Status) -> VehicleState:
    message = VehicleState(
        phase=int(status.phase),
        available=status.available,
        airborne=status.airborne,
        reason=status.reason,
        route=[_set_xyz(Point(), spot) for spot in status.route],
        battery_share=float(status.battery_share),
        tracking_error_m=float(status.tracking_error_m),
        system_id=status.system_id,
    )
    message.header.frame_id = FRAME
    set_seconds(message.header.stamp, status.stamp_s)
    _set_xyz(message.position, status.spot or NOWHERE)
    _set_xyz(message.velocity, Spot(status.velocity_mps, 0.0))
    _set_xyz(message.home, status.home or NOWHERE)
    return message


def read_state(message: VehicleState) -> Status:
    return Status(
        stamp_s=seconds(message.header.stamp),
        phase=Phase(min(message.phase, Phase.TAKEN_OVER)),
        reason=message.reason,
        available=message.available,
        airborne=message.airborne,
        spot=_spot(message.position),
        velocity_mps=(_spot(message.velocity) or Spot(0j, 0.0)).xy_m,
        home=_spot(message.home),
        route=tuple(filter(None, map(_spot, message.route))),
        battery_share=message.battery_share,
        tracking_error_m=message.tracking_error_m,
        system_id=message.system_id,
    )


def read_radio_command(message: RadioCommand) -> CellSetting:
    lists = map(tuple, (message.subscribers, message.airtime, message.max_bitrate_mbps))
    return CellSetting(message.power_mw, message.channel, *lists)


def _set_xyz(point: Point, spot: Spot) -> Point:
    point.x, point.y, point.z = float(spot.xy_m.real), float(spot.xy_m.imag), float(spot.z_m)
    return point


def _spot(point: Point) -> Spot | None:
    known = math.isfinite(point.x + point.y + point.z)
    return Spot(complex(point.x, point.y), point.z) if known else None
