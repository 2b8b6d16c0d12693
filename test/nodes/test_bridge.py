"""`px4_bridge` as real processes on a real ROS graph, with test autopilots behind them."""

import os
import time

import pytest

pytest.importorskip("pymavlink", reason="the MAVLink link needs pymavlink")
pytest.importorskip("emuo_ros.msg", reason="needs ROS 2 and the built messages")

from emuo_ros.msg import SwarmCommand
from std_srvs.srv import Trigger
from support.autopilot import Autopilot
from support.flying import scenario_with
from support.ports import free_port
from support.station import Station

from emuo_ros.flight.status import Phase
from emuo_ros.nodes.common.vehicle_messages import LATCHED
from emuo_ros.nodes.px4_bridge import bridge_node

SCENARIO = "uavs: {count: 2, altitude_m: 4}"


@pytest.fixture
def station(tmp_path):
    (tmp_path / "two.yaml").write_text(SCENARIO)
    with Station(2, tmp_path, domain_id=1 + os.getpid() % 100) as station:
        yield station


def test_two_bridges_share_a_site_and_arm_only_on_a_fresh_order(station):
    autopilots = [
        Autopilot(scenario_with(), free_port(), (47.4 + 0.0005 * k, 8.5, 488.0), k + 1)
        for k in range(2)
    ]
    station.node.create_timer(0.02, lambda: [px4.step(time.time()) for px4 in autopilots])
    orders = station.node.create_publisher(SwarmCommand, "emuo/command", LATCHED)

    def order_start():
        message = SwarmCommand(order=SwarmCommand.START)
        message.header.stamp = station.node.get_clock().now().to_msg()
        orders.publish(message)

    order_start()  # left over from an earlier flight
    for uav, px4 in enumerate(autopilots):
        station.start_bridge(uav, scenario="two.yaml", link=f"udpin:127.0.0.1:{px4.port}")
    station.until_all(Phase.READY)
    first, second = (station.reports[uav].spot.xy_m for uav in range(2))
    assert second - first == pytest.approx(55.6j, abs=0.1)
    assert min(abs(xy_m - (250 + 250j)) for xy_m in (first, second)) < 0.1
    assert not any(px4.setpoints for px4 in autopilots)

    twin = station.start_bridge(0, scenario="two.yaml", link=f"udpin:127.0.0.1:{free_port()}")
    station.until(lambda: twin.poll() is not None or "two bridges" in station.reports[0].reason)
    station.stop(twin)
    station.until_all(Phase.READY)

    order_start()
    station.until(lambda: all(px4.armed for px4 in autopilots))
    assert station.call("uav_1/land", Trigger).success
    station.until(lambda: station.reports[1].phase in (Phase.LANDING, Phase.LANDED))


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("scenario:=paper", "PX4 cannot fly"),
        ("uav:=4", "not one of the scenario's 4"),
        ("link:=14540", "link: 14540 is not"),
    ],
)
def test_bad_parameters_end_in_one_message(station, setting, cause, capsys):
    assert bridge_node.main(["--ros-args", "-p", setting]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
