"""One flight of the nodes of onboard.launch.py and ground.launch.py. Its tests go in order."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

pytest.importorskip("pymavlink", reason="the MAVLink link needs pymavlink")
pytest.importorskip("aiohttp", reason="needs the extra `video`")

from support.onboard import OnBoard

# isort: split
from emuo_ros.msg import GatewayReport, RadioCommand, VehicleState
from support import flood
from support.browser import phone, played_s, until
from support.radio import beacon_event
from support.roaming import Roaming

from emuo_ros.model.channel.wifi_channels import CENTRES_MHZ
from emuo_ros.results.real_players import read_players
from emuo_ros.results.run_reader import read_run

ANN, BOB = "02:00:00:00:0a:00", "02:00:00:00:0b:00"
BUFFER_S = "import('./watch/player.js').then((m) => m.bufferS(document.querySelector('video')))"


@pytest.fixture(scope="module")
def swarm(tmp_path_factory):
    with OnBoard(tmp_path_factory.mktemp("on_board")) as swarm:
        ready = VehicleState.READY
        swarm.until(lambda: swarm.state(0).phase == swarm.state(1).phase == ready, "pads")
        swarm.until(lambda: swarm.reports, "a controller, which may have to compile", 300)
        swarm.until(lambda: all(swarm.fetch(port, "/") for port in swarm.ports), "two gateways")
        assert not any(px4.armed for px4 in swarm.px4)
        swarm.order("start")
        swarm.report(lambda report: report.slot and len(report.uavs) == 2)
        yield swarm


def test_plans_reach_the_access_points_and_their_reports_change_the_plan(swarm):
    commands = [swarm.listen(RadioCommand, f"uav_{k}/radio") for k in range(2)]
    (first, second), numbers = swarm.hostapds, swarm.scenario.radio.channel_numbers
    assert swarm.report().subscribers == []
    assert swarm.tools.power_dbm("wlan0") == 18  # nobody has come, and they must be able to join

    def ann_asks():
        swarm.fetch(swarm.ports[0], "/video/init-0.m4s?CMCD=sid%3D%22ann%22", source="127.0.0.2")

    def is_carried_out(k):
        command, mhz = commands[k][-1], int(swarm.hostapds[k].status["freq"])
        off_db = swarm.tools.power_dbm(f"wlan{k}") - 10 * math.log10(command.power_mw)
        return abs(off_db) <= 0.5 and mhz == CENTRES_MHZ[numbers[command.channel]]

    swarm.join(0, ANN, "127.0.0.2", signal=-35)
    asking = swarm.node.create_timer(0.5, ann_asks)
    swarm.until(lambda: all(commands) and "ann" in commands[0][-1].subscribers, "ann on uav_0")
    swarm.until(lambda: is_carried_out(0) and is_carried_out(1), "the plan carried out")
    assert not first.heard("BSS_TM_REQ")

    def ann_hears_only_the_second():
        first.stations[ANN]["signal"] = -88
        first.tell(beacon_event(ANN, second.bssid, swarm.tools.power_dbm("wlan1") - 60))

    scanning = swarm.node.create_timer(1, ann_hears_only_the_second)
    [request] = swarm.until(lambda: first.heard("BSS_TM_REQ"), "a request to move")
    for timer in (asking, scanning):
        swarm.node.destroy_timer(timer)
    assert re.match(f"BSS_TM_REQ {ANN} .* neighbor={second.bssid},", request)
    first.refuses = ["STATUS"]
    swarm.diagnosis("radio", "gives no status", node="access_point_0")
    first.refuses, first.stations = [], {}


def test_a_browser_roams_as_its_gateway_stops_and_plays_on_as_one_viewer(swarm):
    reports = swarm.listen(GatewayReport, "uav_1/gateway")
    swarm.join(0, BOB, "127.0.0.1", connected_time=100)
    roaming = Roaming(swarm.ports[0])
    with phone() as page:
        page.goto(roaming.link)
        until(page, lambda: played_s(page) > 4)
        roaming.roam_in_mid_segment(swarm.ports[1])
        until(page, roaming.has_roamed.is_set)
        held_s, roamed_s = page.evaluate(BUFFER_S), played_s(page)
        swarm.running["video_gateway_0"].kill()
        swarm.join(1, BOB, "127.0.0.1")
        until(page, lambda: played_s(page) > roamed_s + 8)
    roaming.close()
    assert held_s < 4
    swarm.until(lambda: reports and any(v.segments > 2 for v in reports[-1].viewers), "the second")
    [there] = reports[-1].viewers
    players = read_players(swarm.out)
    assert (players.keys() - {"ann"}, players[there.id].measured_by) == ({there.id}, "player")
    assert players[there.id].stalled_s < 1
    assert players[there.id].segments >= (roamed_s + 8) / swarm.scenario.video.segment_s
    rows = read_run(swarm.out).subscribers
    assert set(rows["subscriber"]) == {"ann", there.id}
    assert {0, 1} <= set(rows["uav"][rows["subscriber"] == there.id])
    swarm.diagnosis("gateways", "none is heard on uav_0", node="gateway_hub")


def test_a_confined_gateway_that_is_flooded_and_killed_interrupts_no_setpoints(swarm):
    gateway, px4 = psutil.Process(swarm.running["video_gateway_1"].pid), swarm.px4[1]
    led = swarm.fetch(swarm.portals[1], "/generate_204")
    assert (led.status, led.getheader("Location")) == (302, f"http://127.0.0.1:{swarm.ports[1]}/")
    assert 0 not in (*gateway.uids(), *gateway.gids())
    threads = [thread.id for thread in gateway.threads()]
    assert {len(os.sched_getaffinity(thread)) for thread in threads} == {1}
    assert min(os.getpriority(os.PRIO_PROCESS, thread) for thread in threads) >= 10
    limits = Path(f"/proc/{gateway.pid}/limits").read_text()
    assert int(re.search(r"Max data size +(\d+)", limits)[1]) < 2 << 30

    def setpoints(count):
        goal = len(px4.setpoints) + count
        swarm.until(lambda: len(px4.setpoints) > goal, "setpoints")

    failsafes, busy_s = px4.failsafes, sum(gateway.cpu_times())
    strangers = subprocess.Popen([sys.executable, flood.__file__, str(swarm.ports[1])])
    try:
        swarm.until(lambda: sum(gateway.cpu_times()) > busy_s + 2, "a busy gateway")
        gateway.kill()
        setpoints(40)
    finally:
        strangers.kill()
        strangers.wait()
    assert (px4.armed, px4.failsafes) == (True, failsafes)
