"""One ffmpeg that makes the ladder of a live source, until the source stops."""

import asyncio
import contextlib
import ctypes
import os
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from signal import SIGKILL
from typing import NamedTuple

from emuo_ros.model.scenario import Video
from emuo_ros.web.video import ffmpeg
from emuo_ros.web.video.live.live_source import LiveSource

LOOK_S = 0.04
NICENESS, PR_SET_PDEATHSIG = 10, 1
ANALYSED_US = "1000000"  # of a source, before the first picture. It is all delay
PROTOCOLS = "file,crypto,tcp,udp,tls,rtp,srtp,srt,rist,rtmp,rtmps,http,https"
SILENT_SEGMENTS = 6  # with no segment for so long, ffmpeg is started again
ENDING_S = 1.0  # for one that has closed its output, before it is killed
PICTURE = re.compile(r"Stream #0:.*: Video: ")  # the first such line is of the input
ERROR = re.compile(r"\[(?:error|fatal)\] (.*)")
OF_THE_PLAYLIST = ("Impossible to open", "Error opening input file")  # the cause is on another line
HUNG_UP = "Error during demuxing"  # the source is lost, as when a sender has left

Segments = list[bytes | None]  # one for each track. The sound's is None if the source has none


class Signal(NamedTuple):
    """What ffmpeg must be told of a source before it starts, and finds out only after."""

    is_hdr: bool = False
    is_untimed: bool = False  # a web camera's JPEGs, which are timed as they arrive


class Encoder:
    """Each segment leaves the disk as soon as it is whole.

    It ends at once if the source's signal is not the expected one, and `signal` is then the true.
    """

    def __init__(
        self, source: LiveSource, video: Video, how: ffmpeg.Picturing, expected: Signal
    ) -> None:
        self._source, self._video, self._how = source, video, how._replace(is_hdr=expected.is_hdr)
        self.complaint, self.signal, self._pid = "", expected, 0
        self._is_source_lost = False

    async def run(self, take: Callable[[Segments], None]) -> None:
        with tempfile.TemporaryDirectory(prefix="emuo-live-") as scratch:
            process = await asyncio.create_subprocess_exec(
                *self._command(Path(scratch)),
                cwd=scratch,
                stdout=asyncio.subprocess.DEVNULL,
                stderr=asyncio.subprocess.PIPE,
                preexec_fn=_give_way(),
            )
            assert process.stderr is not None
            self._pid, reading = process.pid, asyncio.create_task(self._read(process.stderr))
            try:
                await self._collect(Path(scratch), reading, take)
            finally:
                reading.cancel()
                await asyncio.wait([reading])
                if process.stderr.at_eof():  # a kill would reap it behind asyncio's back
                    with contextlib.suppress(asyncio.TimeoutError):
                        await asyncio.wait_for(process.wait(), ENDING_S)
                with contextlib.suppress(ProcessLookupError):
                    process.kill()
                await process.communicate()

    def wanted_cpu_s(self) -> float:
        """The time that its threads have run, or have waited for a core."""
        total_ns = 0
        for path in Path(f"/proc/{self._pid}/task").glob("*/schedstat"):
            with contextlib.suppress(OSError):
                total_ns += sum(map(int, path.read_text().split()[:2]))
        return total_ns * 1e-9

    def _command(self, folder: Path) -> list[str]:
        inputs, sound = ffmpeg.card_inputs(), "1:a"
        if self._source.address:
            clock = ["-use_wallclock_as_timestamps", "1"] if self.signal.is_untimed else []
            inputs, sound = [*clock, *_inputs(self._source, folder)], "0:a:0?"
        return [
            *(*ffmpeg.command(), "-nostats", "-v", "level+info", *inputs),
            *ffmpeg.picture_options(self._video, self._how),
            *ffmpeg.sound_options(self._video, sound, padded=False),
            *ffmpeg.segment_options(self._video, "-window_size", "4"),
        ]

    async def _read(self, stderr: asyncio.StreamReader) -> None:
        """Until ffmpeg has ended, or must begin again for another signal."""
        found = None
        while line := (await stderr.readline()).decode(errors="replace"):
            if error := ERROR.search(line):
                self.complaint = self.complaint or self._complaint_of(error[1].strip())
                self._is_source_lost |= HUNG_UP in line
            if "BADSECRET" in line:  # from SRT's own library, which gives it no level
                self.complaint = "the sender's passphrase is not the listener's"
            if found is None and PICTURE.search(line):
                is_untimed = "Video: mjpeg" in line and self._source.address.startswith("http")
                found = Signal(bool(ffmpeg.HDR.search(line)), is_untimed)
                if found != self.signal:
                    self.signal = found
                    self.complaint = "it is opened again, for its kind of picture"
                    return

    def _complaint_of(self, error: str) -> str:
        if error.startswith(OF_THE_PLAYLIST):
            return ""
        if "matches no streams" in error:
            return "it has no picture"
        if self._source.listens and error.startswith(HUNG_UP):
            return "the sender has left"
        return self._source.without_secret(error)[:200]

    async def _collect(
        self, folder: Path, reading: asyncio.Task[None], take: Callable[[Segments], None]
    ) -> None:
        rungs, number, made_s = len(self._video.ladder_mbps), 1, time.monotonic()
        while not reading.done():
            await asyncio.sleep(LOOK_S)
            if self._is_source_lost:
                continue  # what ffmpeg writes now is as old as its timeout, of 5 s for SRT
            tracks = rungs + (folder / f"init-{rungs}.m4s").exists()
            paths = [folder / f"chunk-{track}-{number:05}.m4s" for track in range(rungs + 1)]
            # Sound that has stopped must not hold up the picture.
            is_overtaken = (folder / f"chunk-0-{number + 1:05}.m4s").exists()
            # The one that ffmpeg writes as it ends is cut short, so it must be seen to go on.
            goes_on = is_overtaken or (folder / f"chunk-0-{number + 1:05}.m4s.tmp").exists()
            if goes_on and all(
                path.exists() for path in paths[: rungs if is_overtaken else tracks]
            ):
                take([path.read_bytes() if path.exists() else None for path in paths])
                for path in paths:
                    path.unlink(missing_ok=True)
                number, made_s = number + 1, time.monotonic()
            elif self._source.listens and not (folder / "init-0.m4s").exists():
                made_s = time.monotonic()  # it waits for a sender
            elif time.monotonic() - made_s > SILENT_SEGMENTS * max(self._video.segment_s, 2):
                self.complaint = self.complaint or "no picture comes"
                return


def _inputs(source: LiveSource, folder: Path) -> list[str]:
    options = [*source.options, "-analyzeduration", ANALYSED_US]
    if not source.secret or source.gate:
        return [*options, "-i", source.address]
    # Anybody can list a command's arguments, so it goes in a playlist that only we can read.
    quoted = source.address.replace("'", r"'\''")
    (folder / "source").write_text(f"file '{quoted}'\noption analyzeduration {ANALYSED_US}\n")
    return [
        *options,
        "-f",
        "concat",
        "-safe",
        "0",
        "-protocol_whitelist",
        PROTOCOLS,
        "-i",
        "source",
    ]


def _give_way() -> Callable[[], None]:
    """For the child. It leaves the controller a core and the first claim on the rest."""
    prctl, cores = ctypes.CDLL(None).prctl, sorted(os.sched_getaffinity(0))

    def in_the_child() -> None:
        prctl(PR_SET_PDEATHSIG, SIGKILL)
        os.nice(NICENESS)
        os.sched_setaffinity(0, cores[1:] or cores)

    return in_the_child
