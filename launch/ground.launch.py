"""The ground station for aircraft that run onboard.launch.py. Its viewers are all real.

It is swarm.launch.py with the backend `onboard`, and takes that file's other arguments.
"""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    swarm = PythonLaunchDescriptionSource(str(Path(__file__).with_name("swarm.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", default_value="hotspot", description="As on board."),
            DeclareLaunchArgument("console_port", default_value="8081", description="For a pilot."),
            IncludeLaunchDescription(swarm, launch_arguments=[("backend", "onboard")]),
        ]
    )
