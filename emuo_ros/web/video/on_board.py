"""A gateway on an aircraft: phones are led to it, and it gives up what it does not need."""

import contextlib
from collections.abc import AsyncIterator

from aiohttp import web

from emuo_ros.web.confinement import confine
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.listener import PLAIN, listening
from emuo_ros.web.server import Server
from emuo_ros.web.video.gateway import Gateway


class Portal(Server):
    """A phone tests a new network by fetching a page of its maker's. DNS answers every name with
    this computer, and a redirect in place of that page makes the phone open where it leads."""

    def __init__(self, link: str) -> None:
        super().__init__({})
        self._link = link
        self.app.add_routes([web.route("*", "/{path:.*}", self._redirect)])

    async def _redirect(self, _: web.Request) -> web.Response:
        return web.Response(status=302, headers={"Location": self._link})


@contextlib.asynccontextmanager
async def listening_on_board(
    gateway: Gateway, endpoint: Endpoint, portal_port: int, link: str, user: str
) -> AsyncIterator[list[str]]:
    """As `listening`. A `portal_port` of 0 is none, and `link` replaces the gateway's own."""
    # A certificate that each aircraft made for itself would stop the video at the first roam.
    endpoint = endpoint._replace(certificate=endpoint.certificate or PLAIN)
    async with contextlib.AsyncExitStack() as stack:
        own_links = await stack.enter_async_context(listening(gateway, endpoint))
        links = [link] if link else own_links
        if portal_port:
            door = Endpoint(endpoint.host, portal_port, PLAIN)
            await stack.enter_async_context(listening(Portal(links[0]), door))
        confine(user)
        gateway.store.require_readable()
        yield links
