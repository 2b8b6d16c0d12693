"""Everybody who is watching, within the limits on how many may."""

import re

from emuo_ros.model.scenario import Scenario
from emuo_ros.results.real_players import PlayerTotals
from emuo_ros.web.quotas import MOST_VIEWERS, RefusedError, quota_of
from emuo_ros.web.video.film import Film
from emuo_ros.web.video.session import Session

SID = re.compile(r"[ -~]{1,64}")  # as in CMCD
OWNED_S = 10.0  # a sid is its address's until that has been silent for so long
KEPT_S = 600.0
MOST_TOTALS = 10_000


class Sessions:
    def __init__(self, scenario: Scenario, film: Film, keeps_totals: bool = True) -> None:
        """One on board keeps none, since the ground adds up each session's."""
        self._scenario, self._film, self._keeps_totals = scenario, film, keeps_totals
        self.by_id: dict[str, Session] = {}
        self.totals: dict[str, PlayerTotals] = {}  # also of those who have left

    def of(self, sid: str, address: str, now_s: float) -> Session:
        """The session that a request belongs to, brought up to now."""
        if not SID.fullmatch(sid):
            raise RefusedError(400, "sid: give 1 to 64 printable ASCII characters")
        session = self.by_id.get(sid)
        if session is None or session.address != address:
            if session and (session.downloads or now_s - session.heard_s < OWNED_S):
                raise RefusedError(409, "that sid is in use at another address")
            self._make_room(address, session is None)
        if session is None:
            totals = self.totals.get(sid) or PlayerTotals()
            if self._keeps_totals and len(self.totals) < MOST_TOTALS:
                self.totals[sid] = totals
            session = self.by_id[sid] = Session(self._scenario, self._film, totals, now_s)
        session.advance(now_s)
        session.address, session.heard_s, session.asked_s = address, now_s, now_s
        return session

    def advance(self, now_s: float) -> None:
        for sid, session in list(self.by_id.items()):
            session.advance(now_s)
            if not session.is_present and now_s - session.heard_s > KEPT_S:
                self._forget(sid)

    def planned_for(self) -> dict[str, Session]:
        """Those with a position. On Wi-Fi everybody, since the access points know their load."""
        may_hide = self._scenario.radio_model.phones_roam
        present = {sid: s for sid, s in self.by_id.items() if s.is_present}
        return {sid: s for sid, s in present.items() if may_hide or s.xy_m is not None}

    def _make_room(self, address: str, is_new: bool) -> None:
        own = [sid for sid, session in self.by_id.items() if session.address == address]
        most = quota_of(address).viewers
        if is_new and len(self.by_id) >= MOST_VIEWERS and not self._evict_one_of(list(self.by_id)):
            raise RefusedError(503, f"the gateway is full: the limit is {MOST_VIEWERS} viewers")
        if most < MOST_VIEWERS and len(own) >= most and not self._evict_one_of(own):
            raise RefusedError(429, f"the limit is {most} viewers at one address")

    def _evict_one_of(self, sids: list[str]) -> bool:
        absent = next((s for s in sids if s in self.by_id and not self.by_id[s].is_present), None)
        if absent is not None:
            self._forget(absent)
        return absent is not None

    def _forget(self, sid: str) -> None:
        if not self.by_id.pop(sid).totals.segments:
            self.totals.pop(sid, None)
