"""A folder of video for DASH and HLS, as `emuo video` writes it."""

import re
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from emuo_ros.model.errors import InputError

INDEX, DASH, HLS = "film.json", "manifest.mpd", "master.m3u8"
# Each has one spelling, so that a cache fetches it once.
_TRACK, _NUMBER = "(0|[1-9][0-9]{0,2})", "((?!0{5})[0-9]{5}|[1-9][0-9]{5,11})"
PLAYLIST = re.compile(rf"manifest\.mpd|master\.m3u8|media_{_TRACK}\.m3u8")
MEDIA = re.compile(rf"init-{_TRACK}\.m4s|chunk-{_TRACK}-{_NUMBER}\.m4s")


class Track(BaseModel, frozen=True):
    codecs: str
    mbps: float = Field(gt=0, allow_inf_nan=False)
    segments: int | None = Field(default=None, gt=0)  # live video has no end
    # A sound has none of these, and nor has a film of the first release.
    peak_mbps: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    width: int | None = None
    height: int | None = None


class Film(BaseModel, frozen=True):
    """Track n is in `init-n.m4s` and `chunk-n-00001.m4s` on. The sound's is after the rungs'."""

    format_version: Literal[1] = 1
    duration_s: float | None = Field(gt=0, allow_inf_nan=False)  # None for live video
    segment_s: float = Field(gt=0, allow_inf_nan=False)
    rungs: tuple[Track, ...] = Field(min_length=1)  # whose bitrates include the sound's
    sound: Track
    delay_s: float | None = Field(default=None, gt=0, allow_inf_nan=False)  # of live video

    @property
    def is_live(self) -> bool:
        return self.duration_s is None

    def rung_mbps(self, said_mbps: float) -> float:
        """Some players count the sound, and some the packaging. One that is on no rung is kept."""
        for rung in self.rungs:
            if 0.97 * (rung.mbps - self.sound.mbps) <= said_mbps <= 1.12 * rung.mbps:
                return rung.mbps
        return min(max(said_mbps, self.rungs[0].mbps), self.rungs[-1].mbps)


def read_film(folder: Path) -> Film:
    try:
        film = Film.model_validate_json((folder / INDEX).read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder / INDEX}: {error.strerror}; make a film with: emuo video"
        ) from None
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "it"
        raise InputError(
            f"{folder / INDEX} is not as emuo video writes it: {where}: {fault['msg']}"
        ) from None
    if film.is_live or not all(track.segments for track in (*film.rungs, film.sound)):
        raise InputError(f"{folder / INDEX} is not as emuo video writes it: it gives no length")
    return film


def is_link(video: str) -> bool:
    """In place of a film's folder, an aircraft may be given the gateway on the ground."""
    return video.startswith(("http://", "https://"))


def is_part_of_a_film(name: str) -> bool:
    return bool(name == INDEX or PLAYLIST.fullmatch(name) or MEDIA.fullmatch(name))
