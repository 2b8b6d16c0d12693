"""One UAV's access point: a plan goes in, and what the phones really do comes out."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from emuo_ros.access_point.airtime_weights import AirtimeWeights
from emuo_ros.access_point.beacon import Beacon
from emuo_ros.access_point.channel_switch import ChannelSwitch
from emuo_ros.access_point.hostapd import Hostapd
from emuo_ros.access_point.hostapd_replies import Station, TransitionAnswer
from emuo_ros.access_point.iw import Iw
from emuo_ros.access_point.link_survey import LinkSurvey
from emuo_ros.access_point.power_control import PowerControl
from emuo_ros.access_point.radio_error import RadioError
from emuo_ros.access_point.transitions import Transitions
from emuo_ros.flight.radio import CellSetting, Radio
from emuo_ros.model.allowance import Allowance
from emuo_ros.model.channel.wifi import GOODPUT_SHARE, PHY_MHZ
from emuo_ros.model.errors import InputError
from emuo_ros.model.findings import ERROR, OK, WARN, Finding
from emuo_ros.model.scenario import Scenario

ACTIVE_S = 5.0  # hostapd goes on listing a phone that has left, so a silent one is not believed


class Steering(NamedTuple):
    """As in msg/SteeringRequests.msg."""

    to_uav: Mapping[str, int]  # by viewer
    viewers: int
    served: int


@dataclass
class CellReport:
    """Of one step. The mappings are by viewer."""

    findings: dict[str, Finding]
    beacon: Beacon | None = None  # None while it is off the air, and then the rest is unknown
    stations: int = 0
    staying: int = 0
    connected_s: dict[str, float] = field(default_factory=dict)
    gain_db: dict[str, float] = field(default_factory=dict)
    neighbours_db: dict[str, dict[int, float]] = field(default_factory=dict)
    allowances: dict[str, Allowance] = field(default_factory=dict)


def channel_numbers_of(scenario: Scenario) -> tuple[int, ...]:
    """Raises `InputError` for a scenario that no real access point can follow."""
    radio = scenario.radio
    if not scenario.radio_model.phones_roam or radio.channel_numbers is None:
        raise InputError(
            "an access point needs radio.model: wifi and radio.channel_numbers; begin the scenario"
            " with preset: hotspot"
        )
    if radio.bandwidth_mhz != PHY_MHZ:
        raise InputError(f"radio.bandwidth_mhz: an access point is driven at {PHY_MHZ:g} MHz only")
    return radio.channel_numbers[: radio.channels]


class Cell:
    """Call `step` about once a second. It reads no clock, and keeps its setting when plans stop."""

    def __init__(self, scenario: Scenario, uav: int, hostapd: Hostapd, iw: Iw) -> None:
        self._scenario, self._numbers, self._uav = scenario, channel_numbers_of(scenario), uav
        self._hostapd, self._iw, self._radio = hostapd, iw, Radio(scenario)
        self._power, self._channel = PowerControl(scenario.radio, iw), ChannelSwitch(hostapd, iw)
        self._transitions, self._survey = Transitions(hostapd), LinkSurvey(uav, hostapd)
        self._weights = AirtimeWeights(iw)
        self._setting = CellSetting(scenario.radio.max_power_mw, 0)
        self._to_uav: Mapping[str, int] = {}
        self._planned_until_s = -math.inf

    def follow(self, setting: CellSetting, steering: Steering | None, until_s: float) -> None:
        """Both are of one plan. A plan that has failed has no `steering`.

        Raises ValueError, and changes nothing, if the setting cannot be carried out.
        """
        radio = self._scenario.radio
        self._radio.command_cell(setting, until_s, until_s)  # for its checks and its limits
        setting = self._radio.cell_at(until_s)
        self._channel.wanted_number = self._numbers[setting.channel]
        self.send_away(steering.to_uav if steering else {}, until_s)
        # A swarm that serves nobody, as in a hold, turns its radios down. That would drop phones.
        is_idle = setting.power_mw <= radio.min_power_mw and not setting.subscribers
        if not is_idle or (steering and steering.served):
            self._setting = setting
        elif steering and not steering.viewers:  # the first must be able to join
            self._setting = setting._replace(power_mw=radio.max_power_mw)
        self._power.want(self._setting.power_mw)

    def send_away(self, to_uav: Mapping[str, int], until_s: float) -> None:
        """The UAV that each of these viewers is to be asked to join."""
        self._to_uav, self._planned_until_s = to_uav, until_s

    def step(
        self,
        now_s: float,
        others: Mapping[int, Beacon],
        viewers_at: Mapping[str, Sequence[str]] | None,
    ) -> CellReport:
        """`viewers_at` has the gateways' viewers by IP address, or is None with no gateway."""
        report = CellReport({"power": self._power.step(now_s)})
        try:
            self._serve(now_s, others, viewers_at, report)
        except RadioError as error:
            # A radio that is off the air takes no power, and reads back one that it does not send.
            self._power.try_again_at_once()
            return CellReport({"radio": (ERROR, str(error), {})})
        return report

    def _serve(
        self,
        now_s: float,
        others: Mapping[int, Beacon],
        viewers_at: Mapping[str, Sequence[str]] | None,
        report: CellReport,
    ) -> None:
        status, findings = self._hostapd.status(), report.findings
        if status.state != "ENABLED":
            raise RadioError(f"hostapd is off the air, in the state {status.state}")
        report.beacon = Beacon(status.bssid, status.channel_number, self._power.read_dbm)
        beacons, stations = {**others, self._uav: report.beacon}, self._hostapd.stations()
        viewers = self._viewers_of(stations, viewers_at)
        active = {mac: stations[mac] for mac in viewers if not stations[mac].inactive_s > ACTIVE_S}
        for event in self._hostapd.events():
            if isinstance(event, TransitionAnswer):
                self._transitions.hear(event)
            elif event.mac in active:
                self._survey.hear(now_s, event, active[event.mac], beacons)

        report.stations = len(stations)
        report.staying = sum(map(self._transitions.stays, active.values()))
        self._measure(now_s, stations, active, viewers, report)
        shares = {mac: sum(map(self._share, viewers[mac])) for mac in active}
        words = f"{len(stations)} phones have joined, and {len(viewers)} of them watch"
        findings["radio"] = OK, words, {"bssid": status.bssid}
        findings["channel"] = self._channel.step(now_s, status)
        findings["steering"] = self._steer(now_s, active, viewers, others)
        findings["airtime"] = self._weights.step(now_s, active, shares)
        self._survey.step(now_s, stations, active, beacons)

    def _viewers_of(
        self, stations: Mapping[str, Station], viewers_at: Mapping[str, Sequence[str]] | None
    ) -> dict[str, list[str]]:
        """By MAC address. A phone that has joined and asks a gateway for nothing is no viewer."""
        if viewers_at is None:  # the names are stored, so they hide the addresses
            return {m: [f"station-{hashlib.sha256(m.encode()).hexdigest()[:8]}"] for m in stations}
        addresses = self._iw.addresses() if stations else {}
        viewers = {
            mac: [who for address in addresses.get(mac, ()) for who in viewers_at.get(address, ())]
            for mac in stations
        }
        return {mac: own for mac, own in viewers.items() if own}

    def _measure(
        self,
        now_s: float,
        stations: Mapping[str, Station],
        active: Mapping[str, Station],
        viewers: Mapping[str, Sequence[str]],
        report: CellReport,
    ) -> None:
        setting = self._setting
        ceilings_mbps = dict(zip(setting.subscribers, setting.max_bitrate_mbps, strict=True))
        for mac, own in viewers.items():
            report.connected_s |= dict.fromkeys(own, stations[mac].connected_s)
        for mac, station in active.items():
            neighbours_db = self._survey.neighbours_db(mac, now_s - self._scenario.slot_s)
            link_mbps = GOODPUT_SHARE * station.rate_mbps
            for who in viewers[mac]:
                report.gain_db[who] = self._survey.own_gain_db(station)
                report.neighbours_db[who] = neighbours_db
                if link_mbps > 0:
                    ceiling_mbps = ceilings_mbps.get(who, math.inf)
                    share = self._share(who)
                    report.allowances[who] = Allowance(self._uav, share, link_mbps, ceiling_mbps)

    def _share(self, who: str) -> float:
        """A phone that is not where it was planned gets the mean share."""
        planned, shares = self._setting.subscribers, self._setting.airtime
        if who in planned:
            return shares[planned.index(who)]
        return math.fsum(shares) / len(shares) if any(shares) else 1.0

    def _steer(
        self,
        now_s: float,
        active: Mapping[str, Station],
        viewers: Mapping[str, Sequence[str]],
        others: Mapping[int, Beacon],
    ) -> Finding:
        to_uav = self._to_uav if now_s <= self._planned_until_s else {}
        wanted = {
            mac: to_uav[viewers[mac][0]]
            for mac in active
            if all(who in to_uav for who in viewers[mac])
        }
        targets = {mac: others[k] for mac, k in wanted.items() if k in others}
        level, words, totals = self._transitions.step(now_s, active, targets)
        if unheard := sorted(set(wanted.values()) - others.keys()):
            names = ", ".join(f"uav_{k}" for k in unheard)
            return WARN, f"it sends nobody to {names}, whose access point is not heard", totals
        return level, words, totals
