"""Two real hostapds and three real wpa_supplicants, on simulated radios. Run scripts/check-wifi.

Each check goes on from where the last left off, and prints what it saw.
"""

import contextlib
import http.client
import math
import os
import re
import shutil
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import reach
from aircraft import ADDRESS, Aircraft
from machine import Phone, until
from mesh import a_mesh_keeps_strangers_out_reports_its_links_and_reroutes_by_itself

from emuo_ros import load_scenario
from emuo_ros.access_point.cell import Steering
from emuo_ros.access_point.fitness import check_access_point
from emuo_ros.access_point.transitions import MOVE_S
from emuo_ros.flight.radio import CellSetting
from emuo_ros.ground.gateway_tracker import GatewayTracker
from emuo_ros.ground.station_tracker import StationTracker
from emuo_ros.model.findings import ERROR, OK, WARN

SEGMENT = "chunk-1-00001.m4s"
PLAN_S = 3.0


def fetch(phone, link, timeout_s=30, **headers):
    with phone.entered():
        connection = http.client.HTTPConnection(urlsplit(link).netloc, timeout=timeout_s)
        connection.request(
            "GET", link.removeprefix(f"http://{urlsplit(link).netloc}"), None, headers
        )
        response = connection.getresponse()
        response.data = response.read()
        connection.close()
        return response


class Swarm:
    def __init__(self, film):
        self.film = Path(shutil.copytree(film, "/run/film"))
        self.scenario = load_scenario("hotspot", {"uavs.count": 2, "radio.max_stations": 100})
        self.uavs = [Aircraft(uav, self.scenario, self.film) for uav in range(2)]
        self.phones = [Phone(name, radio) for radio, name in enumerate(("ann", "bob", "cat"), 2)]
        self.hub = GatewayTracker(2, time.monotonic())
        self.watching, self.power_mw, self.channels = [], [63.0, 63.0], [0, 2]
        self.served_by = {}  # None stops the plans

    def step(self):
        """Each viewer fetches something small, as a player would, and the access points act."""
        for phone in self.watching:
            with contextlib.suppress(OSError):  # it may be between two access points
                self.fetch_video(phone, "init-0.m4s", timeout_s=2)
        for uav, other in (self.uavs, self.uavs[::-1]):
            if self.served_by is not None:
                own = tuple(who for who, k in self.served_by.items() if k == uav.uav)
                shares = (1 / max(len(own), 1),) * len(own), (math.inf,) * len(own)
                setting = CellSetting(self.power_mw[uav.uav], self.channels[uav.uav], own, *shares)
                leaving = {who: k for who, k in self.served_by.items() if k != uav.uav}
                steering = Steering(leaving, len(self.served_by), len(self.served_by))
                uav.cell.follow(setting, steering, time.monotonic() + PLAN_S)
            uav.step([other])
            self.hub.hear(uav.uav, uav.viewers(), time.monotonic())

    def until(self, condition, what):
        self.step()
        return until(condition, what, self.step)

    def fetch_video(self, phone, name, timeout_s=30):
        link = f"http://{ADDRESS}:8080/video/{name}?CMCD=sid%3D%22{phone.name}%22"
        return fetch(phone, link, timeout_s)

    def finding(self, uav, name):
        return self.uavs[uav].report.findings.get(name, (None, "", {}))


def phones_join_and_the_radio_comes_up_within_the_limit(swarm):
    first, second = swarm.uavs
    first.start_unit("hostapd")
    for phone, settings in zip(swarm.phones, ("", "", "disable_btm=1"), strict=True):
        phone.join(settings)
    swarm.until(lambda: first.report.stations == 3, "three stations")
    second.start_unit("hostapd")
    swarm.until(lambda: second.report.beacon and second.report.beacon[1] == 44, "channel 44")
    assert [uav.report.beacon.power_dbm for uav in swarm.uavs] == [18, 18]
    assert not first.report.connected_s
    return swarm.finding(0, "radio")[1]


def the_doctor_finds_it_fit(swarm):
    with swarm.uavs[0].entered():
        verdicts = list(check_access_point(swarm.scenario, "wlan0", swarm.uavs[0].configuration))
    [(verdict, words)] = [one for one in verdicts if one[0] != "ok"]
    assert (verdict, "no airtime weights" in words) == ("warning", True)
    assert swarm.finding(0, "airtime")[0] == WARN
    return "".join(f"\n        {verdict}: {words}" for verdict, words in verdicts)


def a_phone_gets_an_address_is_led_to_the_watch_page_and_downloads_video(swarm):
    ann, name = swarm.phones[0], "connectivitycheck.gstatic.com"
    ann.address, *_ = [phone.ask_for_an_address() for phone in swarm.phones]
    answer = ann.run(f"busybox nslookup -type=a {name} {ADDRESS}")
    [address] = re.findall(rf"{name}\s+Address: (\S+)", answer)
    led = fetch(ann, f"http://{address}/generate_204", Host=name)
    assert led.status == 302
    assert b"<video" in fetch(ann, led.getheader("Location")).data
    assert swarm.fetch_video(ann, SEGMENT).data == (swarm.film / SEGMENT).read_bytes()
    return f"ann is {ann.address}, and was led to {led.getheader('Location')}"


def stations_are_matched_to_viewers_and_report_their_neighbours(swarm):
    first, swarm.watching = swarm.uavs[0], swarm.phones
    swarm.served_by = {"ann": 0, "bob": 0, "cat": 0}
    heard_db = {}

    def all_have_reported():
        heard_db.update({who: own for who, own in first.report.neighbours_db.items() if own})
        return len(heard_db) == 3

    swarm.until(all_have_reported, "three reports of a neighbour")
    assert first.report.connected_s.keys() == first.report.allowances.keys() == heard_db.keys()
    # The simulated radios lose 50 dB on every link.
    assert heard_db == {who: {1: -50} for who in swarm.served_by}, heard_db
    assert first.report.gain_db == dict.fromkeys(swarm.served_by, -50), first.report.gain_db
    return f"gains to uav_1: {heard_db}"


def the_power_changes_in_whole_decibels(swarm):
    swarm.power_mw[0], ann = 17.8, swarm.phones[0]  # 12.504 dBm
    before_dbm = ann.link()[2]
    swarm.until(lambda: ann.link()[2] == 13 - 50, "a weaker signal")
    assert swarm.finding(0, "power")[:2] == (OK, "it sends 13 dBm")
    return f"ann heard {before_dbm} dBm, and now {ann.link()[2]}"


def a_channel_switch_keeps_the_stations(swarm):
    swarm.channels[0] = 3
    swarm.until(lambda: all(phone.link()[1] == 5240 for phone in swarm.phones), "channel 48")
    swarm.step()
    assert [phone.times_joined() for phone in swarm.phones] == [1, 1, 1]
    return swarm.finding(0, "channel")[1]


def a_steered_phone_moves_and_plays_on_as_the_same_viewer(swarm):
    ann, second = swarm.phones[0], swarm.uavs[1]
    swarm.served_by["ann"] = 1
    swarm.until(lambda: "ann" in second.report.connected_s, "ann on uav_1")
    assert ann.link()[0] == second.mac
    assert swarm.fetch_video(ann, SEGMENT).data == (swarm.film / SEGMENT).read_bytes()
    assert ann.ask_for_an_address() == ann.address
    swarm.step()
    assert [uav.viewers()["ann"].totals.segments for uav in swarm.uavs] == [1, 1]
    assert swarm.hub.viewers(time.monotonic())["ann"].totals.segments == 2
    return "ann has a segment from each gateway, and keeps her address"


def a_phone_that_comes_back_counts_where_it_joined_last(swarm):
    ann, stations = swarm.phones[0], StationTracker(math.inf)
    swarm.until(lambda: swarm.uavs[1].report.connected_s["ann"] >= 3, "ann settle")
    swarm.served_by["ann"] = 0
    swarm.until(lambda: ann.link() and ann.link()[0] == swarm.uavs[0].mac, "ann on uav_0")
    swarm.step()
    for uav in swarm.uavs:
        ids, connected_s = zip(*uav.report.connected_s.items(), strict=True)
        stations.hear(uav.uav, SimpleNamespace(subscribers=ids, connected_s=connected_s), 0.0)
    assert stations.joined(0.0).uav["ann"] == 0
    return f"both list her, for {[uav.report.connected_s['ann'] for uav in swarm.uavs]} s"


def phones_that_will_not_move_are_left_alone(swarm):
    """bob has 802.11v, and says no, since he has shut uav_1 out. cat has none."""
    (_, bob, cat), (first, second) = swarm.phones, swarm.uavs
    bob.run(f"wpa_cli -p /run/bob -i wlan0 set_network 0 bssid_ignore {second.mac}")
    swarm.served_by |= {"bob": 1, "cat": 1}
    swarm.until(lambda: swarm.finding(0, "steering")[2]["refused"], "a refusal")
    until_s = time.monotonic() + MOVE_S + 1  # after which it would ask a willing phone again
    swarm.until(lambda: time.monotonic() > until_s, "time pass")
    assert swarm.finding(0, "steering")[2] == {"asked": 2, "moved": 1, "refused": 1}
    assert [(p.link()[0], p.times_joined()) for p in (bob, cat)] == [(first.mac, 1)] * 2
    assert first.report.staying == 2
    return swarm.finding(0, "steering")[1]


def a_viewer_reaches_only_the_gateway_dhcp_and_dns(swarm):
    (_, bob, cat), first = swarm.phones, swarm.uavs[0]
    targets = reach.targets_of(first, reach.connect_the_ground(first, bob))
    found, tried = reach.reached(bob, [*targets, (cat, cat.ask_for_an_address())], first)
    assert not found, found
    first.run("nft flush ruleset")  # so that a probe which could reach nothing is noticed
    unguarded, same = reach.reached(bob, targets, first)
    assert unguarded == same, same - unguarded
    first.run("nft -f /etc/emuo/firewall.nft")
    status = Path(f"/proc/{first.gateway.pid}/status").read_text()
    assert re.search(r"Uid:\s+65534\s+65534.*CapPrm:\s+0+\n", status, re.DOTALL)
    return f"none of {len(tried)} probes got through; with no firewall, {len(unguarded)} do"


def with_no_plans_its_setting_outlasts_a_restart_of_hostapd(swarm):
    first, swarm.served_by, swarm.watching = swarm.uavs[0], None, []
    for process in Path("/proc").glob("[0-9]*/cmdline"):
        if bytes(first.configuration) in process.read_bytes():
            os.kill(int(process.parent.name), signal.SIGKILL)
    swarm.until(lambda: swarm.finding(0, "radio")[0] == ERROR, "a complaint")
    complaint = swarm.finding(0, "radio")[1]
    first.start_unit("hostapd")
    swarm.until(lambda: first.report.beacon == (first.mac, 48, 13), "its last setting")
    bob = swarm.phones[1]
    swarm.until(lambda: first.report.stations and bob.link(), "bob come back")
    assert swarm.fetch_video(bob, SEGMENT).status == 200
    return f"it said '{complaint}', and is back on channel 48 at 13 dBm"


CHECKS = (
    phones_join_and_the_radio_comes_up_within_the_limit,
    the_doctor_finds_it_fit,
    a_phone_gets_an_address_is_led_to_the_watch_page_and_downloads_video,
    stations_are_matched_to_viewers_and_report_their_neighbours,
    the_power_changes_in_whole_decibels,
    a_channel_switch_keeps_the_stations,
    a_steered_phone_moves_and_plays_on_as_the_same_viewer,
    a_phone_that_comes_back_counts_where_it_joined_last,
    phones_that_will_not_move_are_left_alone,
    a_viewer_reaches_only_the_gateway_dhcp_and_dns,
    with_no_plans_its_setting_outlasts_a_restart_of_hostapd,
    a_mesh_keeps_strangers_out_reports_its_links_and_reroutes_by_itself,
)

if __name__ == "__main__":
    swarm = Swarm(sys.argv[1])
    for check in CHECKS:
        try:
            seen = check(swarm)
        except BaseException:
            print(*(uav.report for uav in swarm.uavs), sep="\n")
            raise
        print(f"{time.monotonic():4.0f} s  {check.__name__.replace('_', ' ')}: {seen}", flush=True)
