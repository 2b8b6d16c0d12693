import numpy as np
import pytest
import shapely

from emuo_ros import load_scenario
from emuo_ros.model.buildings import Height, HeightSource, SiteMap, Structure
from emuo_ros.model.channel.neighbourhood import ground_range_m
from emuo_ros.model.site import Site
from emuo_ros.model.terrain import Terrain
from emuo_ros.planning.network.radio_map import RadioMap, expected_link
from emuo_ros.planning.network.skylines import sight_ranges_m
from emuo_ros.sim.shadowing import ShadowedChannel

X_M = np.arange(0, 501, 5)
RIDGE = Terrain(np.outer(np.interp(X_M, [200, 250, 300], [0, 80, 0]), np.ones(101)), 0, 0, 5)


def radio_on(ground, house=None, altitude_m=100):
    site = Site(shadowing_db=(0, 0))
    if house:
        one = Structure(house, Height(20, 20, 20, HeightSource.GIVEN), True, "building", "")
        site = site.model_copy(update={"buildings": "a"}).with_map(SiteMap([one]))
    scenario = load_scenario("crowd", {"uavs.altitude_m": altitude_m})
    site = site.with_ground(ground) if ground else site
    return scenario.model_copy(update={"site": site}).radio_model


@pytest.mark.parametrize("house", [None, shapely.box(100, 100, 200, 300)])
def test_a_plateau_is_level_ground_with_the_swarm_lower(house):
    raised = radio_on(Terrain(np.full((2, 2), 40), 0, 0, 500), house)
    ends_m = np.random.default_rng(0).uniform(0, 500, (2, 30, 2))
    same = np.isclose(raised.gain_db(*ends_m), radio_on(None, house, 60).gain_db(*ends_m))
    assert same.mean() > 0.99 if house else same.all()  # a grazing line may go either way


def test_a_ridge_blocks_the_links_across_it_in_the_simulator():
    radio, person_m = radio_on(RIDGE), np.array([[190.0, 250]])
    uavs_m = np.array([[260.0, 250], [275, 250], [100, 250]])  # the crest hides all beyond 265.3
    assert (radio.clear_chance(uavs_m, person_m)[:, 0] > 0).tolist() == [True, False, True]
    true_db = ShadowedChannel(radio, np.random.default_rng(0)).gain_db(uavs_m, person_m)
    lost_db = radio.open_gain_db(ground_range_m(uavs_m, person_m)) - true_db
    assert lost_db[:, 0] == pytest.approx([0.1, 21, 0.1])


def test_a_roof_stands_on_the_ridge():
    radio = radio_on(RIDGE, shapely.box(245, 0, 255, 100))
    ends_m = np.array([[260.0, 50], [260, 400]]), np.array([[190.0, 50], [190, 400]])
    assert radio.clear_chance(*ends_m).diagonal().tolist() == [0, 1]


def test_the_planners_map_agrees_with_the_radio():
    radio, rng = radio_on(RIDGE), np.random.default_rng(0)
    uavs_m, people_m = rng.uniform(0, 500, (2, 25, 2))
    links = RadioMap.of(radio).with_viewers(radio, people_m)
    links = links._replace(sight_m=sight_ranges_m(radio, people_m, rng))
    snr, chance = np.array([[expected_link(links, i, *at) for at in uavs_m] for i in range(25)]).T
    open_db = radio.open_gain_db(ground_range_m(uavs_m, people_m), radio.rise_at_m(people_m))
    assert 10 * np.log10(snr * radio.noise_mw) == pytest.approx(open_db, abs=0.3)
    true_chance = radio.clear_chance(uavs_m, people_m)
    assert (true_chance == 0).mean() > 0.1
    assert (abs(chance - true_chance) < 0.3).mean() > 0.97
