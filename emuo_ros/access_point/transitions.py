"""Asks phones to move to another access point (802.11v). None is ever thrown off."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from emuo_ros.access_point.beacon import Beacon
from emuo_ros.access_point.hostapd import Hostapd
from emuo_ros.access_point.hostapd_replies import Station, TransitionAnswer
from emuo_ros.model.findings import OK, WARN, Finding

MOVE_S = 15.0  # the slowest phones that obey take 10 s, and their silence takes 5 s to notice
FIRST_REST_S, LONGEST_REST_S = 60.0, 900.0  # after a refusal. It doubles with each
FORGET_S = 3600.0
PHY_TYPE_HT = 7
MOST_PREFERRED = "0301ff"  # the subelement BSS Transition Candidate Preference


@dataclass
class MoveRequest:
    asked_s: float
    is_open: bool = True
    refusals: int = 0  # in a row

    @property
    def rest_s(self) -> float:
        if not self.refusals:
            return MOVE_S
        return float(min(FIRST_REST_S * 2.0 ** min(self.refusals - 1, 10), LONGEST_REST_S))


class Transitions:
    """A phone refuses by saying so, or by staying."""

    def __init__(self, hostapd: Hostapd) -> None:
        self._hostapd, self._requests = hostapd, dict[str, MoveRequest]()
        self._totals = dict.fromkeys(("asked", "moved", "refused"), 0)
        self._failed_s = -math.inf

    def hear(self, answer: TransitionAnswer) -> None:
        request = self._requests.get(answer.mac)
        if request and request.is_open and not answer.accepts:
            self._close(request, moved=False)

    def stays(self, station: Station) -> bool:
        """Whether it has refused, or cannot be asked."""
        request = self._requests.get(station.mac)
        return not station.takes_requests or bool(request and request.refusals)

    def step(
        self, now_s: float, active: Mapping[str, Station], targets: Mapping[str, Beacon]
    ) -> Finding:
        """`targets` are where the plan wants those of the `active` stations that should move."""
        self._judge(now_s, active)
        for mac, target in targets.items():
            last = self._requests.get(mac)
            is_resting = last is not None and now_s < last.asked_s + last.rest_s
            if active[mac].takes_requests and not is_resting:
                self._ask(now_s, mac, target, last.refusals if last else 0)
        if now_s < self._failed_s + MOVE_S:
            return WARN, "hostapd would not send a request to move", dict(self._totals)
        words = "{asked} phones were asked to move: {moved} did, and {refused} refused"
        return OK, words.format_map(self._totals), dict(self._totals)

    def _judge(self, now_s: float, active: Mapping[str, Station]) -> None:
        for mac, request in list(self._requests.items()):
            waited_s = now_s - request.asked_s
            # One that has joined anew has been away. A whole second may be rounded off.
            has_been_away = mac in active and active[mac].connected_s < waited_s - 1
            if request.is_open and waited_s >= MOVE_S:
                self._close(request, moved=has_been_away or mac not in active)
            if has_been_away:  # silence proves less, since a paused player is silent too
                request.refusals = 0
            if waited_s > FORGET_S:
                del self._requests[mac]

    def _close(self, request: MoveRequest, moved: bool) -> None:
        request.is_open, request.refusals = False, request.refusals + (not moved)
        self._totals["moved" if moved else "refused"] += 1

    def _ask(self, now_s: float, mac: str, target: Beacon, refusals: int) -> None:
        """With no `disassoc_imminent`, whose timer would throw off even a phone that refuses."""
        place = f"{target.operating_class},{target.channel_number},{PHY_TYPE_HT}"
        neighbour = f"neighbor={target.bssid},0x0000,{place},{MOST_PREFERRED}"
        sent = self._hostapd.obeys(f"BSS_TM_REQ {mac} pref=1 abridged=1 valid_int=100 {neighbour}")
        self._requests[mac] = MoveRequest(now_s, is_open=sent, refusals=refusals)
        self._totals["asked"] += sent
        if not sent:
            self._failed_s = now_s
