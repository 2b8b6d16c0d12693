"""Checks on what goes into the controller, and on what a planner hands back."""

import dataclasses
import math
import operator

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.compiled import kernel
from emuo_ros.model.links import Links
from emuo_ros.model.state import Observation
from emuo_ros.planning.planner import Proposal
from emuo_ros.safety.geometry import length

# For a copy that is ten times quicker than `dataclasses.replace`.
_FIELDS_OF_A_PROPOSAL = operator.attrgetter(*(field.name for field in dataclasses.fields(Proposal)))


def validated_observation(given: Observation, needs_positions: bool) -> Observation:
    """A copy with arrays as the kernels take them. Raises ValueError if it cannot be planned on."""
    uavs, people, obstacles_m = len(given.uav_ids), len(given.subscriber_ids), given.obstacles_m
    capacity_s, error_m = given.buffer_capacity_s, given.tracking_error_m
    others_m, joined, heard_dbm = given.bystander_xy_m, given.served_by, given.mesh_signal_dbm
    positions = _finite if needs_positions else _finite_or_unknown
    observation = Observation(
        tuple(given.uav_ids),
        _finite("uav_xy_m", given.uav_xy_m, (uavs, 2)),
        _finite("uav_velocity_mps", given.uav_velocity_mps, (uavs, 2)),
        tuple(given.subscriber_ids),
        positions("subscriber_xy_m", given.subscriber_xy_m, (people, 2)),
        _finite("bitrate_mbps", given.bitrate_mbps, (people,)),
        None if given.buffer_s is None else _shaped("buffer_s", given.buffer_s, (people,)),
        None if given.battery_wh is None else _shaped("battery_wh", given.battery_wh, (uavs,)),
        None if given.home_xy_m is None else _shaped("home_xy_m", given.home_xy_m, (uavs, 2)),
        None if obstacles_m is None else _finite("obstacles_m", obstacles_m, (len(obstacles_m), 5)),
        given.delivered,
        None,
        None if capacity_s is None else _shaped("buffer_capacity_s", capacity_s, (people,)),
        None if error_m is None else _shaped("tracking_error_m", error_m, (uavs,)),
        None if given.real is None else _shaped("real", given.real, (uavs,)) > 0,  # type: ignore[arg-type]
        None if others_m is None else _finite("bystander_xy_m", others_m, (len(others_m), 2)),
        None if joined is None else _rows("served_by", joined, people, -1, uavs),
        None if heard_dbm is None else _signals_dbm(heard_dbm, uavs),
        _links(given, uavs, people),
    )
    if people and observation.bitrate_mbps[observation.bitrate_mbps.argmin()] <= 0:
        raise ValueError("bitrate_mbps must be above 0")
    return observation


def validated_proposal(given: Proposal, uavs: int, people: int, channels: int) -> Proposal:
    """Likewise for a planner's answer, which then always has `served_by`."""
    if not isinstance(given, Proposal):
        raise TypeError(f"the planner returned {type(given).__name__}, not a Proposal")
    proposal = Proposal(*_FIELDS_OF_A_PROPOSAL(given))
    proposal.uav_xy_m = _finite("the planner's uav_xy_m", given.uav_xy_m, (uavs, 2))
    proposal.power_mw = _finite("the planner's power_mw", given.power_mw, (uavs,))
    if given.served_by is not None:
        proposal.served_by = _rows("the planner's served_by", given.served_by, people, -1, uavs)
    else:
        serves = np.array(-1 if given.serves is None else given.serves, np.int64)
        if serves.shape != (uavs,) or max(serves.tolist()) >= people:
            raise ValueError(
                f"the planner's serves must be {uavs} subscriber indices below {people}"
            )
        proposal.served_by = _served_by(serves, people)
    if given.channel is not None:
        proposal.channel = _rows("the planner's channel", given.channel, uavs, 0, channels)
    if given.airtime is not None:
        proposal.airtime = _finite("the planner's airtime", given.airtime, (people,))
        if (proposal.airtime < 0).any():
            raise ValueError("the planner's airtime must not be negative")
    if given.max_bitrate_mbps is not None:
        ceiling_mbps = _shaped("the planner's max_bitrate_mbps", given.max_bitrate_mbps, (people,))
        if not (ceiling_mbps > 0).all():
            raise ValueError("the planner's max_bitrate_mbps must be above 0; infinite for none")
        proposal.max_bitrate_mbps = ceiling_mbps
    return proposal


@kernel
def _served_by(serves: Ints, people: int) -> Ints:
    """Of two UAVs that name the same subscriber, the first has them."""
    served_by = np.full(people, -1)
    for k, i in enumerate(serves):
        if i >= 0 and served_by[i] < 0:
            served_by[i] = k
    return served_by


@kernel
def take_wishes(
    wanted_m: Floats, free: Ints, xy_m: Floats, power_mw: Floats, least_mw: float, most_mw: float
) -> Floats:
    """Write a planner's places into the fleet's rows `free`. Returns the fleet's allowed powers."""
    allowed_mw = np.full(len(wanted_m), least_mw)
    for row, k in enumerate(free):
        wanted_m[k, 0], wanted_m[k, 1] = xy_m[row, 0], xy_m[row, 1]
        allowed_mw[k] = min(max(power_mw[row], least_mw), most_mw)
    return allowed_mw


@kernel
def were_moved(wanted_m: Floats, allowed_m: Floats, free: Ints) -> Bools:
    moved = np.zeros(len(wanted_m), np.bool_)
    for k in free:
        moved[k] = length(wanted_m[k, 0] - allowed_m[k, 0], wanted_m[k, 1] - allowed_m[k, 1]) > 0.01
    return moved


def _links(given: Observation, uavs: int, people: int) -> Links | None:
    """`gain_db` becomes a list too."""
    if given.links is None:
        if given.gain_db is None:
            return None
        return Links.of_matrix(_shaped("gain_db", given.gain_db, (uavs, people)))
    if given.gain_db is not None:
        raise ValueError("give gain_db or links, and not both")
    uav, subscriber, gain_db = given.links
    return Links.of(
        _rows("links.uav", uav, len(gain_db), 0, uavs),
        _rows("links.subscriber", subscriber, len(gain_db), 0, people),
        _shaped("links.gain_db", gain_db, (len(gain_db),)),
    )


def _signals_dbm(values: Floats, uavs: int) -> Floats:
    """Nothing is received at a milliwatt, so 0 dBm or more is a driver's fault, and is unknown."""
    heard_dbm = _shaped("mesh_signal_dbm", values, (uavs, 1 + uavs))
    return np.where(heard_dbm < 0, heard_dbm, np.nan)


def _rows(name: str, values: Ints, count: int, least: int, below: int) -> Ints:
    rows = _finite(name, values, (count,))  # type: ignore[arg-type]
    if ((rows < least) | (rows >= below) | (rows % 1 != 0)).any():
        raise ValueError(f"{name} must be whole numbers from {least} to {below - 1}")
    return rows.astype(np.int64)


def _shaped(name: str, values: Floats, shape: tuple[int, ...]) -> Floats:
    array = np.array(values, dtype=float, order="C")
    if array.shape == shape:
        return array
    if array.size == 0 and 0 in shape:
        return array.reshape(shape)
    raise ValueError(f"{name} has the shape {list(array.shape)}, not {list(shape)}")


def _finite(name: str, values: Floats, shape: tuple[int, ...]) -> Floats:
    array = _shaped(name, values, shape)
    if not _all_finite(array):
        raise ValueError(f"{name} holds NaN or infinity")
    return array


def _finite_or_unknown(name: str, values: Floats, shape: tuple[int, ...]) -> Floats:
    array = _shaped(name, values, shape)
    if np.isinf(array).any():
        raise ValueError(f"{name} holds infinity; give NaN for what is unknown")
    return array


@kernel
def _all_finite(values: Floats) -> bool:
    finite = True
    for value in values.flat:
        finite &= math.isfinite(value)
    return finite
