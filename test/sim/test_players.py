import numpy as np
import pytest
from support.sites import box, building, mapped, write_map

from emuo_ros import load_scenario
from emuo_ros.model.state import Allocation
from emuo_ros.sim.downlink import Downlink
from emuo_ros.sim.people import People
from emuo_ros.sim.players import Players
from emuo_ros.sim.shadowing import ShadowedChannel
from emuo_ros.sim.world import World


def watch(link_mbps, time_s, abr="throughput", airtime=None, ceiling_mbps=np.inf, capacity_s=30.0):
    """Players on one UAV."""
    ones = np.ones(len(link_mbps))
    players = Players(load_scenario("crowd", {"video.abr": abr}).video)
    players.table.follow(tuple(range(len(ones))))
    allocation = Allocation(
        np.zeros(1, int), np.zeros(len(ones), int), ones * (airtime or 1), ceiling_mbps * ones
    )
    return players, players.play(allocation, np.array(link_mbps, float), capacity_s * ones, time_s)


def test_playback_waits_for_a_whole_segment():
    players, _ = watch([0.4], 1.6)
    assert np.ravel(players.totals[:3]) == pytest.approx([1.9, 1.5, 1])


@pytest.mark.parametrize(("abr", "settles_mbps"), [("throughput", {1.2}), ("bola", {1.85, 2.85})])
def test_each_rule_settles_where_its_link_allows_and_never_stalls(abr, settles_mbps):
    players, _ = watch([2.0], 300, abr)
    assert players.bitrate_mbps[0] in settles_mbps
    assert players.totals.frozen_s[0] == pytest.approx(0.3)


@pytest.mark.parametrize("abr", ["throughput", "bola"])
def test_a_player_keeps_to_its_ceiling_and_its_own_capacity(abr):
    players, received_mbit = watch(
        [80, 80], 100, abr, ceiling_mbps=np.array([0.8, 0.1]), capacity_s=np.array([12.0, 40])
    )
    assert players.bitrate_mbps.tolist() == [0.75, 0.3]
    assert players.totals.buffer_s == pytest.approx([11, 39], abs=1.01)
    assert received_mbit[1] == pytest.approx(0.3 * 140, abs=0.7)


def test_airtime_goes_by_weight_and_what_a_full_player_leaves_goes_to_the_rest():
    _, received_mbit = watch(
        [100, 0.2, 0.2, 0], 100, airtime=[0.6, 0.1, 0.2, 0.1], ceiling_mbps=0.3
    )
    assert received_mbit[2] == pytest.approx(2 * received_mbit[1])
    assert received_mbit[1:3].sum() == pytest.approx(20, rel=0.05)


def test_a_change_of_uav_or_channel_costs_a_handover():
    downlink = Downlink(
        load_scenario(
            "crowd", {"video.buffer_s": 1e5, "site.shadowing_db": [0, 0], "video.ladder_mbps": [4]}
        )
    )
    people, uavs_m = People(("a",), np.zeros((1, 2)), np.ones(1)), np.zeros((2, 2))

    def carried(uav, channels):
        allocation = Allocation(np.array(channels), np.array([uav]), np.ones(1), np.full(1, np.inf))
        _, link_mbps = downlink.connect(people, uavs_m, np.full(2, 400.0), allocation)
        return downlink.play(people.ids, allocation, link_mbps, 2.0)[0] / link_mbps[0]

    links = [(0, [0, 1]), (0, [0, 1]), (1, [0, 1]), (1, [1, 0]), (1, [1, 0])]
    assert [carried(*link) for link in links] == pytest.approx([0.9, 1, 0.9, 0.9, 1])


def test_phones_report_their_three_strongest_links_and_their_own_capacity():
    world = World(load_scenario("crowd", {"uavs.count": 6, "subscribers.buffers_s": [12, 60]}))
    people = world.subscribers(1)
    downlink = Downlink(world.scenario)
    told, measured = downlink.report(people), downlink.measure(people, world.uav_start_xy_m)
    assert set(np.bincount(measured.links.subscriber)) == {3}
    assert set(told.capacity_s) == {12, 60}
    assert (told.xy_m - people.xy_m).std() == pytest.approx(2, rel=0.15)


def test_shadowing_has_its_spread_and_is_smooth_over_metres():
    rng = np.random.default_rng(0)
    spots_m = rng.uniform(0, 1e4, (300, 2))
    channel = ShadowedChannel(load_scenario("crowd").radio_model, rng)
    here, beside, far = (
        np.diag(channel.gain_db(spots_m + shift, spots_m + shift)) for shift in (0, 1, 200)
    )
    assert here.std() == pytest.approx(2, rel=0.15)
    assert np.corrcoef(here, beside)[0, 1] > 0.95
    assert abs(np.corrcoef(here, far)[0, 1]) < 0.3


@pytest.mark.parametrize("mobility", ["groups", "random"])
def test_people_walk_at_a_walking_pace_and_never_into_a_building(tmp_path, mobility):
    blocks = [
        building(box(x, y, x + 85, y + 85), box(x + 20, y + 20, x + 65, y + 65))
        for x in range(0, 500, 100)
        for y in range(0, 500, 100)
    ]
    scenario = mapped(
        write_map(tmp_path, *blocks), {"subscribers.count": 60, "subscribers.mobility": mobility}
    )
    world = World(scenario)
    track_m = np.array([world.subscribers(slot).xy_m for slot in range(1, 300)])
    step_m = np.linalg.norm(np.diff(track_m, axis=0), axis=2)
    assert 1.5 < step_m.max() < 2.61
    assert 0.05 < (step_m == 0).mean() < 0.9
    assert ((track_m % 100 < 85).all(axis=2)).sum() == 0
