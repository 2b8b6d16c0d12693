import numpy as np
import pytest
from support.closed_loop import Flight, scenario_of

from emuo_ros import Duty
from emuo_ros.model.propulsion import slot_energy_wh
from emuo_ros.results.metrics import Scorer
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World


def metrics_of(preset, **keys):
    world = World(scenario_of(preset, **keys))
    scorer = Scorer(world.scenario)
    scorer.start(tuple(range(len(world.uav_start_xy_m))), world.uav_start_xy_m)
    for record in simulate(world):
        scorer.add(record)
    return scorer.metrics()


def crowd(count, centre_m, spread_m=40):
    return np.random.default_rng(0).uniform(-spread_m, spread_m, (count, 2)) + centre_m


def test_on_field_it_keeps_videos_playing_at_no_cost_in_ee():
    """Two seeds; benchmarks/quality.py has the ten-seed figures for every size."""
    plus, paper = (
        [metrics_of("field", planner=planner, seed=seed) for seed in (100, 101)]
        for planner in ("emuo-plus", "emuo")
    )

    def mean(runs, name):
        return np.mean([run[name] for run in runs])

    assert mean(plus, "frozen_share") < 0.025 < 0.2 < mean(paper, "frozen_share")
    assert mean(plus, "jain_fairness") > 0.8
    assert mean(plus, "energy_efficiency") > mean(paper, "energy_efficiency") - 4


def test_it_leaves_in_time_for_somebody_many_slots_away():
    flight = Flight(scenario_of(area__width_m=600), [[100, 250]], [[50, 250], [500, 250]]).fly(150)
    assert np.mean(flight.frozen_s[20:]) / 2 < 0.01


def test_it_parks_where_it_covers_a_whole_group():
    group_m = np.array([[400, 400], [400, 220], [250, 310]])
    flight = Flight(scenario_of(), [[20, 20]], np.repeat(group_m, 8, axis=0)).fly(110)
    assert np.sum(flight.frozen_s[60:]) == 0


def test_uavs_share_the_ground_without_dithering():
    people_m = np.vstack([crowd(5, (60, 250)), crowd(5, (940, 250))])
    flight = Flight(scenario_of(area__width_m=1000), [[480, 250], [520, 250]], people_m).fly(60)
    east_m = np.array([plan.uav_xy_m[:, 0] for plan in flight.plans])
    assert np.all(np.diff(np.abs(east_m[:14] - 500), axis=0) > 0)
    assert np.prod(east_m[-1] - 500) < 0
    assert np.sum(flight.frozen_s[25:]) == 0


def test_it_keeps_up_with_somebody_who_runs():
    flight = Flight(scenario_of(area__width_m=3000), [[50, 250]], [[600, 250]])
    for _ in range(140):
        flight.people_m = flight.people_m + np.array([10.0, 0])
        flight.fly(1)
    assert np.sum(flight.frozen_s[50:]) == 0


def test_one_remote_person_neither_starves_a_crowd_nor_is_forgotten():
    people_m = np.vstack([crowd(12, (100, 250)), [[1000, 250]]])
    flight = Flight(scenario_of(area__width_m=1100), [[100, 250]], people_m).fly(300)
    frozen_share = np.mean(flight.frozen_s, axis=0) / 2
    assert 12 in flight.served()
    assert frozen_share[:12].mean() < 0.3


def test_a_spare_uav_goes_to_somebody_far_beyond_the_horizon():
    people_m = np.vstack([crowd(6, (100, 250)), [[3900, 250]]])
    flight = Flight(scenario_of(area__width_m=4000), [[100, 250], [100, 300]], people_m).fly(330)
    assert 6 in flight.served()
    assert np.sum(np.array(flight.frozen_s)[10:, :6]) == 0


def test_overload_is_shared_evenly_and_reported():
    flight = Flight(scenario_of(), [[250, 250]], crowd(60, (250, 250))).fly(240)
    frozen_s = np.sum(flight.frozen_s[60:], axis=0)
    assert frozen_s.min() > 0.6 * frozen_s.max()
    assert flight.plans[-1].overdue > 20
    assert Flight(scenario_of(), [[250, 250]], crowd(9, (250, 250))).fly(20).plans[-1].overdue == 0


@pytest.mark.parametrize("flown", [False, True])
def test_uavs_take_turns_to_swap_batteries_and_keep_their_reserve(flown):
    scenario = scenario_of(
        uavs__battery={"capacity_wh": 14, "reserve_share": 0.2, "swap_s": 30},
        no_fly_zones=[{"center_m": [150, 150], "radius_m": 60}],
    )
    homes_m = np.array([[20.0, 20], [60, 20], [20, 60]])
    flight = Flight(scenario, homes_m, crowd(12, (330, 330), 100), flown).fly(320)
    duty = np.array([[d.value for d in plan.duty] for plan in flight.plans])
    charge_wh = np.array([plan.battery_wh for plan in flight.plans])
    xy_m = np.array([plan.uav_xy_m for plan in flight.plans])
    swapped = np.diff(charge_wh, axis=0) > 0
    assert charge_wh.min() >= 0.2 * 14
    assert swapped.sum(axis=0).min() >= 2
    for t, k in zip(*np.nonzero(swapped), strict=True):
        assert set(duty[t - 14 : t + 1, k]) == {Duty.HOME.value}
        assert xy_m[t, k] == pytest.approx(homes_m[k], abs=0.5)
    assert not np.isin(duty, [Duty.RETURNING.value, Duty.HOME.value]).all(axis=1).any()
    assert np.mean(flight.frozen_s[40:]) / 2 < 0.03
    assert not flight.broken()
    moved_m = np.linalg.norm(xy_m[3] - xy_m[2], axis=1)
    drawn_wh = slot_energy_wh(moved_m, flight.plans[3].power_mw + 20, 2)
    assert charge_wh[3] - charge_wh[4] == pytest.approx(drawn_wh)


def test_a_reported_low_battery_sends_a_uav_home():
    scenario = scenario_of(uavs__battery={"capacity_wh": 100})
    flight = Flight(scenario, [[20, 20], [480, 20]], crowd(6, (250, 400))).fly(15)
    plan = flight.fly(1, battery_wh=np.array([16.0, np.nan])).plans[-1]
    assert plan.duty == (Duty.RETURNING, Duty.SERVING)
    assert (plan.serves[0], plan.power_mw[0]) == (None, 1)
