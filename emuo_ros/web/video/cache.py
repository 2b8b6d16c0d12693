"""A gateway's store on an aircraft, which fetches each segment once from the one on the ground."""

import asyncio
import io
import json
import shutil
import tempfile

import aiohttp
from aiohttp import web
from pydantic import TypeAdapter

from emuo_ros.model.findings import OK, WARN, Finding
from emuo_ros.web.quotas import RefusedError
from emuo_ros.web.video.film import MEDIA, PLAYLIST, Film
from emuo_ros.web.video.ring_file import RingFile
from emuo_ros.web.video.store import ChangedVideoError, LiveEdge, Store, live_listing, window_of

MOST_FETCHES = 4  # at once, so that requests which were given up leave no queue behind
LARGEST_BYTES = 64 << 20  # of one answer
SILENCE_S, RETRY_S = 15.0, 1.0
LIVE_WINDOWS, FILM_SLACK = 3, 1.5  # how much it keeps, by the ladder's bitrates
EDGE = TypeAdapter(LiveEdge)
UNREACHED = "the video cannot be fetched from the ground just now"


class CacheStore(Store):
    """It follows no redirect and uses no proxy, so it reaches `link` and nothing else."""

    def __init__(self, link: str, uav: int) -> None:
        self._link, self._uav = link.rstrip("/"), uav
        self._edition, self._trouble, self.fetched_bytes = "", "it has not been heard yet", 0
        self._ring: RingFile | None = None
        self._fetches: dict[str, asyncio.Task[None]] = {}
        self._turns, self._news = asyncio.Semaphore(MOST_FETCHES), asyncio.Condition()
        self._session: aiohttp.ClientSession | None = None

    async def prepare(self) -> None:
        timeout = aiohttp.ClientTimeout(sock_connect=SILENCE_S, sock_read=SILENCE_S)
        self._session = aiohttp.ClientSession(timeout=timeout, auto_decompress=False)
        while not self._edition:
            await self._ask_for_news()

    async def work(self) -> None:
        assert self._session is not None
        async with self._session:
            while True:
                await self._ask_for_news()

    def finding(self) -> Finding:
        values = {"fetched_mb": round(self.fetched_bytes / 1e6)}
        if self._trouble:
            return WARN, f"nothing comes from {self._link}: {self._trouble}", values
        return OK, "it fetches from the ground", values

    async def open(self, name: str) -> io.IOBase:
        media = MEDIA.fullmatch(name)
        if self.edge and not media:
            return live_listing(name, self.film, self.edge)
        if media and not await self._exists(int(media[1] or media[2]), int(media[3] or 0)):
            raise web.HTTPNotFound
        if (listing := PLAYLIST.fullmatch(name)) and not await self._exists(
            int(listing[1] or 0), 0
        ):
            raise web.HTTPNotFound
        ring = self._ring = self._ring or self._new_ring()
        while name not in ring:
            if name not in self._fetches:
                await self._turns.acquire()
                if name in ring or name in self._fetches:
                    self._turns.release()
                    continue
                self._fetches[name] = asyncio.create_task(self._fetch(name, ring))
            await asyncio.shield(self._fetches[name])  # others may wait for it too
            if name not in ring:
                raise RefusedError(503, UNREACHED)
        return ring.open(name)

    async def _exists(self, track: int, number: int) -> bool:
        """So that a stranger's guesses never cross the mesh. A live one that is near is awaited."""
        tracks = (*self.film.rungs, self.film.sound)
        if track >= len(tracks) or not number or self.edge is None:
            return track < len(tracks) and number <= (tracks[track].segments or 0)
        if not self.edge.oldest <= number <= self.edge.newest + 3:
            return False
        async with self._news:
            await self._news.wait_for(lambda: self.edge and number <= self.edge.newest)
        return number >= self.edge.oldest

    def _new_ring(self) -> RingFile:
        """Made on first use, and so by the user that the gateway has become."""
        film = self.film
        held_s = (
            FILM_SLACK * film.duration_s
            if film.duration_s
            else LIVE_WINDOWS * window_of(film) * film.segment_s
        )
        wanted_bytes = held_s * sum(track.mbps for track in (*film.rungs, film.sound)) * 1e6 / 8
        room_bytes = shutil.disk_usage(tempfile.gettempdir()).free / 2
        return RingFile(int(min(wanted_bytes + LARGEST_BYTES / 8, room_bytes)))

    async def _fetch(self, name: str, ring: RingFile) -> None:
        try:
            if data := await self._get(name):
                ring.put(name, data)
                self.fetched_bytes += len(data)
        except OSError as error:
            self._trouble = f"it cannot be kept: {error}"
        finally:
            del self._fetches[name]
            self._turns.release()

    async def _ask_for_news(self) -> None:
        """The ground answers once it has a newer segment, or after a while."""
        after = self.edge.newest if self.edge else 0
        try:
            news = json.loads(await self._get("news.json", edition=self._edition, after=after))
            edition, film = str(news["edition"]), Film.model_validate(news["film"])
            edge = EDGE.validate_python(news["edge"]) if film.is_live else None
        except (ValueError, KeyError, TypeError):
            self._trouble = self._trouble or "it is no gateway that feeds aircraft"
            await asyncio.sleep(RETRY_S)
            return
        if self._edition not in ("", edition):
            raise ChangedVideoError("the ground serves another video now")
        async with self._news:
            self._edition, self.film, self.edge = edition, film, edge
            self._news.notify_all()

    async def _get(self, name: str, **query: str | int) -> bytes:
        """Nothing, if it fails."""
        assert self._session is not None
        address, query = f"{self._link}/feed/{name}", query | {"uav": self._uav}
        try:
            async with self._session.get(address, params=query, allow_redirects=False) as answer:
                if answer.status == 200 and 0 < (answer.content_length or 0) <= LARGEST_BYTES:
                    data, self._trouble = await answer.read(), ""
                    return data
                self._trouble = f"it answered {name} with {answer.status}"
        except (aiohttp.ClientError, asyncio.TimeoutError) as error:
            self._trouble = str(error) or "it is silent"
        return b""
