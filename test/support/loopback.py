import os
from pathlib import Path


def on_loopback(domain_id):
    """The environment that keeps DDS on 127.0.0.1, as in scripts/demo."""
    return {
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "FASTRTPS_DEFAULT_PROFILES_FILE": os.fspath(
            Path(__file__).parents[2] / "config/loopback.xml"
        ),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "0",
        "ROS_DOMAIN_ID": str(domain_id),
    }
