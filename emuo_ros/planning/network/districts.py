"""A large swarm is searched a district at a time, so that a try costs the same in any swarm.

A district is a core of UAVs that may change, the UAVs round them, and the viewers of both. Those
farther off are only a noise.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.channel.far_interference import far_at_mw
from emuo_ros.model.channel.neighbourhood import ground_range_m
from emuo_ros.model.channel.realistic import RealisticRadio
from emuo_ros.model.rows import taken
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.clustering import blocks
from emuo_ros.planning.network.task import Task

CORE_UAVS, DISTRICT_UAVS = 16, 40  # which leaves a ring round the core, on a plane
LEAST_VIEWERS = 100  # so that UAVs over empty ground are drawn to the nearest people


class District(NamedTuple):
    uavs: Ints  # rows of the whole layout, with the core first
    core: int
    task: Task  # for the layout of those


class Effort(NamedTuple):
    """How much of a swarm is searched in one slot."""

    share: float  # of its districts
    most_districts: int
    most_uavs: int  # of a swarm that is searched whole


def districts(
    radio: RealisticRadio,
    people_m: Floats,
    task: Task,
    layout: Layout,
    effort: Effort,
    rng: np.random.Generator,
) -> Iterator[District]:
    """Some at random, each as `layout` is by then. A mesh ties a whole swarm into one."""
    uavs, people_m = len(layout.channel), people_m[task.who]
    if uavs <= DISTRICT_UAVS or len(task.mesh.relays):
        yield District(np.arange(uavs), uavs, task)
        return
    cores, nearest = blocks(layout.xy_m, CORE_UAVS), cKDTree(layout.xy_m).query(people_m)[1]
    count = min(math.ceil(effort.share * len(cores)), effort.most_districts)
    for core in (cores[n] for n in rng.permutation(len(cores))[:count]):
        apart_m = ground_range_m(layout.xy_m[core], layout.xy_m).min(axis=0)
        apart_m[core] = -1
        members, row = apart_m.argsort()[:DISTRICT_UAVS], np.full(uavs, -1)
        row[members] = np.arange(DISTRICT_UAVS)
        viewers = np.flatnonzero(row[nearest] >= 0)
        if len(viewers) < LEAST_VIEWERS:
            viewers = np.sort(apart_m[nearest].argsort(kind="stable")[:LEAST_VIEWERS])
        _, first, cell = np.unique(nearest[viewers], True, True)
        within = np.repeat(members[:, None], len(first), axis=1)
        far_mw = far_at_mw(radio, layout, within, people_m[viewers[first]])
        own = task._replace(
            who=task.who[viewers],
            weight=task.weight[viewers],
            joined=taken(row, task.joined[viewers], -1),
            steerable=task.steerable[viewers],
            far=np.ascontiguousarray(far_mw[:, cell] / radio.noise_mw),
            costs=task.costs.of_uavs(members),
        )
        yield District(members, len(core), own)
