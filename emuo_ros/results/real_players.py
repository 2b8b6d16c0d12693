"""`players.csv`: what real players went through, as the video gateway measured it."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from emuo_ros.model.errors import InputError
from emuo_ros.results.files import write_table
from emuo_ros.results.run_format import PLAYERS, from_cell

HEADER = (
    *("subscriber", "viewing_s", "startup_delay_s", "stalled_s", "stalls"),
    *("segments", "switches", "typical_mbps", "measured_by"),
)


@dataclass
class PlayerTotals:
    viewing_s: float = 0.0
    startup_delay_s: float = 0.0
    stalled_s: float = 0.0  # after the start
    stalls: float = 0.0
    segments: float = 0.0
    switches: float = 0.0
    log_mbps: float = 0.0  # the sum over the segments
    measured_by: str = "gateway"  # the freezing: from its buffer reports, or by the "player" itself

    @property
    def frozen_s(self) -> float:
        return self.startup_delay_s + self.stalled_s

    @property
    def typical_mbps(self) -> float:
        return math.exp(self.log_mbps / self.segments) if self.segments else math.nan

    def add(self, earlier: "PlayerTotals") -> None:
        """What was stored before a restart. A player's own account of its freezing is whole."""
        if self.measured_by != "player":
            if earlier.segments:  # the wait since then was a stall
                self.stalled_s, self.startup_delay_s = self.frozen_s, 0.0
            self.startup_delay_s += earlier.startup_delay_s
            self.stalled_s = self.stalled_s + earlier.stalled_s
            self.stalls = self.stalls + earlier.stalls
            self.measured_by = earlier.measured_by
        for name in ("viewing_s", "segments", "switches", "log_mbps"):
            setattr(self, name, getattr(self, name) + getattr(earlier, name))

    def count_video(self, before: "PlayerTotals", now: "PlayerTotals") -> None:
        """What one of several gateways has sent, between two of its reports."""
        self.segments += now.segments - before.segments
        self.switches += now.switches - before.switches
        self.log_mbps += now.log_mbps - before.log_mbps

    def count_time(self, before: "PlayerTotals", now: "PlayerTotals") -> None:
        """Likewise for the time that it has seen. Call it first, so that start-up is no stall."""
        self.viewing_s += now.viewing_s - before.viewing_s
        if now.measured_by == "player":
            self.take_report(now.startup_delay_s, now.stalled_s, now.stalls)
        else:
            self.freeze(now.frozen_s - before.frozen_s, began=False)
            self.stalls += now.stalls - before.stalls

    def freeze(self, duration_s: float, began: bool) -> None:
        if self.segments:
            self.stalled_s, self.stalls = self.stalled_s + duration_s, self.stalls + began
        else:
            self.startup_delay_s += duration_s

    def take_report(self, startup_s: float, stalled_s: float, stalls: float | None) -> None:
        self.startup_delay_s, self.stalled_s, self.measured_by = startup_s, stalled_s, "player"
        self.stalls = self.stalls if stalls is None else stalls
        self.viewing_s = max(self.viewing_s, self.frozen_s)

    def count_segment(self, mbps: float, switched: bool) -> None:
        self.segments, self.switches = self.segments + 1, self.switches + switched
        self.log_mbps += math.log(mbps)


def write_players(folder: Path, players: Mapping[str, PlayerTotals]) -> None:
    """Those who have asked for any video."""
    rows = [
        (sid, *(_cell(name, getattr(totals, name)) for name in HEADER[1:-1]), totals.measured_by)
        for sid, totals in players.items()
        if totals.segments or totals.frozen_s
    ]
    if rows:
        write_table(folder / PLAYERS, HEADER, rows)


def _cell(name: str, value: float) -> float:
    return round(value) if name in ("stalls", "segments", "switches") else round(value, 6)


def read_players(folder: Path) -> dict[str, PlayerTotals]:
    """Nobody, for a run that had no real viewers."""
    try:
        with (folder / PLAYERS).open(encoding="utf-8-sig", newline="") as file:
            return {from_cell(row["subscriber"]): _totals(row) for row in csv.DictReader(file)}
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, csv.Error) as error:
        raise InputError(
            f"{folder / PLAYERS}: this is not the CSV that a run writes: {error!r}"
        ) from None


def _totals(row: dict[str, str]) -> PlayerTotals:
    numbers = {name: float(row[name]) for name in HEADER[1:-2]}
    log_mbps = numbers["segments"] * math.log(float(row["typical_mbps"] or 1))
    return PlayerTotals(**numbers, log_mbps=log_mbps, measured_by=row["measured_by"])
