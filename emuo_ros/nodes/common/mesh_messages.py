"""emuo_ros/MeshLinks and emuo_ros/MeshReport, from the package's own types."""

from array import array
from collections.abc import Mapping, Sequence

from emuo_ros.model.mesh.mesh_routes import MeshRoutes
from emuo_ros.model.state import FRAME
from emuo_ros.msg import MeshLinks, MeshReport
from emuo_ros.nodes.common.vehicle_messages import set_seconds


def mesh_links_message(signal_dbm: Mapping[int, float], now_s: float) -> MeshLinks:
    message = MeshLinks(neighbours=list(signal_dbm), signal_dbm=array("f", signal_dbm.values()))
    message.header.frame_id = FRAME
    set_seconds(message.header.stamp, now_s)
    return message


def mesh_report_message(
    uav_ids: Sequence[int], routes: MeshRoutes, video_share: float, now_s: float
) -> MeshReport:
    message = MeshReport(
        uavs=list(uav_ids),
        next_hops=routes.next_ids(uav_ids),
        hop_mbps=array("f", routes.hop_mbps),
        hop_share=array("f", routes.hop_share),
        route_mbps=array("f", 1 / routes.s_per_mbit),
        video_share=video_share,
    )
    message.header.frame_id = FRAME
    set_seconds(message.header.stamp, now_s)
    return message
