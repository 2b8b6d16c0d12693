"""A local search over the UAVs' places, powers and channels, one UAV at a time."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.hearing import choice_of
from emuo_ros.planning.network.mesh_map import place, route_times
from emuo_ros.planning.network.radio_map import RadioMap, draw_link
from emuo_ros.planning.network.scene import Scene, mean_load, put_back, scene_of
from emuo_ros.planning.network.task import Task
from emuo_ros.planning.network.terms import Choice, cost_of, crowd_cost
from emuo_ros.planning.network.terms.cut_off import cut_off_cost
from emuo_ros.planning.network.terms.mesh_service import balance_with_mesh, mesh_bound, to_rates
from emuo_ros.planning.network.terms.overflight import TOLERATED_LOSS
from emuo_ros.planning.network.terms.service import balance, service_bound

NEIGHBOURHOOD = 200  # a UAV's moves are judged on this many viewers, the nearest
BISECTIONS = 14  # which find the neighbourhood's radius to within 1% of the crowd's
NEW_POWER, NEW_CHANNEL, JUMP = 0.2, 0.1, 0.1  # how often a try is of each kind; the rest are steps
ALONG_THE_MESH = 0.25  # of the moves, with a backhaul
POWER_FACTOR, STRIDE_FACTOR = 4.0, 3.0  # a try changes a power, or varies a stride, by up to this
REDRAWS = 16  # of a move that ends over people, which is far quicker to see than its service
# Newton steps that balance the loads: from nothing, after one try, and for the final value.
FIRST_STEPS, TRY_STEPS, LAST_STEPS = 12, 4, 6


def value_of(links: RadioMap, task: Task, layout: Layout) -> float:
    return improve_layout(links, task, layout, np.empty(0, np.int64), 0, 0)


@kernel
def improve_layout(
    links: RadioMap, task: Task, layout: Layout, turns: Ints, tries: int, seed: int
) -> float:
    """Give each UAV of `turns` some random tries, in place. Returns the objective at the end."""
    np.random.seed(seed)  # Numba's own generator, one for each thread
    uavs, everybody = len(layout.channel), np.arange(len(task.who))
    snr, prices = np.empty((uavs, len(task.who) * links.draws)), 2 if task.mesh.crossing_mhz else 1
    load = np.full(prices * uavs, len(task.who) * task.weight[0] / (prices * uavs))
    for k in range(uavs):
        _draw_links(links, task, everybody, k, choice_of(layout, k), snr[k])
    value = _whole_service(links, task, layout, snr, everybody, load, FIRST_STEPS)
    for k in turns:
        before = choice_of(layout, k)
        near = _nearest(links, task, before)
        scene = scene_of(links, task, layout, snr, near, k)
        _improve_one(links, task, layout, scene, near, k, load, tries)
        after = choice_of(layout, k)
        if (before.x, before.y) != (after.x, after.y):
            _draw_links(links, task, everybody, k, after, snr[k])
    if len(turns):
        value = _whole_service(links, task, layout, snr, everybody, load, LAST_STEPS)
    for k in range(uavs):
        value -= cost_of(task.costs, k, choice_of(layout, k))
    return value


@kernel
def _whole_service(
    links: RadioMap, task: Task, layout: Layout, snr: Floats, rows: Ints, load: Floats, steps: int
) -> float:
    k = len(layout.channel) - 1  # any would do
    scene, choice = scene_of(links, task, layout, snr, rows, k), choice_of(layout, k)
    cut_off = _reroute(task, layout, scene, k, choice)
    return _service_with(links, layout, scene, k, snr[k], choice, load, steps, -math.inf) - cut_off


@kernel
def _reroute(task: Task, layout: Layout, scene: Scene, k: int, choice: Choice) -> float:
    """Set the mesh's routes for this choice of UAV k. Returns the cost of any that are cut off."""
    if not len(task.mesh.relays):
        return 0.0
    place(task.mesh, scene.hops, layout.xy_m, k, choice.x, choice.y)
    route_times(task.mesh, scene.hops, scene.options.mesh_share)
    return cut_off_cost(task.mesh, scene.hops, mean_load(task, len(layout.channel)))


@kernel
def _improve_one(
    links: RadioMap,
    task: Task,
    layout: Layout,
    scene: Scene,
    near: Ints,
    k: int,
    load: Floats,
    tries: int,
) -> None:
    """The first attempt is the present choice, which the others must beat."""
    options, best, cut_off = scene.options, -math.inf, 0.0
    snr, tried_load = np.empty(len(options.weight)), np.empty(len(load))
    for attempt in range(tries + 1):
        choice = choice_of(layout, k)
        if attempt > 0:
            choice = _varied(links, task, layout, near, k, choice)
            if links.contention.heard_m2_per_mw and choice.channel != layout.channel[k]:
                choice = _as_loud_as_its_neighbour(task, layout, k, choice)
            if task.stride_m and not _is_free(task, layout, k, choice):
                continue
        if task.stride_m or attempt == 0:
            _draw_links(links, task, near, k, choice, snr)
            cut_off = _reroute(task, layout, scene, k, choice)
        _copy(load, tried_load)
        if attempt == 0 and len(near) < len(task.who):
            _service_with(links, layout, scene, k, snr, choice, tried_load, 1, best)
            for j in range(len(load)):  # what the near viewers do not account for stays as it is
                options.elsewhere[j] = max(load[j] - options.carried[j], 0.0)
            _copy(load, tried_load)
        cost = cost_of(task.costs, k, choice) + cut_off
        to_beat = best + cost
        value = _service_with(links, layout, scene, k, snr, choice, tried_load, TRY_STEPS, to_beat)
        if value > to_beat:
            best = value - cost
            layout.xy_m[k, 0], layout.xy_m[k, 1], layout.power_mw[k], layout.channel[k] = choice
            _copy(tried_load, load)


@inner
def _copy(source: Floats, target: Floats) -> None:
    """An assignment to a slice takes Numba far longer to compile."""
    for n in range(len(source)):
        target[n] = source[n]


@inner
def _varied(
    links: RadioMap, task: Task, layout: Layout, near: Ints, k: int, choice: Choice
) -> Choice:
    (x, y, power_mw, channel), most_mw = choice, task.costs.power.most_mw[k]
    kind = np.random.random() * (1.0 if task.stride_m else NEW_POWER + NEW_CHANNEL)
    if kind < NEW_POWER:
        power_mw *= POWER_FACTOR ** (2 * np.random.random() - 1)
        return Choice(x, y, min(max(power_mw, task.costs.power.least_mw), most_mw), channel)
    other = int(np.random.random() * task.channels)
    if kind < NEW_POWER + NEW_CHANNEL:
        return Choice(x, y, most_mw if other == channel else power_mw, other)
    jumps = kind < NEW_POWER + NEW_CHANNEL + JUMP
    most_cost = crowd_cost(task.costs, k, x, y) + TOLERATED_LOSS * task.costs.people_below.weight
    for _ in range(REDRAWS):
        if len(task.mesh.relays) and np.random.random() < ALONG_THE_MESH:
            to_x, to_y = _along_the_mesh(task, layout, k)
        else:
            to_x, to_y = _moved(links, task, near, x, y, jumps)
        if crowd_cost(task.costs, k, to_x, to_y) <= most_cost:
            break
    return Choice(to_x, to_y, power_mw, other if jumps else channel)


@inner
def _as_loud_as_its_neighbour(task: Task, layout: Layout, k: int, choice: Choice) -> Choice:
    """On a channel that is shared by turns, any other power may starve one of the two."""
    power_mw, nearest_m2 = task.costs.power.most_mw[k], math.inf
    for j in range(len(layout.channel)):
        apart_m2 = (layout.xy_m[j, 0] - choice.x) ** 2 + (layout.xy_m[j, 1] - choice.y) ** 2
        if j != k and layout.channel[j] == choice.channel and apart_m2 < nearest_m2:
            power_mw, nearest_m2 = min(layout.power_mw[j], task.costs.power.most_mw[k]), apart_m2
    return Choice(choice.x, choice.y, power_mw, choice.channel)


@inner
def _moved(
    links: RadioMap, task: Task, near: Ints, x: float, y: float, jumps: bool
) -> tuple[float, float]:
    """A stride away from (x, y), or from a random viewer."""
    if jumps:
        i = task.who[near[int(np.random.random() * len(near))]]
        x, y = links.xy_m[i, 0], links.xy_m[i, 1]
    far_m = task.stride_m * STRIDE_FACTOR ** (2 * np.random.random() - 1)
    bearing = math.tau * np.random.random()
    return _in_the_box(task, x + far_m * math.cos(bearing), y + far_m * math.sin(bearing))


@inner
def _along_the_mesh(task: Task, layout: Layout, k: int) -> tuple[float, float]:
    """On the line from the station or a UAV to UAV k or another. Such a move keeps to a street
    that is in sight, or makes a relay."""
    uavs, (x, y) = len(layout.channel), task.mesh.station_xy_m
    if np.random.random() < 0.5:
        j = int(np.random.random() * uavs)
        x, y = layout.xy_m[j, 0], layout.xy_m[j, 1]
    j, share = k, 0.6 + 0.8 * np.random.random()
    if np.random.random() < 0.3:
        j, share = int(np.random.random() * uavs), np.random.random()
    return _in_the_box(
        task, x + share * (layout.xy_m[j, 0] - x), y + share * (layout.xy_m[j, 1] - y)
    )


@inner
def _in_the_box(task: Task, x: float, y: float) -> tuple[float, float]:
    west, south, east, north = task.box_m
    return min(max(x, west), east), min(max(y, south), north)


@inner
def _is_free(task: Task, layout: Layout, k: int, choice: Choice) -> bool:
    (west, south, east, north), (columns, rows) = task.box_m, task.open_cells.shape
    column = int((choice.x - west) / (east - west + 1e-6) * columns)
    free = task.open_cells[column, int((choice.y - south) / (north - south + 1e-6) * rows)]
    for j in range(len(layout.xy_m)):
        apart_m2 = (layout.xy_m[j, 0] - choice.x) ** 2 + (layout.xy_m[j, 1] - choice.y) ** 2
        free &= j == k or apart_m2 >= task.apart_m**2
    return free


@kernel
def _draw_links(links: RadioMap, task: Task, near: Ints, k: int, at: Choice, snr: Floats) -> None:
    for n in range(len(near)):
        draw_link(links, task.who[near[n]], k, at.x, at.y, snr, n * links.draws)


@kernel
def _service_with(
    links: RadioMap,
    layout: Layout,
    scene: Scene,
    k: int,
    snr: Floats,
    choice: Choice,
    load: Floats,
    steps: int,
    to_beat: float,
) -> float:
    """Moves `load` toward balance, unless the bound shows that it cannot beat that value."""
    put_back(links, layout, scene, k, snr, choice)
    options, value, meshed = scene.options, -math.inf, len(scene.options.mesh_share) > 0
    if meshed:
        to_rates(options)
    for step in range(steps):
        if to_beat > -math.inf or step == steps - 1:
            value = mesh_bound(options, load) if meshed else service_bound(options, load)
            if value <= to_beat:
                break
        value -= balance_with_mesh(options, load) if meshed else balance(options, load)
    return value


@kernel
def _nearest(links: RadioMap, task: Task, at: Choice) -> Ints:
    """About NEIGHBOURHOOD rows of the sample, by bisecting on the distance."""
    apart_m2, low_m2, high_m2 = np.empty(len(task.who)), 0.0, 0.0
    for n, i in enumerate(task.who):
        apart_m2[n] = (links.xy_m[i, 0] - at.x) ** 2 + (links.xy_m[i, 1] - at.y) ** 2
        high_m2 = max(high_m2, apart_m2[n])
    if len(apart_m2) > NEIGHBOURHOOD:
        for _ in range(BISECTIONS):
            middle_m2, within = (low_m2 + high_m2) / 2, 0
            for one_m2 in apart_m2:
                within += 1 if one_m2 <= middle_m2 else 0
            if within < NEIGHBOURHOOD:
                low_m2 = middle_m2
            else:
                high_m2 = middle_m2
    near, count = np.empty(len(apart_m2), np.int64), 0
    for n in range(len(apart_m2)):
        if apart_m2[n] <= high_m2:
            near[count], count = n, count + 1
    return near[:count]
