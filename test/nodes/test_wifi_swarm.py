import json
import os
import subprocess
import sys

import numpy as np
import pytest
from support.graph import Graph

# isort: split
from emuo_ros.msg import RadioCommand, StationReport
from visualization_msgs.msg import MarkerArray

from emuo_ros.results.run_reader import read_run

SHY = {"subscribers.count": 30, "subscribers.located_share": 0.3, "uavs.people_distance_m": 0}


def test_plans_follow_where_phones_really_are(tmp_path):
    keys = SHY | {"subscribers.steerable_share": 0, "slots": 10**5}
    with Graph(tmp_path, keys, source="hotspot") as graph:
        radios = [graph.listen(RadioCommand, f"uav_{k}/radio") for k in range(4)]
        stations = [graph.listen(StationReport, f"uav_{k}/stations") for k in range(4)]
        drawn = graph.listen(MarkerArray, "emuo/markers")
        assert len(graph.slots(25).subscribers) == 30
        planned, joined = (
            {(k, who) for k, heard in enumerate(topics) for who in heard[-1].subscribers}
            for topics in (radios, stations)
        )
        assert len(planned & joined) >= 24
        points = [point for marker in drawn[-1].markers for point in marker.points]
        assert np.isfinite([(point.x, point.y, point.z) for point in points]).all()


def test_a_flight_with_hidden_people_is_stored_reported_and_replayed(tmp_path):
    def emuo(*words):
        apart = os.environ | {"ROS_DOMAIN_ID": str(int(os.environ["ROS_DOMAIN_ID"]) + 1)}
        command = [sys.executable, "-m", "emuo_ros.cli", *words]
        subprocess.run(command, cwd=tmp_path, env=apart, check=True)
        return json.loads((tmp_path / words[-1] / "summary.json").read_text())["metrics"]

    keys = [f"--set={name}={value}" for name, value in (SHY | {"slots": 40}).items()]
    flown = emuo("swarm", "hotspot", "--speed", "20", "--record", *keys, "--out", "flown")
    run = read_run(tmp_path / "flown")
    assert 0.5 < np.isnan(run.subscribers["x_m"]).mean() < 0.9
    assert run.summary["metrics"]["typical_mbps"] == pytest.approx(flown["typical_mbps"])
    assert (len(run.viewers["subscriber"]), flown["never_served"]) == (30, 0)
    assert (tmp_path / "flown" / "report.html").exists()
    assert emuo("replay", "flown", "--out", "again")["typical_mbps"] > 2
