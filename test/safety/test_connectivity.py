"""No plan cuts a UAV off, and that limit gives way to every other."""

import numpy as np
import pytest
from support.closed_loop import Flight
from support.sites import ORIGIN, box, building, write_map

from emuo_ros import Order, Planner, Proposal, load_scenario
from emuo_ros.model.mesh.mesh_radio import MeshRadio

STARTS_M = [[60, 60], [100, 60], [60, 100], [100, 100]]
# A clear hop is sure to 169 m.
WEAK = {"backhaul.station": {"at_m": [80, 80], "height_m": 3}, "backhaul.power_mw": 1.5}


class Scattering(Planner):
    """Sends each UAV far off, now and then somewhere else."""

    def propose(self, slot):
        count = len(slot.uav_ids)
        rng = np.random.default_rng([slot.scenario.seed, slot.number // 25])
        return Proposal(rng.uniform(-200, 900, (count, 2)), np.ones(count), np.full(count, -1))


class Eastward(Planner):
    def propose(self, slot):
        count = len(slot.uav_ids)
        goal_m = np.column_stack([np.full(count, 2000.0), 60.0 + 30 * np.arange(count)])
        return Proposal(goal_m, np.ones(count), np.full(count, -1))


def scenario_for(planner, **keys):
    own = {"planner": f"{__name__}:{planner.__name__}", "uavs.altitude_m": 60, "area.width_m": 800}
    return load_scenario("field", own | WEAK | keys)


def has_sure_routes(scenario, xy_m):
    """By the true lines, with every link three sigmas down."""
    radio = MeshRadio(scenario)
    nodes_m = radio.nodes_m(xy_m)
    sigma_db = np.where(radio.blocked(nodes_m), 8, 2)
    return radio.routes(radio.signal_dbm(nodes_m) - 3 * sigma_db).routed.all()


@pytest.mark.parametrize("seed", range(6))
def test_a_planner_that_scatters_the_swarm_cuts_nobody_off_anywhere_on_its_path(tmp_path, seed):
    houses = [
        building(box(130, 20, 150, 140), height=35),
        building(box(30, 200, 70, 230), height=90),
    ]
    site = {"site.buildings": write_map(tmp_path, *houses), "area.origin": ORIGIN}
    keys = {"seed": seed, "area.height_m": 500} | (site if seed % 3 else {})
    scenario = scenario_for(Scattering, **keys)
    flight = Flight(scenario, STARTS_M, [], flown=bool(seed % 2)).fly(75)
    assert not flight.broken()
    assert not any(plan.closing_up or plan.fault for plan in flight.plans)
    assert all(
        has_sure_routes(scenario, at_m) for p in flight.plans for at_m in flight._path(p)[::4]
    )
    assert max(abs(plan.uav_xy_m - 80).max() for plan in flight.plans) > 200  # through a relay


def test_uavs_that_strain_outward_stretch_into_a_chain():
    flight = Flight(scenario_for(Eastward), STARTS_M[1:], []).fly(60)
    assert np.diff(np.sort(flight.uav_xy_m[:, 0]), prepend=80).min() > 140
    assert flight.plans[-1].limited.all()


def test_one_that_starts_out_of_reach_closes_up_round_a_zone():
    zones = [{"center_m": [450, 100], "radius_m": 60}]
    scenario = scenario_for(Eastward, no_fly_zones=zones)
    flight = Flight(scenario, [[100, 100], [700, 100]], []).fly(40)
    assert (flight.plans[0].closing_up, flight.plans[-1].closing_up) == ((1,), ())
    assert has_sure_routes(scenario, flight.uav_xy_m)
    assert not flight.broken()


@pytest.mark.parametrize("order", [Order.HOLD, Order.RETURN])
def test_an_order_is_flown_just_as_with_no_backhaul(order):
    homes = {"home_xy_m": np.array([[700.0, 400], [100, 400]])}
    limited, free = (
        Flight(scenario_for(Eastward, **keys), [[100, 100], [700, 100]], []).fly(20, order, **homes)
        for keys in ({}, {"backhaul": None})
    )
    assert np.array_equal(*([plan.uav_xy_m for plan in one.plans] for one in (limited, free)))


@pytest.mark.parametrize(("excess_db", "least_m", "most_m"), [(20, 150, 160), (-8, 50, 65)])
def test_a_measured_link_shortens_the_reach_and_never_lengthens_it(excess_db, least_m, most_m):
    flight = Flight(scenario := scenario_for(Eastward), [[80, 80]], [])
    radio = MeshRadio(scenario)
    for _ in range(30):
        flight.fly(
            1, mesh_signal_dbm=radio.signal_dbm(radio.nodes_m(flight.uav_xy_m))[1:] + excess_db
        )
    assert least_m < np.linalg.norm(flight.uav_xy_m[0] - 80) < most_m
