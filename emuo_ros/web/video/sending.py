"""Sends a file, or the range of it that is asked for, at a pace."""

import io
import os
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path

from aiohttp import web

from emuo_ros.web.connections import Connections
from emuo_ros.web.server import TYPES

PIECE_BYTES = 1 << 18

Grant = Callable[[int], Awaitable[int]]  # waits until some of so many bytes may go


async def send_file(
    request: web.Request,
    connections: Connections,
    file: io.IOBase,
    grant: Grant | None,
    headers: Callable[[], Mapping[str, str]] = dict,
) -> tuple[web.StreamResponse, bool]:
    """Also returns whether the file's end went. No header crosses a link that is down."""
    size = file.seek(0, os.SEEK_END)
    response = web.StreamResponse(headers={"Content-Type": TYPES[Path(request.path).suffix]})
    first, end = _range(request, response, size)
    left = 0 if request.method == "HEAD" else end - first
    file.seek(first)
    try:
        while left:
            granted = await grant(left) if grant else left
            if not response.prepared:
                response.headers.update(headers())
                await response.prepare(request)
            for at in range(0, granted, PIECE_BYTES):
                with connections.writing(request.transport):
                    await response.write(file.read(min(PIECE_BYTES, granted - at)))
            left -= granted
    except ConnectionError:
        response.force_close()
        return response, False
    return response, request.method == "GET" and end == size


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
