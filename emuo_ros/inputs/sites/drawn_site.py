"""Turns what a scenario gives in degrees or in drawings into its keys in metres."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import shapely

from emuo_ros.inputs.sites import drawn_zones, in_metres
from emuo_ros.inputs.sites.drawn_shape import DrawnShape, Role
from emuo_ros.inputs.sites.roles import shapes_for
from emuo_ros.model.degree_keys import (
    DegreeKeys,
    ZoneInDegrees,
    gathering_places_in_degrees,
    is_in_degrees,
    station_keys,
)
from emuo_ros.model.errors import InputError
from emuo_ros.model.provenance import Provenance
from emuo_ros.model.scenario import Area

Keys = dict[str, Any]


def place_site(keys: Keys, area_of: Callable[[Keys], Area]) -> Provenance:
    """Changes `keys` in place. `area_of` gives the area that some keys, all in metres, lead to."""
    typed, files = _taken_from(keys)
    gathering = _gathering_shapes(keys)
    places = list(keys["subscribers"].pop("gathering_places")) if gathering else []
    station = _station_shapes(keys)
    backhaul = keys.pop("backhaul") if station else None  # until it has its place
    notes: dict[Path, list[str]] = {path: [] for path in files}
    drawn = {path: shapes_for(path, wanted, notes[path]) for path, wanted in files.items()}
    shapes = typed + [shape for of_file in drawn.values() for shape in of_file]
    shapes += [*gathering.values(), *station]
    fences = _with(Role.FENCE, shapes)
    own = keys.setdefault("area", {})
    given = own.get("origin") if isinstance(own.get("origin"), dict) else {}
    if not given.keys() & {"lat_deg", "lon_deg"}:  # it may still have the ground's height
        own["origin"] = None
        origin = in_metres.corner_of(fences) if fences else area_of(keys).origin
        if origin is None:
            if unclear := next((shape for shape in shapes if shape.doubt), None):
                raise InputError(f"{unclear.where} {unclear.doubt}")
            raise InputError(
                f"{shapes[0].where} is in degrees, but nothing places the area on the Earth; give"
                " area.origin, or a fence, a map or a trace in degrees"
            )
        own["origin"] = {"lat_deg": origin.lat_deg, "lon_deg": origin.lon_deg} | given
    if fences:
        _fence(keys, fences, Area.model_validate({"origin": own["origin"]}).origin)
    area = area_of(keys)
    zones = [drawn_zones.typed_zone(shape, area) for shape in _with(Role.ZONE, typed)]
    for path, of_file in drawn.items():
        zones += drawn_zones.placed_zones(_with(Role.ZONE, of_file), area, notes[path])
    keys["no_fly_zones"] += [entry for zone in zones for entry in zone.keys]
    if starts := _with(Role.START, shapes):
        keys["uavs"]["start"] = [drawn_zones.start_m(shape, area) for shape in starts]
    for n, shape in gathering.items():
        places[n] = drawn_zones.shape_keys_m(shape, area) | {"share": places[n].get("share")}
    if gathering:
        keys["subscribers"]["gathering_places"] = places
    for shape in station:
        keys["backhaul"] = backhaul
        station_keys(keys)["at_m"] = in_metres.rounded(in_metres.ground_of(shape, area.origin))[0]
    drawn_zones.refuse_no_room(zones, area, (keys.get("uavs") or {}).get("start") or ())
    return Provenance(tuple(files), tuple(note for of_file in notes.values() for note in of_file))


def _with(role: Role, shapes: list[DrawnShape]) -> list[DrawnShape]:
    return [shape for shape in shapes if shape.role is role]


def _taken_from(keys: Keys) -> tuple[list[DrawnShape], dict[Path, list[Role]]]:
    """Takes out the shapes that are typed in degrees, and the files with what each is named for."""
    area, uavs, zones = keys.get("area") or {}, keys.get("uavs") or {}, keys.get("no_fly_zones")
    zones = [zones] if isinstance(zones, str) else list(zones or ())
    typed = {n: zone for n, zone in enumerate(zones) if is_in_degrees(zone)}
    drawn = DegreeKeys.model_validate(
        {
            "area": {name: area.pop(name) for name in ("fence", "fence_deg") if name in area},
            "no_fly_zones": typed,
            "uavs": {"start_deg": uavs.pop("start_deg", None)},
        }
    )
    keys["no_fly_zones"] = [z for z in zones if not (isinstance(z, str) or is_in_degrees(z))]
    files = defaultdict[Path, list[Role]](list)
    start = uavs.pop("start") if isinstance(uavs.get("start"), str) else None
    for name, role in (
        (drawn.area.fence, Role.FENCE),
        *((z, Role.ZONE) for z in zones),
        (start, Role.START),
    ):
        if isinstance(name, str):
            files[Path(name)].append(role)

    shapes = [
        _outline(zone, f"no_fly_zones.{n}", Role.ZONE) for n, zone in drawn.no_fly_zones.items()
    ]
    if drawn.area.fence_deg:
        shapes.append(_shape(shapely.Polygon, drawn.area.fence_deg, "area.fence_deg", Role.FENCE))
    for n, at in enumerate(drawn.uavs.start_deg or ()):
        shapes.append(_shape(shapely.Point, [at], f"uavs.start_deg.{n}", Role.START))
    return shapes, files


def _gathering_shapes(keys: Keys) -> dict[int, DrawnShape]:
    """Of the gathering places that are typed in degrees, by their place in the list."""
    typed = {
        n: {name: value for name, value in place.items() if name != "share"}
        for n, place in gathering_places_in_degrees(keys).items()
    }
    drawn = DegreeKeys.model_validate({"subscribers": {"gathering_places": typed}})
    return {
        n: _outline(place, f"subscribers.gathering_places.{n}", None)
        for n, place in drawn.subscribers.gathering_places.items()
    }


def _station_shapes(keys: Keys) -> list[DrawnShape]:
    """Takes out the station's place, if that is typed in degrees."""
    typed = {"station": {"at_deg": station_keys(keys).pop("at_deg", None)}}
    at_deg = DegreeKeys.model_validate({"backhaul": typed}).backhaul.station.at_deg
    return [_shape(shapely.Point, [at_deg], "backhaul.station.at_deg", None)] if at_deg else []


def _outline(zone: ZoneInDegrees, where: str, role: Role | None) -> DrawnShape:
    if zone.center_deg:
        return _shape(shapely.Point, [zone.center_deg], where, role)._replace(
            radius_m=zone.radius_m
        )
    return _shape(shapely.Polygon, zone.polygon_deg, where, role)


def _shape(kind: Any, lat_lon_deg: Any, where: str, role: Role | None) -> DrawnShape:
    return DrawnShape(kind([(lon, lat) for lat, lon in lat_lon_deg]), where, role)


def _fence(keys: Keys, fences: list[DrawnShape], origin: Any) -> None:
    area, inside = keys["area"], in_metres.fenced_in(fences, origin)
    if area.get("fence_m"):
        raise InputError(f"{fences[0].where} is a fence, and so is area.fence_m; give only one")
    area["fence_m"] = in_metres.corners_of(shapely.Polygon(inside.exterior), outward=False)
    keys["no_fly_zones"] += [in_metres.as_zone(shapely.Polygon(hole)) for hole in inside.interiors]
    sized = Area.model_validate(area)
    if shapely.box(0, 0, sized.width_m, sized.height_m).intersection(inside).area < 1:
        raise InputError(f"{fences[0].where} lies outside the area; check or leave out area.origin")
