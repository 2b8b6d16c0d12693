"""`emuo swarm` with bridges and test autopilots, run from the operator's commands."""

import asyncio
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytest.importorskip("pymavlink", reason="the MAVLink link needs pymavlink")
pytest.importorskip("emuo_ros.msg", reason="needs ROS 2 and the built messages")

from emuo_ros.msg import SlotReport
from std_srvs.srv import Trigger
from support.autopilot import Autopilot
from support.flying import scenario_with
from support.ports import free_ports
from support.station import Station

from emuo_ros.flight.right_of_way import SILENT_S
from emuo_ros.flight.status import Phase
from emuo_ros.nodes.common.vehicle_messages import order_qos
from emuo_ros.nodes.operator.swarm_client import SwarmClient

SCENARIO = "{uavs: {count: 2, altitude_m: 4}, subscribers: {count: 2}, slots: 1000}"
# The bridges' ports are the test's own, and not SITL's.
SWARM = """
import sys
from emuo_ros.cli.app import main
from emuo_ros.ground import swarm_nodes
swarm_nodes.FIRST_MAVLINK_PORT = int(sys.argv.pop())
main()
"""


@pytest.fixture
def station(tmp_path):
    (tmp_path / "two.yaml").write_text(SCENARIO)
    first_port = free_ports(2)
    with Station(2, tmp_path, domain_id=1 + os.getpid() % 100) as station:
        # Far apart, so that no landing has to wait for a silent vehicle that may pass by.
        station.px4 = [
            Autopilot(scenario_with(), first_port + k, (47.4 + 0.002 * k, 8.5, 488.0), k + 1)
            for k in range(2)
        ]
        station.node.create_timer(0.02, lambda: [px4.step(time.time()) for px4 in station.px4])
        yield station


def emuo(station, *arguments):
    with (station.folder / "said").open("w+") as said:
        command = [sys.executable, "-m", "emuo_ros.cli", *arguments, "--timeout=20"]
        process = subprocess.Popen(command, cwd=station.folder, stdout=said)
        station.until(lambda: process.poll() is not None)
        said.seek(0)
        return process.returncode, said.read()


def test_bridges_outlive_the_controller_and_one_left_in_the_air_is_named(station, capfd):
    arguments = "swarm", "two.yaml", "--backend=mavlink", "--out=run"
    port = str(station.px4[0].port)
    swarm = subprocess.Popen([sys.executable, "-c", SWARM, *arguments, port], cwd=station.folder)
    station.processes.append(swarm)
    slots = []
    station.node.create_subscription(SlotReport, "emuo/slot", slots.append, 1)
    station.until_all(Phase.READY)
    station.until(lambda: slots)  # a bridge is ready long before the controller
    station.px4[1].checks_pass = False
    code, said = emuo(station, "start")
    assert (code, station.px4[0].armed, station.px4[1].armed) == (1, True, False)
    assert "uav_0  ok   has armed" in said
    assert "uav_1  NOT  deferred, because PX4 refuses to arm" in said
    station.px4[1].checks_pass = True
    station.until_all(Phase.FOLLOWING)
    assert emuo(station, "hold", "--uav=0") == (0, "uav_0  ok   will hold\n")
    code, said = emuo(station, "status")
    assert code == 0
    assert "uav_0  holding     armed" in said

    nodes = {" ".join(child.cmdline()): child for child in psutil.Process(swarm.pid).children()}
    next(node for words, node in nodes.items() if "controller" in words).terminate()
    next(node for words, node in nodes.items() if "px4_bridge_1" in words).kill()
    station.px4[0].has_fix = False
    station.until(lambda: station.reports[0].phase is Phase.FAILSAFE)
    time.sleep(SILENT_S)  # an order that comes after it shows which of the two is cut off
    code, said = emuo(station, "land", "--uav=0")
    assert code == 1
    assert "deferred" in said
    assert swarm.poll() is None

    station.px4[0].has_fix = True
    station.until(lambda: swarm.poll() is not None)
    assert [px4.armed for px4 in station.px4] == [False, True]
    assert swarm.returncode == 1
    assert "NOT LANDED: uav_1 may be in the air" in capfd.readouterr().err


def test_a_bridge_drops_a_start_that_waited_and_keeps_a_hold_through_a_restart(station):
    def start_bridge():
        link = f"udpin:127.0.0.1:{station.px4[0].port}"
        return station.start_bridge(0, scenario="two.yaml", link=link)

    def wait(duration_s):
        until_s = time.monotonic() + duration_s
        station.until(lambda: time.monotonic() > until_s)

    bridge = start_bridge()
    station.until_all(Phase.READY, among=[0])
    client = station.node.create_client(Trigger, "uav_0/start", qos_profile=order_qos("start"))
    station.until(client.service_is_ready)
    wait(1)
    bridge.send_signal(signal.SIGSTOP)
    client.call_async(Trigger.Request())
    wait(11)
    bridge.send_signal(signal.SIGCONT)
    wait(6)
    assert not station.px4[0].setpoints

    assert station.call("uav_0/start", Trigger).success
    station.until_all(Phase.HOLDING, among=[0])
    assert station.call("uav_0/hold", Trigger).success
    station.until(lambda: station.reports[0].reason == "ordered to hold")
    wait(0.5)
    bridge.terminate()
    station.until(lambda: bridge.poll() is not None)
    assert bridge.returncode == 1
    station.history[0].clear()
    start_bridge()
    station.until(lambda: len(station.history[0]) > 2 and station.reports[0].phase is Phase.HOLDING)
    assert station.reports[0].reason == "ordered to hold"


@pytest.mark.parametrize(("order", "told_first"), [("start", []), ("hold", ["uav_0"])])
def test_an_order_reaches_a_controller_that_dds_finds_late_and_a_hold_does_not_wait(
    station, order, told_first
):
    told = []

    def serve(whom):
        def answer(_, response):
            told.append(whom)
            response.message = "busy"
            return response

        station.node.create_service(
            Trigger, f"{whom}/{order}", answer, qos_profile=order_qos(order)
        )

    serve("uav_0")
    given = SwarmClient(station.node, 5, count=1).order(order, None)

    async def late():
        asyncio.get_running_loop().call_later(2.4, serve, "emuo")
        return await given

    assert asyncio.run(late()) == ("", {0: (False, "busy")})
    assert told == [*told_first, "emuo"]
