"""What the gateway and the console share: limits on every request, refusals, and a page's files."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from aiohttp import web

from emuo_ros.model.findings import OK, WARN, Finding
from emuo_ros.web.connections import Connections
from emuo_ros.web.quotas import MOST_BODY_BYTES, RateLimiter, RefusedError, quota_of

TYPES = {
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".mpd": "application/dash+xml",
    ".m3u8": "application/vnd.apple.mpegurl",
    ".m4s": "video/mp4",
}
ALWAYS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
BODY_S = 5.0
BUSY, RECENT_S = (429, 503), 30.0  # the refusals that a good request can meet

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class RefusalCount(NamedTuple):
    times: int = 0
    last_words: str = ""
    last_s: float = 0.0


class Server:
    """`listening` serves its `app`, runs `work`, and calls `housekeep` five times a second."""

    def __init__(self, headers: Mapping[str, str]) -> None:
        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update({**ALWAYS, **headers})

        self.connections, self.rates = Connections(), RateLimiter()
        self.working: asyncio.Task[None]  # its `work`, while it listens
        self.refusals: dict[int, RefusalCount] = {}  # by status
        self.app = web.Application(middlewares=[self._guard], client_max_size=MOST_BODY_BYTES)
        self.app.on_response_prepare.append(add_headers)

    async def work(self) -> None:
        """Whatever it does besides answering."""

    def housekeep(self) -> None:
        self.rates.tidy(time.monotonic())

    def refusals_finding(self) -> Finding:
        refusals, since_s = self.refusals, time.monotonic() - RECENT_S
        values = {
            f"{status}": f"{one.times} × {one.last_words}" for status, one in refusals.items()
        }
        recent = [
            one.last_words for s, one in refusals.items() if s in BUSY and one.last_s > since_s
        ]
        if recent:
            return WARN, f"somebody is being refused: {'; '.join(recent)}", values
        return OK, f"{sum(one.times for one in refusals.values())} so far", values

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            address = address_of(request)
            self.rates.admit(address, quota_of(address).requests_hz, time.monotonic())
            with self.connections.in_use(request.transport):
                return await handler(request)
        except ConnectionError:  # it has hung up, and so hears no answer
            return web.Response(status=400)
        except RefusedError as refusal:
            times = self.refusals.get(refusal.status, RefusalCount()).times + 1
            self.refusals[refusal.status] = RefusalCount(times, str(refusal), time.monotonic())
            again = {"Retry-After": "1"} if refusal.status in BUSY else {}
            return web.Response(status=refusal.status, text=f"{refusal}\n", headers=again)


async def together(*jobs: Awaitable[None]) -> None:
    """Until one fails or this is cancelled. Unlike `gather`, it waits for the rest to tidy up."""
    tasks = list(map(asyncio.ensure_future, jobs))
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
        for task in filter(asyncio.Future.done, tasks):
            task.result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


def address_of(request: web.Request) -> str:
    return request.remote or "0.0.0.0"


async def body_of(request: web.Request) -> bytes:
    try:
        return await asyncio.wait_for(request.read(), BODY_S)
    except asyncio.TimeoutError:
        raise RefusedError(408, "the body did not come") from None


def page_files(paths: Iterable[Path]) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in paths if path.suffix in TYPES}


def page_response(files: Mapping[str, bytes], request: web.Request) -> web.Response:
    name = request.match_info.get("name", "index.html")
    if name not in files:
        raise web.HTTPNotFound
    return web.Response(body=files[name], headers={"Content-Type": TYPES[Path(name).suffix]})
