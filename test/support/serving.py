"""One of our servers on a thread and a loopback port of its own."""

import asyncio
import functools
import http.client
import json
import threading
import time
from urllib.parse import urlsplit

import pytest

pytest.importorskip("aiohttp", reason="needs the extra `video`")

from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.listener import listening


def ask(link, path, body=None, method=None, **headers):
    """Returns the response, with its body as `data`."""
    connection = http.client.HTTPConnection(urlsplit(link).netloc, timeout=20)
    data = json.dumps(body) if isinstance(body, dict) else body
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request(method or ("GET" if body is None else "POST"), path, data, headers)
    response = connection.getresponse()
    response.data = response.read()
    connection.close()
    return response


def wait_for(condition, within_s=20):
    for _ in range(within_s * 50):
        if found := condition():
            return found
        time.sleep(0.02)
    raise AssertionError("it never happened")


class Served:
    def __init__(self, server, **endpoint):
        self.server, self._loop = server, asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._endpoint = Endpoint(**{"port": 0} | endpoint)

    def __enter__(self):
        self._thread.start()
        self._await(self.prepare())
        self._listening = listening(self.server, self._endpoint)
        [self.link] = self._await(self._listening.__aenter__())
        self.port, self.ask = urlsplit(self.link).port, functools.partial(ask, self.link)
        return self

    async def prepare(self):
        if store := getattr(self.server, "store", None):
            await store.prepare()

    def __exit__(self, *_):
        self._await(self._listening.__aexit__(None, None, None))
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _await(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(20)
