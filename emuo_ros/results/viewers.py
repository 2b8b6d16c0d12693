"""Each person's experience of a run, kept as running sums."""

import math
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.playback import play
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Delivery

SLOTS, SUPPLY, BUFFER, FROZEN, FREEZE, LONGEST, STALLS, STARTUP, STARTED = range(9)
VIEWER_COLUMNS = (
    "subscriber",
    "viewing_s",
    "frozen_s",
    "startup_delay_s",
    "stalls",
    "longest_freeze_s",
    "supply_ratio",
)


class Viewers:
    """A freeze is an unbroken time with an empty buffer. The first is the start-up delay if
    playback has not begun, and any other is a stall."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._column: dict[str, int] = {}
        self._everybody = np.zeros((9, 0))
        self._ids: tuple[str, ...] = ()
        self._present = np.zeros((9, 0))

    def preview(self, slot: Delivery) -> tuple[Floats, Floats]:
        """Each buffer at the slot's end and the time frozen in it, without counting the slot."""
        if slot.subscriber_ids != self._ids:
            self._follow(slot.subscriber_ids)
        return play(self._scenario, self._present[BUFFER], slot.rate_bps_hz, slot.bitrate_mbps)

    def add(self, slot: Delivery) -> None:
        buffer_s, frozen_s = self.preview(slot)
        now, slot_s = self._present, self._scenario.slot_s
        played = frozen_s < slot_s  # what there is plays first, so this ends any earlier freeze
        now[SLOTS] += 1
        now[SUPPLY] += slot.rate_bps_hz / slot.bitrate_mbps
        now[BUFFER] = buffer_s
        now[FROZEN] += frozen_s
        now[FREEZE][played] = 0
        now[STARTED][played] = 1
        now[STALLS] += now[STARTED] * ((frozen_s > 1e-9) & (now[FREEZE] == 0))
        now[STARTUP] += (1 - now[STARTED]) * frozen_s
        now[FREEZE] += frozen_s
        np.maximum(now[LONGEST], now[FREEZE], out=now[LONGEST])

    def table(self) -> dict[str, Any]:
        """VIEWER_COLUMNS for everybody who has appeared. A start-up delay that has not ended is the
        wait so far."""
        self._follow(self._ids)
        counted = self._everybody[SLOTS] > 0
        sums, scenario = self._everybody[:, counted], self._scenario
        values = (
            [who for who, column in self._column.items() if counted[column]],
            sums[SLOTS] * scenario.slot_s,
            sums[FROZEN],
            sums[STARTUP],
            sums[STALLS].astype(int),
            sums[LONGEST],
            sums[SUPPLY] * scenario.radio.bandwidth_mhz / sums[SLOTS],
        )
        return dict(zip(VIEWER_COLUMNS, values, strict=True))

    def _follow(self, ids: tuple[str, ...]) -> None:
        self._everybody[:, [self._column[who] for who in self._ids]] = self._present
        columns = [self._column.setdefault(who, len(self._column)) for who in ids]
        if (short := len(self._column) - self._everybody.shape[1]) > 0:
            room = math.ceil(short + len(self._column) / 2)
            self._everybody = np.pad(self._everybody, ((0, 0), (0, room)))
        self._ids, self._present = ids, np.ascontiguousarray(self._everybody[:, columns])
