import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support.graph import Graph

# isort: split
from emuo_ros.msg import OrderAnswer, SwarmCommand, TransmitPower, VehicleState
from geometry_msgs.msg import Point, Pose, PoseArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import DescribeParameters, ListParameters
from sensor_msgs.msg import NavSatFix
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from emuo_ros.nodes.common.vehicle_messages import LATCHED, seconds
from emuo_ros.results.run_format import slots_stored
from emuo_ros.results.run_reader import read_run

STARTS_M = [[100, 100], [300, 100]]
EMUO = [sys.executable, "-m", "emuo_ros.cli"]


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    keys = {
        "uavs.start": STARTS_M,
        "uavs.altitude_m": 40,
        "radio.min_elevation_deg": 20,
        "subscribers.count": 5,
        "slots": 10**5,
    }
    keys["area.origin"] = {"lat_deg": 47.0, "lon_deg": 8.0}
    given = {"objective.v": 12, "odometry_timeout_s": 2}
    with Graph(tmp_path_factory.mktemp("operator"), keys, 25, given, {"airborne": False}) as live:
        yield live


def phases(graph):
    return {graph.state(k).phase for k in range(2)}


def take_off(graph):
    graph.report()
    assert graph.order("start").success
    return graph.report(lambda report: report.slot and list(report.duty) == ["serving"] * 2)


def test_a_controller_killed_before_its_first_slot_starts_again_in_its_folder(graph):
    graph.report()
    graph.running["controller"].kill()
    graph.running["controller"].wait()
    graph.start("controller")
    assert graph.slots(0).slot == 0


def test_nothing_arms_until_it_is_asked_to(graph):
    for _ in range(5):
        assert graph.report().slot == 0
    assert phases(graph) == {VehicleState.READY}
    take_off(graph)
    assert graph.state(0).position.z == pytest.approx(40, abs=2)


@pytest.mark.skipif(not os.getenv("EMUO_READY"), reason="the demo needs scripts/with-ros")
def test_the_demo_listens_on_loopback_only(tmp_path):
    psutil = pytest.importorskip("psutil", reason="psutil comes with the cluster extra")
    ours = ("ROS_DOMAIN", "ROS_AUTOMATIC", "ROS_LOCALHOST", "FASTRTPS", "RMW")
    plain = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    command = [Path(__file__).parents[2] / "scripts" / "demo", "--out", "run"]
    demo = psutil.Popen(command, cwd=tmp_path, env=plain | {"ROS_DOMAIN_ID": "101"})
    while not slots_stored(tmp_path / "run") and demo.poll() is None:
        time.sleep(0.1)
    bound = {one.laddr.ip for node in demo.children() for one in node.net_connections()}
    demo.send_signal(signal.SIGINT)
    assert (demo.wait(60), bound) == (130, {"127.0.0.1"})


def test_commands_end_at_rest_and_expire(graph):
    take_off(graph)
    paths = graph.listen(MultiDOFJointTrajectory, "uav_0/trajectory")
    powers = graph.listen(TransmitPower, "uav_0/tx_power")
    moving = graph.until(lambda: next((p for p in paths if len(p.points) == 3), None), "a move")
    power = graph.until(lambda: next((p for p in powers if p.subscriber), None), "a link")
    last = moving.points[-1].velocities[0].linear
    assert (moving.header.frame_id, last.x, last.y) == ("map", 0, 0)
    assert 1 <= power.power_mw <= 480
    assert seconds(power.valid_until) - seconds(power.header.stamp) == pytest.approx(3)


def test_resume_ends_a_hold_but_no_return_whose_slots_are_not_counted(graph):
    take_off(graph)
    assert graph.order("hold").success
    graph.report(lambda report: not report.uavs)
    assert graph.order("resume").success
    graph.report(lambda report: len(report.uavs) == 2)
    assert graph.order("return").success
    assert graph.report(lambda report: "returning" in report.duty).slot == 0
    assert "told to return" in graph.order("resume").message
    graph.report(lambda _: phases(graph) == {VehicleState.LANDED})


def test_scenario_keys_are_described_parameters_and_weights_change_live(graph):
    request = DescribeParameters.Request(names=["uavs.min_separation_m", "objective.v"])
    fixed, live = graph.call(
        DescribeParameters, "controller/describe_parameters", request
    ).descriptors
    assert (fixed.read_only, live.read_only, "d_min" in fixed.description) == (True, False, True)
    refused = graph.set("controller", "objective.power_weight", -1.0)
    assert not refused.successful
    assert "objective.power_weight: Input should be greater than or equal to 0" in refused.reason
    take_off(graph)
    powers = graph.listen(TransmitPower, "uav_1/tx_power")
    assert graph.set("controller", "objective.power_weight", 0).successful
    graph.until(lambda: any(power.power_mw > 400 for power in powers), "free power used")
    assert graph.set("controller", "objective.power_weight", 0.05).successful
    assert read_run(graph.out).scenario.objective.v == 12


def test_the_released_topics_services_and_parameters_are_there(graph):
    take_off(graph)
    released = json.loads((Path(__file__).parents[1] / "release" / "graph.json").read_text())
    for name, parameters in released.pop("parameters").items():
        listed = graph.call(ListParameters, f"{name}/list_parameters", ListParameters.Request())
        assert set(parameters) <= set(listed.result.names)
    found = graph.node.get_topic_names_and_types() + graph.node.get_service_names_and_types()
    types = {name.removeprefix(f"/{graph.namespace}/"): kinds[0] for name, kinds in found}
    assert {name: types.get(name) for name in released} == released


def test_people_also_come_as_poses_and_as_fixes(graph):
    take_off(graph)
    graph.inject("nobody")
    poses = graph.node.create_publisher(PoseArray, "subscribers/poses", 1)
    fixes = graph.node.create_publisher(NavSatFix, "subscribers/fix", 1)
    fix = NavSatFix(latitude=47.001, longitude=8.002)
    fix.header.frame_id = "phone"
    pose = Pose(position=Point(x=30.0, y=40.0))
    timer = graph.node.create_timer(
        0.05, lambda: (poses.publish(PoseArray(poses=[pose])), fixes.publish(fix))
    )
    slot = graph.report(lambda report: report.subscribers == ["0", "phone"]).slot
    graph.until(lambda: slots_stored(graph.out) > slot, "that slot stored")
    graph.node.destroy_timer(timer)
    graph.inject("")
    people = read_run(graph.out).subscribers
    at = np.flatnonzero(people["subscriber"] == "phone")[-1]
    assert (people["x_m"][at], people["y_m"][at]) == pytest.approx((152.1, 111.2), abs=0.1)


def test_markers_show_the_swarm(graph):
    take_off(graph)
    drawn = graph.listen(MarkerArray, "emuo/markers")
    markers = {marker.ns: marker for marker in graph.until(lambda: drawn, "markers")[-1].markers}
    assert [point.z for point in markers["uavs"].points] == [40, 40]
    assert len(markers["subscribers"].points) == len(markers["subscribers"].colors) > 0


def test_tf_places_each_vehicle(graph):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="the community wheels have no tf2_msgs")
    take_off(graph)
    heard = graph.listen(tf2.TFMessage, "/tf")
    transforms = graph.until(lambda: heard, "transforms")[-1].transforms
    assert [t.child_frame_id for t in transforms] == ["uav_0/base_link", "uav_1/base_link"]


def change(graph, *transitions):
    for name in transitions:
        transition = Transition(id=getattr(Transition, f"TRANSITION_{name.upper()}"))
        request = ChangeState.Request(transition=transition)
        assert graph.call(ChangeState, "controller/change_state", request).success


def test_an_inactive_controller_sends_no_plans(graph):
    before = take_off(graph).slot
    change(graph, "deactivate")
    graph.until(lambda: graph.state(0).reason == "plans have stopped", "a hold")
    change(graph, "activate")
    assert graph.report().slot > before


def test_after_a_cleanup_it_configures_again_and_its_run_goes_on(graph):
    take_off(graph)
    graph.slots(2)
    change(graph, "deactivate", "cleanup")
    before = json.loads((graph.out / "summary.json").read_text())["slots"]
    change(graph, "configure", "activate")
    graph.until(lambda: slots_stored(graph.out) > before + 2, "more slots stored")
    assert set(range(1, before + 1)) & set(read_run(graph.out).uavs["slot"]) >= {1, before}


def test_hold_return_and_land_work_on_the_mock(graph):
    take_off(graph)
    graph.inject("pause")  # so that both orders bear the same time
    graph.diagnosis("clock", "stood still")
    answers = graph.listen(OrderAnswer, "uav_0/answer", LATCHED)
    graph.order("start")
    graph.until(lambda: answers and answers[-1].order == SwarmCommand.START, "a start answered")
    graph.order("hold")
    graph.until(lambda: answers[-1].order == SwarmCommand.HOLD, "a hold answered")
    graph.inject("")
    graph.until(lambda: phases(graph) == {VehicleState.HOLDING}, "a hold")
    take_off(graph)
    graph.order("return")
    graph.until(lambda: phases(graph) == {VehicleState.LANDED}, "a landing at home")
    landed_m = [[graph.state(k).position.x, graph.state(k).position.y] for k in range(2)]
    assert np.array(landed_m) == pytest.approx(np.array(STARTS_M), abs=1.5)
    take_off(graph)
    graph.order("land")
    graph.until(lambda: phases(graph) == {VehicleState.LANDED}, "a landing on the spot")
    assert graph.closest_approach_m() >= 20


@pytest.fixture
def apart():
    """An environment on another domain, since /clock is not in any namespace."""
    return os.environ | {"ROS_DOMAIN_ID": str(int(os.environ["ROS_DOMAIN_ID"]) + 1)}


def test_emuo_swarm_flies_and_records_ctrl_c_saves_and_the_bag_replays(tmp_path, apart):
    command = [*EMUO, "swarm", "--speed", "20", "--record", "--out", "run", "--set", "slots=9999"]
    swarm = subprocess.Popen(command, cwd=tmp_path, env=apart)
    while slots_stored(tmp_path / "run") < 40 and swarm.poll() is None:
        time.sleep(0.1)
    swarm.send_signal(signal.SIGINT)
    assert swarm.wait(60) == 130
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert (summary["flown"], summary["complete"], summary["planner"]) == (True, False, "emuo-plus")
    assert summary["metrics"]["closest_approach_m"] >= 20
    assert summary["metrics"]["never_served"] == 0
    assert (tmp_path / "run" / "report.html").exists()

    assert next((tmp_path / "run" / "bag").glob("*.mcap")).read_bytes().startswith(b"\x89MCAP")
    replay = [*EMUO, "replay", "run/bag", "--planner", "emuo", "--out", "again"]
    subprocess.run(replay, cwd=tmp_path, check=True)
    flown, again = read_run(tmp_path / "run"), read_run(tmp_path / "again")
    assert again.summary["planner"] == "emuo"
    assert again.summary["slots"] > 30
    assert again.subscribers["x_m"][:600] == pytest.approx(flown.subscribers["x_m"][:600], abs=10)
    assert list(again.subscribers["bitrate_mbps"][:20]) == list(
        flown.subscribers["bitrate_mbps"][:20]
    )


def test_the_radio_example_calls_its_command_and_falls_to_the_minimum(graph, tmp_path):
    log, hostile = tmp_path / "calls", "$(touch pwned); {mw}"
    command = ["sh", "-c", f'echo "$1|$2" >> {log}', "radio", "{mbm}", "{subscriber}"]
    example = Path(__file__).parents[2] / "examples" / "radio_command.py"
    where = ["--ros-args", "-r", f"__ns:=/{graph.namespace}"]
    radio = subprocess.Popen([sys.executable, example, "9", *command, *where], cwd=tmp_path)
    try:
        orders = graph.node.create_publisher(TransmitPower, "uav_9/tx_power", 1)
        graph.until(lambda: orders.get_subscription_count() and log.exists(), "the radio start")
        order = TransmitPower(power_mw=100.0, subscriber=hostile)
        order.valid_until.sec = int(time.time()) + 3
        orders.publish(order)
        graph.until(lambda: log.read_text().count("\n") == 3, "the command expire")
    finally:
        radio.terminate()
        radio.wait()
    assert log.read_text().splitlines() == ["0|", f"2000|{hostile}", "0|"]


@pytest.mark.skipif(not shutil.which("ros2"), reason="no registry package ships ros2 launch")
def test_ros2_launch_runs_a_scenario_to_its_end(tmp_path, apart):
    (tmp_path / "short.yaml").write_text("slots: 10")
    arguments = ["scenario:=short.yaml", "planner:=emuo", "out:=run", "speed:=10"]
    command = ["ros2", "launch", "emuo_ros", "swarm.launch.py", *arguments]
    subprocess.run(command, cwd=tmp_path, env=apart, check=True, timeout=120)
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["slots"] == 10
