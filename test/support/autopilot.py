"""A test autopilot on loopback UDP, with PX4's rules for offboard flight.

It speaks MAVLink in its own NED frame, and shares only the airframe with the product.
"""

import contextlib
import math
import socket
import struct
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink
from transforms3d.euler import euler2quat, quat2euler

from emuo_ros.flight.link import Kinematics, Setpoint
from emuo_ros.sim.mock_vehicle import Airframe

EARTH_RADIUS_M = 6_371_000
OFFBOARD = 6 << 16
HOLD, RETURN, LAND = (4 << 16 | sub_mode << 24 for sub_mode in (3, 5, 6))
ACCEPTED, NOT_NOW, UNSUPPORTED = 0, 1, 3
STOCK = {
    **{"COM_OBL_RC_ACT": 0, "COM_OF_LOSS_T": 1.0, "COM_LOW_BAT_ACT": 0, "MPC_XY_VEL_MAX": 12.0},
    **{"MPC_Z_VEL_MAX_UP": 3.0, "MPC_Z_VEL_MAX_DN": 1.5, "GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0},
    **{"GF_MAX_VER_DIST": 0.0, "COM_RC_IN_MODE": 3, "COM_RC_OVERRIDE": 1, "COM_RCL_EXCEPT": 0},
    **{"NAV_RCL_ACT": 2, "NAV_DLL_ACT": 0, "COM_DISARM_LAND": 2.0, "COM_FLTT_LOW_ACT": 3},
}
SET_UP = STOCK | {
    name: float(value) if kind == "9" else int(value)
    for line in (Path(__file__).parents[2] / "config" / "px4.params").read_text().splitlines()
    if not line.startswith("#")
    for _, _, name, value, kind in [line.split("\t")]
}


class Autopilot:
    """`step` it with the time. `origin` is latitude, longitude and height."""

    def __init__(self, scenario, port, origin=(47.4, 8.5, 488.0), system_id=1):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.port, self.mav = port, mavlink.MAVLink(self, system_id, 1)
        self.body = Airframe(scenario, 0j, 0.0)  # about the first origin
        self.first_origin, self.origin, self.shift_m, self.resets = origin, origin, 0j, 0
        self.armed, self.wanted_mode, self.failsafes = False, HOLD, 0
        self.has_fix, self.checks_pass, self.silent = True, True, False
        self.battery = (80, mavlink.MAV_BATTERY_CHARGE_STATE_OK)
        self.more_batteries, self.fence, self.complaint = [], [], ""
        self.warns = False  # as PX4 1.14 does on a low battery: the failsafe flag, and no action
        self.parameters = dict(SET_UP)
        self.breached = None  # the mode of a failsafe that only a change of mode ends
        self.clock_rate, self.positions_hz = 1.0, math.inf
        self.loses = 0  # of each kind of command, this many first tries
        self.commands, self.setpoints = [], []
        self.boot_s = self.now_s = None
        self._streams, self._origin_due, self._beat_s = set(), True, -math.inf
        self._heard_s = self._streaming_since_s = self._armed_s = self._position_s = -math.inf
        self._setpoint, self._was_failsafe = Setpoint(Kinematics(0j), Kinematics(0j)), False

    def write(self, data):
        if not self.silent:
            self.socket.sendto(data, ("127.0.0.1", self.port))

    @property
    def failsafe(self):
        lost = self.wanted_mode == OFFBOARD and self.now_s - self._heard_s > 1
        return self.armed and (lost or self.breached is not None)

    @property
    def mode(self):
        return (self.breached or HOLD) if self.failsafe else self.wanted_mode

    def reboot(self):
        self.armed, self.wanted_mode, self.boot_s = False, HOLD, self.now_s
        self._streams, self._origin_due = set(), True

    def move_origin(self, east_m):
        """The estimator takes a new origin, and the vehicle stays where it is."""
        lat_deg, lon_deg, alt_m = self.origin
        east_deg = math.degrees(east_m / EARTH_RADIUS_M / math.cos(math.radians(lat_deg)))
        self.origin, self._origin_due = (lat_deg, lon_deg + east_deg, alt_m), True
        self.jump_estimate(-east_m)

    def jump_estimate(self, jump_m):
        self.shift_m += jump_m
        self.resets += 1

    def step(self, now_s):
        passed_s = 0 if self.now_s is None else min(now_s - self.now_s, 0.5)
        self.now_s, self.boot_s = now_s, self.boot_s or now_s - 10
        with contextlib.suppress(BlockingIOError):
            while True:
                for message in self.mav.parse_buffer(self.socket.recv(2048)) or ():
                    self._take(message)
        if self.armed and passed_s:
            self._fly(passed_s)
        self._report()

    def _fly(self, passed_s):
        body = self.body
        self.failsafes += self.failsafe and not self._was_failsafe
        self._was_failsafe = self.failsafe
        if self.mode != OFFBOARD:
            up = Kinematics(body.z_m, -0.7 if self.mode == LAND else 0)
            self._setpoint = Setpoint(Kinematics(body.xy_m, 0.6 * body.velocity_mps), up)
        body.fly(self._setpoint, passed_s)
        if body.z_m > 0:
            self._armed_s = self.now_s
        elif self.mode == LAND:
            self.armed = self.parameters["COM_DISARM_LAND"] <= 0
        elif self.now_s - self._armed_s > 10:
            self.armed = False

    def _take(self, message):
        kind = message.get_type()
        if self.silent or getattr(message, "target_system", None) != self.mav.srcSystem:
            return
        if kind == "SET_POSITION_TARGET_LOCAL_NED":
            self._take_setpoint(message)
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            value, type_ = self.parameters[message.param_id], mavlink.MAV_PARAM_TYPE_REAL32
            if isinstance(value, int):
                value, type_ = struct.unpack("f", struct.pack("i", value))[0], 6
            self.mav.param_value_send(message.param_id.encode(), value, type_, 1, 0)
        elif kind == "MISSION_REQUEST_LIST":
            self.mav.mission_count_send(0, 0, len(self.fence), message.mission_type)
        elif kind == "MISSION_REQUEST_INT":
            command, size, lat_deg, lon_deg = self.fence[message.seq]
            place = _scaled((lat_deg, lon_deg, 0))
            self.mav.mission_item_int_send(
                0, 0, message.seq, 0, command, 0, 0, size, 0, 0, 0, *place, 1
            )
        elif kind == "COMMAND_LONG":
            self.commands.append(message.command)
            if self.commands.count(message.command) > self.loses:
                self.mav.command_ack_send(message.command, self._execute(message))

    def _take_setpoint(self, m):
        assert m.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
        assert not m.type_mask & 0x23F, "position and velocity must count, and force is unsupported"
        if self.now_s - self._heard_s > 0.5:
            self._streaming_since_s = self.now_s
        self._heard_s = self.now_s
        at_m = complex(m.y, m.x) - self.shift_m
        across = Kinematics(at_m, complex(m.vy, m.vx), complex(m.afy, m.afx))
        self.setpoints.append(at_m)
        if self.mode == OFFBOARD:
            self._setpoint = Setpoint(across, Kinematics(-m.z, -m.vz))

    def _execute(self, m):
        streaming = self.now_s - self._heard_s < 0.5 and self.now_s - self._streaming_since_s >= 1
        if m.command == mavlink.MAV_CMD_DO_SET_MODE and (m.param1, m.param2) == (1, 6):
            if not streaming:
                return NOT_NOW
            self.wanted_mode = OFFBOARD
        elif m.command == mavlink.MAV_CMD_DO_SET_MODE and (m.param2, m.param3) == (4, 3):
            self.wanted_mode, self.breached = HOLD, None
        elif m.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM and m.param1 == 1:
            if not (self.checks_pass and streaming):
                return NOT_NOW
            self.armed, self._armed_s = True, self.now_s
        elif m.command == mavlink.MAV_CMD_NAV_LAND:
            assert math.isnan(m.param5 + m.param6), "zeros would be a place in the Atlantic"
            self.wanted_mode, self.breached = LAND, None
        elif m.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._streams.add(m.param1)
        elif m.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._origin_due |= m.param1 == mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN
        else:
            return UNSUPPORTED
        return ACCEPTED

    def _report(self):
        """Like a telemetry port, it sends little but its heartbeat until it is asked."""
        mav, body, time_us = (
            self.mav,
            self.body,
            round((self.now_s - self.boot_s) * 1e6 * self.clock_rate),
        )
        if self.now_s - self._beat_s >= 1:
            self._beat_s = self.now_s
            self._report_status()
        if self._origin_due and self.has_fix:
            self._origin_due = False
            mav.gps_global_origin_send(*_scaled(self.origin))
        due = self.now_s - self._position_s >= 1 / self.positions_hz
        if mavlink.MAVLINK_MSG_ID_ODOMETRY in self._streams and due:
            self._position_s = self.now_s
            at_m, speed_mps = body.xy_m + self.shift_m, body.velocity_mps
            roll, pitch, yaw = quat2euler(body.orientation)
            mav.odometry_send(
                *(time_us, 1, 1, at_m.imag, at_m.real, -body.z_m),
                euler2quat(roll, -pitch, math.pi / 2 - yaw),
                *(speed_mps.imag, speed_mps.real, -body.climb_mps, 0, 0, 0),
                *([0] * 21, [0] * 21, self.resets),
            )

    def _report_status(self):
        mav, state = self.mav, mavlink.MAV_STATE_STANDBY * self.checks_pass
        if self.armed:
            state = (
                mavlink.MAV_STATE_CRITICAL
                if self.failsafe or self.warns
                else mavlink.MAV_STATE_ACTIVE
            )
        mav.heartbeat_send(2, mavlink.MAV_AUTOPILOT_PX4, 1 + 128 * self.armed, self.mode, state)
        if self.complaint:
            mav.statustext_send(2, f"Preflight Fail: {self.complaint}".encode())
        if mavlink.MAVLINK_MSG_ID_ESTIMATOR_STATUS in self._streams:
            mav.estimator_status_send(0, 63 if self.has_fix else 1, *[0] * 8)
        if mavlink.MAVLINK_MSG_ID_BATTERY_STATUS in self._streams:
            for pack, (percent, charge) in enumerate([self.battery, *self.more_batteries]):
                mav.battery_status_send(pack, 0, 0, 0, [0] * 10, 0, 0, 0, percent, 0, charge)
        if mavlink.MAVLINK_MSG_ID_HOME_POSITION in self._streams:
            mav.home_position_send(*_scaled(self.first_origin), 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)


def _scaled(place):
    return round(place[0] * 1e7), round(place[1] * 1e7), round(place[2] * 1e3)
