"""Where a link of the mesh can be counted on: it holds even far down in its shadowing."""

import functools
import math
from typing import Any

import numpy as np
import shapely

from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.mesh.station_sight import MAP_ERROR_M, StationSight
from emuo_ros.model.scenario import Scenario

SIGMAS = 3.0
LEAST_MARGIN_M = 0.5


class SureReach:
    """For UAVs at the swarm's altitude. Regions are Shapely's, in the area's frame."""

    def __init__(self, scenario: Scenario) -> None:
        self.radio = radio = MeshRadio(scenario)
        site, area = scenario.site, scenario.area
        self.area = shapely.box(0, 0, area.width_m, area.height_m)
        self.rise_m = scenario.uavs.altitude_m - radio.station_m[2]
        self.floor_dbm = radio.least_dbm[0] + radio.backhaul.margin_db
        clear_db, blocked_db = (SIGMAS * sigma_db for sigma_db in site.shadowing_db)
        self.clear_m = radio.range_m(self.floor_dbm + clear_db)  # the longest sure link
        self.blocked_m = min(
            radio.range_m(self.floor_dbm + blocked_db + site.blocked_loss_db), self.clear_m
        )
        self.screens = _screens(scenario)  # what can stand between two UAVs
        shapely.prepare(self.screens)
        corners_m = shapely.get_coordinates(self.area) - radio.station_m[:2]
        # Well past the area, so that no margin cuts into that.
        far_m = np.linalg.norm(corners_m, axis=1).max() + 2 * scenario.margins.max_tracking_m
        self._sight = StationSight(radio, far_m + 10)
        self._regions: dict[float, Any] = {}

    def in_sight(self) -> Any:
        """Where the line to the station is clear."""
        return self._sight.region()

    def of_station(self, margin_m: float = 0.0) -> Any:
        """Where a UAV that strays by so much has a sure link to the station."""
        if margin_m not in self._regions:
            sure = self._sight.region(*map(self._along_ground_m, (self.blocked_m, self.clear_m)))
            self._regions[margin_m] = sure.buffer(-max(margin_m, LEAST_MARGIN_M))
            shapely.prepare(self._regions[margin_m])
        return self._regions[margin_m]

    def holds(self, xy_m: Floats, margin_m: float = 0.0) -> Bools:
        """Which of `[points, 2]` are in that region."""
        return shapely.intersects_xy(self.of_station(margin_m), *xy_m.T)

    def within_hops(self, hops: int) -> Any:
        """What so many UAVs in a row could reach of the area, with nothing in their way."""
        first = self.of_station().intersection(self.area)
        return first.buffer((hops - 1) * self.clear_m).intersection(self.area)

    def require_a_first_hop(self) -> None:
        if self.of_station().intersects(self.area):
            return
        station, site = self.radio.backhaul.station, self.radio.scenario.site
        roof_m = site.map.roof_m(complex(*station.at_m), MAP_ERROR_M) if site.map else 0.0
        cure = "move or raise it, or give the mesh more power or a narrower channel"
        if roof_m > station.height_m:
            cure = f"it is under a roof {roof_m:.0f} m high, and height_m counts from the ground"
        raise InputError(
            f"backhaul.station: no UAV over the area would have a sure link to it, which reaches"
            f" {self.clear_m:,.0f} m where the line is clear; {cure}"
        )

    def _along_ground_m(self, length_m: float) -> float:
        return math.sqrt(max(length_m**2 - self.rise_m**2, 0.0))


@functools.lru_cache(maxsize=4)
def sure_reach(scenario: Scenario) -> SureReach:
    """Raises `InputError` if the station is of no use."""
    reach = SureReach(scenario)
    reach.require_a_first_hop()
    return reach


def _screens(scenario: Scenario) -> Any:
    site, altitude_m, shapes = scenario.site, scenario.uavs.altitude_m, []
    if buildings := site.map:
        tall = buildings.solid & (buildings.base_m + buildings.height_m >= altitude_m)
        shapes += list(buildings.footprints[tall])
    for hill in site.ground.zones_above(altitude_m) if site.ground else ():
        if hill.polygon_m:
            shapes.append(shapely.Polygon(hill.polygon_m))
        else:
            shapes.append(shapely.Point(hill.center_m).buffer(hill.radius_m))
    return shapely.union_all(shapely.buffer(shapes, MAP_ERROR_M))
