"""A swarm: the controller, and either the mock or a bridge to each PX4 vehicle.

This runs in the Python of `ros2`, and so imports none of our libraries.
"""

from typing import Any

from ament_index_python import get_package_prefix, get_package_share_path
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from emuo_ros.workspace.launching import node_arguments, planned
from launch import LaunchContext, LaunchDescription

BACKENDS = ["mock", "px4", "mavlink", "onboard", "none"]
SWITCH = ["true", "false", "True", "False"]
# name, default, choices, description
ARGUMENTS = [
    ("scenario", "field", None, "A YAML file, or a preset: field, crowd, hotspot or paper."),
    ("planner", "", None, "Replaces the scenario's, which by default is emuo-plus."),
    ("solver", "", None, "Replaces the scenario's, which by default is native."),
    ("backend", "mock", BACKENDS, "The vehicles; with none, bring your own and your people."),
    ("out", "", None, "The run folder; by default a new one in runs/."),
    ("overwrite", "false", SWITCH, "Replace a run that is in that folder."),
    ("speed", "1", None, "Most simulated seconds in a second, on the mock."),
    ("auto_start", "false", SWITCH, "Arm real vehicles without waiting for emuo/start."),
    ("skip_parameter_checks", "false", SWITCH, "Arm though PX4's set-up fails a check."),
    ("video", "", None, "A folder from emuo video, to serve to real players."),
    ("video_live", "", None, "In its place: a camera, an address, srt, rtmp, or test."),
    ("video_port", "8080", None, "The gateway's port; 0 for any that is free."),
    ("video_host", "127.0.0.1", None, "Its address; 0.0.0.0 lets in every network."),
    ("video_cert", "", None, "In PEM. Off loopback one is made by default; none gives plain HTTP."),
    ("video_key", "", None, "If the key is not in the certificate's file."),
    ("console_port", "", None, "Serve the operator's console on this port."),
    ("console_host", "127.0.0.1", None, "As video_host."),
    ("console_cert", "", None, "As video_cert."),
    ("console_key", "", None, "As video_key."),
    ("record", "false", SWITCH, "Write an MCAP bag into the run folder."),
    ("rviz", "false", SWITCH, "Open RViz."),
    ("namespace", "", None, "Moves the whole swarm."),
]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, choices=choices, description=words)
        for name, default, choices, words in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Any]:
    given = {name: context.launch_configurations[name] for name, *_ in ARGUMENTS}
    plan, notes = planned(get_package_prefix("emuo_ros"), given)
    mock, namespace = given["backend"] == "mock", given["namespace"]

    def node(process: dict[str, Any], on_exit: Any = None) -> Node:
        return Node(**node_arguments(process, namespace), on_exit=on_exit)

    def after_the_controller(event: Any, now: LaunchContext) -> list[Any]:
        died.append(bool(event.returncode))
        if plan["watch"]:
            return [] if now.is_shutdown else [node(plan["watch"], after_the_watch)]
        return [Shutdown(reason="the run is over")] if mock or event.returncode == 0 else []

    def after_the_watch(event: Any, now: LaunchContext) -> list[Any]:
        if event.returncode and not now.is_shutdown:  # only an exception makes launch exit 1
            raise RuntimeError("not every vehicle was seen to land")
        if any(died) and not now.is_shutdown:
            raise RuntimeError("every vehicle has landed, but the controller had died")
        return [Shutdown(reason="every vehicle has landed")]

    def after_a_bridge(event: Any, now: LaunchContext) -> None:
        bridges.pop()
        failed.append(bool(event.returncode))
        if now.is_shutdown and not bridges and any(failed):
            raise RuntimeError("a bridge failed, or stopped with its vehicle in the air")

    bridges, failed = [p for p in plan["nodes"] if p["executable"] == "px4_bridge"], []
    died: list[bool] = []
    endings = {"controller": after_the_controller, "px4_bridge": after_a_bridge}
    actions = [LogInfo(msg=note) for note in (*notes, f"Results go to {plan['out']}")]
    actions += [node(process, endings.get(process["executable"])) for process in plan["nodes"]]
    if given["rviz"].lower() == "true":
        view = ["-d", str(get_package_share_path("emuo_ros") / "config" / "swarm.rviz")]
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=view,
                parameters=[{"use_sim_time": mock}],
                namespace=namespace or None,
                output="screen",
            )
        )
    return actions
