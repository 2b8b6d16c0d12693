"""The gateway's requests. Strangers make them, so none reaches past the film or gives an order."""

import functools
import hashlib
import json
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aiohttp import web

from emuo_ros.model.scenario import Scenario
from emuo_ros.results.report.site_data import site_of
from emuo_ros.web.quotas import DOWNLOADS_A_TRACK, VIEWER_HZ, RefusedError
from emuo_ros.web.server import Server, address_of, body_of, page_files, page_response, together
from emuo_ros.web.video import cmcd
from emuo_ros.web.video.film import MEDIA, PLAYLIST
from emuo_ros.web.video.pacer import Pacer
from emuo_ros.web.video.position_report import PositionReport
from emuo_ros.web.video.sending import PIECE_BYTES, send_file
from emuo_ros.web.video.session import Session
from emuo_ros.web.video.sessions import Sessions
from emuo_ros.web.video.store import Store
from emuo_ros.web.video.viewer import Viewer

PAGE = Path(__file__).parent / "watch"
HEADERS = {
    "Access-Control-Allow-Origin": "*",  # for a stock player on a page of your own
    "Access-Control-Allow-Methods": "GET, POST, DELETE",
    "Access-Control-Allow-Headers": ", ".join(["Content-Type", "Range", *cmcd.HEADERS]),
    "Access-Control-Expose-Headers": "CMSD-Dynamic, Content-Range",
    "Access-Control-Max-Age": "7200",
    "Content-Security-Policy": (
        "default-src 'self'; media-src 'self' blob:; img-src data:; frame-ancestors 'none'"
    ),
}
SHOWN_TO_VIEWERS = (
    "area_m",
    "buildings",
    "water",
    "contours",
    "gathering_places",
    "zones",
    "credit",
)
GUEST_TOP_RUNGS = 2


class Gateway(Server):
    def __init__(self, scenario: Scenario, store: Store, uav: int | None = None) -> None:
        """On board `uav`, or on the ground."""
        self._scenario, self.store, self.film = scenario, store, store.film
        self.origin, self.uav = scenario.area.origin, uav
        super().__init__(HEADERS)
        self.sessions = Sessions(scenario, self.film, keeps_totals=uav is None)
        self.pacer = Pacer(GUEST_TOP_RUNGS * self.film.rungs[-1].mbps, uav, self.film.rungs[0].mbps)
        self._tended_s = self._told_s = time.monotonic()
        # Every aircraft must give a player the same name. There, an address is only a day's lease.
        self._salt = os.urandom(16) if uav is None else b""
        self._page = page_files(PAGE.iterdir())
        site = site_of(scenario)
        self._map = json.dumps({name: site[name] for name in SHOWN_TO_VIEWERS}).encode()
        self.uavs_m: Sequence[complex] = ()  # those in the air
        self.app.add_routes(
            [
                web.get("/", self._page_file),
                web.get("/watch/{name}", self._page_file),
                web.get("/site.json", self._site),
                web.get("/now.json", self._now),
                web.get("/map.json", self._site_map),
                web.get("/video/{name}", self._video),
                web.post("/viewer", self._place),
                web.options("/video/{name}", _preflight),
                web.options("/viewer", _preflight),
                web.delete("/viewer", self._unplace),
            ]
        )

    async def work(self) -> None:
        await together(self.pacer.run(), self.store.work())

    def housekeep(self) -> None:
        super().housekeep()
        before_s, self._tended_s = self._tended_s, time.monotonic()
        passed_s = self._tended_s - before_s
        self.sessions.advance(self._tended_s)
        if self._scenario.radio_model.adaptive:
            return
        for sid, session in self.sessions.planned_for().items():
            if allowance := self.pacer.allowance(sid):
                session.offered(allowance.link_mbps * passed_s, passed_s)

    def viewers(self) -> dict[str, Viewer]:
        """As of now, with the airtime that each has used since the last call."""
        before_s, self._told_s = self._told_s, time.monotonic()
        used_s, passed_s = self.pacer.airtime_used_s(), max(self._told_s - before_s, 1e-9)
        self.sessions.advance(self._told_s)
        return {
            sid: session.as_viewer(min(used_s.get(sid, 0.0) / passed_s, 1.0))
            for sid, session in self.sessions.by_id.items()
        }

    def _nameless(self, request: web.Request) -> str:
        """The sid of a player that sends none. It is stored, so it hides the address."""
        return f"no-sid-{hashlib.sha256(self._salt + address_of(request).encode()).hexdigest()[:8]}"

    def _limit(self, request: web.Request, sid: str | None) -> None:
        self.rates.admit((address_of(request), sid), VIEWER_HZ, time.monotonic())

    def _session(self, request: web.Request, sid: str) -> Session:
        self._limit(request, sid[:65])
        return self.sessions.of(sid, address_of(request), time.monotonic())

    async def _page_file(self, request: web.Request) -> web.Response:
        self._limit(request, None)
        return page_response(self._page, request)

    async def _site(self, request: web.Request) -> web.Response:
        self._limit(request, None)
        facts = {"capacity_s": self._scenario.video.buffer_s, "has_origin": self.origin is not None}
        return web.json_response(facts | {"film": self.film.model_dump(), "live": self._live()})

    async def _now(self, request: web.Request) -> web.Response:
        """What changes. It never tells of another viewer."""
        self._limit(request, None)
        uavs_m = [[round(at_m.real), round(at_m.imag)] for at_m in self.uavs_m]
        return web.json_response({"uavs_m": uavs_m, "live": self._live()})

    def _live(self) -> dict[str, Any] | None:
        return self.store.edge._asdict() if self.store.edge else None

    async def _site_map(self, request: web.Request) -> web.StreamResponse:
        """A town's is large, so it is paced like video."""
        self._limit(request, None)
        left = len(self._map) - PIECE_BYTES
        while left > 0:
            left -= await self.pacer.grant(self._nameless(request), left)
        return web.Response(body=self._map, content_type="application/json")

    async def _place(self, request: web.Request) -> web.Response:
        report = PositionReport.read(await body_of(request))
        xy_m = report.xy_m(self._scenario.area, self.origin)
        session = self._session(request, report.sid)
        session.hear_whether_playing(report.playing)
        session.hear(cmcd.Cmcd(buffer_s=report.buffer_s, capacity_s=report.capacity_s))
        if xy_m is None:
            return web.Response(status=204)
        session.place(xy_m)
        return web.json_response(
            {"x_m": xy_m.real, "y_m": xy_m.imag}, headers=self._cmsd(report.sid)
        )

    async def _unplace(self, request: web.Request) -> web.Response:
        self._session(request, request.query.get("sid", "")).place(None)
        return web.Response(status=204)

    async def _video(self, request: web.Request) -> web.StreamResponse:
        name, said = request.match_info["name"], cmcd.read_cmcd(request.query, request.headers)
        media = MEDIA.fullmatch(name)
        if not (media or PLAYLIST.fullmatch(name)):
            raise web.HTTPNotFound
        # The cookie is the watch page's, where the browser's own HLS does the fetching.
        sid = request.cookies.get("sid") or said.sid or self._nameless(request)
        session = self._session(request, sid)
        if session.downloads >= (most := DOWNLOADS_A_TRACK * (len(self.film.rungs) + 1)):
            raise RefusedError(429, f"the limit is {most} downloads at once")
        rung = (
            int(media[2]) if media and media[2] and int(media[2]) < len(self.film.rungs) else None
        )
        if media:  # a live player that is paused goes on asking for playlists
            session.wants()
        session.hear(said)
        if rung is not None:  # whatever it says: some players count a rung at its peak
            session.bitrate_mbps = self.film.rungs[rung].mbps
        grant = functools.partial(self.pacer.grant, sid) if media else None
        with session.downloading(time.monotonic), await self.store.open(name) as file:
            response, finished = await send_file(
                request, self.connections, file, grant, lambda: self._cmsd(sid)
            )
        if finished and media and rung is not None:
            session.received(rung, is_last=int(media[3]) == self.film.rungs[rung].segments)
        return response

    def _cmsd(self, sid: str) -> dict[str, str]:
        """The plan's ceiling, as in CTA-5006."""
        allowance = self.pacer.allowance(sid)
        if allowance is None or allowance.max_bitrate_mbps > 1e6:
            return {}
        ceiling_kbps = round(allowance.max_bitrate_mbps * 1000)
        return {"CMSD-Dynamic": f'"uav{allowance.uav}";mb={ceiling_kbps}'}


async def _preflight(_: web.Request) -> web.Response:
    return web.Response(status=204)
