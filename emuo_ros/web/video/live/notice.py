"""The picture that stands in for a source that has stopped. It also fixes the stream's tracks."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Video
from emuo_ros.web.video import ffmpeg
from emuo_ros.web.video.encoding import tracks_in
from emuo_ros.web.video.film import Film

WORDS = "The live picture has stopped.\nIt will go on by itself."


class Notice(NamedTuple):
    film: Film
    inits: list[bytes]  # for each track
    segments: list[bytes]


def make_notice(video: Video, how: ffmpeg.Picturing) -> Notice:
    """It is encoded as the source will be, so that one initialisation segment serves both."""
    with tempfile.TemporaryDirectory(prefix="emuo-live-") as scratch:
        folder = Path(scratch)
        _draw(folder / "notice.png")
        still = f"loop=loop=-1:size=1,trim=duration={2 * video.segment_s}"
        inputs = ["-f", "lavfi", "-i", f"movie=notice.png,{still}", "-f", "lavfi", "-i", "anullsrc"]
        options = [*ffmpeg.picture_options(video, how), *ffmpeg.sound_options(video, "1:a", True)]
        command = [
            *ffmpeg.command(),
            "-v",
            "error",
            *inputs,
            *options,
            *ffmpeg.segment_options(video),
        ]
        done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        if done.returncode:
            raise InputError(
                f"video_live: ffmpeg failed: {done.stderr.decode(errors='replace')[:200]}"
            )
        *rungs, sound = tracks_in(folder, video)
        # No segment exceeds its bitrate by more than the encoder's buffer, which is of one second.
        peak = 1 + (0.5 if how.is_test else 1) / video.segment_s
        rungs = [rung.model_copy(update={"peak_mbps": peak * rung.mbps}) for rung in rungs]
        film = Film(
            duration_s=None,
            segment_s=video.segment_s,
            rungs=tuple(rungs),
            sound=sound,
            delay_s=video.live_delay_s,
        )
        tracks = range(len(rungs) + 1)
        return Notice(
            film,
            [(folder / f"init-{n}.m4s").read_bytes() for n in tracks],
            [(folder / f"chunk-{n}-00001.m4s").read_bytes() for n in tracks],
        )


def _draw(path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12.8, 7.2), facecolor="#12171f")
    figure.text(
        0.5, 0.5, WORDS, color="#e8ecf2", size=48, ha="center", va="center", linespacing=1.5
    )
    figure.savefig(path, dpi=100)
