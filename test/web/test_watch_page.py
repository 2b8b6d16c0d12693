"""The watch page in real Chromium, on a gateway with no ROS."""

import pytest
from support.browser import phone, played_s, until
from support.films import ServedGateway, ffmpeg, film_folder

from emuo_ros import load_scenario
from emuo_ros.model.allowance import Allowance
from emuo_ros.web.video.encoding import make_film

SITE = load_scenario("crowd", {"video.buffer_s": 6})


def on_the_video(page, statement):
    return page.evaluate(f"(video => {statement})(document.querySelector('video'))")


def test_the_page_obeys_the_ceiling_and_resumes_after_an_outage_and_a_restart():
    film = film_folder(60)
    with phone() as page:
        with ServedGateway(SITE, film) as first:
            page.goto(first.link)
            sid = until(page, lambda: next(iter(first.gateway.sessions.by_id), None))
            me = first.gateway.sessions.by_id[sid]
            until(page, lambda: me.bitrate_mbps == 4.3)
            first.gateway.pacer.follow({sid: Allowance(0, 1, 50, 1.2)}, 60)
            until(page, lambda: me.bitrate_mbps == 1.2)
            assert me.xy_m is None
            page.click("#map", position={"x": 179, "y": 89.5})
            assert until(page, lambda: me.xy_m) == pytest.approx(250 + 375j, abs=3)
            page.set_viewport_size({"width": 390, "height": 300})
            page.locator("h2").scroll_into_view_if_needed()  # it plays on out of sight
            first.gateway.pacer.follow({sid: Allowance(-1, 0, 0)}, 60)
            until(page, lambda: "Waiting for a link" in page.inner_text("#status"))
            page.wait_for_timeout(1000)
        stopped_s = played_s(page)
        with ServedGateway(SITE, film, port=first.port) as second:
            until(page, lambda: played_s(page) > stopped_s + 1)
            me = until(page, lambda: second.gateway.sessions.planned_for().get(sid))
            until(page, lambda: me.totals.stalls == 1 and me.totals.stalled_s > 1)
            page.evaluate("document.querySelector('video').currentTime = 57")
            until(page, lambda: "has ended" in page.inner_text("#status"))


def test_a_reload_is_the_same_viewer_and_one_who_pauses_or_finishes_draws_no_uav():
    with ServedGateway(SITE, film_folder(60)) as served, phone() as page:
        sessions = served.gateway.sessions
        page.goto(served.link)
        until(page, lambda: played_s(page) > 0.5)
        page.click("#map")
        on_the_video(page, "video.currentTime = 30")
        until(page, lambda: played_s(page) > 30.5)
        page.reload()
        until(page, lambda: "This place is shared" in page.inner_text("#place"))
        assert until(page, lambda: played_s(page)) > 30
        assert len(sessions.by_id) == 1
        page.click("text=Turn the sound on")
        assert not on_the_video(page, "video.muted")
        for stop, go_on in (("pause()", "play()"), ("currentTime = 58", "currentTime = 9")):
            until(page, sessions.planned_for)
            on_the_video(page, f"video.{stop}")
            until(page, lambda: not sessions.planned_for(), 9)
            on_the_video(page, f"{{ video.{go_on}; video.play(); }}")
        until(page, sessions.planned_for)


def test_a_refusal_says_why_and_passes(monkeypatch):
    with ServedGateway(SITE) as served, phone() as page:
        with monkeypatch.context() as patch:
            patch.setattr("emuo_ros.web.video.sessions.MOST_VIEWERS", 0)
            page.goto(served.link)
            until(page, lambda: "the gateway is full" in page.inner_text("#status"))
        until(page, lambda: page.inner_text("#status").startswith("Playing"))


def test_portrait_video_fits_and_a_seek_plays_though_its_segment_begins_late(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=90x160:r=10:d=20", tmp_path / "in.mp4")
    video = SITE.video.model_copy(update={"ladder_mbps": (0.2,), "segment_s": 2.2})
    make_film(tmp_path / "in.mp4", tmp_path / "film", video, 0)
    index = tmp_path / "film" / "film.json"  # as earlier films at 24000/1001 drift, but faster
    index.write_text(index.read_text().replace('"segment_s": 2.2', '"segment_s": 2.0'))
    with ServedGateway(SITE, tmp_path / "film") as served, phone() as page:
        page.goto(served.link)
        until(page, lambda: played_s(page) > 0.2)
        box = page.locator("video").bounding_box()
        assert box["width"] < box["height"] < 844
        on_the_video(page, "video.currentTime = 12")
        until(page, lambda: played_s(page) > 14, 10)
