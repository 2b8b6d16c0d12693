"""What hostapd says on its control socket. Strangers' phones supply much of it, so whatever is
malformed is passed over."""

import math
import re
from typing import NamedTuple

from emuo_ros.model.channel.wifi_channels import CENTRES_MHZ

MAC = "(?:[0-9a-f]{2}:){5}[0-9a-f]{2}"
MODES = {"ieee80211n": "ht", "ieee80211ac": "vht", "ieee80211ax": "he"}
CHANNEL_AT_MHZ = {centre_mhz: number for number, centre_mhz in CENTRES_MHZ.items()}
BSS_TRANSITION_BIT = 19  # of the Extended Capabilities element
RCPI_AT, BSSID_AT = 13, slice(15, 21)  # in a Beacon report
MOST_RCPI = 220  # the rest are reserved, or say that nothing was measured


class BssStatus(NamedTuple):
    state: str  # ENABLED while it is on the air
    bssid: str
    channel_number: int  # 0 for one that is not of 2.4 or 5 GHz
    modes: tuple[str, ...]  # as CHAN_SWITCH names them
    is_wide: bool  # more than 20 MHz


class Station(NamedTuple):
    """Numbers that the driver does not give are NaN."""

    mac: str
    is_authorized: bool
    connected_s: float
    inactive_s: float
    signal_dbm: float  # of the phone, as the access point hears it
    max_power_dbm: float  # that the phone says it can send
    rate_mbps: float  # the PHY rate of the last frame to it
    takes_requests: bool  # to move, by 802.11v


class TransitionAnswer(NamedTuple):
    mac: str
    accepts: bool


class BeaconReport(NamedTuple):
    mac: str
    bssid: str
    signal_dbm: float


def read_status(text: str) -> BssStatus | None:
    """The reply to STATUS."""
    fields = _fields(text)
    if not (fields.get("state") and re.fullmatch(MAC, fields.get("bssid[0]", ""))):
        return None
    centre_mhz = _number(fields.get("freq"), 0, 10**5)
    return BssStatus(
        state=fields["state"],
        bssid=fields["bssid[0]"],
        channel_number=CHANNEL_AT_MHZ.get(int(centre_mhz), 0) if centre_mhz > 0 else 0,
        modes=tuple(mode for name, mode in MODES.items() if fields.get(name) == "1"),
        is_wide=fields.get("secondary_channel", "0") != "0",
    )


def read_station(text: str) -> Station | None:
    """The reply to STA-FIRST or STA-NEXT, which is empty after the last."""
    mac, fields = text.partition("\n")[0], _fields(text)
    if not re.fullmatch(MAC, mac):
        return None
    capabilities = int.from_bytes(_octets(fields.get("ext_capab", "")), "little")
    return Station(
        mac=mac,
        is_authorized="[AUTHORIZED]" in fields.get("flags", ""),
        connected_s=_number(fields.get("connected_time"), 0, 10**9),
        inactive_s=_number(fields.get("inactive_msec"), 0, 10**12) / 1000,
        signal_dbm=_number(fields.get("signal"), -120, -1),
        max_power_dbm=_number(fields.get("max_txpower"), 1, 36),
        rate_mbps=_number(fields.get("tx_rate_info"), 1, 10**6) / 10,
        takes_requests=bool(capabilities >> BSS_TRANSITION_BIT & 1),
    )


def read_event(text: str) -> TransitionAnswer | BeaconReport | None:
    """None for an event of another kind, and for a report that measured nothing."""
    if found := re.match(rf"<\d>BSS-TM-RESP ({MAC}) .*?\bstatus_code=([0-9]+)", text):
        return TransitionAnswer(found[1], accepts=found[2] == "0")
    # After the token comes the report's mode, which is 00 unless it is late, or was refused.
    if found := re.fullmatch(rf"<\d>BEACON-RESP-RX ({MAC}) [0-9]+ 00 (\w+)\s*", text):
        report = _octets(found[2])
        if len(report) >= BSSID_AT.stop and 0 < report[RCPI_AT] <= MOST_RCPI:
            return BeaconReport(found[1], report[BSSID_AT].hex(":"), report[RCPI_AT] / 2 - 110)
    return None


def _fields(text: str) -> dict[str, str]:
    return dict(re.findall(r"^([^=\n]+)=(.*)$", text, re.MULTILINE))


def _number(text: str | None, least: int, most: int) -> float:
    """The whole number that begins the text, or NaN if there is none in that range."""
    found = re.match(r"-?[0-9]{1,15}(?!\S)", text or "")
    return float(found[0]) if found and least <= int(found[0]) <= most else math.nan


def _octets(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        return b""
