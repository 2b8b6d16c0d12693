"""Where a gateway's video comes from. A film's is a folder."""

import io
import math
import os
import stat
from abc import ABC, abstractmethod
from pathlib import Path
from typing import NamedTuple

from aiohttp import web

from emuo_ros.model.errors import InputError
from emuo_ros.model.findings import OK, Finding
from emuo_ros.web.video.film import DASH, HLS, MEDIA, Film, read_film
from emuo_ros.web.video.manifests import (
    WINDOW_S,
    live_manifest,
    live_playlist,
    master_playlist,
    stream_time_s,
)


class LiveEdge(NamedTuple):
    """The segments of a live stream that can be had."""

    oldest: int
    newest: int
    paused: bool  # the newest shows a notice in place of the source


class ChangedVideoError(Exception):
    """The store's `film` no longer holds, so its gateway must start again."""


class Store(ABC):
    film: Film
    edge: LiveEdge | None = None  # only of live video

    @abstractmethod
    async def open(self, name: str) -> io.IOBase:
        """A playlist or a segment, by a name that has the form of one. Raises `HTTPNotFound`."""

    async def prepare(self) -> None:  # noqa: B027
        """Until it has its `film`."""

    async def work(self) -> None:  # noqa: B027
        """For as long as it is served."""

    def require_readable(self) -> None:  # noqa: B027
        """Once the gateway has given up its privileges."""

    def finding(self) -> Finding:
        return OK, "it serves a film", {}


class FolderStore(Store):
    def __init__(self, folder: Path) -> None:
        self._folder, self.film = folder, read_film(folder)

    async def open(self, name: str) -> io.IOBase:
        """Only a plain file: a link might lead out of the folder."""
        try:
            descriptor = os.open(self._folder / name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        except OSError:
            raise web.HTTPNotFound from None
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            os.close(descriptor)
            raise web.HTTPNotFound
        return os.fdopen(descriptor, "rb", buffering=0)

    def require_readable(self) -> None:
        if not os.access(self._folder / DASH, os.R_OK):
            raise InputError(
                f"{self._folder}: the gateway's user cannot read it; put the film where all may,"
                " such as /srv/film, and run chmod -R a+rX on it"
            )


def window_of(film: Film) -> int:
    """How many segments of a live stream are kept."""
    return max(math.ceil(WINDOW_S / film.segment_s), 6)


def live_listing(name: str, film: Film, edge: LiveEdge) -> io.BytesIO:
    """One of a live stream's playlists, as of now."""
    assert not MEDIA.fullmatch(name)
    if name == DASH:
        return io.BytesIO(live_manifest(film, stream_time_s()).encode())
    if name == HLS:
        return io.BytesIO(master_playlist(film).encode())
    track = int(name.removeprefix("media_").removesuffix(".m3u8"))
    if track > len(film.rungs):
        raise web.HTTPNotFound
    # The oldest is left out, since it would be gone by the time that it is asked for.
    numbers = range(edge.oldest + 1, edge.newest + 1)
    return io.BytesIO(live_playlist(film, track, numbers).encode())
