"""A radio's setting, which lapses unless it is renewed."""

import math
from typing import NamedTuple

from emuo_ros.model.scenario import Scenario


class Setting(NamedTuple):
    power_mw: float
    subscriber: str | None


class Radio:
    def __init__(self, scenario: Scenario) -> None:
        self._limits = scenario.radio
        self._idle = self._setting = Setting(self._limits.min_power_mw, None)
        self._from_s = self._until_s = -math.inf

    def command(self, power_mw: float, subscriber: str, now_s: float, until_s: float) -> None:
        """A power out of range is clipped, and one that is not a number is the minimum."""
        power_mw = min(max(self._idle.power_mw, power_mw), self._limits.max_power_mw)
        self._setting, self._from_s, self._until_s = (
            Setting(power_mw, subscriber or None),
            now_s,
            until_s,
        )

    def at(self, now_s: float) -> Setting:
        """Minimum power once the command has expired, or if the clock has gone back past it."""
        return self._setting if self._from_s <= now_s <= self._until_s else self._idle
