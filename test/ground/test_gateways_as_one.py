"""A viewer who roams between real sessions, as the ground adds them up."""

import math

import pytest

pytest.importorskip("http_sf", reason="needs the extra `video`")

from emuo_ros import load_scenario
from emuo_ros.ground.gateway_tracker import GatewayTracker
from emuo_ros.model.findings import OK, WARN
from emuo_ros.web.video.cmcd import Cmcd
from emuo_ros.web.video.film import Film, Track
from emuo_ros.web.video.sessions import Sessions

TRACK = Track(codecs="", mbps=2.0, segments=99)
FILM, HOTSPOT = (
    Film(duration_s=99, segment_s=2, rungs=[TRACK], sound=TRACK),
    load_scenario("hotspot"),
)


class Day:
    def __init__(self):
        self.now_s, self.hub = 0.0, GatewayTracker(2, 0.0)
        self.gateways = [Sessions(HOTSPOT, FILM, keeps_totals=False) for _ in range(2)]

    def ann(self, uav):
        return self.gateways[uav].of("ann", "198.18.0.10", self.now_s)

    def watch(self, uav, segments, heard=(0, 1)):
        for _ in range(segments):
            self.ann(uav).hear(Cmcd(buffer_s=4.0))
            self.ann(uav).received(0)
            self.wait(2.0, heard)
        return self.hub.viewers(self.now_s).get("ann")

    def wait(self, passed_s, heard=(0, 1)):
        self.now_s += passed_s
        for uav in heard:
            self.gateways[uav].advance(self.now_s)
            viewers = {sid: one.as_viewer(0.0) for sid, one in self.gateways[uav].by_id.items()}
            self.hub.hear(uav, viewers, self.now_s)


def test_the_gateway_that_was_left_in_mid_download_adds_no_freezing():
    day = Day()
    day.watch(0, 5)
    day.ann(0).downloads = 1
    day.wait(0.1)
    totals = day.watch(1, 10).totals
    assert day.gateways[0].by_id["ann"].totals.stalled_s > 10
    assert (totals.segments, totals.frozen_s, totals.stalls) == (15, 0, 0)
    assert totals.typical_mbps == pytest.approx(2)
    assert 30 < totals.viewing_s < 32.2  # both count the time between the two reports of a roam


def test_a_wait_at_the_new_gateway_is_a_stall_and_a_players_own_account_goes_first():
    day = Day()
    day.watch(0, 2)
    day.ann(1).downloads = 1
    day.wait(1.5)
    assert (day.hub.totals["ann"].startup_delay_s, day.hub.totals["ann"].stalled_s) == (0, 1.5)
    day.ann(1).hear(Cmcd(startup_s=0.3, stalled_s=0.4, stalls=1))
    day.wait(0)
    assert (day.hub.totals["ann"].frozen_s, day.hub.totals["ann"].stalls) == (0.7, 1)


def test_a_position_follows_the_viewer_and_so_does_its_withdrawal():
    day = Day()
    day.ann(0).place(10 + 20j)
    day.watch(0, 1)
    assert day.watch(1, 1)[4:6] == (10, 20)
    day.ann(1).place(None)
    day.watch(1, 1)
    assert math.isnan(day.watch(0, 1).x_m)


def test_lost_reports_and_restarts_lose_no_video_and_count_none_twice():
    day = Day()
    day.watch(0, 2)
    assert day.hub.finding(day.now_s)[0] == OK
    assert day.watch(0, 3, heard=[1]) is None
    assert day.hub.finding(day.now_s)[:2] == (WARN, "none is heard on uav_0")
    assert day.watch(0, 1).totals.segments == 6
    day.gateways[0] = Sessions(HOTSPOT, FILM, keeps_totals=False)
    assert day.watch(0, 7).totals.segments == 13
    day.hub = GatewayTracker(2, day.now_s)  # the 13 are in the run folder
    day.wait(0)
    assert day.watch(0, 2).totals.segments == 2


def test_one_who_has_left_every_gateway_is_absent_and_keeps_their_totals():
    day = Day()
    day.watch(0, 2)
    day.wait(40)
    assert (day.hub.viewers(day.now_s), day.hub.totals["ann"].segments) == ({}, 2)
