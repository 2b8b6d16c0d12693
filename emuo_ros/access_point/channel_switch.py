"""Moves the access point to another channel, with notice in its beacons so that phones follow."""

import math

from emuo_ros.access_point.hostapd import Hostapd
from emuo_ros.access_point.hostapd_replies import BssStatus
from emuo_ros.access_point.iw import Iw, Phy
from emuo_ros.model.channel.wifi_channels import CENTRES_MHZ, NEED_RADAR_DETECTION
from emuo_ros.model.findings import OK, WARN, Finding

NOTICE_BEACONS = 5  # half a second, in which a dozing phone wakes twice
SWITCH_S = 3.0  # it is over by then. Until it is, hostapd refuses another
RETRY_S = 10.0
FIRST_OF_5_GHZ = 36


def why_barred(number: int, now_number: int, phy: Phy) -> str:
    """Why the radio cannot switch to that channel, or nothing.

    hostapd itself takes a channel that needs radar detection, and then drops everybody.
    """
    frequency = phy.frequencies.get(CENTRES_MHZ[number])
    if frequency is None:
        return "the radio does not have it"
    if number in NEED_RADAR_DETECTION or frequency.bar:
        return f"in the radio's country it is marked '{frequency.bar or 'radar detection'}'"
    if (number < FIRST_OF_5_GHZ) != (now_number < FIRST_OF_5_GHZ):
        return "it is in another band; set hw_mode and channel in hostapd.conf"
    return ""


class ChannelSwitch:
    def __init__(self, hostapd: Hostapd, iw: Iw) -> None:
        self._hostapd, self._iw = hostapd, iw
        self.wanted_number: int | None = None  # until a plan comes, it stays where it is
        self._asked_number, self._asked_s, self._why_not = 0, -math.inf, ""

    def step(self, now_s: float, status: BssStatus) -> Finding:
        number, on = self.wanted_number, f"on channel {status.channel_number}"
        values = {"wanted": number or "any", "read": status.channel_number}
        if number is None or number == status.channel_number:
            self._asked_number = 0
            return OK, f"it is {on}", values
        wait_s = RETRY_S if number == self._asked_number else SWITCH_S
        if now_s - self._asked_s >= wait_s:
            before = "it did not move when it was told to" if number == self._asked_number else ""
            self._asked_number, self._asked_s = number, now_s
            self._why_not = self._switch(number, status) or before
        if self._why_not and number == self._asked_number:
            return WARN, f"it is {on} and not {number}: {self._why_not}", values
        return OK, f"it is switching to channel {number}", values

    def _switch(self, number: int, status: BssStatus) -> str:
        """Returns why it could not."""
        phy = self._iw.phy()  # anew, since the country may have changed
        if why := why_barred(number, status.channel_number, phy):
            return why
        if not phy.switches_channel:
            return "its driver cannot switch without dropping everybody"
        centre_mhz = CENTRES_MHZ[number]
        command = (
            f"CHAN_SWITCH {NOTICE_BEACONS} {centre_mhz} bandwidth=20 center_freq1={centre_mhz}"
        )
        return "" if self._hostapd.obeys(" ".join([command, *status.modes])) else "hostapd refused"
