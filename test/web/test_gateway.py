"""The gateway over real sockets on loopback, with no ROS."""

import json
import shutil
import socket
import ssl
import threading
from datetime import datetime, timedelta, timezone
from urllib.parse import quote
from urllib.request import urlopen

import pytest
from cryptography import x509
from support.films import ServedGateway, ffmpeg, film_folder
from support.serving import Served, wait_for

from emuo_ros import InputError, load_scenario
from emuo_ros.model.allowance import Allowance
from emuo_ros.web import connections, listener, quotas
from emuo_ros.web.endpoint import Endpoint
from emuo_ros.web.video.gateway import SHOWN_TO_VIEWERS, Gateway
from emuo_ros.web.video.store import FolderStore

SITE = load_scenario(
    "crowd", {"area.origin": {"lat_deg": 47.0, "lon_deg": 8.0}, "video.buffer_s": 6}
)
SEGMENT = "/video/chunk-0-00002.m4s"


@pytest.fixture
def served():
    with ServedGateway(SITE) as served:
        yield served


def test_manifests_segments_and_ranges_are_served_as_they_are(served):
    for name in ("manifest.mpd", "master.m3u8", "media_0.m3u8", "init-6.m4s", "chunk-5-00001.m4s"):
        assert served.ask(f"/video/{name}").data == (film_folder() / name).read_bytes()
    part = served.ask(SEGMENT, Range="bytes=10-19")
    assert (part.status, part.data) == (206, served.ask(SEGMENT).data[10:20])
    assert served.ask(SEGMENT, Range="bytes=99999999-").status == 416
    assert (
        "CMCD-Request"
        in served.ask(SEGMENT, method="OPTIONS").headers["Access-Control-Allow-Headers"]
    )


def test_nothing_but_the_film_is_served(tmp_path):
    film = shutil.copytree(film_folder(), tmp_path / "film")
    for path in (tmp_path / "private.txt", film / "notes.txt"):
        path.write_text("private")
    (film / "init-9.m4s").symlink_to(tmp_path / "private.txt")
    (film / "init-8.m4s").mkdir()
    names = "../private.txt", "..%2Fprivate.txt", "notes.txt", "init-9.m4s", "init-8.m4s", "", "%00"
    with ServedGateway(SITE, film) as served:
        assert {
            served.ask(f"/{top}/{name}").status for name in names for top in ("video", "watch")
        } == {404}
        assert served.ask("/emuo/land", b"").status == 404


def test_a_viewer_is_placed_and_heard_and_can_withdraw(served):
    assert (
        served.ask(
            "/viewer", {"sid": "me", "lat_deg": 47.001, "lon_deg": 8.002, "capacity_s": 20}
        ).status
        == 200
    )
    served.ask("/video/chunk-2-00002.m4s", CMCD_Session='sid="me"', CMCD_Request="bl=9000")
    [me] = served.gateway.sessions.planned_for().values()
    assert me.xy_m == pytest.approx(152.1 + 111.2j, abs=0.1)
    assert (me.address, me.capacity_s, me.bitrate_mbps) == ("127.0.0.1", 20, 1.2)
    assert 5 < me.buffer_s <= 11
    served.ask("/viewer?sid=me", method="DELETE")
    assert not served.gateway.sessions.planned_for()


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"{", 400, "JSON"),
        ({"x_m": 1, "y_m": 2}, 400, "sid"),
        ({"sid": "a" * 65, "x_m": 1, "y_m": 2}, 400, "sid"),
        ({"sid": "a", "x_m": 1}, 400, "either"),
        ({"sid": "a", "x_m": float("nan"), "y_m": 2}, 400, "x_m"),
        ({"sid": "a", "x_m": 1, "y_m": 2, "buffer_s": -1}, 400, "buffer_s"),
        ({"sid": "a", "x_m": 9000, "y_m": 2}, 422, "outside"),
        ({"sid": "a", "lat_deg": -46.6, "lon_deg": -172}, 422, "outside"),
        ({"sid": "a", "x_m": 1, "y_m": 2, "note": "x" * 2000}, 413, "size"),
    ],
)
def test_a_bad_report_is_refused_with_its_cause(served, body, status, cause):
    response = served.ask("/viewer", body)
    assert response.status == status
    assert cause in response.data.decode()
    assert not served.gateway.sessions.by_id


def test_one_who_asks_too_often_is_refused_and_others_are_not(served, monkeypatch):
    monkeypatch.setattr(quotas, "BURST_S", 0.1)
    monkeypatch.setattr("emuo_ros.web.video.gateway.VIEWER_HZ", 10.1)
    statuses = [served.ask("/viewer", {"sid": "a", "x_m": 1, "y_m": 2}).status for _ in range(30)]
    assert {*statuses} == {200, 429}
    assert served.ask("/viewer", {"sid": "b", "x_m": 1, "y_m": 2}).status == 200


def test_video_waits_for_its_link_carries_the_ceiling_and_flows_when_plans_stop(served):
    def fetch():
        responses.append(served.ask(f"{SEGMENT}?CMCD=" + quote('sid="me"')))

    pacer, responses = served.gateway.pacer, []
    for n, (allowances, valid_s) in enumerate([({"me": Allowance(1, 0.5, 8, 0.75)}, 60), ({}, 0)]):
        pacer.follow({"me": Allowance(-1, 0, 0)}, 60)
        (thread := threading.Thread(target=fetch)).start()
        thread.join(0.5)
        assert len(responses) == n
        pacer.follow(allowances, valid_s)
        thread.join()
    assert [r.headers["CMSD-Dynamic"] for r in responses] == ['"uav1";mb=750', None]
    assert pacer.airtime_used_s() == {"me": pytest.approx(len(responses[0].data) / 1e6, rel=1e-3)}


def test_one_who_never_reads_takes_no_airtime_and_is_dropped(served, monkeypatch):
    pacer, sessions = served.gateway.pacer, served.gateway.sessions.by_id
    pacer.follow({"deaf": Allowance(0, 1 - 1e-6, 400), "me": Allowance(0, 1e-6, 400)}, 60)
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(("127.0.0.1", served.port))
        deaf.sendall(
            b'GET /video/chunk-5-00002.m4s HTTP/1.1\r\nHost: a\r\nCMCD-Session: sid="deaf"\r\n\r\n'
            * 20
        )
        wait_for(lambda: "deaf" in sessions)
        assert served.ask("/video/chunk-5-00002.m4s", CMCD_Session='sid="me"').status == 200
        assert sessions["deaf"].downloads
        monkeypatch.setattr(connections, "UNREAD_S", 0.5)
        wait_for(lambda: not sessions["deaf"].downloads)


def test_connections_past_the_limit_are_closed(served, monkeypatch):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 1)
    with (
        socket.create_connection(("127.0.0.1", served.port), 10) as first,
        socket.create_connection(("127.0.0.1", served.port), 10) as second,
    ):
        assert second.recv(1) == b""
        first.sendall(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n")
        assert first.recv(12) == b"HTTP/1.1 200"


def test_off_loopback_it_makes_a_certificate_and_keeps_it(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr(listener, "_is_loopback", lambda _: False)
    accepting, seen = ssl.create_default_context(), set()
    accepting.check_hostname, accepting.verify_mode = False, ssl.CERT_NONE
    for _ in range(2):
        with ServedGateway(SITE) as served, urlopen(served.link, context=accepting) as page:
            assert served.link.startswith("https://127.0.0.1:")
            assert b"What is kept" in page.read()
            seen.add(ssl.get_server_certificate(("127.0.0.1", served.port)))
    [stored] = (tmp_path / "emuo_ros").iterdir()
    assert (len(seen), stored.stat().st_mode & 0o777, Endpoint().host) == (1, 0o600, "127.0.0.1")


def test_a_port_in_use_and_a_bad_certificate_are_named(served, tmp_path):
    with (
        pytest.raises(InputError, match=f"port {served.port}"),
        ServedGateway(SITE, port=served.port),
    ):
        pass
    with (
        pytest.raises(InputError, match="no usable certificate"),
        ServedGateway(SITE, certificate=str(tmp_path)),
    ):
        pass


def test_on_board_whoever_turns_up_shares_that_uav_at_the_rate_that_its_radio_measures():
    pacer = Gateway(SITE, FolderStore(film_folder()), uav=1).pacer
    plan = {
        "own": Allowance(1, 0.25, 20),
        "stray": Allowance(0, 1, 30),
        "none": Allowance(-1, 0, 0),
    }
    pacer.follow(plan, 60)
    assert [pacer.allowance(sid)[:3] for sid in ("own", "stray")] == [(1, 0.25, 20), (1, 0.25, 30)]
    assert pacer.allowance("none") == pacer.allowance("guest")
    pacer.follow({"guest": Allowance(1, 0.5, 6)}, 60, measured=True)
    assert (pacer.allowance("guest").link_mbps, pacer.allowance("own").link_mbps) == (6, 20)


def test_a_player_with_no_sid_is_one_viewer_on_every_aircraft_and_the_rest_of_a_segment_counts():
    gateways = [Gateway(SITE, FolderStore(film_folder()), uav) for uav in range(2)]
    for gateway, part in zip(gateways, ("bytes=0-99", "bytes=100-"), strict=True):
        with Served(gateway) as served:
            assert served.ask("/video/chunk-0-00001.m4s", Range=part).status == 206
    first, second = (gateway.viewers() for gateway in gateways)
    assert first.keys() == second.keys()
    assert [one.totals.segments for one in (*first.values(), *second.values())] == [0, 1]


@pytest.mark.parametrize("address", ["master.m3u8", "manifest.mpd"])
def test_ffmpeg_plays_both_addresses(served, address):
    said = ffmpeg("-i", f"{served.link}video/{address}", "-t", "4", "-f", "null", "-")
    assert "time=00:00:04" in said
    assert not served.gateway.refusals


def test_refusals_are_counted_and_only_those_of_good_requests_are_a_warning(served, monkeypatch):
    served.ask("/viewer", b"{")
    assert served.gateway.refusals_finding()[:2] == (0, "1 so far")
    monkeypatch.setattr("emuo_ros.web.video.sessions.MOST_VIEWERS", 0)
    served.ask(SEGMENT)
    level, words, values = served.gateway.refusals_finding()
    assert (level, "is full" in words, values["503"][:3]) == (1, True, "1 ×")


def test_a_certificate_lasts_a_year_and_is_renewed_near_its_end(tmp_path, monkeypatch):
    def days_left():
        pem = listener.own_certificate(["192.0.2.1"]).read_bytes()
        last = x509.load_pem_x509_certificate(pem).not_valid_after_utc
        return round((last - datetime.now(timezone.utc)) / timedelta(days=1))

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    for days in (9000, 20):  # as the last release made them, and one near its end
        with monkeypatch.context() as patch:
            patch.setattr(listener, "CERTIFICATE_DAYS", days)
            patch.setattr(listener, "_lasts", lambda *_: False)
            listener.own_certificate(["192.0.2.1"])
        assert days_left() == 365


def test_the_map_shows_the_site_and_the_uavs_and_no_viewer_or_pad(served):
    served.ask("/viewer", {"sid": "other", "x_m": 123.0, "y_m": 321.0})
    served.gateway.uavs_m = [10.2 + 20j]
    assert json.loads(served.ask("/now.json").data) == {"uavs_m": [[10, 20]], "live": None}
    assert json.loads(served.ask("/map.json").data).keys() == {*SHOWN_TO_VIEWERS}
