"""What goes round the loop: Observation -> Controller.step -> Plan -> vehicles -> Delivery.

Positions are ENU metres from the area's south-west corner. A UAV's id is its k, and a subscriber's
is any non-empty text. Both may come and go between slots.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.links import NO_LINKS, Links
from emuo_ros.model.mesh.mesh_routes import MeshRoutes
from emuo_ros.model.rows import rows_of

FRAME = "map"  # the name of that frame in ROS


class Order(str, Enum):
    """What the operator wants of the whole swarm."""

    SERVE = "serve"
    HOLD = "hold"
    RETURN = "return"


class Duty(str, Enum):
    """What one UAV does in a slot. Only a serving one may have a link."""

    SERVING = "serving"
    HOLDING = "holding"
    SEPARATING = "separating"  # too close to something, or outside the area
    RETURNING = "returning"
    HOME = "home"  # at rest over its home: having its battery swapped, or free to land


class Layout(NamedTuple):
    """Where the UAVs are, and how they transmit."""

    xy_m: Floats  # [uavs, 2]
    power_mw: Floats  # [uavs]
    channel: Ints  # [uavs]

    def of(self, rows: Ints) -> "Layout":
        return Layout(self.xy_m[rows], self.power_mw[rows], self.channel[rows])

    def put(self, rows: Ints, part: "Layout") -> None:
        self.xy_m[rows], self.power_mw[rows], self.channel[rows] = part


class Allocation(NamedTuple):
    """Who is served, and how. A `serves`, with one viewer for each UAV, is only a view of it."""

    channel: Ints  # [uavs], from 0
    served_by: Ints  # [subscribers]: a UAV's row, or -1
    airtime: Floats  # [subscribers]: shares, which add up to 1 on each UAV that serves
    max_bitrate_mbps: Floats  # [subscribers]: the ceiling; infinite for none

    @classmethod
    def whole(cls, channel: Ints, served_by: Ints) -> "Allocation":
        """Each that is served has all of its UAV's airtime, and no ceiling."""
        airtime = (served_by >= 0).astype(float)
        return cls(channel, served_by, airtime, airtime + np.inf)

    @classmethod
    def one_each(cls, serves: Ints, subscribers: int) -> "Allocation":
        """From each UAV's one subscriber, as a row or -1, on channel 0."""
        return cls.whole(np.zeros(len(serves), np.int64), served_by_of(serves, subscribers))

    def is_one_each(self) -> bool:
        """Whether it is no more than a `serves`."""
        is_plain = not self.channel.any() and np.isinf(self.max_bitrate_mbps).all()
        return bool(is_plain and (self.airtime == (self.served_by >= 0)).all())

    def of(self, people: Ints | slice) -> "Allocation":
        """The part for some of the subscribers, with their shares as they are in the whole."""
        channel, served_by, airtime, ceiling_mbps = self
        return Allocation(channel, served_by[people], airtime[people], ceiling_mbps[people])

    def normalised(self) -> "Allocation":
        """With weights made shares. If all of a UAV's weights are 0, they are equal."""
        served, uav = self.served_by >= 0, self.served_by + 1
        largest = np.zeros(len(self.channel) + 1)
        np.maximum.at(largest, uav, self.airtime)
        weight = served * np.divide(
            self.airtime, largest[uav], np.ones(len(uav)), where=largest[uav] > 0
        )
        return self._replace(airtime=weight / np.maximum(np.bincount(uav, weight)[uav], 1.0))

    def as_joined(self, served_by: Ints) -> "Allocation":
        """Where phones really are. A stray gets the mean share of its UAV's planned viewers."""
        heads = np.bincount(self.served_by + 1, minlength=len(self.channel) + 1)
        mean = 1 / np.maximum(heads, 1)
        airtime = np.where(served_by == self.served_by, self.airtime, mean[served_by + 1])
        return self._replace(served_by=served_by, airtime=airtime).normalised()

    def favourites(self) -> Ints:
        """`[uavs]`: the row of each UAV's subscriber with the largest share, or -1."""
        return np.array(self._favourites(), np.int64)

    def serves(self, subscriber_ids: tuple[str, ...]) -> tuple[str | None, ...]:
        return tuple([subscriber_ids[i] if i >= 0 else None for i in self._favourites()])

    def _favourites(self) -> list[int]:
        rows, largest = [-1] * len(self.channel), [-1.0] * len(self.channel)
        shares = self.airtime.tolist()
        for i, k in enumerate(self.served_by.tolist()):
            if k >= 0 and shares[i] > largest[k]:
                rows[k], largest[k] = i, shares[i]
        return rows


def served_by_of(serves: Ints, subscribers: int) -> Ints:
    """From each UAV's one subscriber. Of two UAVs that name the same, the first has them."""
    served_by = np.full(subscribers + 1, -1)  # the last is for UAVs that serve nobody
    served_by[serves[::-1]] = np.arange(len(serves) - 1, -1, -1)
    return served_by[:-1]


class Playback(NamedTuple):
    """What adaptive players went through in a slot. Each array is `[subscribers]`."""

    buffer_s: Floats  # at its end
    frozen_s: Floats
    segments: Floats  # that arrived
    log_mbps: Floats  # the sum over them of ln(bitrate)
    switches: Floats  # of bitrate, from one request to the next

    def since(self, earlier: "Playback") -> "Playback":
        """Of two running totals, the part between them."""
        return Playback(self.buffer_s, *(np.array(self[1:]) - np.array(earlier[1:])))


@dataclass(frozen=True)
class Delivery:
    """A finished slot: where everybody was at its end, and what the links gave there."""

    uav_ids: tuple[int, ...]
    uav_xy_m: Floats  # [uavs, 2]
    power_mw: Floats  # [uavs], transmit power
    serves: tuple[str | None, ...]  # [uavs]
    subscriber_ids: tuple[str, ...]
    subscriber_xy_m: Floats  # [subscribers, 2]
    bitrate_mbps: Floats  # [subscribers]
    rate_bps_hz: Floats  # [subscribers], r_i of (4)
    allocation: Allocation = None  # type: ignore[assignment]  # by default from `serves`
    link_mbps: Floats | None = None  # [subscribers]: what all of its UAV's airtime would give
    playback: Playback | None = None  # where it is known; else it is estimated from the rates
    mesh: MeshRoutes | None = None  # with a backhaul

    def __post_init__(self) -> None:
        # Where `serves` says it all, it has the last word, as after a `dataclasses.replace`.
        if self.allocation is None or self.allocation.is_one_each():
            people = self.subscriber_ids
            implied = Allocation.one_each(rows_of(self.serves, people), len(people))
            object.__setattr__(self, "allocation", implied)

    @classmethod
    def of(
        cls,
        end: "Observation",
        power_mw: Floats,
        allocation: Allocation,
        link_mbps: Floats,
        rate_bps_hz: Floats,
    ) -> "Delivery":
        """For those who are there at the slot's `end`."""
        uavs = end.uav_ids, end.uav_xy_m, power_mw, allocation.serves(end.subscriber_ids)
        people = end.subscriber_ids, end.subscriber_xy_m, end.bitrate_mbps, rate_bps_hz
        return cls(*uavs, *people, allocation, link_mbps)


@dataclass(frozen=True)
class Observation:
    """What is known at the start of a slot. In the optional arrays, NaN means unknown."""

    uav_ids: tuple[int, ...]
    uav_xy_m: Floats  # [uavs, 2]
    uav_velocity_mps: Floats  # [uavs, 2]; offline, the last slot's move over its length
    subscriber_ids: tuple[str, ...]
    subscriber_xy_m: Floats  # [subscribers, 2]; NaN for none, except on the paper's radio
    bitrate_mbps: Floats  # [subscribers]
    buffer_s: Floats | None = None  # [subscribers], as the players report it
    battery_wh: Floats | None = None  # [uavs]
    home_xy_m: Floats | None = None  # [uavs, 2]; by default where each was first seen safe
    # Aircraft that take no commands, [obstacles, 5]: each is somewhere within `radius` of the line
    # from (x0, y0) to (x1, y1). The controller adds the separation.
    obstacles_m: Floats | None = None
    # The last slot as measured. Without it, the last plan is scored at the positions above.
    delivered: Delivery | None = None
    gain_db: Floats | None = None  # [uavs, subscribers], measured: dBm received less dBm sent
    buffer_capacity_s: Floats | None = None  # [subscribers]; by default `video.buffer_s`
    tracking_error_m: Floats | None = None  # [uavs], the worst that each reported in the last slot
    real: Bools | None = None  # [uavs]: it must land for a swap, which no timer can finish
    bystander_xy_m: Floats | None = None  # [people, 2], who are kept away from, but not served
    # [subscribers]: the row of the UAV that each has really joined, or -1. Without it, everybody
    # is taken to be where the last plan put them.
    served_by: Ints | None = None
    # [uavs, 1 + uavs]: how strongly each UAV's mesh radio hears the station, and then each UAV.
    # Minus infinity where it has listened and hears nothing.
    mesh_signal_dbm: Floats | None = None
    links: Links | None = None  # the same as `gain_db`, for a swarm too large for a matrix

    @property
    def all_links(self) -> Links:
        """Those that are measured, in whichever form they were given."""
        if self.gain_db is None:
            return NO_LINKS if self.links is None else Links.of(*self.links)
        if self.links is not None:
            raise ValueError("give gain_db or links, and not both")
        return Links.of_matrix(np.asarray(self.gain_db, dtype=float))

    @property
    def located(self) -> Bools:
        """`[subscribers]`: who has a position."""
        xy_m = np.asarray(self.subscriber_xy_m).reshape(-1, 2)
        return np.isfinite(xy_m[:, 0] + xy_m[:, 1])


@dataclass(frozen=True)
class QueueLevels:
    """The virtual queues (13)-(15) and the playback buffers that a plan was made from."""

    subscriber_ids: tuple[str, ...]
    x: Floats  # [subscribers]
    z: Floats  # [subscribers]
    y: Floats  # [uavs]
    buffer_s: Floats  # [subscribers]


@dataclass(frozen=True)
class Plan:
    """One slot's commands, already checked against the flight limits.

    A real vehicle flies the cubic from the start's position and velocity to the end's, and then,
    unless a new plan comes, brakes evenly along a straight line to `stop_xy_m`.
    """

    uav_ids: tuple[int, ...]
    start_xy_m: Floats  # [uavs, 2]
    start_velocity_mps: Floats  # [uavs, 2]
    uav_xy_m: Floats  # [uavs, 2], at the slot's end
    uav_velocity_mps: Floats  # [uavs, 2], at the slot's end
    stop_xy_m: Floats  # [uavs, 2]
    power_mw: Floats  # [uavs], transmit power
    serves: tuple[str | None, ...]  # [uavs]: the subscriber with the largest share
    duty: tuple[Duty, ...]  # [uavs]
    battery_wh: Floats  # [uavs], at the slot's start; NaN without a battery
    limited: Bools  # [uavs], whose proposed position the flight limits had to change
    queues: QueueLevels
    objective: float  # (22a); NaN if the planner gives none
    iterations: int  # of Algorithm 1
    expired: bool  # the deadline cut the search short, and this is the best plan so far
    overdue: int  # viewers who are frozen, or will be before a UAV is planned to reach them
    fault: str  # why this is a fallback plan; empty for a normal one
    # As in `Allocation`, with subscribers in the observation's order. By default from `serves`.
    channel: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    served_by: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    airtime: Floats = field(default_factory=lambda: np.empty(0))
    max_bitrate_mbps: Floats = field(default_factory=lambda: np.empty(0))
    closing_up: tuple[int, ...] = ()  # the ids of those sent toward the mesh, to keep a route

    def __post_init__(self) -> None:
        people = self.queues.subscriber_ids
        if (len(self.channel), len(self.served_by)) != (len(self.uav_ids), len(people)):
            implied = Allocation.one_each(rows_of(self.serves, people), len(people))
            for name, values in implied._asdict().items():
                object.__setattr__(self, name, values)

    @property
    def allocation(self) -> Allocation:
        return Allocation(self.channel, self.served_by, self.airtime, self.max_bitrate_mbps)
