"""One real viewer: what they have said, what is believed of it, and what they have gone through."""

import contextlib
import dataclasses
import math
import secrets
from collections.abc import Callable, Iterator

from emuo_ros.model.scenario import Scenario
from emuo_ros.results.real_players import PlayerTotals
from emuo_ros.web.video.cmcd import Cmcd
from emuo_ros.web.video.film import Film
from emuo_ros.web.video.viewer import Viewer

JOG_MPS = 3.0
CAPACITY_S = (4.0, 600.0)
SILENCE_S = 6.0  # a report after such a gap may have been on its way for all of it
PRESENT_S = 30.0
IDLE_SEGMENTS = 5  # a player that is heard, and has asked for no video in so many, wants none
RESTED_S = 15.0  # in all, with its buffer near the fullest that it has been
TRUSTED_S = 120.0  # of video, that may be offered to somebody who says that none arrives


class Session:
    """Times are those of a monotonic clock. Call `advance` before anything else at a new time."""

    def __init__(self, scenario: Scenario, film: Film, totals: PlayerTotals, now_s: float) -> None:
        self._scenario, self._film, self.totals = scenario, film, totals
        self.address, self.downloads, self.heard_s, self._now_s = "", 0, now_s, now_s
        self.xy_m: complex | None = None
        self.bitrate_mbps = film.rungs[0].mbps
        self._said_m = self._last_m = 0j
        self._roam_m = self._most_roam_m = math.hypot(scenario.area.width_m, scenario.area.height_m)
        self._buffer_s = self._reported_s = self._declared_s = math.nan
        self._fullest_s = self._rested_s = self._said_s = self._doubt_s = 0.0
        self._rung: int | None = None
        self._placed, self._placed_s = False, math.nan  # withdrawing a position sets only the time
        self._wanted_s, self._is_idle = now_s, False
        self.asked_s, self._began_s, self._visit = now_s, now_s, secrets.randbits(32)

    @property
    def is_present(self) -> bool:
        """Whether it wants video. One whose film has ended or is paused does not."""
        is_recent = self._now_s - self._wanted_s < PRESENT_S
        return bool(self.downloads) or (is_recent and not self._is_idle)

    @property
    def buffer_s(self) -> float:
        """As last reported, with what has come and been played since. NaN until something has."""
        if self._doubt_s > TRUSTED_S:
            return max(self._buffer_s, min(self._doubt_s - TRUSTED_S, self.capacity_s))
        return self._buffer_s

    @property
    def capacity_s(self) -> float:
        """No stock player declares it. One that rests has shown how much it wants to hold."""
        most_s = self._film.delay_s or CAPACITY_S[1]
        if not math.isnan(self._declared_s):
            return min(self._declared_s, most_s)
        shown = self._fullest_s >= CAPACITY_S[0] and self._rested_s > RESTED_S
        learnt_s = self._fullest_s + self._film.segment_s
        return min(learnt_s if shown else max(learnt_s, self._scenario.video.buffer_s), most_s)

    def advance(self, now_s: float) -> None:
        passed_s, self._now_s = max(now_s - self._now_s, 0.0), now_s
        if self.downloads or (self._buffer_s > 0 and now_s - self.heard_s < PRESENT_S):
            self.totals.viewing_s += passed_s
        dry_s = passed_s - self._buffer_s if self._buffer_s >= 0 else passed_s
        if self.downloads and dry_s > 0:
            self.totals.freeze(dry_s, began=self._buffer_s > 0)
        if not self.downloads and self._buffer_s > self._fullest_s - 2 * self._film.segment_s:
            self._rested_s += passed_s
        if self._buffer_s > 0:
            self._buffer_s = max(self._buffer_s - passed_s, 0.0)
        self._roam_m = min(self._roam_m + JOG_MPS * passed_s, self._most_roam_m)
        self._walk()

    def place(self, xy_m: complex | None) -> None:
        """One may jump across the area once, and after that moves no faster than a jog."""
        self._placed_s = self._now_s
        if xy_m is None:
            self.xy_m = None
            return
        self._said_m, self.xy_m = xy_m, self._last_m if self._placed else xy_m
        self._placed = True
        self._walk()

    def hear(self, said: Cmcd) -> None:
        if said.capacity_s:
            self._declared_s = min(max(said.capacity_s, CAPACITY_S[0]), CAPACITY_S[1])
        if said.bitrate_mbps:
            self.bitrate_mbps = self._film.rung_mbps(said.bitrate_mbps)
        if said.buffer_s is not None:
            self._hear_buffer(min(said.buffer_s, CAPACITY_S[1]))
        if said.startup_s is not None:  # CMCD has it sent only once
            self.totals.startup_delay_s = said.startup_s
        if said.stalled_s is not None:
            self.totals.take_report(self.totals.startup_delay_s, said.stalled_s, said.stalls)
        self._is_idle |= said.has_stopped

    def hear_whether_playing(self, playing: bool | None) -> None:
        """From a request that is not for video. Its link is up, so it could have asked for some."""
        unasked_s = self._now_s - self._wanted_s
        self._is_idle |= playing is False or unasked_s > IDLE_SEGMENTS * self._film.segment_s

    def wants(self) -> None:
        """It asks for video."""
        self._wanted_s, self._is_idle = self._now_s, False

    @contextlib.contextmanager
    def downloading(self, clock: Callable[[], float]) -> Iterator[None]:
        self.downloads, began_s = self.downloads + 1, self._now_s
        try:
            yield
        finally:
            self.advance(clock())
            self.downloads, self.heard_s = self.downloads - 1, self._now_s
            self._wanted_s = min(self._wanted_s + self._now_s - began_s, self._now_s)

    def received(self, rung: int, is_last: bool = False) -> None:
        """A whole segment of the picture has been sent."""
        self._is_idle |= is_last
        self.totals.count_segment(self._film.rungs[rung].mbps, self._rung not in (None, rung))
        self._rung, held_s = rung, self._buffer_s if self._buffer_s > 0 else 0.0
        self._buffer_s = min(held_s + self._film.segment_s, self.capacity_s)

    def offered(self, mbit: float, passed_s: float) -> None:
        """On the paper's radio an empty buffer commands a whole UAV, so that claim is checked.

        Whoever is offered over twice the top bitrate, and stays hungry, is taken to have had it.
        """
        hungry = self._buffer_s < self.capacity_s / 2
        video_s = hungry * mbit / self._film.rungs[-1].mbps
        self._doubt_s = min(max(self._doubt_s + video_s - 2 * passed_s, 0), 3 * TRUSTED_S)

    def as_viewer(self, airtime_used: float) -> Viewer:
        xy_m = complex(math.nan, math.nan) if self.xy_m is None else self.xy_m
        return Viewer(
            address=self.address,
            present=self.is_present,
            asked_ago_s=self._now_s - self.asked_s,
            placed_ago_s=self._now_s - self._placed_s,
            x_m=xy_m.real,
            y_m=xy_m.imag,
            bitrate_mbps=self.bitrate_mbps,
            buffer_s=float(self.buffer_s),
            capacity_s=float(self.capacity_s),
            airtime_used=airtime_used,
            visit=self._visit,
            began_ago_s=self._now_s - self._began_s,
            totals=dataclasses.replace(self.totals),
        )

    def _hear_buffer(self, said_s: float) -> None:
        # CMCD has no time. A request that waited out a gap still tells of the buffer before it.
        late = self._now_s - self._reported_s > SILENCE_S
        slack_s = 2 * self._film.segment_s
        if late and self._buffer_s + slack_s < said_s <= self._said_s + slack_s:
            self._said_s = said_s
        else:
            self._buffer_s = self._said_s = said_s
        self._reported_s = self._now_s
        if said_s > self._fullest_s + self._film.segment_s / 2:
            self._rested_s = 0.0
        self._fullest_s = max(self._fullest_s, said_s)

    def _walk(self) -> None:
        if self.xy_m is not None:
            way_m = self._said_m - self.xy_m
            step_m = min(abs(way_m), self._roam_m)
            self.xy_m = self._last_m = self.xy_m + way_m * step_m / (abs(way_m) or 1)
            self._roam_m -= step_m
