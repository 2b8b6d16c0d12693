"""The gateways on board as one: a viewer who roams is one person, with one set of totals."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from emuo_ros.model.findings import OK, WARN, Finding
from emuo_ros.results.real_players import PlayerTotals
from emuo_ros.web.video.sessions import MOST_TOTALS
from emuo_ros.web.video.viewer import Viewer

SILENT_S = 5.0


class Sighting(NamedTuple):
    heard_s: float
    viewer: Viewer


class GatewayTracker:
    """Times are those of a monotonic clock. A viewer is with the gateway that they last asked."""

    def __init__(self, uavs: int, now_s: float) -> None:
        self._born_s, self._heard_s = now_s, dict.fromkeys(range(uavs), -math.inf)
        self._sightings: dict[str, dict[int, Sighting]] = {}  # the last at each gateway
        self._present: dict[int, list[str]] = {}
        self.totals: dict[str, PlayerTotals] = {}

    def hear(self, uav: int, viewers: Mapping[str, Viewer], now_s: float) -> None:
        self._heard_s[uav], self._present[uav] = now_s, []
        for sid, viewer in viewers.items():
            if sid not in self._sightings and not self._has_room():
                continue
            sightings = self._sightings.setdefault(sid, {})
            counted = self._counted(sightings.get(uav), viewer, now_s)
            sightings[uav] = Sighting(now_s, viewer)
            totals = self.totals.setdefault(sid, PlayerTotals())
            # The gateway that they have left goes on waiting for them, and that is no freezing.
            if _current(sightings) == uav:
                totals.count_time(counted, viewer.totals)
            totals.count_video(counted, viewer.totals)
            if viewer.present:
                self._present[uav].append(sid)

    def viewers(self, now_s: float) -> dict[str, Viewer]:
        """Those who are present at a gateway that is heard."""
        heard = (own for k, own in self._present.items() if now_s - self._heard_s[k] < SILENT_S)
        present = dict.fromkeys(sid for own in heard for sid in own if sid in self._sightings)
        return {sid: self._merged(sid) for sid in present}

    def finding(self, now_s: float) -> Finding:
        values = {f"uav_{k}": len(own) for k, own in sorted(self._present.items())}
        if silent := [f"uav_{k}" for k, s in self._heard_s.items() if now_s - s >= SILENT_S]:
            return WARN, f"none is heard on {', '.join(silent)}", values
        return OK, "all are heard", values

    def _counted(self, last: Sighting | None, viewer: Viewer, now_s: float) -> PlayerTotals:
        """The part of a gateway's totals that is not to be added."""
        if last is not None and last.viewer.visit == viewer.visit:
            return last.viewer.totals
        # What came before this began is of an earlier run, or is in the run folder already.
        return viewer.totals if now_s - viewer.began_ago_s < self._born_s else PlayerTotals()

    def _merged(self, sid: str) -> Viewer:
        """Their position is the last that they gave or withdrew, at whichever gateway."""
        sightings = self._sightings[sid]
        viewer = sightings[_current(sightings)].viewer._replace(totals=self.totals[sid])
        placings = [s for s in sightings.values() if not math.isnan(s.viewer.placed_ago_s)]
        if not placings:
            return viewer
        last = max(placings, key=lambda s: s.heard_s - s.viewer.placed_ago_s).viewer
        return viewer._replace(x_m=last.x_m, y_m=last.y_m)

    def _has_room(self) -> bool:
        """Strangers can make up ids, so those who never had any video make room."""
        if len(self._sightings) >= MOST_TOTALS:
            idle = next((sid for sid in self._sightings if not self.totals[sid].segments), None)
            if idle is None:
                return False
            del self._sightings[idle], self.totals[idle]
        return True


def _current(sightings: Mapping[int, Sighting]) -> int:
    return max(sightings, key=lambda k: sightings[k].heard_s - sightings[k].viewer.asked_ago_s)
