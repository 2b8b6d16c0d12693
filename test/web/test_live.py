"""Live video, with real ffmpeg at both ends."""

import functools
import os
import re
import socket
import time
import tracemalloc
from pathlib import Path

import psutil
import pytest
from support.films import ffmpeg
from support.live import LIVE, frame, jpeg_camera, sender, sending, served_live
from support.ports import free_port
from support.serving import wait_for

from emuo_ros import InputError, load_scenario
from emuo_ros.cli.options import world_of
from emuo_ros.model.findings import ERROR, OK, WARN
from emuo_ros.sim.loop import simulate
from emuo_ros.sim.world import World
from emuo_ros.web.video.ffmpeg import Picturing
from emuo_ros.web.video.live.fragments import start_ticks, timescale_of
from emuo_ros.web.video.live.live_source import SECRET, live_source
from emuo_ros.web.video.live.live_store import LiveStore
from emuo_ros.web.video.live.notice import make_notice
from emuo_ros.web.video.live.window import LiveWindow

WORD = "correct-horse-battery"


@pytest.fixture(autouse=True)
def no_secret(monkeypatch):
    monkeypatch.delenv(SECRET, raising=False)


@functools.cache
def notice():
    return make_notice(LIVE.video, Picturing(10, is_live=True))


@pytest.mark.parametrize("given", ["srt", "rtmp", "srt://:9001", "srt://localhost?mode=listener"])
def test_a_listener_is_on_loopback_unless_it_is_told_otherwise(given):
    assert "://127.0.0.1:" in live_source(given).address


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("srt://0.0.0.0:9000", f"set {SECRET}"),
        ("rtmp://192.0.2.1/live?listen=1", f"set {SECRET}"),
        ("srt://[::]:9000", f"set {SECRET}"),
        ("udp://0.0.0.0:5000", "anybody could send"),
        ("tcp://192.0.2.1:5000?listen", "anybody could send"),
        ("tcp://192.0.2.1:5000#?listen", "anybody could send"),
        ("RIST://@192.0.2.1:5000", "anybody could send"),
        (f"srt://0.0.0.0:9000?passphrase={WORD}", "would be logged"),
        (f"rtsp://me:{WORD}@192.0.2.1/camera", "would be logged"),
        ("rtsp://me:{secret}@192.0.2.1/camera", f"set {SECRET}"),
        (f"rtsp://me:123/{WORD}@192.0.2.1/camera", "would be logged"),
        (f"http://192.0.2.1/video.cgi?user=me&pwd={WORD}", "would be logged"),
        ("srt://:9000?latency=500", "takes no latency"),
        ("tset", "no camera or file"),
        ("file:///no/such.mp4", "no camera or file"),
        (".", "no camera or file"),
        ("srt://:port", "no address"),
    ],
)
def test_a_source_that_is_unsafe_or_wrong_is_refused_with_its_cure(given, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        live_source(given)
    assert WORD not in str(refusal.value)


def test_a_source_is_named_by_its_host_alone_and_its_secret_is_quoted(monkeypatch):
    monkeypatch.setenv(SECRET, "a/b@c")
    source = live_source(f"rtsp://me:{{secret}}@192.0.2.1:554/{WORD}?room=listening")
    assert (source.name, source.listens) == ("rtsp://192.0.2.1:554", False)
    assert source.address.startswith("rtsp://me:a%2Fb%40c@192.0.2.1:554/")
    assert source.without_secret(f"{source.address}: gone") == "rtsp://192.0.2.1:554: gone"


@pytest.mark.parametrize(("segment_s", "delay_s"), [(2, 6), (8, 20)])
def test_the_delay_is_three_segments_within_its_limit(segment_s, delay_s):
    world = world_of("crowd", {"video.segment_s": segment_s}, is_live=True)
    assert world.scenario.video.live_delay_s == delay_s


def test_a_short_hdr_file_plays_round_and_round_in_one_encoder(tmp_path):
    as_hdr = "zscale=tin=bt709:pin=bt709:min=bt709:t=smpte2084:p=bt2020:m=bt2020nc"
    clip = tmp_path / "clip.mp4"
    ffmpeg("-f", "lavfi", "-i", "color=red:s=64x36:d=1.5", "-vf", as_hdr, clip)
    with served_live(str(clip)) as served:
        store = served.server.store
        wait_for(lambda: store.finding()[0] == OK, 30)
        encoder = store._encoder
        wait_for(lambda: len(store._made) >= 3, 30)
        assert store._encoder is encoder and encoder.signal.is_hdr


def test_a_web_cameras_jpegs_come_in_real_time_at_any_rate():
    with jpeg_camera(fps=5) as address, served_live(address) as served:
        store = served.server.store
        wait_for(lambda: len(store._made) >= 5, 30)
        assert store.finding()[0] == OK


@pytest.mark.parametrize(
    ("scheme", "kind", "path"),
    [("srt", socket.SOCK_DGRAM, "?passphrase="), ("rtmp", socket.SOCK_STREAM, "/live/")],
)
def test_only_who_has_the_secret_is_shown_and_it_is_nowhere_to_be_read(
    monkeypatch, scheme, kind, path
):
    monkeypatch.setenv(SECRET, WORD)
    place = f"{scheme}://127.0.0.1:{free_port(kind)}"
    with served_live(f"{place}?listen") as served:
        store, said = served.server.store, []
        with sending(f"{place}{path}another-long-word"):
            for _ in range(40):
                time.sleep(0.1)
                said.append(store.finding())
                assert store.edge.paused
            wait_for(lambda: re.search("passphrase is not|wrong stream key", store.finding()[1]))
        commands = [
            child.cmdline() for child in psutil.Process().children() if child.status() != "zombie"
        ]
        with sending(f"{place}{path}{WORD}"):
            wait_for(lambda: store.finding()[0] == OK, 40)
        assert {level for level, *_ in said} == {WARN}
        assert WORD not in repr([said, commands, store.finding()])
        wait_for(lambda: store.edge.paused and "has stopped" in store.finding()[1], 40)


def test_what_ffmpeg_still_holds_when_a_sender_is_lost_is_not_shown_after_the_notice():
    address = f"srt://127.0.0.1:{free_port()}"
    with served_live(f"{address}?listen") as served:
        store = served.server.store
        with sender(address) as process:
            for _ in range(32):  # so that the end of the third segment stays in ffmpeg
                process.stdin.write(frame(100))
                time.sleep(0.1)
            wait_for(lambda: store._made)
            process.kill()
        encoder = store._encoder
        time.sleep(2)  # of the five that SRT waits
        wait_for(lambda: store.edge.paused)
        while store._encoder is encoder:
            assert store.edge.paused
            time.sleep(0.05)


def test_ffmpeg_plays_both_addresses_of_the_test_pattern_whose_encoder_gives_way():
    with served_live("test") as served:
        wait_for(lambda: not served.server.store.edge.paused)
        [encoder] = [p for p in psutil.Process().children() if "dash" in p.cmdline()]
        assert encoder.nice() > os.nice(0)
        assert len(encoder.cpu_affinity()) == max(len(os.sched_getaffinity(0)) - 1, 1)
        for address in ("master.m3u8", "manifest.mpd"):
            said = ffmpeg("-i", f"{served.link}video/{address}", "-t", "2", "-f", "null", "-")
            assert "time=00:00:02" in said
        assert len([*Path(encoder.cwd()).iterdir()]) < 15


@pytest.fixture
def stopped_clock(monkeypatch):
    """A store, and its time to set by hand."""
    store, now_s = LiveStore(live_source("test"), LIVE.video), [0.0]
    monkeypatch.setattr("emuo_ros.web.video.live.live_store.time.monotonic", lambda: now_s[0])
    return store, now_s


def test_a_machine_that_is_too_slow_is_told_from_a_source_that_stutters(stopped_clock):
    store, now_s = stopped_clock
    for apart_s, busy_share, level, words in (
        (1, 1.0, OK, "is live"),
        (2, 1.0, ERROR, "50% of real time, since this computer is too slow"),
        (2, 0.1, ERROR, "stutters"),
    ):
        store._encoder.wanted_cpu_s = lambda share=busy_share: share * now_s[0]
        for _ in range(6):
            now_s[0] += apart_s
            store._take(notice().segments)
        assert store.finding()[0] == level and words in store.finding()[1]


def test_a_source_that_has_just_been_cut_is_not_said_to_stutter(stopped_clock):
    store, now_s = stopped_clock
    for _ in range(6):
        now_s[0] += 1
        store._take(notice().segments)
    said = []
    for _ in range(4):
        now_s[0] += 1
        said.append(store.finding()[1])
    assert said == [*["the test pattern is live"] * 3, "the test pattern has stopped"]


@pytest.mark.parametrize("twentieths", range(20))
def test_a_little_jitter_brings_no_notice_whenever_the_source_begins(twentieths):
    window, began_s = LiveWindow(notice(), 1.8e9), 1.8e9 + 5 + twentieths / 20
    window.add(notice().segments, began_s)
    first = window.edge.newest
    for second, late_s in enumerate((0.2, 0, -0.2, 0.2), 1):
        window.add(notice().segments, began_s + second + late_s)
        assert window.edge.newest == first + second


def test_an_hour_with_cuts_has_no_gap_in_its_times_and_leaves_memory_flat():
    window, began_s, held_bytes = LiveWindow(notice(), 1.8e9), 1.8e9, []
    timescale = timescale_of(notice().inits[0])
    tracemalloc.start()
    for second in range(1, 3601):
        if is_up := second % 600 < 500:
            window.add(notice().segments, began_s + second + 0.2)
        window.fill(began_s + second + 0.9)
        newest = window.edge.newest
        assert (newest, window.edge.paused) == (began_s + second, not is_up)
        assert start_ticks(window.segment(0, newest)) == (newest - 1) * timescale
        if second in (60, 3600):
            held_bytes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held_bytes[1] < 1.05 * held_bytes[0]
    assert window.segment(0, newest - 30) is None


def test_simulated_players_and_the_planner_hold_only_the_delay():
    keys = {"slots": 12, "subscribers.count": 20, "subscribers.buffers_s": [30, 60]}
    held_s = [
        max(record.plan.queues.buffer_s.max() for record in simulate(World(scenario)))
        for scenario in (
            load_scenario("crowd", keys | {"video.live_delay_s": s}) for s in (6, None)
        )
    ]
    assert 4 < held_s[0] <= 6 < held_s[1]
