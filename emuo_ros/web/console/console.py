"""The console's requests. It can arm aircraft, so everything but its empty page needs the token."""

import asyncio
import hmac
import time
from collections import deque
from collections.abc import Awaitable, Callable
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, Literal

from aiohttp import web
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from emuo_ros.flight.orders import FRESH_S
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.report import site_data
from emuo_ros.results.report.labels import CHANNEL_COLOURS, SERIES_COLOURS, bitrate_colours
from emuo_ros.web.console.picture import Picture
from emuo_ros.web.quotas import RefusedError
from emuo_ros.web.server import Server, body_of, page_files, page_response

PAGE, SHARED = Path(__file__).parent / "page", Path(site_data.__file__).parent / "templates"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:;"
        " frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}
ORDERS_SHOWN = 20

# Gives an order to one vehicle, or to all. Returns a note, and each one's success and answer.
GiveOrder = Callable[[str, int | None], Awaitable[tuple[str, dict[int, tuple[bool, str]]]]]


class OrderRequest(BaseModel):
    # A misspelt `uav` must not become an order to all.
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)

    order: Literal["start", "hold", "resume", "return", "land"]
    uav: int | None = Field(default=None, ge=0)
    seen_s: float | None = None  # `time_s` of the state on which it was decided


class Console(Server):
    def __init__(self, scenario: Scenario, token: str, give: GiveOrder) -> None:
        super().__init__(HEADERS)
        self._scenario, self._give = scenario, give
        self._token = token.encode("utf-8", "surrogateescape")
        self.picture = Picture(scenario)
        self.unlogged: list[tuple[object, ...]] = []  # rows for orders.csv
        self._orders: deque[dict[str, Any]] = deque(maxlen=ORDERS_SHOWN)
        self._tasks: set[asyncio.Task[None]] = set()
        self._page = page_files(
            [*PAGE.iterdir(), *(SHARED / name for name in ("page.css", "charts.js", "site.js"))]
        )
        self._site_facts = site_data.site_of(scenario) | {
            "slots": scenario.slots,
            "slot_s": scenario.slot_s,
            "buffer_s": scenario.video.buffer_s,
            "ladder_mbps": scenario.video.ladder_mbps,
            "rung_colours": bitrate_colours(len(scenario.video.ladder_mbps)),
            "channel_colours": CHANNEL_COLOURS,
            "series_colours": SERIES_COLOURS,
        }
        self.app.add_routes(
            [
                web.get("/", self._page_file),
                web.get("/page/{name}", self._page_file),
                web.get("/api/site", self._site),
                web.get("/api/state", self._state),
                web.post("/api/orders", self._order),
            ]
        )

    def _admit(self, request: web.Request) -> None:
        own = f"{request.scheme}://{request.host}"
        foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        if foreign or request.headers.get("Origin", own) != own:
            raise RefusedError(403, "another site may not use the console")
        kind, _, token = request.headers.get("Authorization", "").partition(" ")
        given = token.encode("utf-8", "surrogateescape")
        if not (kind.lower() == "bearer" and given and hmac.compare_digest(given, self._token)):
            raise RefusedError(401, "give the console's token, as: Authorization: Bearer TOKEN")

    async def _page_file(self, request: web.Request) -> web.Response:
        return page_response(self._page, request)

    async def _site(self, request: web.Request) -> web.Response:
        self._admit(request)
        return web.json_response(self._site_facts)

    async def _state(self, request: web.Request) -> web.Response:
        self._admit(request)
        return web.json_response(
            self.picture.as_json(time.monotonic()) | {"orders": list(self._orders)}
        )

    async def _order(self, request: web.Request) -> web.Response:
        self._admit(request)
        try:
            asked = OrderRequest.model_validate_json(await body_of(request))
        except ValidationError as error:
            raise RefusedError.of(error) from None
        if asked.uav is not None and asked.uav >= self._scenario.uavs.count:
            raise RefusedError(400, f"uav: the swarm has only {self._scenario.uavs.count}, from 0")
        if (
            asked.order in ("start", "resume")
            and asked.seen_s is not None
            and abs(time.monotonic() - asked.seen_s) > FRESH_S
        ):
            raise RefusedError(
                409, f"this {asked.order} was held up, or given on stale data; give it again"
            )
        now = datetime.now(timezone.utc).isoformat(timespec="seconds")
        entry = {
            "time": now,
            "slot": self.picture.slot,
            "order": asked.order,
            "uav": asked.uav,
            "answers": None,
        }
        self._orders.appendleft(entry)
        # An order that is given is seen through and logged, even if its client has gone.
        self._tasks.add(task := asyncio.create_task(self._carry_out(asked, entry)))
        task.add_done_callback(self._tasks.discard)
        await asyncio.shield(task)
        return web.json_response(entry)

    async def _carry_out(self, asked: OrderRequest, entry: dict[str, Any]) -> None:
        note, answers = await self._give(asked.order, asked.uav)
        entry["answers"] = [
            {"uav": k, "success": ok, "message": words} for k, (ok, words) in answers.items()
        ]
        entry |= {"note": note, "success": all(ok for ok, _ in answers.values())}
        given = entry["time"], entry["slot"], asked.order, "all" if asked.uav is None else asked.uav
        self.unlogged += [(*given, k, int(ok), words) for k, (ok, words) in answers.items()]
