"""What films and live video ask of ffmpeg alike: the ladder's pictures, its sound, and segments."""

import re
from typing import NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Video
from emuo_ros.web.libraries import OF_AN_ENCODER, require
from emuo_ros.web.video.film import DASH

SOUND_MBPS, LEAST_SOUND_MBPS = 0.048, 0.008
TEST_LINES, TEST_FPS = 180, 10
LEAST_FPS, MOST_FPS = 10, 60
LINES_AT_1_MBPS = 400  # on the shorter side, and as the root of the bitrate: the same bits a pixel
HDR = re.compile("smpte2084|arib-std-b67")  # PQ and HLG, as ffmpeg describes a stream
TO_SDR = (
    "zscale=t=linear:npl=203,format=gbrpf32le,zscale=p=bt709,tonemap=mobius:desat=0,"
    "zscale=t=bt709:m=bt709:r=tv"
)
AS_BT709 = "setparams=color_primaries=bt709:color_trc=bt709:colorspace=bt709:range=tv"


class Picturing(NamedTuple):
    """How a source's picture is taken."""

    fps: float
    is_hdr: bool = False
    is_test: bool = False  # a tiny picture, padded to the true bitrate
    is_live: bool = False  # in a fixed frame of 16:9, so that any source can follow any other


def command() -> list[str]:
    require(*OF_AN_ENCODER)
    from imageio_ffmpeg import get_ffmpeg_exe

    return [get_ffmpeg_exe(), "-hide_banner", "-nostdin"]


def sound_mbps_of(video: Video) -> float:
    sound_mbps = max(min(SOUND_MBPS, video.ladder_mbps[0] / 5), LEAST_SOUND_MBPS)
    if video.ladder_mbps[0] < 2 * sound_mbps:
        raise InputError(f"video.ladder_mbps: a film needs at least {2 * sound_mbps:g} Mb/s")
    return sound_mbps


def card_inputs(seconds: float | None = None) -> list[str]:
    """Inputs: a picture, and then a sound."""
    picture = f"testsrc2=size={TEST_LINES * 16 // 9}x{TEST_LINES}:rate={TEST_FPS}"
    picture += ",realtime" if seconds is None else f":duration={seconds}"
    return ["-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=220:beep_factor=4"]


def picture_options(video: Video, how: Picturing) -> list[str]:
    """From the first input. Each segment has a whole number of frames, so none drifts."""
    frames = max(round(min(max(how.fps, LEAST_FPS), MOST_FPS) * video.segment_s), 1)
    # A live source's filters start again when its size changes, and would then fill in from 0.
    start = "" if how.is_live else ":start_time=0"
    steps = ["bwdif=send_frame:deint=interlaced", f"fps={frames}/{video.segment_s}{start}"]
    # Made small first, since tone mapping takes long for each pixel.
    steps += [_fitted(_lines(video.ladder_mbps[-1], how), how), *([TO_SDR] if how.is_hdr else [])]
    steps += ["setsar=1", "scale=out_color_matrix=bt709:out_range=tv", "format=yuv420p", AS_BT709]
    rungs = range(len(video.ladder_mbps))
    graph = [f"[0:V:0]{','.join(steps)},split={len(rungs)}" + "".join(f"[in{n}]" for n in rungs)]
    options = ["-c:v", "libx264", "-g", str(frames), "-sc_threshold", "0"]
    x264 = ["stitchable=1", *(["nal-hrd=cbr", "filler=1"] if how.is_test else [])]
    options += [
        "-preset",
        "ultrafast" if how.is_test else "veryfast",
        "-x264-params",
        ":".join(x264),
    ]
    options += ["-tune", "zerolatency"] if how.is_live else []
    for n, rung_mbps in enumerate(video.ladder_mbps):
        bps, lines = round((rung_mbps - sound_mbps_of(video)) * 1e6), _lines(rung_mbps, how)
        frame = f",setsar=1,pad={_width(lines)}:{lines}:-1:-1" if how.is_live else ""
        graph.append(f"[in{n}]{_fitted(lines, how)}{frame}[out{n}]")
        options += ["-map", f"[out{n}]", f"-b:v:{n}", str(bps), f"-maxrate:v:{n}", str(bps)]
        options += [f"-bufsize:v:{n}", str(bps // 2 if how.is_test else bps)]
    return ["-filter_complex", ";".join(graph), *options]


def sound_options(video: Video, stream: str, padded: bool) -> list[str]:
    """One that is `padded` is cut to the picture's length."""
    options = ["-map", stream, "-c:a", "aac", "-b:a", str(round(sound_mbps_of(video) * 1e6))]
    options += ["-ac", "1", "-ar", "32000", "-af"]
    in_step = "aresample=async=1:first_pts=0"
    return [*options, f"{in_step},apad", "-shortest"] if padded else [*options, in_step]


def segment_options(video: Video, *more: str) -> list[str]:
    return [
        *("-map_metadata", "-1", "-f", "dash", "-seg_duration", str(video.segment_s)),
        *("-use_timeline", "0", "-init_seg_name", "init-$RepresentationID$.m4s"),
        *("-media_seg_name", "chunk-$RepresentationID$-$Number%05d$.m4s", *more, DASH),
    ]


def _lines(rung_mbps: float, how: Picturing) -> int:
    lines = LINES_AT_1_MBPS * rung_mbps**0.5 / (4 if how.is_test else 1)
    return 2 * int(min(max(lines, 16), 720 if how.is_live else 1e4) / 2)


def _width(lines: int) -> int:
    return 2 * round(lines * 8 / 9)


def _fitted(lines: int, how: Picturing) -> str:
    """With pixels as square as even sides allow. A film is made no larger than it is."""
    factor = f"min(1,{lines}/min(iw*sar,ih))"
    if how.is_live:
        factor = f"min({_width(lines)}/(iw*sar),{lines}/ih)"
    width, height = (f"'2*max(trunc({side}*{factor}/2+1e-6),1)'" for side in ("iw*sar", "ih"))
    return f"scale={width}:{height}"
