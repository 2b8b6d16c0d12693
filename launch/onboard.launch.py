"""One aircraft's companion computer: its bridge, its access point's node and its video gateway."""

from typing import Any

from ament_index_python import get_package_prefix
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from emuo_ros.workspace.launching import node_arguments, planned
from launch import LaunchContext, LaunchDescription

SWITCH = ["true", "false", "True", "False"]
# name, default, choices, description
ARGUMENTS = [
    ("uav", None, None, "The vehicle's k, from 0."),
    ("scenario", "hotspot", None, "The same as the ground station's."),
    ("link", "dds", None, "To PX4: dds, or a MAVLink address such as /dev/ttyAMA0,921600."),
    ("px4_namespace", "", None, "What precedes /fmu, on dds: / for nothing. By default SITL's."),
    ("skip_parameter_checks", "false", SWITCH, "Arm though PX4's set-up fails a check."),
    ("interface", "wlan0", None, "The one that hostapd runs on."),
    ("ctrl_interface", "/run/hostapd", None, "As in hostapd.conf."),
    ("mesh_interface", "mesh0", None, "Of 802.11s, if there is a backhaul; none for another kind."),
    ("video", "/srv/film", None, "A folder from emuo video, the ground gateway's link, or none."),
    ("video_host", "198.18.0.1", None, "The aircraft's address on the viewers' network."),
    ("video_port", "8080", None, "The gateway's port."),
    ("video_cert", "", None, "In PEM, and the same on every aircraft. By default plain HTTP."),
    ("video_key", "", None, "If the key is not in the certificate's file."),
    ("portal_port", "80", None, "Leads a phone that joins to the watch page; 0 for none."),
    ("portal_link", "", None, "Where it leads, if a certificate needs its name there."),
    ("namespace", "", None, "The swarm's."),
]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, choices=choices, description=words)
        for name, default, choices, words in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Any]:
    given = {name: context.launch_configurations[name] for name, *_ in ARGUMENTS}
    plan, notes = planned(get_package_prefix("emuo_ros"), given, "onboard")
    nodes = [Node(**node_arguments(process, given["namespace"])) for process in plan["nodes"]]
    return [*(LogInfo(msg=note) for note in notes), *nodes]
