"""Places for UAVs from where the people are, with no radio in it."""

import numpy as np
from scipy.cluster.vq import vq
from scipy.optimize import linear_sum_assignment

from emuo_ros.model.arrays import Floats, Ints

ROUNDS = 10  # of Lloyd's algorithm: centres are only a start, and need not converge
MOST_AT_ONCE = 128  # UAVs. A larger swarm is cut in halves, and each is dealt with by itself


def halves(xy_m: Floats, axis: int | None = None) -> list[Ints]:
    """The rows on either side of the median, by default across the longer side."""
    axis = int(np.ptp(xy_m, axis=0).argmax()) if axis is None else axis
    return np.array_split(xy_m[:, axis].argsort(kind="stable"), 2)


def blocks(xy_m: Floats, most: int) -> list[Ints]:
    """The rows, in compact groups of at most so many."""
    if len(xy_m) <= most:
        return [np.arange(len(xy_m))]
    return [half[rows] for half in halves(xy_m) for rows in blocks(xy_m[half], most)]


def k_means(xy_m: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, float]:
    """Centres from a k-means++ start, and their sum of squares. There may be fewer people."""
    if count > MOST_AT_ONCE and len(xy_m) > 1:
        shares = zip(halves(xy_m), ((count + 1) // 2, count // 2), strict=True)
        found, squares_m2 = zip(*(k_means(xy_m[rows], n, rng) for rows, n in shares), strict=True)
        return np.vstack(found), sum(squares_m2)
    centres_m, nearest_m2 = np.empty((count, 2)), np.full(len(xy_m), 1e18)
    for k in range(count):
        chance = np.cumsum(nearest_m2 + 1e-9)
        centres_m[k] = xy_m[chance.searchsorted(rng.random() * chance[-1])]
        nearest_m2 = np.minimum(nearest_m2, ((xy_m - centres_m[k]) ** 2).sum(axis=1))
    for _ in range(ROUNDS):
        group, apart_m = vq(xy_m, centres_m, check_finite=False)
        size = np.bincount(group, minlength=count)
        sums_m = np.column_stack([np.bincount(group, axis, count) for axis in xy_m.T])
        centres_m[size > 0] = sums_m[size > 0] / size[size > 0, None]
    return centres_m, float((apart_m**2).sum())


def least_travel(xy_m: Floats, goals_m: Floats) -> Ints:
    """Each UAV's goal. The least sum of squares also keeps their paths from crossing."""
    if len(xy_m) <= 2 * MOST_AT_ONCE:
        return linear_sum_assignment(((xy_m[:, None] - goals_m) ** 2).sum(axis=2))[1]
    goal, axis = np.empty(len(xy_m), np.int64), int(np.ptp(goals_m, axis=0).argmax())
    for uavs, goals in zip(halves(xy_m, axis), halves(goals_m, axis), strict=True):
        goal[uavs] = goals[least_travel(xy_m[uavs], goals_m[goals])]
    return goal


def spread_channels(xy_m: Floats, channel: Ints, channels: int, altitude_m: float) -> Ints:
    """Change or swap channels, from those given, until UAVs that share one are far apart."""
    channel = channel.copy()
    for rows in blocks(xy_m, MOST_AT_ONCE):
        channel[rows] = _spread(xy_m[rows], channel[rows], channels, altitude_m)
    return channel


def _spread(xy_m: Floats, channel: Ints, channels: int, altitude_m: float) -> Ints:
    loudness = 1 / (altitude_m**2 + ((xy_m[:, None] - xy_m) ** 2).sum(axis=2))
    np.fill_diagonal(loudness, 0)
    uavs = np.arange(len(channel))
    for _ in range(4 * len(channel)):
        heard = loudness @ (channel[:, None] == np.arange(channels))
        relief = heard[uavs, channel, None] - heard
        by_swapping = relief[:, channel] + relief[:, channel].T + 2 * loudness
        by_swapping *= channel[:, None] != channel
        if max(relief.max(), by_swapping.max()) <= 1e-9 * loudness.max():
            break
        if relief.max() >= by_swapping.max():
            k, quieter = np.unravel_index(relief.argmax(), relief.shape)
            channel[k] = quieter
        else:
            k, j = np.unravel_index(by_swapping.argmax(), by_swapping.shape)
            channel[k], channel[j] = channel[j], channel[k]
    return channel
