"""What the launch files share. They run in the Python of `ros2`, which cannot read a scenario."""

import atexit
import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

LANDING_S = "3600"
RESPAWN_S = 2.0


def planned(prefix: str, given: dict[str, str], *words: str) -> tuple[dict[str, Any], list[str]]:
    """Asks `launch_plan`, of the package at that prefix, for the nodes to start.

    Also returns its notes on how the scenario was read.
    """
    scratch = Path(tempfile.mkdtemp(prefix="emuo-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    command = [str(Path(prefix) / "lib" / "emuo_ros" / "launch_plan"), str(scratch), *words]
    done = subprocess.run(
        command, input=json.dumps(given), stderr=subprocess.PIPE, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    return json.loads((scratch / "plan.json").read_bytes()), done.stderr.splitlines()


def node_arguments(process: dict[str, Any], namespace: str) -> dict[str, Any]:
    """For launch_ros's `Node`."""
    arguments = {
        "package": "emuo_ros",
        "executable": process["executable"],
        "name": process["name"],
        "namespace": namespace or None,
        "parameters": [Path(process["parameters"])],
        "additional_env": process["environment"],
        "respawn": process["respawn"],
        "respawn_delay": RESPAWN_S,
        "output": "screen",
    }
    if process["executable"] == "px4_bridge":  # on Ctrl-C it lands first, and must not be killed
        arguments["sigterm_timeout"] = LANDING_S
    return arguments
