"""The scenario's keys in degrees. Reading a scenario turns them into their twins in metres."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from emuo_ros.model.section import Section

LatLon = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
Ring = Annotated[tuple[LatLon, ...], Field(min_length=3, max_length=10_000)]


class AreaInDegrees(Section):
    fence_deg: Ring | None = Field(
        default=None, description="[latitude, longitude] of its corners."
    )
    fence: str | None = Field(
        default=None, min_length=1, description="A file in which it is drawn."
    )


class ZoneInDegrees(Section):
    center_deg: LatLon | None = Field(
        default=None, description="[latitude, longitude] of a circle."
    )
    radius_m: float | None = Field(default=None, gt=0, le=1e6)
    polygon_deg: Ring | None = Field(default=None, description="Corners, likewise.")

    @model_validator(mode="after")
    def _has_one_shape(self) -> "ZoneInDegrees":
        given = (self.center_deg, self.radius_m, self.polygon_deg)
        if tuple(map(bool, given)) not in ((True, True, False), (False, False, True)):
            raise ValueError("give either center_deg with radius_m, or polygon_deg")
        return self


class UavsInDegrees(Section):
    start_deg: tuple[LatLon, ...] | None = Field(
        default=None, min_length=1, description="[latitude, longitude] of each UAV."
    )


class StationInDegrees(Section):
    at_deg: LatLon | None = Field(default=None, description="[latitude, longitude] of its antenna.")


class BackhaulInDegrees(Section):
    station: StationInDegrees = StationInDegrees()


class SubscribersInDegrees(Section):
    gathering_places: dict[int, ZoneInDegrees] = Field(default={})  # by their place in the list


class DegreeKeys(Section):
    area: AreaInDegrees = AreaInDegrees()
    no_fly_zones: dict[int, ZoneInDegrees] = Field(default={})  # by their place in the list
    uavs: UavsInDegrees = UavsInDegrees()
    subscribers: SubscribersInDegrees = SubscribersInDegrees()
    backhaul: BackhaulInDegrees = BackhaulInDegrees()


def is_in_degrees(zone: Any) -> bool:
    return isinstance(zone, dict) and bool(zone.keys() & {"center_deg", "polygon_deg"})


def gathering_places_in_degrees(keys: dict[str, Any]) -> dict[int, dict[str, Any]]:
    """Of a scenario's keys, by their place in the list. What is malformed is left for later."""
    subscribers = keys.get("subscribers")
    places = subscribers.get("gathering_places") if isinstance(subscribers, dict) else None
    if not isinstance(places, list | tuple):
        return {}
    return {n: place for n, place in enumerate(places) if is_in_degrees(place)}


def station_keys(keys: dict[str, Any]) -> dict[str, Any]:
    """Of a scenario's keys. What is malformed is left for later."""
    backhaul = keys.get("backhaul")
    station = backhaul.get("station") if isinstance(backhaul, dict) else None
    return station if isinstance(station, dict) else {}
