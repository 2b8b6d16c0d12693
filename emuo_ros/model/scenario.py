"""The scenario: everything that fixes a run. The defaults are the `field` preset."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PrivateAttr, field_validator, model_validator

from emuo_ros.model.backhaul import Backhaul
from emuo_ros.model.channel import RADIOS
from emuo_ros.model.channel.radio_model import RadioModel
from emuo_ros.model.provenance import Provenance
from emuo_ros.model.section import Section, XyPair, key
from emuo_ros.model.site import Site
from emuo_ros.model.subscribers import Subscribers
from emuo_ros.model.tuning import Algorithm, Lookahead, Margins, Network, Objective
from emuo_ros.model.zones import MAX_CORNERS, BeyondFence, Zone

MOST_SLOTS = 10_000_000
MOST_UAVS, MOST_MESHED_UAVS = 2_000, 100
MOST_ZONE_PIECES = 500
LONGEST_SIDE_M = 100_000
LONGEST_LIVE_DELAY_S = 20


class Origin(Section):
    lat_deg: float = key(..., -90, 90, "Latitude of the south-west corner.")
    lon_deg: float = key(..., -180, 180, "Longitude of the south-west corner.")
    alt_m: float = key(0.0, -1000, 10_000, "What altitudes count from, above mean sea level.")


class Area(Section):
    width_m: float = key(500.0, 1, LONGEST_SIDE_M, "Extent to the east.")
    height_m: float = key(500.0, 1, LONGEST_SIDE_M, "Extent to the north.")
    origin: Origin | None = Field(default=None, description="Where the area lies on the Earth.")
    fence_m: tuple[XyPair, ...] | None = Field(
        default=None,
        min_length=3,
        max_length=MAX_CORNERS,
        description="Corners of a polygon that UAVs stay in too.",
    )

    @field_validator("fence_m")
    @classmethod
    def _is_a_polygon(cls, corners_m: tuple[XyPair, ...] | None) -> tuple[XyPair, ...] | None:
        try:
            return corners_m and BeyondFence(polygon_m=corners_m).polygon_m
        except ValueError:
            raise ValueError(
                "it crosses itself or has no area; list its corners in order"
            ) from None

    @model_validator(mode="before")
    @classmethod
    def _holds_its_fence(cls, keys: Any) -> Any:
        """A size that is not given is the fence's."""
        try:
            far_m = np.ceil(np.array(keys["fence_m"], dtype=float).max(axis=0)).clip(
                1, LONGEST_SIDE_M
            )
            return dict(zip(("width_m", "height_m"), far_m.tolist(), strict=True)) | keys
        except (KeyError, TypeError, ValueError, IndexError, OverflowError):
            return keys

    @property
    def beyond_fence(self) -> tuple[Zone, ...]:
        """One zone, or none."""
        return (BeyondFence.model_construct(polygon_m=self.fence_m),) if self.fence_m else ()


class Battery(Section):
    capacity_wh: float = key(..., 0.01, 1e6, "Energy of a full battery.")
    reserve_share: float = key(0.15, 0, 0.9, "Share that is still left on reaching home.")
    swap_s: float = key(60.0, 0, 1e6, "Time from reaching home to flying again.")


class Uavs(Section):
    count: int = key(4, 1, MOST_UAVS, "Number of UAVs, N.")
    altitude_m: float = key(120.0, 1, 50_000, "Flight altitude, H, above the area's origin.")
    max_height_m: float | None = key(None, 1, 50_000, "Greatest height above the ground.")
    max_speed_mps: float = key(10.0, 0.01, 10_000, "Highest horizontal speed.")
    max_accel_mps2: float | None = key(3.0, 0.01, 10_000, "Highest acceleration; null for none.")
    min_separation_m: float = key(20.0, 0, LONGEST_SIDE_M, "Least distance between UAVs, d_min.")
    separation: Literal["slot_ends", "path"] = Field(
        default="path", description="Where separation holds: at slot ends, or all along the path."
    )
    people_distance_m: float = key(
        0.0, 0, 1000, "Horizontal distance to keep from every known person, as a best effort."
    )
    start: tuple[XyPair, ...] | None = Field(
        default=None, description="[x, y] of each UAV; by default random."
    )
    battery: Battery | None = Field(default=None, description="Without one, UAVs never run down.")

    @model_validator(mode="before")
    @classmethod
    def _counts_the_starts(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("start"), list | tuple):
            return {"count": len(keys["start"])} | keys
        return keys

    @model_validator(mode="after")
    def _has_a_start_for_each(self) -> "Uavs":
        if self.start is not None and len(self.start) != self.count:
            raise ValueError(f"start has {len(self.start)} positions, but count is {self.count}")
        return self


class RadioConfig(Section):
    model: str = Field(
        default="paper",
        description="paper: one viewer a UAV, in a cone. realistic: shared airtime. wifi: 802.11.",
    )
    carrier_ghz: float = key(4.9, 1e-3, 1000, "Carrier frequency, f_c.")
    bandwidth_mhz: float = key(100.0, 1e-3, 1e5, "Width of a channel, B.")
    noise_dbm_per_hz: float = key(-174.0, -200, -50, "Noise power density.")
    min_elevation_deg: float = key(45.0, 0.1, 89.9, "Lowest elevation of a link, θ.")
    min_power_mw: float = key(1.0, 1e-6, 1e6, "Lowest transmit power.")
    max_total_power_mw: float = key(500.0, 1e-6, 1e6, "Highest transmit plus circuit power.")
    mean_total_power_mw: float = key(450.0, 1e-6, 1e6, "Limit on its mean over time.")
    circuit_power_mw: float = key(20.0, 0, 1e6, "Circuit power, p_c.")
    channels: int = key(1, 1, 64, "Realistic: how many there are. Each UAV is on one.")
    noise_figure_db: float = key(7.0, 0, 50, "Realistic: the phone's own noise.")
    antenna_gain_dbi: float = key(5.0, -50, 50, "Realistic: the UAV's antenna, straight down.")
    beamwidth_deg: float = key(90.0, 1, 360, "Realistic: its width between the half-power points.")
    handover_s: float = key(0.2, 0, 60, "Realistic: lost by a viewer whose UAV or channel changes.")
    max_eirp_dbm: float | None = key(
        None, -100, 150, "Limit on the transmit power plus antenna_gain_dbi."
    )
    channel_numbers: tuple[int, ...] | None = Field(
        default=None, max_length=64, description="Wi-Fi: the real number of each channel, in order."
    )
    max_stations: int | None = key(None, 1, 100_000, "Wi-Fi: the most phones on one UAV.")

    @property
    def max_power_mw(self) -> float:
        """The highest transmit power: the limit of (11d) includes the circuit."""
        most_mw = self.max_total_power_mw - self.circuit_power_mw
        if self.max_eirp_dbm is None:
            return most_mw
        return float(min(most_mw, 10 ** ((self.max_eirp_dbm - self.antenna_gain_dbi) / 10)))

    @field_validator("model")
    @classmethod
    def _is_registered(cls, name: str) -> str:
        if name not in RADIOS:
            raise ValueError(f"there is no {name!r}; choose from {', '.join(RADIOS)}")
        return name

    @model_validator(mode="after")
    def _can_idle(self) -> "RadioConfig":
        idle_mw = self.min_power_mw + self.circuit_power_mw
        for name in ("max_total_power_mw", "mean_total_power_mw"):
            if getattr(self, name) < idle_mw:
                raise ValueError(f"{name} is below min_power_mw + circuit_power_mw, {idle_mw:g}")
        if self.max_eirp_dbm is not None and self.max_power_mw < self.min_power_mw:
            raise ValueError("max_eirp_dbm is below min_power_mw plus antenna_gain_dbi")
        return self


class Video(Section):
    chunk_mbit: float = key(10.0, 1e-6, 1e6, "Video data in the latency model (9), L.")
    buffer_s: float = key(60.0, 0, 1e6, "Most video that a player holds.")
    ladder_mbps: tuple[Annotated[float, Field(ge=1e-3, le=1e4)], ...] = Field(
        default=(0.3, 0.75, 1.2, 1.85, 2.85, 4.3),
        min_length=1,
        max_length=32,
        description="Realistic radio: the bitrates that a player chooses from, rising.",
    )
    segment_s: float = key(2.0, 0.1, 60, "Realistic radio: the video that one request fetches.")
    abr: Literal["throughput", "bola"] = Field(
        default="throughput", description="Realistic radio: how simulated players pick a bitrate."
    )
    live_delay_s: float | None = key(
        None,
        1,
        LONGEST_LIVE_DELAY_S,
        "For live video: how far behind a player is, and so the most that it holds.",
    )

    @model_validator(mode="after")
    def _holds_only_what_has_happened(self) -> "Video":
        if self.live_delay_s is not None:
            if self.live_delay_s < 2 * self.segment_s:
                raise ValueError(
                    f"live_delay_s must hold two segments, of {self.segment_s:g} s each"
                )
            vars(self)["buffer_s"] = min(self.buffer_s, self.live_delay_s)  # though it is frozen
        return self

    @field_validator("ladder_mbps")
    @classmethod
    def _rises(cls, ladder: tuple[float, ...]) -> tuple[float, ...]:
        if list(ladder) != sorted(set(ladder)):
            raise ValueError("each bitrate must be above the one before it")
        return ladder


class Scenario(Section):
    slots: int = key(200, 1, MOST_SLOTS, "Number of slots, T.")
    slot_s: float = key(2.0, 0.01, 3600, "Length of a slot, δt.")
    seed: int = Field(default=0, ge=0, lt=2**63, description="Fixes walkers, bitrates and starts.")
    planner: str = Field(default="emuo-plus", description="A name, or package.module:Class.")
    solver: str = Field(default="native", description="native, clarabel or mosek.")
    area: Area = Area()
    no_fly_zones: tuple[Zone, ...] = Field(default=(), description="Circles and polygons.")
    uavs: Uavs = Uavs()
    subscribers: Subscribers = Subscribers()
    site: Site = Site()
    radio: RadioConfig = RadioConfig()
    video: Video = Video()
    objective: Objective = Objective()
    algorithm: Algorithm = Algorithm()
    lookahead: Lookahead = Lookahead()
    network: Network = Network()
    margins: Margins = Margins()
    backhaul: Backhaul | None = Field(default=None, description="Without one, it is unlimited.")
    _provenance: Provenance = PrivateAttr(default=Provenance())

    @property
    def provenance(self) -> Provenance:
        return self._provenance

    def with_provenance(self, provenance: Provenance) -> "Scenario":
        scenario = self.model_copy()
        scenario._provenance = provenance
        return scenario

    @property
    def radio_model(self) -> RadioModel:
        return RADIOS[self.radio.model](self)

    @property
    def realistic(self) -> bool:
        """Kept for outside planners. Ask `radio_model` instead."""
        return self.radio_model.adaptive

    @property
    def mean_height_m(self) -> float:
        """Of the swarm, above the ground that it can fly over."""
        if (ground := self.site.ground) is None:
            return self.uavs.altitude_m
        heights_m = self.uavs.altitude_m - ground.height_m
        return float(heights_m.clip(max(self.site.clearance_m, 1), self.uavs.max_height_m).mean())

    @property
    def layer_gap_m(self) -> float:
        """From the swarm to the layers in which a vehicle returns alone."""
        return self.uavs.min_separation_m + 2 * self.margins.tracking_m

    def zones_at(self, altitude_m: float | None = None) -> tuple[Zone, ...]:
        """All that UAVs keep out of at a height, which by default is their own."""
        drawn = self.no_fly_zones + self.area.beyond_fence
        zones = drawn + self.tall_buildings(altitude_m) + self.high_ground(altitude_m)
        return zones + self.low_ground() if altitude_m in (None, self.uavs.altitude_m) else zones

    @property
    def inner_zones(self) -> tuple[Zone, ...]:
        """The swarm's zones less what is beyond the fence, which has no outline to fill."""
        return tuple(zone for zone in self.zones_at() if not isinstance(zone, BeyondFence))

    def high_ground(self, altitude_m: float | None = None) -> tuple[Zone, ...]:
        """Zones round the ground that comes within the clearance of that height."""
        altitude_m = self.uavs.altitude_m if altitude_m is None else altitude_m
        ground = self.site.ground
        return ground.zones_above(altitude_m - self.site.clearance_m) if ground else ()

    def low_ground(self) -> tuple[Zone, ...]:
        """Zones round the ground that is more than `uavs.max_height_m` below the swarm."""
        if self.uavs.max_height_m is None or (ground := self.site.ground) is None:
            return ()
        return ground.zones_below(self.uavs.altitude_m - self.uavs.max_height_m)

    def tall_buildings(self, altitude_m: float | None = None) -> tuple[Zone, ...]:
        """Zones round the buildings and obstacles that come too near that height."""
        altitude_m = self.uavs.altitude_m if altitude_m is None else altitude_m
        buildings = self.site.map
        return buildings.zones_above(altitude_m - self.site.clearance_m) if buildings else ()

    @model_validator(mode="after")
    def _keeps_under_its_ceiling(self) -> "Scenario":
        altitude_m, most_m = self.uavs.altitude_m, self.uavs.max_height_m
        if self.site.terrain is None and most_m is not None and altitude_m > most_m:
            raise ValueError(
                f"uavs.altitude_m is {altitude_m:g}, above uavs.max_height_m; fly at {most_m:g} m"
                " or lower"
            )
        return self

    @model_validator(mode="after")
    def _fits_its_mesh(self) -> "Scenario":
        if self.backhaul and self.uavs.count > MOST_MESHED_UAVS:
            raise ValueError(
                f"uavs.count: a backhaul joins at most {MOST_MESHED_UAVS} UAVs, since all share its"
                " one channel; fly several swarms, each with a station"
            )
        return self

    @model_validator(mode="after")
    def _suits_its_radio(self) -> "Scenario":
        if why := self.radio_model.why_impossible():
            raise ValueError(why)
        return self

    @model_validator(mode="after")
    def _starts_outside_the_zones(self) -> "Scenario":
        if sum(len(zone.outline()) for zone in self.no_fly_zones) > MOST_ZONE_PIECES:
            raise ValueError(f"no_fly_zones: the limit is {MOST_ZONE_PIECES} circles and corners")
        if not self.uavs.start:
            return self
        places = [
            f"inside the no-fly zone no_fly_zones[{n}]" for n in range(len(self.no_fly_zones))
        ]
        zones = self.no_fly_zones + self.area.beyond_fence
        for zone, place in zip(zones, [*places, "outside the area's fence"], strict=False):
            if (wrong := zone.distance_m(np.array(self.uavs.start)) <= 0).any():
                raise ValueError(f"uavs.start[{wrong.argmax()}] is {place}")
        return self
