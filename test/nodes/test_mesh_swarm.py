"""The mock behind a mesh. Its tests go in order."""

from pathlib import Path

import pytest
from support.graph import Graph

# isort: split
from emuo_ros.msg import MeshLinks, MeshReport, VehicleState
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

RELAY = Path(__file__).parents[2] / "config" / "relay.yaml"


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    keys = {"slots": 10**4, "subscribers.count": 8, "uavs.start": [[40, 160], [80, 160], [40, 240]]}
    with Graph(
        tmp_path_factory.mktemp("mesh"), keys, 30, mock={"return_after_s": 0}, source=RELAY
    ) as own:
        own.until(lambda: own.reports, "a controller, which may have to compile", 300)
        yield own


def test_a_chain_forms_on_measured_links_and_is_shown(graph):
    reports, links = (
        graph.listen(MeshReport, "emuo/mesh"),
        graph.listen(MeshLinks, "uav_0/mesh_links"),
    )
    graph.until(lambda: reports and max(reports[-1].next_hops) >= 0, "a UAV behind a relay", 120)
    assert 0 < sum(reports[-1].hop_share) <= 1 and 0.9 < reports[-1].video_share < 1
    assert {1, 2} & set(links[-1].neighbours) and max(links[-1].signal_dbm) < -20
    assert graph.diagnosis("mesh", "all have a route")["measured by"] == "3"
    drawn = graph.listen(MarkerArray, "emuo/markers", 1)
    markers = {marker.ns: marker for marker in graph.until(lambda: drawn, "markers")[-1].markers}
    assert (len(markers["routes"].points), markers["station"].points[0].z) == (6, 10)
    assert markers["mesh load"].text.endswith("%")


def test_a_vehicle_with_no_route_hears_no_plans_and_no_orders_until_it_has_one(graph):
    far = max(range(3), key=lambda k: graph.state(k).position.x)
    graph.inject(f"{far}:mesh")
    graph.diagnosis("vehicles", f"uav_{far}: its bridge has stopped reporting")
    graph.slots(8)
    assert graph.state(far).phase == VehicleState.FOLLOWING  # the last that was heard
    assert "no route" in graph.call(Trigger, f"uav_{far}/land", Trigger.Request()).message
    states = graph.heard[f"uav_{far}/state"]
    states.clear()
    graph.inject("")
    first = graph.until(lambda: states, "its return to the mesh")[0]
    assert (first.phase, first.reason) == (VehicleState.HOLDING, "plans have stopped")
    graph.report(lambda report: len(report.uavs) == 3)
    assert graph.closest_approach_m() >= 20
