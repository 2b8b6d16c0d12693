"""A gateway on an aircraft, which fetches from the one on the ground."""

import asyncio
import collections
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.films import film_folder
from support.live import LIVE
from support.serving import Served, wait_for

# isort: split
from aiohttp import web

from emuo_ros.web.video.cache import CacheStore
from emuo_ros.web.video.feeder import Feeder
from emuo_ros.web.video.gateway import Gateway
from emuo_ros.web.video.on_board import Portal
from emuo_ros.web.video.ring_file import RingFile
from emuo_ros.web.video.store import ChangedVideoError, FolderStore
from emuo_ros.web.video.stores import store_of


class Ground(Served):
    """It counts how often each file is asked for."""

    def __init__(self, store, **endpoint):
        @web.middleware
        async def count(request, handler):
            self.asked[request.match_info.get("name")] += 1
            return await handler(request)

        super().__init__(Feeder(store, 2), **endpoint)
        self.asked = collections.Counter()
        self.server.app.middlewares.append(count)


class Aircraft(Served):
    def __init__(self, link):
        self.store = CacheStore(link, 1)
        super().__init__(None)

    async def prepare(self):
        await self.store.prepare()
        self.server = Gateway(LIVE, self.store, 1)


def watch(aircraft, names):
    """Fifty viewers at once. Returns each one's files."""

    def one(n):
        return [aircraft.ask(f"/video/{name}?CMCD=sid%3D%22v{n}%22").data for name in names]

    with ThreadPoolExecutor(50) as viewers:
        return list(viewers.map(one, range(50)))


def test_fifty_viewers_draw_one_copy_of_a_film_and_guesses_draw_nothing():
    names = ["manifest.mpd", "init-0.m4s", *(f"chunk-{n}-0000{n + 1}.m4s" for n in range(4))]
    with Ground(FolderStore(film_folder())) as ground, Aircraft(ground.link) as aircraft:
        files = [(film_folder() / name).read_bytes() for name in names]
        assert watch(aircraft, names) == [files] * 50
        for guess in (
            "chunk-0-00007.m4s",
            "init-7.m4s",
            "media_7.m3u8",
            "chunk-0-000001.m4s",
            "init-00.m4s",
            "chunk-0-00000.m4s",
        ):
            assert aircraft.ask(f"/video/{guess}").status == 404
        del ground.asked[None]
        assert ground.asked == dict.fromkeys(names, 1)
        assert [ground.ask(path).status for path in ("/", f"/video/{names[0]}")] == [404, 404]


def test_fifty_viewers_draw_one_copy_of_a_live_stream_as_it_is_made():
    with Ground(store_of(LIVE, "", "test", None)) as ground, Aircraft(ground.link) as aircraft:
        newest = aircraft.store.edge.newest
        names = [f"chunk-{track}-{newest + n}.m4s" for n in (1, 2, 3) for track in range(3)]
        seen = watch(aircraft, names)
        assert seen == [[ground.ask(f"/feed/{name}?uav=0").data for name in names]] * 50
        assert [ground.asked[name] for name in names] == [2] * 9  # with this test's own
        assert names[-1].encode() in aircraft.ask("/video/media_2.m3u8").data


def test_it_serves_what_it_has_through_an_outage_and_gives_up_on_another_film():
    with Ground(FolderStore(film_folder())) as first:
        aircraft = Aircraft(first.link).__enter__()
        aircraft.ask("/video/init-0.m4s")
    wait_for(lambda: "nothing comes from" in aircraft.store.finding()[1])
    assert [aircraft.ask(f"/video/init-{n}.m4s").status for n in (0, 1)] == [200, 503]
    with Ground(FolderStore(film_folder()), port=first.port):
        assert aircraft.ask("/video/init-1.m4s").status == 200
    with Ground(FolderStore(film_folder(60)), port=first.port):
        wait_for(aircraft.server.working.done)
    assert isinstance(aircraft.server.working.exception(), ChangedVideoError)
    aircraft.__exit__()


def test_it_follows_no_redirect_and_uses_no_proxy(monkeypatch):
    async def prepare(store):
        with pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(store.prepare(), 0.5)

    with Ground(FolderStore(film_folder())) as elsewhere:
        monkeypatch.setenv("http_proxy", elsewhere.link)
        with Served(Portal(f"{elsewhere.link}feed/news.json")) as misleading:
            asyncio.run(prepare(store := CacheStore(misleading.link, 0)))
    assert "302" in store.finding()[1]
    assert not elsewhere.asked


def test_a_ring_keeps_the_newest_pieces_whole_in_a_file_that_never_grows():
    ring, rng, pieces = RingFile(1000), random.Random(0), {}
    ring.put("first", b"x" * 100)
    slow = ring.open("first")
    for n in range(500):
        ring.put(str(n), pieces.setdefault(str(n), rng.randbytes(rng.randint(1, 300))))
        kept = [name for name in pieces if name in ring]
        assert kept == list(pieces)[-len(kept) :] and len(kept) >= min(n + 1, 2)
        assert all(ring.open(name).read() == pieces[name] for name in kept)
    assert ring._file.seek(0, 2) <= 1000
    with pytest.raises(ConnectionError):
        slow.read()
