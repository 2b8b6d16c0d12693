"""The last half minute of a live stream, in memory. It goes on by the clock, source or none."""

import math
from collections import deque

from emuo_ros.web.video.live.encoder import Segments
from emuo_ros.web.video.live.fragments import shifted, start_ticks, timescale_of
from emuo_ros.web.video.live.notice import Notice
from emuo_ros.web.video.store import LiveEdge, window_of

# A source's segment may come this share of its length after its time. A player that goes by the
# clock waits for it meanwhile.
LATE_SHARE = 0.5
SPARE_SHARE = 0.25  # of a segment, which a source has in hand for its jitter as it begins
MOST_EARLY = 1  # segments. What is earlier still is dropped, or the delay would grow


class LiveWindow:
    """Segment n is due at n times `segment_s`, as `manifests` has it."""

    def __init__(self, notice: Notice, now_s: float) -> None:
        self._notice, self._segment_s = notice, notice.film.segment_s
        self._timescales = list(map(timescale_of, notice.inits))
        self._kept = deque[list[bytes]](maxlen=window_of(notice.film))
        self._newest, self._paused = 0, True
        self.fill(now_s)

    @property
    def edge(self) -> LiveEdge:
        return LiveEdge(self._newest - len(self._kept) + 1, self._newest, self._paused)

    def segment(self, track: int, number: int) -> bytes | None:
        back = self._newest - number
        return self._kept[-1 - back][track] if 0 <= back < len(self._kept) else None

    def add(self, segments: Segments, now_s: float) -> None:
        self.fill(now_s)
        if self._paused:
            self.fill(now_s + SPARE_SHARE * self._segment_s)
        if self._newest < self._due(now_s) + MOST_EARLY:
            self._append(segments, paused=False)

    def fill(self, now_s: float) -> None:
        """With the notice, for each segment that is too late."""
        due, most = self._due(now_s - LATE_SHARE * self._segment_s), self._kept.maxlen or 0
        if abs(due - self._newest) > most:  # at the start, or the clock was set
            self._kept.clear()
            self._newest = due - most
        while self._newest < due:
            self._append([None] * len(self._timescales), paused=True)

    def _due(self, now_s: float) -> int:
        return math.floor(now_s / self._segment_s)

    def _append(self, segments: Segments, paused: bool) -> None:
        """Sound moves by as much as its picture, so that the two stay in step."""
        start_s, moved = self._newest * self._segment_s, []
        for track, own in enumerate(segments):
            source = segments if own else self._notice.segments
            picture, segment = source[0], source[track]
            assert picture and segment
            by_s = start_s - start_ticks(picture) / self._timescales[0]
            moved.append(shifted(segment, round(by_s * self._timescales[track])))
        self._kept.append(moved)
        self._newest, self._paused = self._newest + 1, paused
