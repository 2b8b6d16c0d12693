"""An access point's logic, on stand-ins. scripts/check-wifi runs it on the real things."""

import math

import pytest
from support.radio import PHY, beacon_event

from emuo_ros import InputError, load_scenario
from emuo_ros.access_point.beacon import Beacon
from emuo_ros.access_point.cell import Cell, Steering
from emuo_ros.access_point.hostapd import Hostapd
from emuo_ros.access_point.iw import Iw
from emuo_ros.flight.radio import CellSetting
from emuo_ros.model.findings import ERROR, OK, WARN

ANN, BOB = "02:00:00:00:0a:00", "02:00:00:00:0b:00"
OTHER = Beacon("02:00:00:00:01:00", 44, 15.0)
VIEWERS_AT = {"198.18.0.10": ["ann"], "198.18.0.11": ["bob"]}


class Bench:
    def __init__(self, tools, hostapd, keys=None):
        self.hostapd, self.now_s, self.others = hostapd, 0.0, {1: OTHER}
        self.client = Hostapd(str(tools.folder), "wlan0")
        self.cell = Cell(load_scenario("hotspot", keys), 0, self.client, Iw("wlan0"))
        for mac, address in zip((ANN, BOB), VIEWERS_AT, strict=True):
            tools.lease(mac, address)
            hostapd.stations[mac] = {"connected_time": 10**6}

    def plan(self, power_mw=63.0, channel=0, shares=None, steering=None):
        shares = shares or {}
        lists = tuple(shares), tuple(shares.values()), (1.2,) * len(shares)
        self.cell.follow(CellSetting(power_mw, channel, *lists), steering, self.now_s + 3)
        return self.step()

    def step(self, passed_s=1.0, viewers_at=VIEWERS_AT):
        self.now_s += passed_s
        return self.cell.step(self.now_s, self.others, viewers_at)


@pytest.fixture
def bench(tools, hostapd):
    yield (bench := Bench(tools, hostapd))
    bench.client.close()


@pytest.mark.parametrize(
    ("power_mw", "dbm"), [(17.8, 13), (17.7, 12), (63, 18), (1e6, 18), (1.1, 0)]
)
def test_the_power_is_set_in_whole_decibels_and_only_when_it_changes(bench, tools, power_mw, dbm):
    report = bench.plan(power_mw)
    bench.plan(power_mw)
    assert (report.beacon.power_dbm, report.findings["power"][0]) == (dbm, OK)
    assert tools.calls("txpower") == [f"dev wlan0 set txpower fixed {100 * dbm}"]


@pytest.mark.parametrize(("keys", "dbm"), [({}, 18), ({"radio.max_eirp_dbm": 20.9}, 15)])
def test_with_no_plan_it_comes_down_to_the_limit_which_rounding_never_passes(
    tools, hostapd, keys, dbm
):
    bench = Bench(tools, hostapd, keys)
    assert bench.step().beacon.power_dbm == bench.plan(63).beacon.power_dbm == dbm


def test_a_power_that_the_driver_lowers_or_refuses_is_named(bench, tools):
    tools.set("refusal", "command failed: Operation not permitted (-1)")
    level, words, _ = bench.step().findings["power"]
    assert (level, "over the limit of 18" in words, "not permitted" in words) == (ERROR, True, True)
    (tools.folder / "refusal").unlink()
    tools.set("most.dbm", 14)
    assert bench.step(10).findings["power"][:2] == (
        WARN,
        "it sends 14 dBm and not 18: its country or its driver allows no other",
    )


def test_people_stay_connected_when_plans_stop_fail_or_serve_nobody(bench, hostapd):
    bench.plan(10, 2, {"ann": 1}, Steering({}, 2, 2))
    kept = Beacon(hostapd.bssid, 44, 10)
    assert bench.step(1000).beacon == kept
    assert bench.plan(1, 2, steering=None).beacon == kept
    assert bench.plan(1, 2, steering=Steering({}, 2, 0)).beacon == kept
    assert (
        bench.plan(1, 2, steering=Steering({}, 2, 2)).beacon.power_dbm == 0
    )  # as when it flies home
    assert (
        bench.plan(1, 2, steering=Steering({}, 0, 0)).beacon.power_dbm == 18
    )  # so that the first can join


def test_it_switches_channel_with_notice_and_one_switch_at_a_time(bench, hostapd):
    bench.plan(channel=3)
    bench.plan(channel=1)
    assert hostapd.heard("CHAN") == ["CHAN_SWITCH 5 5240 bandwidth=20 center_freq1=5240 ht vht"]
    bench.step(3)
    assert bench.step().findings["channel"][:2] == (OK, "it is on channel 40")
    with pytest.raises(ValueError, match="no channel 4"):
        bench.plan(channel=4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[48] (23.0 dBm)", "[48] (23.0 dBm) (radar detection)", "radar detection"),
        ("[48] (23.0 dBm)", "[48] (disabled)", "disabled"),
        ("5240 MHz", "5241 MHz", "does not have it"),
        ("channel_switch", "", "cannot switch"),
    ],
)
def test_it_never_asks_for_a_channel_that_would_drop_everybody(
    bench, tools, hostapd, old, new, cause
):
    tools.set("phy.txt", PHY.replace(old, new))
    level, words, _ = bench.plan(channel=3).findings["channel"]
    assert (level, cause in words, hostapd.heard("CHAN")) == (WARN, True, [])


def test_a_switch_that_hostapd_refuses_is_named_and_tried_again(bench, hostapd):
    hostapd.refuses = ["CHAN_SWITCH"]
    assert "hostapd refused" in bench.plan(channel=3).findings["channel"][1]
    hostapd.refuses = []
    bench.step(10)
    assert bench.step().beacon.channel_number == 48


def test_stations_are_matched_to_viewers_by_their_addresses(bench, hostapd):
    hostapd.stations[BOB] = {"inactive_msec": 9000, "connected_time": 70}
    hostapd.stations["02:00:00:00:0c:00"] = {}  # it watches nothing
    hostapd.stations["02:00:00:00:0d:00"] = {"flags": "[AUTH]"}
    report = bench.step()
    assert (report.stations, report.connected_s) == (3, {"ann": 10**6, "bob": 70})
    assert report.gain_db == {"ann": -27 - 23}  # bob has been silent, and may have left
    names = list(bench.step(viewers_at=None).connected_s)
    assert len(names) == 3
    assert not any("02:00" in name for name in names)


def test_a_phone_is_asked_for_its_neighbours_now_and_then(bench, hostapd):
    for _ in range(21):
        bench.step()
    request = f"REQ_BEACON {ANN} 73000000320001ffffffffffff020100"
    assert hostapd.heard(f"REQ_BEACON {ANN}") == [request] * 2
    for bssid, signal_dbm in {
        OTHER.bssid: -60,
        hostapd.bssid: -40,
        "02:99:99:99:99:99": -30,
    }.items():
        hostapd.tell(beacon_event(ANN, bssid, signal_dbm))
    for nonsense in (
        "<3>BEACON-RESP-RX \xff\xfe",
        beacon_event(OTHER.bssid, OTHER.bssid, -9),
        "\0",
    ):
        hostapd.tell(nonsense)
    report = bench.step()
    assert report.neighbours_db == {"ann": {1: -60 - 15}, "bob": {}}
    assert report.gain_db["ann"] == -40 - 18
    hostapd.stations[ANN] = {"signal": -30}  # 3 dB weaker than when it reported
    report = bench.step(3)
    assert (report.neighbours_db["ann"], report.gain_db["ann"]) == ({}, -61)


def test_events_are_kept_as_they_come_so_that_hostapd_has_room_to_reply(bench, hostapd):
    bench.step()
    for _ in range(1000):
        hostapd.tell(beacon_event(ANN, OTHER.bssid, -60))
        bench.client.collect()
    assert bench.step().neighbours_db["ann"] == {1: -75}


def test_a_phone_is_asked_to_move_and_is_never_thrown_off(bench, hostapd):
    bench.plan(steering=Steering({"ann": 1}, 2, 2))
    neighbour = f"neighbor={OTHER.bssid},0x0000,115,44,7,0301ff"
    assert hostapd.heard("BSS") == [f"BSS_TM_REQ {ANN} pref=1 abridged=1 valid_int=100 {neighbour}"]
    hostapd.stations[ANN] = {"inactive_msec": 14000}
    assert bench.step(15).findings["steering"][2] == {"asked": 1, "moved": 1, "refused": 0}
    known = "STATUS", "STA-", "ATTACH", "REQ_BEACON", "BSS_TM_REQ"
    assert all(command.startswith(known) for command in hostapd.commands)


@pytest.mark.parametrize("answer", [None, 0, 7])
def test_one_that_stays_is_left_alone_for_longer_each_time(bench, hostapd, answer):
    hostapd.stations[BOB] = {"ext_capab": "0400"}  # it has no 802.11v
    asked_s = []
    while bench.now_s < 450:
        bench.now_s += 14
        report = bench.plan(steering=Steering({"ann": 1, "bob": 1}, 2, 2))
        if len(hostapd.heard("BSS")) > len(asked_s):
            asked_s.append(bench.now_s)
            if answer is not None:
                hostapd.tell(f"<3>BSS-TM-RESP {ANN} status_code={answer} bss_termination_delay=0")
    assert (asked_s, report.staying) == ([15, 75, 195, 435], 2)


def test_a_phone_that_pauses_keeps_its_refusals_and_its_turn_to_scan(bench, hostapd):
    steering = Steering({"ann": 1}, 2, 2)
    bench.plan(steering=steering)
    bench.step(60)  # it has stayed
    bench.plan(steering=steering)
    hostapd.stations[ANN]["inactive_msec"] = 14000
    bench.step(15)
    scans = len(hostapd.heard(f"REQ_BEACON {ANN}"))
    del hostapd.stations[ANN]["inactive_msec"]
    assert bench.plan(steering=steering).staying == 1
    assert (len(hostapd.heard("BSS")), len(hostapd.heard(f"REQ_BEACON {ANN}"))) == (2, scans)


def test_an_aircraft_that_is_in_no_plan_still_passes_its_phones_on(bench, hostapd):
    bench.cell.send_away({"ann": 1}, bench.now_s + 2)
    bench.step()
    assert len(hostapd.heard(f"BSS_TM_REQ {ANN}")) == 1


def test_nobody_is_steered_by_an_old_plan_or_to_a_silent_access_point(bench, hostapd):
    bench.others = {}
    level, words, _ = bench.plan(steering=Steering({"ann": 1}, 2, 2)).findings["steering"]
    assert (level, "uav_1" in words) == (WARN, True)
    bench.others = {1: OTHER}
    bench.step(5)
    assert not hostapd.heard("BSS")


def test_shares_become_weights_and_allowances(bench, tools, hostapd):
    hostapd.stations[ANN]["tx_rate_info"] = "650 vhtmcs 7"
    for _ in range(2):
        report = bench.plan(shares={"ann": 0.75, "bob": 0.25})
    assert sorted(call.split()[4:] for call in tools.calls("airtime")) == [
        [ANN, "airtime_weight", "384"],
        [BOB, "airtime_weight", "128"],
    ]
    assert report.allowances["ann"] == (0, 0.75, 0.88 * 65, 1.2, 0)
    stray = bench.plan(shares={"ann": 0.6, "eve": 0.4}).allowances["bob"]
    assert (stray.airtime, stray.max_bitrate_mbps) == (0.5, math.inf)


def test_a_driver_with_no_weights_is_named_and_not_asked(bench, tools):
    tools.set("phy.txt", PHY)
    assert bench.plan(shares={"ann": 0.75, "bob": 0.25}).findings["airtime"][0] == WARN
    assert not tools.calls("airtime")


def test_it_outlives_hostapd_and_gives_the_next_its_setting(bench, tools, hostapd):
    bench.plan(10, 2)
    hostapd.stop()
    tools.set("wlan0.dbm", 23)
    refusal = tools.set("refusal", "command failed: Network is down (-100)")
    report = bench.step()
    assert (report.beacon, list(report.findings)) == (None, ["radio"])
    refusal.unlink()
    hostapd.start()
    hostapd.status["state"] = "COUNTRY_UPDATE"
    assert "COUNTRY_UPDATE" in bench.step().findings["radio"][1]
    assert tools.power_dbm() == 10  # before it is on the air
    hostapd.status["state"] = "ENABLED"
    bench.step(10)
    assert bench.step().beacon == (hostapd.bssid, 44, 10)


@pytest.mark.parametrize(
    ("source", "keys", "cure"),
    [("crowd", {}, "preset: hotspot"), ("hotspot", {"radio.bandwidth_mhz": 10}, "20 MHz")],
)
def test_a_scenario_that_no_access_point_can_follow_is_refused(source, keys, cure):
    with pytest.raises(InputError, match=cure):
        Cell(load_scenario(source, keys), 0, Hostapd("", ""), Iw(""))
