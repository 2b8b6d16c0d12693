"""The backhaul for RViz: the station, and each hop, from green to red as it fills the mesh."""

from visualization_msgs.msg import Marker

from emuo_ros.ground.slot_loop import SlotOutcome
from emuo_ros.model.mesh.mesh_radio import MeshRadio
from emuo_ros.model.scenario import Scenario
from emuo_ros.nodes.controller.shapes import from_hex, marker_of
from emuo_ros.results.report.labels import MESH_COLOUR, load_colours

SHADES = list(map(from_hex, load_colours(21)))


def mesh_markers(scenario: Scenario, turn: SlotOutcome) -> list[Marker]:
    if scenario.backhaul is None:
        return []
    size_m, colour = max(scenario.area.width_m, scenario.area.height_m) / 100, from_hex(MESH_COLOUR)
    (uav_ids, routes), (x_m, y_m, z_m) = turn.mesh(scenario), MeshRadio(scenario).station_m.tolist()
    station, fixes = (complex(x_m, y_m), z_m), turn.tick.vehicles.measured
    nodes = [(fixes[k].at(turn.tick.time_s), scenario.uavs.altitude_m) for k in uav_ids]
    nodes.append(station)  # which STATION, being -1, finds
    hops = [k for k, is_routed in enumerate(routes.routed) if is_routed]
    ends = (nodes[n] for k in hops for n in (k, routes.next_hop[k]))
    shades = (
        SHADES[round(min(routes.hop_share[k], 1) * (len(SHADES) - 1))]
        for k in hops
        for _ in range(2)
    )
    label = marker_of("mesh load", Marker.TEXT_VIEW_FACING, 3 * size_m, colour, [station])
    label.text, label.pose.position, label.points = f"mesh {routes.load:.0%}", label.points[0], []
    label.pose.position.z += 4 * size_m
    return [
        marker_of("station", Marker.CUBE_LIST, 2 * size_m, colour, [station]),
        marker_of("routes", Marker.LINE_LIST, size_m / 2, colour, ends, shades),
        label,
    ]
