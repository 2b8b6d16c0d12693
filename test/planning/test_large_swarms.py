"""Swarms too large for every pair of UAV and person: what is coarse stays near what is exact."""

import dataclasses
import tracemalloc

import numpy as np
import pytest

from emuo_ros import Controller, InputError, Links, Observation, Planner, Proposal, load_scenario
from emuo_ros.model.channel.neighbourhood import NearGains, Neighbourhood
from emuo_ros.model.state import Layout
from emuo_ros.planning.network.clustering import k_means, least_travel
from emuo_ros.planning.registry import PLANNERS
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.shadowing import ShadowedChannel
from emuo_ros.sim.world import World


def sized(preset, uavs, people, side_m, **keys):
    size = {"uavs.count": uavs, "subscribers.count": people, "radio.channels": 4}
    return load_scenario(preset, size | {"area.width_m": side_m, "area.height_m": side_m} | keys)


@pytest.mark.parametrize(
    ("preset", "side_m", "error"),
    [
        ("crowd", 4000, 0.05),
        ("crowd", 1000, 0.05),
        ("hotspot", 4000, 0.05),
        ("hotspot", 1000, 0.15),
    ],
)
def test_rates_with_far_interference_summed_coarsely_are_near_the_exact_ones(preset, side_m, error):
    radio, rng = sized(preset, 250, 0, side_m).radio_model, np.random.default_rng(0)
    uavs_m, people_m = rng.uniform(0, side_m, (250, 2)), rng.uniform(0, side_m, (1500, 2))
    layout = Layout(uavs_m, np.full(250, radio.scenario.radio.max_power_mw), np.arange(250) % 4)
    channel, everybody = ShadowedChannel(radio, rng), np.arange(len(people_m))
    all_db = channel.gain_db(uavs_m, people_m)
    served_by = all_db.argmax(axis=0)
    exact_mbps = radio.link_rates_mbps(layout, all_db)[served_by, everybody]
    near = Neighbourhood.of(uavs_m, people_m, served_by)
    near_db = channel.gain_db(uavs_m, people_m, near.uav)
    assert near_db == pytest.approx(all_db[near.uav, everybody], abs=0.01)
    coarse_mbps = radio.served_rates_mbps(layout, NearGains(near, people_m, near_db), served_by)
    assert coarse_mbps.mean() == pytest.approx(exact_mbps.mean(), rel=error / 2)
    assert abs(coarse_mbps - exact_mbps).mean() < error * exact_mbps.mean()


def test_somebodys_own_uav_is_near_however_far_it_is():
    uavs_m = np.column_stack([np.arange(100.0), np.zeros(100)])
    near = Neighbourhood.of(uavs_m, np.zeros((3, 2)), np.array([99, -1, 2]), most=4)
    assert near.uav.T.tolist() == [[0, 1, 2, 99], [0, 1, 2, 3], [0, 1, 2, 3]]


@pytest.mark.parametrize(("preset", "planner"), [("hotspot", "emuo-net"), ("crowd", "hover")])
def test_memory_grows_with_the_people_and_not_with_their_pairs_with_uavs(preset, planner):
    def peak_mb(uavs):
        world = World(sized(preset, uavs, 4000, 250 * uavs**0.5, planner=planner, slots=2))
        controller = Controller(world.scenario)
        tracemalloc.start()
        list(simulate(world, controller))
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak_bytes / 1e6

    peak_mb(50)  # whatever is loaded or compiled on first use
    one_matrix_mb = 8e-6 * 400 * 4000
    assert peak_mb(400) - peak_mb(50) < one_matrix_mb / 2


def test_a_swarm_in_districts_beats_hovering():
    def worst_and_typical_mbps(planner):
        world = World(sized("crowd", 48, 1000, 1700, planner=planner, slots=45))
        played = [record.delivery.playback for record in simulate(world)][25:]
        log_mbps = sum(p.log_mbps for p in played) / np.maximum(sum(p.segments for p in played), 1)
        return np.exp([np.percentile(log_mbps, 5), log_mbps.mean()])

    assert (worst_and_typical_mbps("emuo-net") > 1.03 * worst_and_typical_mbps("hover")).all()


def test_halving_gives_every_uav_a_goal_of_its_own_among_the_people():
    rng = np.random.default_rng(0)
    people_m, uavs_m = rng.uniform(0, 6000, (3000, 2)), rng.uniform(0, 6000, (601, 2))
    goals_m, squares_m2 = k_means(people_m, 601, rng)
    goal = least_travel(uavs_m, goals_m)
    assert sorted(goal) == list(range(601))
    assert (squares_m2 / 3000) ** 0.5 < 100
    assert np.linalg.norm(goals_m[goal] - uavs_m, axis=1).mean() < 400


class Listening(Planner):
    uses_solver, heard = False, None

    def propose(self, slot):
        Listening.heard = slot.gain_db, slot.links
        return Proposal.braking(slot)


def test_links_and_a_matrix_of_gains_are_two_forms_of_one_thing(monkeypatch):
    monkeypatch.setitem(PLANNERS, "listening", f"{__name__}:Listening")
    uavs_m, people = np.array([[100.0, 100], [300, 300]]), (("a", "b"), np.ones((2, 2)), np.ones(2))
    seen = Observation((0, 1), uavs_m, 0 * uavs_m, *people)
    gain_db, links = [[np.nan, -80], [-70, 3]], Links([1, 0, 1, 0], [1, 1, 0, 1], [3, -80, -70, -9])
    for form in ({"gain_db": gain_db}, {"links": links}):
        scenario = load_scenario("crowd", {"planner": "listening"})
        Controller(scenario).step(dataclasses.replace(seen, **form))
        np.testing.assert_equal(Listening.heard[0], [[np.nan, -80], [-70, np.nan]])
        np.testing.assert_equal(tuple(Listening.heard[1]), ([1, 0], [0, 1], [-70, -80]))
    for wrong, words in (
        ({"gain_db": gain_db, "links": links}, "not both"),
        ({"links": Links([2], [0], [-70])}, "links.uav"),
        ({"links": Links([0], [0, 1], [-70])}, "links.subscriber"),
    ):
        with pytest.raises(ValueError, match=words):
            Controller(scenario).step(dataclasses.replace(seen, **wrong))


def test_a_mesh_that_is_too_large_to_plan_for_is_refused_at_once():
    with pytest.raises(InputError, match="at most 100 UAVs"):
        sized("crowd", 101, 10, 3000, **{"backhaul.station": {"at_m": [0, 0], "height_m": 5}})
