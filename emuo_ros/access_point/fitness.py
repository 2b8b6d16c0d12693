"""Whether an access point can carry out a scenario's plans. Nothing here changes the radio."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path

from emuo_ros.access_point.cell import channel_numbers_of
from emuo_ros.access_point.channel_switch import why_barred
from emuo_ros.access_point.hostapd import MOST_STATIONS, USUAL_FOLDER, Hostapd
from emuo_ros.access_point.hostapd_replies import BssStatus
from emuo_ros.access_point.iw import Iw, Phy
from emuo_ros.access_point.power_control import most_power_dbm
from emuo_ros.access_point.radio_error import RadioError
from emuo_ros.model.channel.wifi_channels import CENTRES_MHZ
from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario

# A line of hostapd.conf, the value that it needs, and what happens otherwise. Each defaults to 0.
SETTINGS = (
    ("bss_transition", "1", "phones are not told that they can be steered"),
    ("rrm_beacon_report", "1", "phones report no neighbours"),
    ("airtime_mode", "0", "hostapd overwrites the plan's shares"),
    ("ap_isolate", "1", "phones can reach each other"),
)

Verdict = tuple[str, str]  # ok, warning or FAIL, and why


def check_access_point(
    scenario: Scenario, interface: str, configuration: Path
) -> Iterator[Verdict]:
    """`configuration` is hostapd's, since its socket does not tell all its settings."""
    numbers, iw = channel_numbers_of(scenario), Iw(interface)
    try:
        text = configuration.read_text("utf-8", "replace")
    except OSError as error:
        raise InputError(f"{configuration}: {error.strerror}; give --hostapd-conf") from None
    settings = dict(re.findall(r"^(\w+)=(.*?)\s*$", text, re.MULTILINE))
    folder = settings.get("ctrl_interface", USUAL_FOLDER)
    try:
        with closing(Hostapd(folder, interface)) as hostapd:
            status = hostapd.status()
        phy = iw.phy()
        yield _on_the_air(status)
        yield _country(iw.country())
        yield from _channels(numbers, status, phy)
        yield from _power(scenario, numbers, phy, iw.power_dbm())
    except RadioError as error:
        yield "FAIL", str(error)
        return
    yield from _driver(phy, len(numbers))
    for name, needed, otherwise in SETTINGS:
        if settings.get(name, "0") != needed:
            yield "warning", f"set {name}={needed} in {configuration}, or {otherwise}"
    yield _stations(scenario, phy, settings)


def _on_the_air(status: BssStatus) -> Verdict:
    if status.state != "ENABLED":
        return "FAIL", f"hostapd is off the air, in the state {status.state}; see its log"
    if status.is_wide:
        return "FAIL", "its channel is wider than the plan's 20 MHz; take HT40 out of ht_capab"
    return "ok", f"hostapd is on the air as {status.bssid}, on channel {status.channel_number}"


def _country(code: str) -> Verdict:
    if not code.isalpha():
        return "FAIL", f"no country is set ({code}); give country_code in hostapd.conf"
    return "ok", f"the country is {code}. Linux knows its rules for the ground, and not for the air"


def _channels(numbers: tuple[int, ...], status: BssStatus, phy: Phy) -> Iterator[Verdict]:
    barred = {n: why for n in numbers if (why := why_barred(n, status.channel_number, phy))}
    for number, why in barred.items():
        yield "FAIL", f"channel {number} of radio.channel_numbers cannot be used: {why}"
    if status.channel_number not in numbers:
        yield (
            "FAIL",
            f"until a plan comes it is on channel {status.channel_number}, which is not"
            " one of radio.channel_numbers; set channel in hostapd.conf",
        )
    elif not barred:
        yield "ok", f"it may use the channels {', '.join(map(str, numbers))}"


def _power(
    scenario: Scenario, numbers: tuple[int, ...], phy: Phy, read_dbm: float
) -> Iterator[Verdict]:
    most_dbm = most_power_dbm(scenario.radio)
    eirp = f"{most_dbm + scenario.radio.antenna_gain_dbi:g} dBm EIRP"
    frequencies = [phy.frequencies.get(CENTRES_MHZ[number]) for number in numbers]
    allowed_dbm = min((f.max_dbm for f in frequencies if f and not f.bar), default=math.inf)
    if math.isnan(read_dbm):
        yield "FAIL", "its driver does not say what power it sends, so no limit can be checked"
    elif read_dbm > most_dbm:
        yield (
            "FAIL",
            f"it sends {read_dbm:g} dBm, over the scenario's {most_dbm}; the node"
            " access_point turns it down, so start that",
        )
    else:
        yield "ok", f"it sends {read_dbm:g} dBm. Plans go up to {most_dbm}, which is {eirp}"
    if allowed_dbm < most_dbm:
        yield (
            "warning",
            f"on some of its channels it can send only {allowed_dbm:g} dBm; lower"
            " radio.max_total_power_mw to match",
        )


def _driver(phy: Phy, channels: int) -> Iterator[Verdict]:
    if phy.switches_channel:
        yield "ok", "its driver switches channel with notice"
    elif channels > 1:
        yield "FAIL", "its driver cannot switch channel with notice; set radio.channels to 1"
    if phy.has_airtime_weights:
        yield "ok", "its driver takes airtime weights"
    else:
        yield "warning", "its driver takes no airtime weights, so only a gateway keeps the shares"


def _stations(scenario: Scenario, phy: Phy, settings: Mapping[str, str]) -> Verdict:
    """Few drivers say how many their chip holds."""
    given = settings.get("max_num_sta", "")
    limits = [int(given)] if given.isdecimal() else []
    limits += [int(phy.most_stations)] if phy.most_stations > 0 else []
    most, planned = min(limits, default=MOST_STATIONS), scenario.radio.max_stations
    if not limits:
        return "warning", "no limit on stations is known; set max_num_sta to what its chip holds"
    if planned is None:
        return (
            "warning",
            f"it holds {most} stations, and plans may give it more; set"
            f" radio.max_stations to {most}",
        )
    if planned > most:
        return "FAIL", f"it holds {most} stations, but radio.max_stations is {planned}"
    return "ok", f"it holds {most} stations, and plans give it up to {planned}"
