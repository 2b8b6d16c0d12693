"""Flights over ground that is not level."""

import itertools

import numpy as np
import pytest
from support.faulty_flight import Flight
from support.flying import Swarm, scenario_with
from support.hills import ORIGIN, hill, on_ground
from support.sites import Osm, box, building, mapped, write_map

from emuo_ros.flight import layers
from emuo_ros.flight.link import Spot
from emuo_ros.flight.pad_height import why_misplaced
from emuo_ros.flight.routes import Routes
from emuo_ros.flight.status import Command, Phase, above_ground_m
from emuo_ros.ground.landing_watch import LandingWatch
from emuo_ros.model.state import Duty, Observation
from emuo_ros.planning.controller import Controller
from emuo_ros.studies.sizing.supplies import supplies

HOME = Spot(20 + 100j, 0.0)


def site_of(height_m, count=1, altitude_m=60, **uavs):
    area = {"width_m": 200, "height_m": 200, "origin": ORIGIN}
    return on_ground(height_m, scenario_with(count, altitude_m, uavs, area=area))


def knoll(x_m, y_m):
    """The swarm at 60 m clears it, and the layer below, at 35 m, would hit it."""
    return hill(x_m, y_m, 100 + 100j, 40, 30)


def ridge(x_m, y_m):
    return hill(x_m, 0, 100, 40, 25)


def ramp(x_m, y_m):
    return 0.2 * (x_m - 100)


def flown(swarm, command, from_spot=None, until=Phase.LANDED):
    """The path of the first vehicle, which takes off and is then ordered from somewhere."""
    swarm.order(Command.START)
    swarm.until_all(Phase.HOLDING)
    if from_spot:
        swarm.vehicles[0].place(from_spot)
        swarm.now_s += 2  # a gap in its ticks, after which it starts from where it is
    swarm.order(command)
    path = []
    swarm.until(
        lambda: (
            path.append(Spot(swarm.body().xy_m, swarm.body().z_m))
            or (len(path) > 5 and swarm.all_in(until))
        )
    )
    return path


def heights_m(scenario, path, ends_m=0):
    """Above the ground, but for the last metres before the path's end."""
    kept = [spot for spot in path[::5] if abs(spot.xy_m - path[-1].xy_m) >= ends_m]
    return [above_ground_m(scenario.site, spot) for spot in kept]


def test_the_mock_stands_on_the_same_ground_as_everything_else():
    ground = site_of(lambda x, y: knoll(x, y) + ramp(x, y)).site.ground
    xy_m = np.random.default_rng(0).uniform(-80, 280, (200, 2))
    assert [ground.under_m(complex(*at_m)) for at_m in xy_m] == pytest.approx(ground.at(xy_m))


def test_vehicles_take_off_from_pads_above_and_below_the_origin_and_land_on_them():
    swarm = Swarm([20 + 50j, 180 + 50j], scenario=site_of(ramp, count=2, altitude_m=40))
    assert [swarm.status(k).home.z_m for k in (0, 1)] == pytest.approx([-16, 16])
    flown(swarm, Command.RETURN)
    assert [swarm.body(k).z_m for k in (0, 1)] == pytest.approx([-16, 16], abs=0.1)


@pytest.mark.parametrize(("ground", "highest_m"), [(knoll, 60), (ridge, 85)])
def test_a_lone_return_goes_round_a_hill_or_else_above_the_swarm(ground, highest_m):
    scenario = site_of(ground)
    path = flown(Swarm([HOME.xy_m], scenario=scenario), Command.RETURN, Spot(180 + 100j, 60))
    assert min(heights_m(scenario, path, ends_m=3)) >= 15
    assert max(spot.z_m for spot in path) == pytest.approx(highest_m, abs=1)
    assert abs(path[-1].xy_m - HOME.xy_m) < 1


def test_a_vehicle_below_its_layer_stays_there_only_if_the_ground_lets_it():
    routes = Routes(site_of(lambda x, y: hill(x, y, 100 + 100j, 15, 20)))
    assert routes.home(Spot(180 + 100j, 22), HOME)[0].z_m == 35
    assert routes.home(Spot(20 + 180j, 22), HOME)[0].z_m == 22


def test_a_return_above_the_swarm_goes_round_a_valley_unless_it_begins_over_one():
    scenario = site_of(
        lambda x, y: 25 - hill(x, y, 100 + 100j, 25, 30), max_height_m=70
    )  # at 85 m, the hollow's middle is 85 m below
    routes, home = Routes(scenario), Spot(HOME.xy_m, 25.0)
    route = routes.home(Spot(180 + 100j, 60), home)
    way_m = np.concatenate([np.linspace(a.xy_m, b.xy_m) for a, b in itertools.pairwise(route)])
    assert max(heights_m(scenario, [Spot(at_m, route[0].z_m) for at_m in way_m])) <= 70
    assert routes.home(Spot(120 + 100j, 60), home) == (
        Spot(120 + 100j, 85),
        Spot(home.xy_m, 85),
        Spot(home.xy_m, 33),
    )


def test_a_start_over_a_hill_moves_clear_of_it_before_it_sinks_to_the_swarm():
    scenario = site_of(lambda x, y: hill(x, y, 100 + 100j, 65, 30))
    swarm = Swarm([HOME.xy_m], scenario=scenario)
    path = flown(swarm, Command.START, Spot(100 + 100j, 85), until=Phase.HOLDING)
    assert min(heights_m(scenario, path)) >= 15
    assert swarm.status().available
    assert path[-1].z_m == pytest.approx(60, abs=1.5)


def test_a_landing_is_handed_over_above_the_ground_that_is_there():
    routes = Routes(site_of(ramp))
    assert routes.landing(Spot(180 + 50j, 60), Spot(20 + 50j, -16)) == (
        Spot(180 + 50j, pytest.approx(16 + 0.5 + 15)),
    )


def test_a_landing_leaves_a_steep_slope_for_gentle_ground_if_any_is_near():
    swarm = Swarm([HOME.xy_m], scenario=site_of(lambda x, y: 0.5 * (x - 120).clip(0, 30)))
    path = flown(swarm, Command.LAND, Spot(130 + 100j, 60))
    assert 105 < path[-1].xy_m.real < 119
    assert path[-1].z_m == 0
    hillside = Routes(site_of(lambda x, y: 0.5 * (x - 120)))
    assert [at for at, _ in hillside.landing(Spot(100 + 100j, 60), HOME)] == [100 + 100j]


def test_a_diversion_tries_gentle_ground_first():
    routes = Routes(site_of(lambda x, y: -0.5 * (x - 90).clip(0)))
    ways = routes.diversions(Spot(100 + 100j, 60), HOME, 100 + 100j)
    is_level = [route[-1].xy_m.real < 90 for route in ways]
    assert is_level == sorted(is_level, reverse=True)
    assert len(set(is_level)) == 2


def test_a_return_clears_a_building_that_only_its_hill_lifts_into_the_layer(tmp_path):
    path = write_map(tmp_path, building(box(90, 80, 110, 120), height=12))
    flat = mapped(path, {"uavs.altitude_m": 60})
    hilly = on_ground(lambda x, y: hill(x, y, 100 + 100j, 15, 40), flat)
    corners = [len(Routes(one).home(Spot(180 + 100j, 60), HOME)) for one in (flat, hilly)]
    assert corners[0] == 3 < corners[1]


def test_a_wire_on_a_hill_still_stops_a_take_off_under_it(tmp_path):
    osm = Osm()
    osm.way([(100, 60), (200, 60)], "power=line height=20")
    scenario = on_ground(lambda x, y: 0 * x + 40, mapped(osm.write(tmp_path), {"uavs.count": 1}))
    assert "power line" in Swarm([150 + 60j], scenario=scenario).order(Command.START)[0][1]


@pytest.mark.parametrize(
    ("pad_m", "cause"),
    [
        (190 + 50j, "within site.clearance_m of the swarm"),
        (10 + 50j, "over uavs.max_height_m below the swarm"),
        (100 - 60j, "beyond the ground that was read"),
    ],
)
def test_a_pad_whose_ground_does_not_suit_is_refused_with_the_cause(pad_m, cause):
    swarm = Swarm([pad_m], scenario=site_of(ramp, altitude_m=30, max_height_m=45))
    ((success, words),) = swarm.order(Command.START)
    assert not success
    assert cause in words


@pytest.mark.parametrize(
    ("own_m", "others_m", "cause"),
    [
        (547, [], "may measure from the ellipsoid, and not from mean sea level; or its GNSS"),
        (547, [546], "another vehicle is off by as much"),
        (512, [501], "better GNSS fix, or it stands on a roof"),
        (488, [501], "another vehicle agrees with the file"),
        (152, [153], "seems to be in feet"),
        (1640, [], "seems to be in metres"),
        (900, [], "are of this place"),
    ],
)
def test_a_height_that_disagrees_with_the_file_is_given_its_likely_cause(own_m, others_m, cause):
    pad, *others = (Spot(100 + 50j, alt_m - 500) for alt_m in (own_m, *others_m))
    words = why_misplaced(site_of(ramp), pad, others)
    assert f"{own_m:,} m above sea level, and site.terrain has 500 m" in words
    assert cause in words


def test_a_height_may_be_off_by_half_the_clearance_from_the_ground_or_a_mapped_roof(tmp_path):
    scenario = on_ground(
        ramp, mapped(write_map(tmp_path, building(box(140, 40, 160, 60), height=30)))
    )
    offs_m = (-8, -7, 7, 8, 22, 23, 37, 38)
    fits = [not why_misplaced(scenario, Spot(150 + 50j, 10 + off_m), []) for off_m in offs_m]
    assert fits == [False, True, True, False, False, True, True, False]


def test_a_real_vehicle_keeps_more_charge_for_a_pad_that_lies_lower():
    def duty(pad_m):
        scenario = site_of(lambda x, y: 0.5 * (x - 200), battery={"capacity_wh": 100})
        at_m, nobody = np.array([[pad_m, 100.0]]), ((), np.empty((0, 2)), np.empty(0))
        extra = {"battery_wh": np.array([21.0]), "real": np.array([True]), "home_xy_m": at_m}
        return (
            Controller(scenario, flown=True)
            .step(Observation((0,), at_m, 0 * at_m, *nobody, **extra))
            .duty[0]
        )

    assert (duty(190), duty(10)) == (Duty.SERVING, Duty.HOME)


def test_sizing_allows_for_the_climb_from_a_low_pad():
    sites = (
        site_of(ramp, start=[pad_m], battery={"capacity_wh": 80}) for pad_m in ((30, 50), (170, 50))
    )
    low_s, high_s = (supplies(one, one.uavs.battery, 100)["away_s"] for one in sites)
    assert low_s - high_s == 28 / 2.8 + 28 / 1.4


def test_the_landing_watch_gives_the_height_above_the_ground():
    swarm, watch = Swarm([180 + 50j], airborne=True, scenario=site_of(ramp)), LandingWatch(1, 0)
    watch.hear(0, swarm.status(), 0)
    watch.heights_m[0] = above_ground_m(swarm.scenario.site, swarm.status().spot)
    assert "44 m up" in watch.roll(0).awaited[0]


@pytest.mark.parametrize("seed", range(4))
def test_no_faulty_flight_over_hills_comes_within_the_clearance(seed):
    flight = Flight(seed, terrain="made-up").fly()
    assert not flight.wrongs, flight.log


def test_the_search_fails_routes_that_ignore_the_ground(monkeypatch):
    monkeypatch.setattr(layers, "_way_finder", lambda *_: lambda start_m, goal_m: [])
    monkeypatch.setattr("support.faulty_flight.LONGEST_S", 110)  # one that meets a hill never lands
    wrongs = " ".join(Flight(0, terrain="made-up").fly().wrongs)
    assert "routes came within" in wrongs
    assert "flight came within" in wrongs
