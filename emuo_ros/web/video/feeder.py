"""The gateway on the ground when each aircraft has a cache. It feeds those, and has no viewers."""

import asyncio
import functools
import hashlib
import math
import time

from aiohttp import web

from emuo_ros.model.allowance import Allowance
from emuo_ros.web.quotas import RefusedError
from emuo_ros.web.server import Server, together
from emuo_ros.web.video.film import MEDIA, PLAYLIST
from emuo_ros.web.video.pacer import Pacer
from emuo_ros.web.video.sending import send_file
from emuo_ros.web.video.store import Store

NEWS_S, LOOK_S = 5.0, 0.05  # how long an aircraft's question waits for news, and how often it looks
UNLIMITED_MBPS = 1e6  # so that only the mesh sets the pace


class Feeder(Server):
    def __init__(self, store: Store, uavs: int) -> None:
        super().__init__({})
        self.store, self.pacer = store, Pacer(UNLIMITED_MBPS)
        self.pacer.follow(
            {str(k): Allowance(k, 1.0, UNLIMITED_MBPS) for k in range(uavs)}, math.inf
        )
        self._uavs, self._edition = set(map(str, range(uavs))), ""
        self.app.add_routes(
            [web.get("/feed/news.json", self._news), web.get("/feed/{name}", self._file)]
        )

    async def work(self) -> None:
        await together(self.pacer.run(), self.store.work())

    async def _news(self, request: web.Request) -> web.Response:
        self._edition = self._edition or await self._fingerprint()
        edition, after = request.query.get("edition"), request.query.get("after")
        until_s = time.monotonic() + NEWS_S
        while edition == self._edition and time.monotonic() < until_s:
            if self.store.edge and str(self.store.edge.newest) != after:
                break
            await asyncio.sleep(LOOK_S)
        film = self.store.film.model_dump()
        return web.json_response({"edition": self._edition, "film": film, "edge": self.store.edge})

    async def _fingerprint(self) -> str:
        """It is the same after a restart, and differs for another film or another ladder."""
        film = self.store.film
        sample = (
            "init-0.m4s"
            if film.is_live
            else f"chunk-0-{(film.rungs[0].segments or 0) // 2 + 1:05}.m4s"
        )
        with await self.store.open(sample) as file:
            return hashlib.sha256(film.model_dump_json().encode() + file.read()).hexdigest()[:16]

    async def _file(self, request: web.Request) -> web.StreamResponse:
        name, uav = request.match_info["name"], request.query.get("uav", "")
        if not (MEDIA.fullmatch(name) or PLAYLIST.fullmatch(name)):
            raise web.HTTPNotFound
        if uav not in self._uavs:
            raise RefusedError(400, f"uav: give the aircraft's k, below {len(self._uavs)}")
        with await self.store.open(name) as file:
            grant = functools.partial(self.pacer.grant, uav)
            return (await send_file(request, self.connections, file, grant))[0]
