"""The UAVs that some viewers could be on, and how one UAV's choice changes that.

A *point* is one draw of one viewer's links. Its options are the UAV that it is on, the loudest
others, and the UAV that is being tried. Signals are in units of the noise.
"""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.compiled import inner, kernel
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.hearing import Hearing, choice_of, hearing_of, pair
from emuo_ros.planning.network.mesh_map import Hops, hops_of
from emuo_ros.planning.network.radio_map import RadioMap, least_to_stay, rate_bps_hz
from emuo_ros.planning.network.task import Task
from emuo_ros.planning.network.terms import Choice
from emuo_ros.planning.network.terms.mesh_service import SPARE_SHARE
from emuo_ros.planning.network.terms.service import Options, odds_of

TRIED = 3  # the row of the UAV that is tried. Those before it are the others


class Scene(NamedTuple):
    """With one UAV left out, and room to put it back."""

    options: Options
    hearing: Hearing
    hops: Hops
    joined: Ints  # [points]: in row 0, unless it is -1 or the UAV that is left out
    steerable: Bools  # [points]
    heard: Floats  # [uavs, points]
    total: Floats  # [channels, points]
    signal: Floats  # [options, points]
    noise: Floats  # [options, points], with all interference but that of the UAV that is tried
    # Room to work in:
    disturbed: Floats  # [uavs]: 1 for those with whom the UAV that is tried interferes
    least: Floats  # [2, points]: the signal that a phone would stay on, and that it would move to


@kernel
def scene_of(links: RadioMap, task: Task, layout: Layout, snr: Floats, near: Ints, k: int) -> Scene:
    """For the rows `near` of the sample, without UAV k. `snr` is per mW, for the whole sample."""
    uavs, points = len(layout.channel), len(near) * links.draws
    priced = uavs if task.mesh.crossing_mhz else 0  # routes whose time has a price
    shape, room = (TRIED + 1, points), np.zeros((4, uavs + priced))
    options = Options(
        weight=np.zeros(points),
        uav=np.zeros(shape, np.uint32),
        odds=np.zeros(shape),
        turns=np.zeros(uavs),
        elsewhere=room[0],
        price=room[1],
        carried=room[2],
        variance=room[3],
        best=np.zeros(points),
        mesh_share=np.zeros(priced),
        spare=SPARE_SHARE * mean_load(task, uavs),
    )
    scene = Scene(
        options=options,
        hearing=hearing_of(links.contention, layout, k),
        hops=hops_of(task.mesh, layout.xy_m),
        joined=np.zeros(points, np.int64),
        steerable=np.zeros(points, np.bool_),
        heard=np.empty((uavs, points)),
        total=np.zeros((task.channels, points)),
        signal=np.zeros(shape),
        noise=np.zeros(shape),
        disturbed=np.zeros(uavs),
        least=np.zeros((2, points)),
    )
    for p in range(points):
        n = near[p // links.draws]
        options.weight[p], options.uav[TRIED, p] = task.weight[n] / links.draws, k
        scene.joined[p], scene.steerable[p] = task.joined[n], task.steerable[n]
        for channel in range(task.channels):
            scene.total[channel, p] = task.far[channel, n]
    for j in range(uavs):
        if j != k:
            _add(scene, j, choice_of(layout, j), snr[j], near, links.draws, k)
    for row in range(TRIED):
        for p in range(points):
            scene.noise[row, p] = _noise(
                scene, layout, options.uav[row, p], p, scene.signal[row, p]
            )
    return scene


@inner
def mean_load(task: Task, uavs: int) -> float:
    """The weight of the viewers whom a mean UAV serves."""
    total = 0.0
    for weight in task.weight:
        total += weight
    return total / uavs


@inner
def _add(scene: Scene, j: int, choice: Choice, snr: Floats, near: Ints, draws: int, k: int) -> None:
    """UAV j becomes an option of the points that are on it, or to whom it is among the loudest."""
    signal, uav = scene.signal, scene.options.uav
    for n in range(len(near)):
        for draw in range(draws):
            p, heard = n * draws + draw, choice.power_mw * snr[near[n] * draws + draw]
            scene.heard[j, p] = heard
            scene.total[choice.channel, p] += heard
            if j == scene.joined[p]:
                signal[0, p], uav[0, p] = heard, j
            elif heard > signal[TRIED - 1, p]:
                row, first = TRIED - 1, int(scene.joined[p] >= 0 and scene.joined[p] != k)
                while row > first and heard > signal[row - 1, p]:
                    signal[row, p], uav[row, p] = signal[row - 1, p], uav[row - 1, p]
                    row -= 1
                signal[row, p], uav[row, p] = heard, j


@inner
def _noise(scene: Scene, layout: Layout, j: int, p: int, signal: float) -> float:
    """On UAV j: the noise, and the rest of its channel but for those who take turns with it."""
    interference = scene.total[layout.channel[j], p] - signal
    for other in range(len(layout.channel) if scene.hearing.sharers[j] > 1 else 0):
        if scene.hearing.mutual[j, other]:
            interference -= scene.heard[other, p]
    return 1 + max(interference, 0.0)


@inner
def put_back(
    links: RadioMap, layout: Layout, scene: Scene, k: int, snr: Floats, choice: Choice
) -> None:
    """Set `scene.options` for this choice of UAV k, whose SNRs per mW at the points are `snr`."""
    _take_turns(links, layout, scene, k, choice)
    uav, signal, least = scene.options.uav, scene.signal, scene.least
    for p in range(len(snr)):
        signal[TRIED, p] = own = choice.power_mw * snr[p]
        loudest = max(signal[0, p], signal[1, p], own)
        least[0, p] = to_stay = max(least_to_stay(links.roaming, loudest), 1e-30)
        stays = (scene.joined[p] >= 0) & (
            (own if scene.joined[p] == k else signal[0, p]) >= to_stay
        )
        by_itself = np.inf if stays else loudest
        least[1, p] = to_stay if scene.steerable[p] else by_itself
    for row in range(TRIED + 1):
        for p in range(len(snr)):
            noise = scene.noise[row, p] + scene.disturbed[uav[row, p]] * signal[TRIED, p]
            needed = least[0, p] if uav[row, p] == scene.joined[p] else least[1, p]
            odds = odds_of(rate_bps_hz(links, signal[row, p] / noise))
            scene.options.odds[row, p] = odds * (signal[row, p] >= needed)


@inner
def _take_turns(links: RadioMap, layout: Layout, scene: Scene, k: int, choice: Choice) -> None:
    """Who shares time with UAV k, and who interferes with it instead."""
    hearing, turns, noise = scene.hearing, scene.options.turns, scene.noise[TRIED]
    for p in range(len(noise)):
        noise[p] = 1 + scene.total[choice.channel, p]
    own_sharers, own_kept = 1.0, 1.0
    for j in range(len(turns)):
        mutual, kept, same_channel = False, 1.0, j != k and layout.channel[j] == choice.channel
        if same_channel:
            mutual, kept_k, kept = pair(links.contention, choice, choice_of(layout, j))
            own_sharers, own_kept = own_sharers + mutual, own_kept * kept_k
        scene.disturbed[j] = same_channel and not mutual
        turns[j] = hearing.kept[j] * kept / (hearing.sharers[j] + mutual)
        for p in range(len(noise) if mutual else 0):
            noise[p] = max(noise[p] - scene.heard[j, p], 1.0)
    turns[k] = own_kept / own_sharers
