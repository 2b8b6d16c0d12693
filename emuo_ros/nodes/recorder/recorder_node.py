"""`recorder`: the swarm's inputs and commands as an MCAP rosbag2, where there is no `ros2 bag`."""

import functools
import shutil
import sys
import threading
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_path
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from emuo_ros.msg import (
    AccessPointState,
    LinkReport,
    MeshLinks,
    MeshReport,
    NeighbourReport,
    OrderAnswer,
    PlayerReport,
    RadioCommand,
    SlotReport,
    StationReport,
    SubscriberArray,
    SwarmCommand,
    TransmitPower,
    VehicleState,
)
from emuo_ros.nodes.common.entry_point import run_node
from emuo_ros.nodes.common.parameters import setting
from emuo_ros.nodes.common.people_inputs import MANY
from emuo_ros.nodes.common.scenario_parameters import declared_world
from emuo_ros.nodes.common.vehicle_messages import LATCHED
from emuo_ros.results.bag import BAG, STORED_TOPICS, refuse_earlier_bag, rosbag2
from emuo_ros.results.stored_scenario import stored_files

RELIABLE = 1000
TO_PLAY = (
    "Source a workspace with emuo_ros, for its messages. On Humble, also install the MCAP plugin:"
    " apt install ros-humble-rosbag2-storage-mcap"
)
SHARED = (
    ("subscribers", SubscriberArray, MANY),
    ("subscribers/poses", PoseArray, MANY),
    ("subscribers/viewers", SubscriberArray, MANY),
    ("subscribers/fix", NavSatFix, MANY),
    ("subscribers/players", PlayerReport, MANY),
    ("emuo/site", NavSatFix, LATCHED),
    ("emuo/command", SwarmCommand, LATCHED),
    ("emuo/slot", SlotReport, RELIABLE),
)
OF_EACH_UAV = (
    ("odom", Odometry, MANY),
    ("state", VehicleState, RELIABLE),
    ("trajectory", MultiDOFJointTrajectory, RELIABLE),
    ("tx_power", TransmitPower, RELIABLE),
    ("radio", RadioCommand, RELIABLE),
    ("answer", OrderAnswer, LATCHED),
    ("links", LinkReport, MANY),
)
OF_EACH_ACCESS_POINT = (
    ("stations", StationReport, MANY),
    ("neighbours", NeighbourReport, MANY),
    ("access_point", AccessPointState, MANY),
)


class Recorder(Node):
    def __init__(self) -> None:
        super().__init__("recorder", automatically_declare_parameters_from_overrides=True)
        scenario, bags = declared_world(self).scenario, rosbag2()
        path = Path(setting(self, "out", ".", "The run folder, which gets the bag.")) / BAG
        refuse_earlier_bag(path, setting(self, "overwrite", False, "Replace a bag that is there."))
        if path.exists():
            shutil.rmtree(path)
        # Version 9 stores QoS in a form that Humble cannot read.
        self.bag = bags.Writer(path, version=8, storage_plugin=bags.StoragePlugin.MCAP)
        self.bag.open()
        self.bag.set_custom_data("to_play", TO_PLAY)
        self._types, self._last_ns = _type_store(), 0
        self._connections: dict[str, Any] = {}
        of_each = OF_EACH_UAV + (OF_EACH_ACCESS_POINT if scenario.radio_model.phones_roam else ())
        of_each += (("mesh_links", MeshLinks, MANY),) if scenario.backhaul else ()
        own = [
            (f"uav_{k}/{name}", *how) for k in range(scenario.uavs.count) for name, *how in of_each
        ]
        if scenario.backhaul:
            own.append(("emuo/mesh", MeshReport, RELIABLE))
        for topic, kind, qos in (*SHARED, *own):
            store = functools.partial(self._store, topic, kind)
            self.create_subscription(kind, topic, store, qos, raw=True)
        self._preface = [
            (self._connection(STORED_TOPICS[name], String), String(data=text))
            for name, text in stored_files(scenario).items()
        ]

    def _connection(self, topic: str, kind: Any) -> Any:
        name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        topic = self.resolve_topic_name(topic)
        offered = [one.qos_profile for one in self.get_publishers_info_by_topic(topic)] or [LATCHED]
        return self.bag.add_connection(
            topic, name, typestore=self._types, offered_qos_profiles=list(map(_stored_qos, offered))
        )

    def _store(self, topic: str, kind: Any, data: bytes) -> None:
        """Times never fall, even if the clock does, so that readers keep the order of arrival."""
        now_ns = self.get_clock().now().nanoseconds
        if not now_ns:  # a simulated clock that has not been heard yet
            return
        self._last_ns = max(now_ns, self._last_ns + 1)
        while self._preface:
            first, text = self._preface.pop(0)
            self.bag.write(first, self._last_ns - 1 - len(self._preface), serialize_message(text))
        if topic not in self._connections:  # only now is there a publisher, whose QoS is to be kept
            self._connections[topic] = self._connection(topic, kind)
        self.bag.write(self._connections[topic], self._last_ns, data)


def _stored_qos(profile: QoSProfile) -> Any:
    """DDS does not tell others a publisher's history, so that is stored as ROS's default."""
    from rosbags import interfaces as stored

    never = stored.QosTime(9_223_372_036, 854_775_807)
    return stored.Qos(
        stored.QosHistory.KEEP_LAST,
        profile.depth or 10,
        stored.QosReliability(int(profile.reliability)),
        stored.QosDurability(int(profile.durability)),
        never,
        never,
        stored.QosLiveliness.AUTOMATIC,
        never,
        False,
    )


def _type_store() -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    for path in (get_package_share_path("emuo_ros") / "msg").glob("*.msg"):
        store.register(get_types_from_msg(path.read_text("utf-8"), f"emuo_ros/msg/{path.stem}"))
    return store


def _serve(stopping: threading.Event) -> None:
    node, executor = Recorder(), SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not stopping.is_set():
            executor.spin_once(0.1)
    finally:
        node.bag.close()


def main() -> int:
    return run_node("recorder", _serve)


if __name__ == "__main__":
    sys.exit(main())
