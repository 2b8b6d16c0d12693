"""What `emuo check` says of the backhaul, and of where it cannot reach."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats
from emuo_ros.model.mesh.mesh_radio import ANTENNA_M
from emuo_ros.model.mesh.sure_reach import sure_reach
from emuo_ros.model.scenario import Scenario

CROSSES = {
    "relayed": "every viewer's video crosses it",
    "cached": "each segment crosses it once for each UAV",
    "on_board": "only commands cross it",
}


def mesh_lines(
    scenario: Scenario, starts_m: Floats, tracks_m: Mapping[str, Floats]
) -> Iterator[tuple[str, str]]:
    """Each with its label."""
    if (backhaul := scenario.backhaul) is None:
        return
    reach, (x_m, y_m), count = sure_reach(scenario), backhaul.station.at_m, scenario.uavs.count
    radio = reach.radio
    place = f"{x_m:.0f} m east, {y_m:.0f} m north, {backhaul.station.height_m:g} m up"
    yield "Mesh", f"from a station at {place}; {CROSSES[backhaul.video]}"
    best_mbps = radio.rate_mbps(radio.least_dbm[-1:])[0]
    yield (
        "",
        f"a clear hop carries up to {best_mbps:.0f} Mb/s, and is sure to {reach.clear_m:,.0f} m",
    )
    direct, chained = (reach.within_hops(hops) for hops in (1, count))
    alone, at_most = (f"{region.area / reach.area.area:.0%}" for region in (direct, chained))
    yield (
        "",
        f"the station reaches {alone} of the area, and a chain of {count} at most {at_most}",
    )
    if not chained.buffer(1).covers(reach.area):
        beyond = reach.area.difference(chained)
        far_m = max(shapely.distance(chained, shapely.points(shapely.get_coordinates(beyond))))
        people = sum(not shapely.intersects_xy(chained, *m.T).all() for m in tracks_m.values())
        words = (
            f"no UAV can serve from the rest, which lies up to {math.ceil(far_m):,} m beyond that"
        )
        yield "Warning", f"{words}; {people} of the {len(tracks_m)} people are there at some time"
    if out := _named(~reach.holds(starts_m)):
        yield "Warning", f"over {out} the link to the station is not sure: move it or the station"
    pads_m = radio.nodes_m(starts_m, scenario.site.surface_m(starts_m) + ANTENNA_M)
    if out := _named(~radio.routes(radio.signal_dbm(pads_m)).routed):
        yield (
            "Warning",
            f"on the ground, {out} has no route, so no order would reach a vehicle there",
        )


def _named(pads: np.ndarray) -> str:
    return " and ".join(f"pad {k}" for k in np.flatnonzero(pads))
