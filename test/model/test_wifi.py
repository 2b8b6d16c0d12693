import numpy as np
import pytest

from emuo_ros import Controller, InputError, Observation, load_scenario
from emuo_ros.model.channel.neighbourhood import NearGains, Neighbourhood
from emuo_ros.model.state import Allocation, Layout

HOTSPOT = load_scenario("hotspot")
NOISE_DBM = -174 + 7 + 73.0103
TOP_MBPS = 0.88 * 78


def rates_mbps(apart_m, power_mw, snr_db, channels=(0, 0), tilt_db=0.0):
    """Of one phone, from each of two UAVs."""
    layout = Layout(np.array([[0.0, 0], [apart_m, 0]]), np.array(power_mw), np.array(channels))
    gain_db = np.array(snr_db) + NOISE_DBM - 10 * np.log10(power_mw)
    twice_m = np.zeros((2, 2))
    gains = NearGains(Neighbourhood.of(layout.xy_m, twice_m), twice_m, np.tile(gain_db[:, None], 2))
    return HOTSPOT.radio_model.served_rates_mbps(layout, gains, np.arange(2), tilt_db)


@pytest.mark.parametrize(
    ("snr_db", "phy_mbps"), [(3.9, 0), (4.1, 6.5), (13.4, 26), (13.6, 39), (24.9, 65), (60, 78)]
)
def test_a_link_carries_the_rate_of_the_table(snr_db, phy_mbps):
    assert rates_mbps(10, [63, 63], [snr_db, 40], (0, 1))[0] == pytest.approx(0.88 * phy_mbps)


def test_uavs_that_hear_each_other_take_turns_and_the_rest_interfere():
    # 18 dBm, less 14 dB of antennas, falls to -91 dBm in 258 m at 5.2 GHz.
    assert rates_mbps(255, [63, 63], [40, 28]) == pytest.approx([TOP_MBPS / 2] * 2)
    assert rates_mbps(261, [63, 63], [40, 28]) == pytest.approx([0.88 * 26, 0])
    assert rates_mbps(261, [63, 63], [40, 28], tilt_db=1.0) == pytest.approx([TOP_MBPS / 2] * 2)


def test_a_uav_that_is_turned_down_starves():
    assert rates_mbps(200, [6.3, 63], [60, 0])[0] == pytest.approx(0.15 * TOP_MBPS)
    assert rates_mbps(200, [6.3, 63], [0, 60])[1] == pytest.approx(TOP_MBPS)


def test_the_planners_curve_follows_the_table():
    sinr_db = np.linspace(0, 35, 351)
    table_mbps = [rates_mbps(10, [63, 63], [db, 0], (0, 1))[0] for db in sinr_db]
    off_mbps = 20 * HOTSPOT.radio_model.efficiency_bps_hz(10 ** (sinr_db / 10)) - table_mbps
    assert abs(off_mbps.mean()) < 0.2
    assert abs(off_mbps).max() < 8


def test_a_stray_gets_the_mean_share_of_its_uav():
    planned = Allocation(np.zeros(3, int), np.array([0, 0, 1, 1]), np.r_[0.75, 0.25, 0.5, 0.5], 0)
    assert planned.as_joined(np.array([0, 0, 0, 2])).airtime == pytest.approx(
        [0.75 / 1.5, 0.25 / 1.5, 0.5 / 1.5, 1]
    )


def test_hotspot_keeps_within_the_european_rule():
    radio = HOTSPOT.radio
    assert 10 * np.log10(radio.max_power_mw) + radio.antenna_gain_dbi <= 23
    assert all(
        5170 <= 5000 + 5 * n + side <= 5250 for n in radio.channel_numbers for side in (-10, 10)
    )


@pytest.mark.parametrize("planner", ["hover", "emuo-net", "emuo-plus"])
def test_no_plan_passes_the_limits_on_eirp_and_stations(planner):
    keys = {"planner": planner, "radio.antenna_gain_dbi": 13, "radio.max_stations": 4}
    uavs_m, people_m = np.array([[100.0, 100], [400, 400]]), np.full((12, 2), 150.0)
    seen = Observation((0, 1), uavs_m, 0 * uavs_m, tuple("abcdefghijkl"), people_m, np.ones(12))
    plan = Controller(load_scenario("hotspot", keys)).step(seen)
    assert plan.power_mw.max() <= 10 + 1e-9
    assert 0 < np.bincount(plan.served_by + 1, minlength=3)[1:].max() <= 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"radio.channels": 5}, "lists 4; list more"),
        ({"radio.channel_numbers": [36, 40, 44, 52]}, "52 needs radar detection"),
        ({"radio.channel_numbers": [36, 40, 44, 45]}, "there is no channel 45"),
        ({"radio.channel_numbers": [36, 40, 44, 44]}, "44 and 44 overlap"),
        ({"radio.channel_numbers": [1, 5, 9, 13]}, "set radio.carrier_ghz"),
        ({"radio.bandwidth_mhz": 40}, "36 and 40 overlap at 40 MHz"),
        ({"radio.max_eirp_dbm": 2}, "below min_power_mw"),
        ({"radio.model": "realistic", "subscribers.located_share": 0.5}, "use wifi"),
    ],
)
def test_a_radio_that_cannot_be_is_refused_with_the_cure(keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario("hotspot", keys)
