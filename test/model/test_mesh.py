"""The mesh's links, routes and shares, and the keys that describe it."""

import numpy as np
import pytest
import shapely
from support.sites import ORIGIN, box, building, degrees, mapped, write_map

from emuo_ros import InputError, load_scenario
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.mesh.mesh_routes import NO_ROUTE, STATION, MeshRoutes
from emuo_ros.model.mesh.sure_reach import sure_reach
from emuo_ros.model.terrain import Terrain
from emuo_ros.sim.shadowed_mesh import ShadowedMesh
from emuo_ros.sim.world import World

STATION_KEYS = {"backhaul.station": {"at_m": [0, 0], "height_m": 120}}


def routes_to(scenario, xy_m):
    return MeshRadio(scenario).known_routes(np.array(xy_m, float), None)


def walled(tmp_path, height_m=40, **keys):
    """A station in a street, with a house 20 m to its east."""
    house = building(box(120, 50, 140, 150), height=height_m)
    station = {"backhaul.station": {"at_m": [100, 100], "height_m": 3}}
    return mapped(write_map(tmp_path, house), station | keys)


# 24 dBm and twice 3 dBi, less 40.2 dB at 1 m, -94 dBm of noise and 6 dB of fade, leave 77.7 dB.
@pytest.mark.parametrize(("range_m", "phy_mbps"), [(430, 78), (440, 65), (4850, 6.5), (4900, 0)])
def test_a_hop_has_wifis_rate_with_six_decibels_kept(range_m, phy_mbps):
    routes = routes_to(load_scenario("crowd", STATION_KEYS), [[range_m, 0]])
    assert routes.hop_mbps[0] == pytest.approx(0.88 * phy_mbps)


def test_it_routes_by_least_airtime_and_each_hop_carries_all_beyond_it():
    routes = routes_to(load_scenario("crowd", STATION_KEYS), [[4500, 0], [2250, 0], [0, 9000]])
    assert routes.next_hop.tolist() == [1, STATION, NO_ROUTE]
    assert routes.s_per_mbit.tolist() == pytest.approx([2 / 17.16, 1 / 17.16, np.inf])
    loaded = routes.carrying(np.array([3.0, 5.0, 7.0]))
    assert loaded.hop_share.tolist() == pytest.approx([3 / 17.16, 8 / 17.16, 0])


def test_time_goes_by_waiting_viewers_and_what_one_uav_leaves_goes_to_the_rest():
    routes = MeshRoutes(np.array([-1, -1, -1, -2]), np.ones(4), np.array([0.1] * 3 + [np.inf]), 0)
    granted = routes.granted(np.array([1.0, 50, 50, 50]), np.array([6.0, 1, 2, 9]), 1.0)
    assert (granted * [1, 50, 50, 50]).tolist() == pytest.approx([1, 3, 6, 0])


def test_a_roof_or_a_hill_in_the_way_costs_twenty_decibels(tmp_path):
    def losses_db(scenario, xy_m):
        radio = MeshRadio(scenario)
        nodes_m = radio.nodes_m(np.array(xy_m, float))
        return radio.signal_dbm(nodes_m, np.zeros((3, 3), bool)) - radio.signal_dbm(nodes_m)

    assert losses_db(walled(tmp_path), [[300, 100], [100, 300]])[0] == pytest.approx([0, 20, 0])
    flat = load_scenario("crowd", STATION_KEYS)
    ridge = Terrain([[0, 0], [200, 200], [0, 0]], 0, 0, 250)
    hilly = flat.model_copy(update={"site": flat.site.with_ground(ridge)})
    assert losses_db(hilly, [[20, 100], [480, 100]])[1].tolist() == pytest.approx([0, 0, 20])


@pytest.mark.parametrize("height_m", [15, 40, 200])
def test_no_place_is_sure_unless_its_link_has_three_sigmas_to_spare(tmp_path, height_m):
    scenario = walled(tmp_path, height_m, **{"backhaul.power_mw": 5})
    radio, xy_m = MeshRadio(scenario), np.random.default_rng(0).uniform(0, 500, (400, 2))
    nodes_m = radio.nodes_m(xy_m)
    sigma_db = np.where(radio.blocked(nodes_m), 8, 2)[0, 1:]
    spare_db = radio.signal_dbm(nodes_m)[0, 1:] - 3 * sigma_db - radio.least_dbm[0]
    sure = sure_reach(scenario).holds(xy_m)
    assert spare_db[sure].min() >= 1
    assert sure.sum() > 0.9 * (spare_db >= 1).sum() > 40


@pytest.mark.parametrize("station_m", [30, 60, 100, 115, 200])
def test_a_station_below_at_or_above_the_swarm_sees_all_that_a_tower_leaves(tmp_path, station_m):
    tower = building(box(150, 50, 190, 200), height=110)
    keys = {"backhaul.station": {"at_m": [100, 100], "height_m": station_m}, "uavs.altitude_m": 60}
    keys |= {"backhaul.power_mw": 25, "uavs.start": [[20, 20]]}
    scenario = mapped(write_map(tmp_path, tower), keys)
    radio, xy_m = MeshRadio(scenario), np.random.default_rng(0).uniform(0, 500, (600, 2))
    clear = ~radio.blocked(radio.nodes_m(xy_m))[0, 1:]
    in_sight = shapely.intersects_xy(sure_reach(scenario).in_sight(), *xy_m.T)
    assert clear[in_sight].all()
    assert 0.95 * clear.sum() < in_sight.sum() < len(xy_m)
    is_far = np.linalg.norm(xy_m - 100, axis=1) > sure_reach(scenario).blocked_m
    assert clear[sure_reach(scenario).holds(xy_m) & is_far].all()


def test_a_station_on_a_hill_above_the_swarm_looks_down_its_slope():
    keys = {"backhaul.station": {"at_m": [0, 250], "height_m": 10}, "uavs.altitude_m": 100}
    flat = load_scenario("crowd", keys)
    slope = Terrain([[150, 150, 150], [0, 0, 0], [0, 0, 0]], 0, 0, 250)
    hilly = flat.model_copy(update={"site": flat.site.with_ground(slope)})
    assert sure_reach(hilly).holds(np.array([[300.0, 250], [450, 100]])).all()


def test_shadowing_has_the_sites_sigma_and_is_the_same_both_ways():
    mesh = ShadowedMesh(load_scenario("crowd", STATION_KEYS))
    xy_m = np.random.default_rng(0).uniform(0, 2000, (100, 2))
    shadow_db = mesh.signal_dbm(xy_m) - mesh.radio.signal_dbm(mesh.radio.nodes_m(xy_m))
    assert np.allclose(shadow_db, shadow_db.T)
    assert shadow_db.std() == pytest.approx(2, rel=0.1)


def test_a_station_may_be_given_in_degrees_and_outside_the_area(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text("backhaul: {station: {at_m: [1, 2], height_m: 5}}")
    keys = {"area.origin": ORIGIN, "backhaul.station.at_deg": degrees(-300, 80)[::-1]}
    assert load_scenario(path, keys).backhaul.station.at_m == pytest.approx((-300, 80), abs=0.02)
    assert load_scenario(path, {"backhaul": None}).backhaul is None


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"backhaul.video": "cached"}, "backhaul.station"),
        ({"backhaul.station.at_m": [0, 0]}, "height_m"),
        ({"backhaul.station": {"at_deg": [48, 11], "height_m": 5}}, "give area.origin"),
        ({"backhaul.station": {"at_deg": [48, 11], "at_m": [0, 0]}}, "not both"),
        ({"backhaul.station": {"at_m": [9000, 0], "height_m": 5}}, "no UAV over the area"),
    ],
)
def test_a_backhaul_that_cannot_work_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        World(load_scenario("crowd", keys))


def test_a_station_under_a_roof_is_told_so(tmp_path):
    keys = {"backhaul.station.at_m": [130, 100], "backhaul.power_mw": 5}
    with pytest.raises(InputError, match="under a roof 40 m high"):
        World(walled(tmp_path, **keys))
