"""Between latitude and longitude and the area's frame: the plane tangent to WGS 84 at its origin."""

import numpy as np
import pymap3d

from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Origin


def to_area_m(origin: Origin, lat_deg: Floats | float, lon_deg: Floats | float) -> Floats:
    """East and north of the origin, as `[..., 2]`."""
    east_m, north_m, _ = pymap3d.geodetic2enu(
        lat_deg, lon_deg, 0.0, origin.lat_deg, origin.lon_deg, 0.0
    )
    return np.stack([east_m, north_m], axis=-1)


def to_lat_lon_deg(origin: Origin, east_m: float, north_m: float) -> tuple[float, float]:
    lat_deg, lon_deg, _ = pymap3d.enu2geodetic(
        east_m, north_m, 0.0, origin.lat_deg, origin.lon_deg, 0.0
    )
    return float(lat_deg), float(lon_deg)
