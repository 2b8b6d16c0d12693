"""A gateway's store for live video. It keeps ffmpeg running, and says how the source is doing."""

import asyncio
import io
import time
from collections import deque

from aiohttp import web

from emuo_ros.model.errors import InputError
from emuo_ros.model.findings import ERROR, OK, WARN, Finding
from emuo_ros.model.scenario import Video
from emuo_ros.web.server import together
from emuo_ros.web.video import ffmpeg
from emuo_ros.web.video.film import MEDIA
from emuo_ros.web.video.live.encoder import LOOK_S, Encoder, Segments, Signal
from emuo_ros.web.video.live.live_source import LiveSource
from emuo_ros.web.video.live.notice import make_notice
from emuo_ros.web.video.live.rtmp_gate import RtmpGate
from emuo_ros.web.video.live.window import LiveWindow
from emuo_ros.web.video.manifests import stream_time_s
from emuo_ros.web.video.store import Store, live_listing

LIVE_FPS = 30
RETRY_S = 1.0
SOON = 3  # segments ahead of the newest, that a request waits for
JUDGED_SEGMENTS, LEAST_SPEED = 6, 0.85  # over so many, it must keep this share of real time
BUSY_SHARE = 0.7  # of its time on a core or waiting for one, above which it is the machine's fault


class LiveStore(Store):
    def __init__(self, source: LiveSource, video: Video) -> None:
        if stream_time_s() < 0:
            raise InputError("video_live: this computer's clock is years behind; set it")
        self._source, self._video = source, video
        self._how = ffmpeg.Picturing(LIVE_FPS, is_live=True)
        if not source.address:
            self._how = self._how._replace(fps=ffmpeg.TEST_FPS, is_test=True)
        self._notice = make_notice(video, self._how)
        self._window = LiveWindow(self._notice, stream_time_s())
        self.film, self.edge = self._notice.film, self._window.edge
        self._gate = RtmpGate(source.secret) if source.gate else None
        self._made = deque[tuple[float, float]](maxlen=JUDGED_SEGMENTS)  # when, and CPU wanted
        self._has_played, self._complaint = False, ""
        self._encoder = Encoder(source, video, self._how, Signal())

    async def prepare(self) -> None:
        if self._gate and self._source.gate:
            try:
                await self._gate.open(*self._source.gate)
            except OSError as error:
                raise InputError(
                    f"cannot listen on {self._source.name}: {error.strerror}"
                ) from None

    async def work(self) -> None:
        try:
            await together(self._keep_time(), self._keep_encoding())
        finally:
            if self._gate:
                self._gate.close()

    async def open(self, name: str) -> io.IOBase:
        assert self.edge is not None
        if not (media := MEDIA.fullmatch(name)):
            return live_listing(name, self.film, self.edge)
        track, number = int(media[1] or media[2]), int(media[3] or 0)
        if track >= len(self._notice.inits):
            raise web.HTTPNotFound
        while self.edge.newest < number <= self.edge.newest + SOON:
            await asyncio.sleep(LOOK_S)
        if not (
            data := self._notice.inits[track] if media[1] else self._window.segment(track, number)
        ):
            raise web.HTTPNotFound
        return io.BytesIO(data)

    def finding(self) -> Finding:
        name, made, segment_s = self._source.name, self._made, self._video.segment_s
        values = {"wrong stream keys": self._gate.refused} if self._gate else {}
        is_busy = bool(made) and self._is_busy()
        if not made or (time.monotonic() - made[-1][0] > 3 * segment_s and not is_busy):
            cause = self._encoder.complaint or self._complaint
            if self._gate and self._gate.has_refused:
                cause = "a sender gave the wrong stream key"
            words = f"{name} has stopped" if self._has_played else f"waiting for {name}"
            return (
                ERROR if self._has_played else WARN,
                f"{words}: {cause}" if cause else words,
                values,
            )
        took_s = made[-1][0] - made[0][0]
        if is_busy:  # or else a silence is a cut, and is soon named as one
            took_s = max(took_s, time.monotonic() - segment_s - made[0][0])
        speed = (len(made) - 1) * segment_s / max(took_s, 1e-9)
        if took_s > 3 * segment_s and speed < LEAST_SPEED:
            cause = f"{name} stutters"
            if is_busy:
                cause = "this computer is too slow to encode it; shorten video.ladder_mbps"
            return ERROR, f"the video comes at {speed:.0%} of real time, since {cause}", values
        return OK, f"{name} is live", values

    def _is_busy(self) -> bool:
        since_s, wanted_s = self._made[0]
        return self._encoder.wanted_cpu_s() - wanted_s > BUSY_SHARE * (time.monotonic() - since_s)

    async def _keep_time(self) -> None:
        while True:
            self._window.fill(stream_time_s())
            self.edge = self._window.edge
            await asyncio.sleep(LOOK_S)

    async def _keep_encoding(self) -> None:
        while True:
            source = self._source
            if self._gate:
                source = source._replace(address=self._gate.next_inner_address())
            self._encoder = Encoder(source, self._video, self._how, self._encoder.signal)
            try:
                await self._encoder.run(self._take)
                self._complaint = self._encoder.complaint
            except OSError as error:
                self._complaint = str(error)
            self._made.clear()
            await asyncio.sleep(RETRY_S)

    def _take(self, segments: Segments) -> None:
        if self._gate is None or self._gate.has_admitted:
            self._window.add(segments, stream_time_s())
            self.edge, self._has_played = self._window.edge, True
            self._encoder.complaint = self._complaint = ""
            self._made.append((time.monotonic(), self._encoder.wanted_cpu_s()))
