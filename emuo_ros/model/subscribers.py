"""The scenario's `subscribers`: who is on the ground, made up or from a trace."""

import re
from datetime import date, timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from emuo_ros.model.columns import Columns
from emuo_ros.model.section import Section, key
from emuo_ros.model.zones import Zone

MOST_SUBSCRIBERS, MOST_GATHERING_PLACES = 100_000, 100
SHARE_SLACK = 1e-9  # 0.1 + 0.2 + 0.7 is not quite 1
OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([-+])([01]?\d)(?::?([0-5]\d))?)?", re.IGNORECASE)


def zone_named(name: str) -> tzinfo:
    """A zone such as Europe/Zurich, or an offset such as +02:00 or GMT+2, which is east."""
    if name and (offset := OFFSET.fullmatch(name)):
        ahead = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-ahead if offset[1] == "-" else ahead)
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(
            f"there is no time zone {name!r}; write one such as Europe/Zurich, +02:00 or UTC"
        ) from None


class TimeWindow(Section):
    """The part of a trace that is run."""

    start: float | str | None = Field(
        default=None, description="A date and time, a time of day, or seconds into the trace."
    )
    end: float | str | None = Field(default=None, description="Likewise, where the run ends.")

    @field_validator("start", "end", mode="before")
    @classmethod
    def _writes_out_a_date(cls, when: Any) -> Any:
        return when.isoformat() if isinstance(when, date) else when


class GatheringPlace(Zone):
    """A circle or a polygon, given as a no-fly zone is, in which some of the crowd stay."""

    share: float | None = key(None, 0, 1, "Of the crowd; by default what the other places leave.")


class Subscribers(Section):
    count: int = key(20, 0, MOST_SUBSCRIBERS, "Number of random walkers, M. A trace overrides it.")
    walk_speed_mps: float = key(1.0, 0, 1000, "Speed of the random walkers.")
    bitrates_mbps: tuple[Annotated[float, Field(ge=1e-6, le=1e6)], ...] = Field(
        default=(3.16, 1.54), min_length=1, description="Playback bitrates, each equally likely."
    )
    mobility: Literal["random", "groups"] = Field(
        default="random", description="Walkers stray alone, or stand in groups that move on."
    )
    gathering_places: tuple[GatheringPlace, ...] = Field(
        default=(),
        max_length=MOST_GATHERING_PLACES,
        description="Circles and polygons in which simulated people stay.",
    )
    buffers_s: tuple[Annotated[float, Field(gt=0, le=1e6)], ...] | None = Field(
        default=None,
        min_length=1,
        description="Realistic radio: players' capacities, each equally likely, or video.buffer_s.",
    )
    steerable_share: float = key(
        1.0, 0, 1, "Wi-Fi: of simulated phones, those that follow a request and report neighbours."
    )
    located_share: float = key(
        1.0, 0, 1, "Wi-Fi: of simulated phones, those that share their position."
    )
    trace: tuple[str, ...] | None = Field(
        default=None, min_length=1, description="A file, a folder or a list of files of positions."
    )
    columns: Columns = Columns()
    trace_corner_m: tuple[float, float] | None = Field(
        default=None, description="The area's south-west corner in a trace that is in metres."
    )
    align: Literal["clock", "start"] = Field(
        default="clock", description="Keep a trace's times, or start everybody together."
    )
    window: TimeWindow = TimeWindow()
    time_zone: str | None = Field(
        default=None, description="Of times that name none, such as Europe/Zurich or +02:00."
    )
    join: Literal["none", "file", "folder"] = Field(
        default="none", description="Make one person of the tracks in each file, or each folder."
    )
    drives: Literal["keep", "cut"] = Field(
        default="keep", description="With cut, each person keeps their longest stay between drives."
    )
    max_outside_m: float = key(
        200.0, 0, 1e6, "Somebody in a trace who is farther outside the area is no viewer."
    )

    @property
    def gathering_shares(self) -> list[float]:
        """Of the crowd, in each place. Those with no share split what the others leave."""
        shares = [place.share for place in self.gathering_places]
        each = max(1 - sum(filter(None, shares)), 0) / max(shares.count(None), 1)
        return [each if share is None else share for share in shares]

    @field_validator("gathering_places")
    @classmethod
    def _shares_one_crowd(cls, places: tuple[GatheringPlace, ...]) -> tuple[GatheringPlace, ...]:
        if (total := sum(place.share or 0 for place in places)) > 1 + SHARE_SLACK:
            raise ValueError(f"the shares add up to {total:g}, and the whole crowd is 1")
        return places

    @field_validator("trace", mode="before")
    @classmethod
    def _lists_one_path(cls, trace: Any) -> Any:
        return [trace] if isinstance(trace, str) else trace

    @field_validator("time_zone", mode="before")
    @classmethod
    def _is_a_zone(cls, name: Any) -> Any:
        if type(name) is int:  # as YAML reads +2 and +0200
            name = f"{name:+03d}" if abs(name) < 15 else f"{name:+05d}"
        if isinstance(name, str):
            zone_named(name)
        return name
