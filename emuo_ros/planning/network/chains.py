"""Places for UAVs that the mesh can join: relays on its longest hops, and the rest drawn in."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from emuo_ros.model.arrays import Floats
from emuo_ros.model.mesh.mesh_radio import lengths_m
from emuo_ros.model.mesh.mesh_routes import from_the_station
from emuo_ros.model.mesh.sure_reach import SureReach
from emuo_ros.planning.network.clustering import k_means
from emuo_ros.safety.limits import FlightLimits

STEPS, STEP_SHARE = 150, 0.03  # of its way to the station, by which a place is drawn in at a time
ROOM_M = 3.0  # that a goal keeps inside a reach, to fly and stop in
MORE_RELAYS = (-1, 0, 0, 1)  # one more than is needed may pay, since short hops are fast


def chained(
    reach: SureReach,
    limits: FlightLimits,
    people_m: Floats,
    centres_m: Floats,
    rng: np.random.Generator,
) -> Floats:
    """As many places as `centres_m`, with about as many of them given to relaying as those need."""
    needed = int((_spanning_hops(reach, centres_m)[2] // reach.clear_m).sum())
    if relays := min(max(needed + rng.choice(MORE_RELAYS), 0), len(centres_m) - 1):
        centres_m, _ = k_means(people_m, len(centres_m) - relays, rng)
        from_m, to_m, hop_m = _spanning_hops(reach, centres_m)
        parts = np.ones(len(hop_m), dtype=int)
        for _ in range(relays):
            parts[(hop_m / parts).argmax()] += 1
        hops = zip(from_m, to_m, parts, strict=True)
        centres_m = np.vstack([centres_m, *(np.linspace(a, b, n + 1)[1:-1] for a, b, n in hops)])
    return drawn_in(reach, limits, centres_m)


def drawn_in(reach: SureReach, limits: FlightLimits, xy_m: Floats) -> Floats:
    """Places with no sure route move toward the station until they have one."""
    room_m = limits.margin_m + ROOM_M
    for _ in range(STEPS):
        holds = lengths_m(reach.radio.nodes_m(xy_m)) < reach.clear_m - 2 * room_m
        holds[0, 1:] = reach.holds(xy_m, room_m)
        if not (cut_off := np.isinf(from_the_station(holds)[0])).any():
            break
        xy_m = xy_m + STEP_SHARE * cut_off[:, None] * (reach.radio.station_m[:2] - xy_m)
    return xy_m


def _spanning_hops(reach: SureReach, xy_m: Floats) -> tuple[Floats, Floats, Floats]:
    """The two ends and the length of each hop of the shortest tree over them and the station."""
    nodes_m = reach.radio.nodes_m(xy_m)
    tree = minimum_spanning_tree(lengths_m(nodes_m) + 1e-3).tocoo()
    return nodes_m[tree.row, :2], nodes_m[tree.col, :2], tree.data
