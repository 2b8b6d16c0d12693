"""Players behind a mesh."""

import numpy as np
import pytest

from emuo_ros.model.scenario import Video
from emuo_ros.model.state import Allocation
from emuo_ros.sim.feed import Feed
from emuo_ros.sim.players import Players


def watch(served_by, route_mbps, cached, time_s=60):
    """Returns the players, and the megabits that each received, on a ladder of 1 Mb/s alone."""
    players, count = Players(Video(ladder_mbps=(1.0,))), len(served_by)
    players.table.follow(tuple(range(count)))
    players.feed = Feed.of(len(route_mbps), int(cached))._replace(
        s_per_mbit=1 / np.array(route_mbps)
    )
    allocation = Allocation.whole(np.zeros(len(route_mbps), int), np.array(served_by))
    links = allocation, np.full(count, 80.0), np.full(count, 10.0)
    return players, sum(players.play(*links, 2.0) for _ in range(time_s // 2))


def test_relayed_viewers_have_equal_time_on_the_mesh_whatever_their_routes_cost():
    players, received_mbit = watch([0, 0, 0, 1], [2.0, 1.0], cached=False)
    assert received_mbit.tolist() == pytest.approx([30, 30, 30, 15], rel=0.01)
    assert players.feed.crossed_mbit.tolist() == pytest.approx([90, 15], rel=0.01)


def test_a_cache_fetches_each_segment_once_however_many_watch():
    players, received_mbit = watch([0] * 20 + [1] * 5, [4.0, 4.0], cached=True)
    assert players.feed.crossed_mbit.tolist() == pytest.approx([received_mbit.max()] * 2, abs=2)
    assert players.totals.frozen_s.max() < 3


@pytest.mark.parametrize("cached", [False, True])
def test_a_uav_with_no_route_has_nothing_to_send(cached):
    with np.errstate(divide="ignore"):
        _, received_mbit = watch([0, 1], [10.0, 0.0], cached)
    assert received_mbit[0] > 60 and received_mbit[1] == 0
