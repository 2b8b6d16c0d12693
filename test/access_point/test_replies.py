"""The parsers, on what hostapd 2.10 and iw 5.19 really said, and on every corruption of that."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.radio import PHY, STATION, STATUS, beacon_event

from emuo_ros.access_point.hostapd_replies import (
    MAC,
    BeaconReport,
    TransitionAnswer,
    read_event,
    read_station,
    read_status,
)
from emuo_ros.access_point.iw import read_country, read_phy

ANN, UAV = "02:00:00:00:02:00", "02:00:00:00:01:00"
BEACON = beacon_event(ANN, UAV, -61.5)
ANSWER = f"<3>BSS-TM-RESP {ANN} status_code=0 bss_termination_delay=0 target_bssid={UAV}"
ODD = ["", "\n", "=", " ", "-", "\0", "٣", "ff", "nan", "1e999", "9" * 5000, "\ufffd", "FAIL\n"]


def corruptions(text):
    """The text with up to four stretches replaced, by anything or by what often breaks a parser."""
    cut = st.tuples(st.integers(0, len(text)), st.integers(0, 40), st.sampled_from(ODD) | st.text())

    def spoilt(cuts):
        result = text
        for at, length, other in cuts:
            result = result[:at] + other + result[at + length :]
        return result

    return st.lists(cut, min_size=1, max_size=4).map(spoilt)


fuzzed = settings(max_examples=400, derandomize=True, deadline=None, database=None)


def test_real_replies_are_read():
    assert read_status(STATUS) == ("ENABLED", "02:00:00:00:00:00", 36, ("ht", "vht"), False)
    assert read_station(STATION) == (ANN, True, 4, 2.676, -27, 23, 6, True)
    assert not read_station(STATION.replace("ext_capab=04004a", "ext_capab=040042")).takes_requests
    assert read_event(BEACON) == (ANN, UAV, -61.5)
    assert read_event(ANSWER) == (ANN, True)
    assert read_event(ANSWER.replace("code=0", "code=7")) == (ANN, False)
    phy = read_phy(PHY)
    assert [phy.frequencies[mhz] for mhz in (5180, 5260)] == [(23, ""), (20, "radar detection")]
    assert (phy.frequencies[2484].bar, *phy[1:3]) == ("disabled", True, False)
    assert read_phy("\t\t\t* 5180.0 MHz [36] (20.0 dBm) (no IR)").frequencies == {
        5180: (20, "no IR")
    }


def test_a_radios_own_country_goes_before_the_computers():
    text = "global\ncountry DE: DFS-ETSI\n\nphy#1 (self-managed)\ncountry US: DFS-FCC\n"
    assert [read_country(text, 0), read_country(text, 1), read_country("", 0)] == ["DE", "US", "00"]


@pytest.mark.parametrize(
    "event",
    [
        f"<3>BEACON-RESP-RX {ANN} 1 04 ",  # refused
        BEACON.replace(" 00 ", " 02 "),
        BEACON[:-14],
        BEACON[:-1],
        beacon_event(ANN, UAV, 17.5),  # 255, for no measurement
        f"<3>AP-STA-CONNECTED {ANN}",
    ],
)
def test_a_report_that_measured_nothing_is_passed_over(event):
    assert read_event(event) is None


@fuzzed
@given(corruptions(STATION))
def test_any_station_has_an_address_and_numbers_that_are_possible_or_unknown(text):
    if station := read_station(text):
        assert re.fullmatch(MAC, station.mac)
        ranges = (0, 1e9), (0, 1e9), (-120, -1), (1, 36), (0.1, 1e5)
        for value, (least, most) in zip(station[2:7], ranges, strict=True):
            assert math.isnan(value) or least <= value <= most


@fuzzed
@given(corruptions(STATUS))
def test_any_status_gives_only_what_may_go_into_a_command(text):
    if status := read_status(text):
        assert re.fullmatch(MAC, status.bssid)
        assert 0 <= status.channel_number <= 177
        assert set(status.modes) <= {"ht", "vht", "he"}


@fuzzed
@given(
    corruptions(BEACON)
    | corruptions(ANSWER)
    | st.binary(max_size=60).map(lambda report: f"<3>BEACON-RESP-RX {ANN} 1 00 {report.hex()}")
)
def test_any_event_is_a_possible_one_or_none(text):
    match read_event(text):
        case BeaconReport(mac, bssid, signal_dbm):
            assert re.fullmatch(f"{MAC} {MAC}", f"{mac} {bssid}")
            assert -110 < signal_dbm <= 0
        case TransitionAnswer(mac, _):
            assert re.fullmatch(MAC, mac)
        case other:
            assert other is None


@fuzzed
@given(corruptions(PHY))
def test_any_list_of_frequencies_is_read_as_numbers(text):
    assert all(not math.isinf(one.max_dbm) for one in read_phy(text).frequencies.values())
