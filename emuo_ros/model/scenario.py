"""The scenario: everything that fixes a run. The defaults are the `field` preset."""

from typing import Literal

from pydantic import Field

from emuo_ros.model.section import Point, Section
from emuo_ros.model.tuning import Algorithm, Lookahead, Margins, Objective
from emuo_ros.model.zones import Zone


class Origin(Section):
    lat_deg: float = Field(ge=-90, le=90, description="Latitude of the south-west corner.")
    lon_deg: float = Field(ge=-180, le=180, description="Longitude of the south-west corner.")
    alt_m: float = Field(default=0.0, description="Height of the ground above mean sea level.")


class Area(Section):
    width_m: float = Field(default=500.0, gt=0, description="Extent to the east.")
    height_m: float = Field(default=500.0, gt=0, description="Extent to the north.")
    origin: Origin | None = Field(default=None, description="Where the area lies on the Earth.")


class Battery(Section):
    capacity_wh: float = Field(gt=0, description="Energy of a full battery.")
    reserve_share: float = Field(
        default=0.15, ge=0, lt=1, description="Share still left on reaching home."
    )
    swap_s: float = Field(
        default=60.0, ge=0, description="Time from reaching home to flying again."
    )


class Uavs(Section):
    count: int = Field(default=4, ge=1, description="Number of UAVs, N.")
    altitude_m: float = Field(default=120.0, gt=0, description="Flight altitude, H.")
    max_speed_mps: float = Field(default=10.0, gt=0, description="Highest horizontal speed.")
    max_accel_mps2: float | None = Field(
        default=3.0, gt=0, description="Highest acceleration, or null."
    )
    min_separation_m: float = Field(
        default=20.0, ge=0, description="Least distance between UAVs, d_min."
    )
    separation: Literal["slot_ends", "path"] = Field(
        default="path",
        description="Where separation holds: at slot ends as in (6), or all along the path.",
    )
    start: tuple[Point, ...] | None = Field(
        default=None, description="[x, y] of each UAV; else random."
    )
    battery: Battery | None = Field(
        default=None, description="The battery; without one, energy is free."
    )


class Subscribers(Section):
    count: int = Field(default=20, ge=0, description="Number of random walkers, M.")
    walk_speed_mps: float = Field(default=1.0, ge=0, description="Speed of the random walkers.")
    bitrates_mbps: tuple[float, ...] = Field(
        default=(3.16, 1.54),
        min_length=1,
        description="Playback bitrates R_i, each equally likely.",
    )


class Radio(Section):
    carrier_ghz: float = Field(default=4.9, gt=0, description="Carrier frequency, f_c.")
    bandwidth_mhz: float = Field(
        default=100.0, gt=0, description="Bandwidth that all UAVs share, B."
    )
    noise_dbm_per_hz: float = Field(default=-174.0, description="Noise power density.")
    min_elevation_deg: float = Field(
        default=45.0, gt=0, lt=90, description="Lowest elevation of a link."
    )
    min_power_mw: float = Field(default=1.0, gt=0, description="Lowest transmit power.")
    max_total_power_mw: float = Field(
        default=500.0, gt=0, description="Most transmit plus circuit power."
    )
    mean_total_power_mw: float = Field(
        default=450.0, gt=0, description="Limit on its mean over time."
    )
    circuit_power_mw: float = Field(default=20.0, ge=0, description="Circuit power, p_c.")

    @property
    def max_power_mw(self) -> float:
        """The highest transmit power: the limit of (11d) includes the circuit."""
        return self.max_total_power_mw - self.circuit_power_mw


class Video(Section):
    chunk_mbit: float = Field(
        default=10.0, gt=0, description="Video data in the latency model (9), L."
    )
    buffer_s: float = Field(default=60.0, ge=0, description="Most video that a player holds.")


class Scenario(Section):
    slots: int = Field(default=200, ge=1, description="Number of slots, T.")
    slot_s: float = Field(default=2.0, gt=0, description="Length of a slot, δt.")
    seed: int = Field(default=0, ge=0, description="Fixes the walkers, bitrates and starts.")
    planner: str = Field(
        default="emuo-plus", description="A planner's name, or package.module:Class."
    )
    solver: str = Field(default="native", description="native, clarabel or mosek.")
    area: Area = Area()
    no_fly_zones: tuple[Zone, ...] = Field(
        default=(), description="Circles and polygons never entered."
    )
    uavs: Uavs = Uavs()
    subscribers: Subscribers = Subscribers()
    radio: Radio = Radio()
    video: Video = Video()
    objective: Objective = Objective()
    algorithm: Algorithm = Algorithm()
    lookahead: Lookahead = Lookahead()
    margins: Margins = Margins()
