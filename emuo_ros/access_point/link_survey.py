"""Each phone's links: its own from what the radio hears, and others from its reports (802.11k)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from emuo_ros.access_point.beacon import Beacon
from emuo_ros.access_point.hostapd import Hostapd
from emuo_ros.access_point.hostapd_replies import BeaconReport, Station

SCAN_EVERY_S = 20.0  # a phone receives nothing while it scans
MOST_SCANS = 10  # begun in one step, so that a crowd's are spread out
DWELL_TU = 50  # on each channel, in units of 1.024 ms
ACTIVE_SCAN = 1  # the mode. In the mode "table" a phone answers from an old scan
NO_FRAME_BODY = "020100"  # the subelement Reporting Detail
PHONE_DBM = 15.0  # a guess, for one that does not say what it sends


@dataclass
class Survey:
    """Of one phone."""

    scans: int = 0
    scan_due_s: float = -math.inf
    sends_dbm: float = math.nan  # by the difference between the two directions of its link
    heard: dict[int, tuple[float, float]] = field(default_factory=dict)  # by UAV: when, and gain


class LinkSurvey:
    def __init__(self, uav: int, hostapd: Hostapd) -> None:
        self._uav, self._hostapd, self._surveys = uav, hostapd, dict[str, Survey]()

    def step(
        self,
        now_s: float,
        listed: Iterable[str],
        active: Iterable[str],
        beacons: Mapping[int, Beacon],
    ) -> None:
        """Asks the `active` for scans. `beacons` are of all the access points, this one too."""
        self._surveys = {mac: self._surveys.get(mac, Survey()) for mac in listed}
        classes = sorted({beacon.operating_class for beacon in beacons.values()})
        due = [mac for mac in active if now_s >= self._surveys[mac].scan_due_s]
        for mac in due[:MOST_SCANS] if len(beacons) > 1 else ():
            survey = self._surveys[mac]
            survey.scans, survey.scan_due_s = survey.scans + 1, now_s + SCAN_EVERY_S
            # hostapd fails this for a phone that cannot scan, and that is no fault.
            self._hostapd.ask(f"REQ_BEACON {mac} {_request(classes[survey.scans % len(classes)])}")

    def hear(
        self, now_s: float, report: BeaconReport, station: Station, beacons: Mapping[int, Beacon]
    ) -> None:
        survey = self._surveys.get(report.mac)
        uav = next((k for k, beacon in beacons.items() if beacon.bssid == report.bssid), None)
        if survey is None or uav is None:  # somebody else's network
            return
        gain_db = report.signal_dbm - beacons[uav].power_dbm
        if uav == self._uav:
            survey.sends_dbm = station.signal_dbm - gain_db
        elif math.isfinite(gain_db):
            survey.heard[uav] = now_s, gain_db

    def own_gain_db(self, station: Station) -> float:
        """A link loses as much in one direction as in the other."""
        measured_dbm = self._surveys.get(station.mac, Survey()).sends_dbm
        sends_dbm = (measured_dbm, station.max_power_dbm, PHONE_DBM)
        return station.signal_dbm - next(filter(math.isfinite, sends_dbm))

    def neighbours_db(self, mac: str, since_s: float) -> dict[int, float]:
        """The gains to other UAVs that a phone has reported since then."""
        heard = self._surveys.get(mac, Survey()).heard
        return {uav: gain_db for uav, (heard_s, gain_db) in heard.items() if heard_s >= since_s}


def _request(operating_class: int) -> str:
    """A Beacon request for every channel of the class and any BSSID, at once."""
    every_channel, no_delay, any_bssid = "00", "0000", "ff" * 6
    dwell = DWELL_TU.to_bytes(2, "little").hex()
    when = f"{no_delay}{dwell}{ACTIVE_SCAN:02x}"
    return f"{operating_class:02x}{every_channel}{when}{any_bssid}{NO_FRAME_BODY}"
