"""Turns a file, or a test picture, into a film on the scenario's ladder."""

import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Video
from emuo_ros.web.video import ffmpeg
from emuo_ros.web.video.film import DASH, HLS, INDEX, Film, Track, is_part_of_a_film, read_film
from emuo_ros.web.video.manifests import master_playlist

USUAL_FPS = 30
SHORT_S, SHORT_SHARE = 1.5, 0.02  # a film that lacks more than both of its file's length is cut


class Source(NamedTuple):
    inputs: list[str]  # for ffmpeg
    sound: str  # which of their streams
    duration_s: float  # 0 if the file does not say
    how: ffmpeg.Picturing


def make_film(
    file: Path | None,
    folder: Path,
    video: Video,
    seconds: float,
    overwrite: bool = False,
    show: Callable[[int, int], None] = lambda *_: None,
    warn: Callable[[str], None] = lambda _: None,
) -> Film:
    """`seconds` is the length of a test film. An earlier film stays until the new one is whole."""
    source = _probed(file) if file else _test_card(seconds)
    earlier = _earlier_film(folder, file, overwrite)
    options = [*source.inputs, *ffmpeg.picture_options(video, source.how)]
    options += ffmpeg.sound_options(video, source.sound, padded=True)
    sets = "id=0,streams=v id=1,streams=a"
    options += ffmpeg.segment_options(video, "-hls_playlist", "1", "-adaptation_sets", sets)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        done_s, complaint = _encode(options, Path(scratch), source, show, file)
        film = _described(Path(scratch), video, done_s, file)
        if source.duration_s - done_s > max(SHORT_S, SHORT_SHARE * source.duration_s):
            length = f"{done_s:.0f} s of its {source.duration_s:.0f} s"
            warn(f"{file} has a picture for only {length}, so it may be cut short. {complaint}")
        elif complaint:
            warn(f"{file} may be damaged. {complaint}")
        (Path(scratch) / HLS).write_text(master_playlist(film))
        (Path(scratch) / INDEX).write_text(film.model_dump_json(indent=1) + "\n")
        for path in earlier:
            path.unlink()
        for path in sorted(Path(scratch).iterdir(), key=lambda path: path.name == INDEX):
            path.rename(folder / path.name)
    return film


def _earlier_film(folder: Path, file: Path | None, overwrite: bool) -> list[Path]:
    earlier = [p for p in folder.iterdir() if is_part_of_a_film(p.name)] if folder.is_dir() else []
    if earlier and not (folder / INDEX).exists():
        raise InputError(f"{earlier[0]} is in the way, and is not ours; choose another folder")
    if earlier:
        _refuse_strangers(read_film(folder), earlier)
    if file and file.resolve() in map(Path.resolve, earlier):
        raise InputError(f"{file} would be replaced by its own film; choose another folder")
    if earlier and not overwrite:
        raise InputError(
            f"{folder} already holds a film; choose another folder, or pass --overwrite"
        )
    return earlier


def _refuse_strangers(film: Film, paths: list[Path]) -> None:
    """A file that the film does not have is somebody else's."""
    tracks = (*film.rungs, film.sound)
    for path in paths:
        track, segment, *_ = *map(int, re.findall(r"\d+", path.stem)), 0, 0
        if path.is_symlink() or track >= len(tracks) or segment > (tracks[track].segments or 0):
            raise InputError(f"{path} is in the way, and is not ours; choose another folder")


def _test_card(seconds: float) -> Source:
    how = ffmpeg.Picturing(ffmpeg.TEST_FPS, is_test=True)
    return Source(ffmpeg.card_inputs(seconds), "1:a", seconds, how)


def _probed(file: Path) -> Source:
    """A film always has sound, if only silence: dash.js obeys a ceiling only then."""
    if not file.is_file():
        raise InputError(f"{file}: there is no such file")
    # A playlist may name addresses, and only files are to be read.
    inputs = ["-protocol_whitelist", "file", "-i", f"file:{file.resolve()}"]
    said = subprocess.run([*ffmpeg.command(), *inputs], capture_output=True, check=False).stderr
    about = said.decode(errors="replace")
    streams = re.findall(r"^ +Stream #0:.*?: (Video|Audio): (.*)", about, re.MULTILINE)
    pictures = [rest for kind, rest in streams if kind == "Video" and "attached pic" not in rest]
    if not pictures:
        raise InputError(f"{file}: ffmpeg finds no video in it")
    length = re.search(r"^ +Duration: (\d+):(\d+):([\d.]+)", about, re.MULTILINE)
    hours, minutes, seconds = map(float, length.groups()) if length else (0, 0, 0)
    duration_s = 3600 * hours + 60 * minutes + seconds
    fps = re.search(r"([0-9.]+) (?:fps|tbr)", pictures[0])
    how = ffmpeg.Picturing(
        float(fps[1]) if fps else USUAL_FPS, bool(ffmpeg.HDR.search(pictures[0]))
    )
    if any(kind == "Audio" for kind, _ in streams):
        return Source(inputs, "0:a:0", duration_s, how)
    return Source([*inputs, "-f", "lavfi", "-i", "anullsrc"], "1:a", duration_s, how)


def _encode(
    options: list[str],
    folder: Path,
    source: Source,
    show: Callable[[int, int], None],
    file: Path | None,
) -> tuple[float, str]:
    """Returns how many seconds were written, and any complaint of ffmpeg's."""
    command, done_s = [*ffmpeg.command(), "-v", "error", "-progress", "pipe:1", *options], 0.0
    with (
        tempfile.TemporaryFile("w+", errors="replace") as errors,
        subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process,
    ):
        try:
            for line in process.stdout or ():
                if time := re.fullmatch(r"out_time_us=(\d+)\n", line):
                    done_s = int(time[1]) / 1e6
                    show(round(done_s), round(max(source.duration_s, done_s)))
        except BaseException:
            process.kill()
            raise
        process.wait()
        errors.seek(0)
        complaint = re.sub(r"\[.* @ 0x\w+\] ", "", errors.readline().strip())
    if process.returncode:
        raise InputError(f"{file or 'the test film'}: ffmpeg failed: {complaint}")
    return done_s, complaint and f"ffmpeg says: {complaint}"


def tracks_in(folder: Path, video: Video) -> list[Track]:
    """The rungs and then the sound, as ffmpeg's manifest in that folder has them."""
    found = ElementTree.parse(folder / DASH).findall(".//{*}Representation")
    return [
        Track.model_validate(
            {name: one.get(name) for name in ("codecs", "width", "height")} | {"mbps": mbps}
        )
        for one, mbps in zip(found, (*video.ladder_mbps, ffmpeg.sound_mbps_of(video)), strict=False)
    ]


def _described(folder: Path, video: Video, done_s: float, file: Path | None) -> Film:
    tracks = tracks_in(folder, video)
    sizes = [
        [p.stat().st_size for p in sorted(folder.glob(f"chunk-{n}-*"))] for n in range(len(tracks))
    ]
    if len(tracks) <= len(video.ladder_mbps) or not all(sizes) or not done_s:
        raise InputError(f"{file or '--seconds'}: this is too short to make a film")

    def peak_mbps(track: int) -> float:
        """As RFC 8216 has it: of any segment that is at least half as long as the rest."""
        lengths_s = re.findall(r"#EXTINF:([0-9.]+)", (folder / f"media_{track}.m3u8").read_text())
        pairs = zip(sizes[track], map(float, lengths_s), strict=False)
        return max(8e-6 * size / max(length_s, video.segment_s / 2) for size, length_s in pairs)

    *rungs, sound = (
        t.model_copy(update={"segments": len(own)}) for t, own in zip(tracks, sizes, strict=True)
    )
    peaks = ({"peak_mbps": peak_mbps(n) + peak_mbps(len(rungs))} for n in range(len(rungs)))
    rungs = [rung.model_copy(update=peak) for rung, peak in zip(rungs, peaks, strict=True)]
    return Film(duration_s=done_s, segment_s=video.segment_s, rungs=tuple(rungs), sound=sound)
