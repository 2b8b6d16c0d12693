"""Gives the driver's scheduler the plan's shares, where it has one that takes them."""

import math
from collections.abc import Mapping

from emuo_ros.access_point.hostapd_replies import Station
from emuo_ros.access_point.iw import Iw
from emuo_ros.access_point.radio_error import RadioError
from emuo_ros.model.findings import OK, WARN, Finding

USUAL_WEIGHT = 256  # the kernel's default, which the mean share gets
LEAST_WEIGHT, MOST_WEIGHT = 16, 4096
WORTH_A_CHANGE = 1.2  # as a ratio, since each change starts a process
MOST_CHANGES = 20  # in one step


class AirtimeWeights:
    def __init__(self, iw: Iw) -> None:
        self._iw = iw
        self._is_possible: bool | None = None  # None until the driver has been asked
        self._given: dict[str, tuple[float, int]] = {}  # when, and what

    def step(
        self, now_s: float, active: Mapping[str, Station], shares: Mapping[str, float]
    ) -> Finding:
        """`shares` are of active stations."""
        if self._is_possible is None:
            self._is_possible = self._iw.phy().has_airtime_weights
        if not self._is_possible:
            return (
                WARN,
                "its driver takes no airtime weights, so only a gateway keeps the shares",
                {},
            )
        # A phone that joins again has the default again. A whole second may be rounded off.
        self._given = {
            mac: (given_s, weight)
            for mac, (given_s, weight) in self._given.items()
            if mac in active and not active[mac].connected_s < now_s - given_s - 1
        }
        try:
            for mac, weight in self._changes(shares)[:MOST_CHANGES]:
                self._iw.set_airtime_weight(mac, weight)
                self._given[mac] = now_s, weight
        except RadioError as error:
            return WARN, f"it could not set an airtime weight: {error}", {}
        return OK, "the driver has the plan's shares", {}

    def _changes(self, shares: Mapping[str, float]) -> list[tuple[str, int]]:
        """Those that are worth making, the greatest first."""
        mean_share, changes = math.fsum(shares.values()) / max(len(shares), 1), []
        for mac, share in shares.items():
            weight = round(USUAL_WEIGHT * share / mean_share) if mean_share else USUAL_WEIGHT
            weight = min(max(weight, LEAST_WEIGHT), MOST_WEIGHT)
            _, given = self._given.get(mac, (0.0, USUAL_WEIGHT))
            changes.append((max(weight / given, given / weight), mac, weight))
        worthwhile = sorted((c for c in changes if c[0] >= WORTH_A_CHANGE), reverse=True)
        return [(mac, weight) for _, mac, weight in worthwhile]
