"""The gateway's requests. Strangers make them, so none reaches past the film or gives an order."""

import hashlib
import json
import math
import os
import stat
import time
from pathlib import Path
from typing import BinaryIO

from aiohttp import web

from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.report.site_data import buildings_of
from emuo_ros.web.quotas import MOST_DOWNLOADS, VIEWER_HZ, RefusedError
from emuo_ros.web.server import TYPES, Server, address_of, body_of, page_files, page_response
from emuo_ros.web.video import cmcd
from emuo_ros.web.video.film import DASH, MEDIA, PLAYLIST, read_film
from emuo_ros.web.video.pacer import Pacer
from emuo_ros.web.video.position_report import PositionReport
from emuo_ros.web.video.session import Session
from emuo_ros.web.video.sessions import Sessions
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
PIECE_BYTES = 1 << 18
GUEST_TOP_RUNGS = 2


class Gateway(Server):
    def __init__(self, scenario: Scenario, folder: Path, uav: int | None = None) -> None:
        """On board `uav`, or on the ground."""
        self._scenario, self._folder, self.film = scenario, folder, read_film(folder)
        self.origin, self.uav = scenario.area.origin, uav
        super().__init__(HEADERS)
        self.sessions = Sessions(scenario, self.film, keeps_totals=uav is None)
        self.pacer = Pacer(GUEST_TOP_RUNGS * self.film.rungs[-1].mbps, uav)
        self._tended_s = self._told_s = time.monotonic()
        # Every aircraft must give a player the same name. There, an address is only a day's lease.
        self._salt = os.urandom(16) if uav is None else b""
        self._page = page_files(PAGE.iterdir())
        self._map = json.dumps(
            {
                "size_m": [scenario.area.width_m, scenario.area.height_m],
                "buildings": [building["rings"] for building in buildings_of(scenario)],
                "credit": scenario.site.map_credit,
            }
        ).encode()
        self.app.add_routes(
            [
                web.get("/", self._page_file),
                web.get("/watch/{name}", self._page_file),
                web.get("/site.json", self._site),
                web.get("/map.json", self._site_map),
                web.get("/video/{name}", self._video),
                web.post("/viewer", self._place),
                web.options("/video/{name}", _preflight),
                web.options("/viewer", _preflight),
                web.delete("/viewer", self._unplace),
            ]
        )

    async def work(self) -> None:
        await self.pacer.run()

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

    def require_readable_film(self) -> None:
        if not os.access(self._folder / DASH, os.R_OK):
            raise InputError(
                f"{self._folder}: the gateway's user cannot read it; put the film where all may,"
                " such as /srv/film, and run chmod -R a+rX on it"
            )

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
        return web.json_response(facts | {"film": self.film.model_dump()})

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
        session.place(xy_m)
        session.hear(cmcd.Cmcd(buffer_s=report.buffer_s, capacity_s=report.capacity_s))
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
        rung = int(media[2]) if media and media[2] else math.inf
        if session.downloads >= MOST_DOWNLOADS:
            raise RefusedError(429, f"the limit is {MOST_DOWNLOADS} downloads at once")
        with self._open(name) as file:
            if is_picture := rung < len(self.film.rungs):
                session.bitrate_mbps = self.film.rungs[int(rung)].mbps
            session.hear(said)
            session.downloads += 1
            try:
                response, finished = await self._send(request, file, sid, paced=bool(media))
            finally:
                session.advance(time.monotonic())
                session.downloads, session.heard_s = session.downloads - 1, time.monotonic()
        if finished and is_picture:
            session.received(int(rung))
        return response

    def _open(self, name: str) -> BinaryIO:
        """Only a plain file: a link might lead out of the folder."""
        try:
            descriptor = os.open(self._folder / name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        except OSError:
            raise web.HTTPNotFound from None
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            os.close(descriptor)
            raise web.HTTPNotFound
        return os.fdopen(descriptor, "rb", buffering=0)

    async def _send(
        self, request: web.Request, file: BinaryIO, sid: str, paced: bool
    ) -> tuple[web.StreamResponse, bool]:
        """Also returns whether the file's end went. No header crosses a link that is down."""
        size = os.fstat(file.fileno()).st_size
        response = web.StreamResponse(headers={"Content-Type": TYPES[Path(request.path).suffix]})
        first, end = _range(request, response, size)
        left = 0 if request.method == "HEAD" else end - first
        file.seek(first)
        try:
            while left:
                granted = await self.pacer.grant(sid, left) if paced else left
                if not response.prepared:
                    response.headers.update(self._cmsd(sid))
                    await response.prepare(request)
                for at in range(0, granted, PIECE_BYTES):
                    with self.connections.writing(request.transport):
                        await response.write(file.read(min(PIECE_BYTES, granted - at)))
                left -= granted
        except ConnectionError:
            return response, False
        return response, request.method == "GET" and end == size

    def _cmsd(self, sid: str) -> dict[str, str]:
        """The plan's ceiling, as in CTA-5006."""
        allowance = self.pacer.allowance(sid)
        if allowance is None or allowance.max_bitrate_mbps > 1e6:
            return {}
        ceiling_kbps = round(allowance.max_bitrate_mbps * 1000)
        return {"CMSD-Dynamic": f'"uav{allowance.uav}";mb={ceiling_kbps}'}


def _range(request: web.Request, response: web.StreamResponse, size: int) -> tuple[int, int]:
    """The bytes that are asked for, noted in the response."""
    try:
        first, end, _ = request.http_range.indices(size)
    except ValueError:
        first = end = 0
    if "Range" in request.headers:
        if first >= end:
            raise web.HTTPRequestRangeNotSatisfiable(headers={"Content-Range": f"bytes */{size}"})
        response.set_status(206)
        response.headers["Content-Range"] = f"bytes {first}-{end - 1}/{size}"
    response.content_length = end - first
    return first, end


async def _preflight(_: web.Request) -> web.Response:
    return web.Response(status=204)
