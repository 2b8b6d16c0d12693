"""This aircraft's links on an 802.11s mesh. A node's MAC address says which it is."""

from typing import NamedTuple

from emuo_ros.access_point.iw import Iw
from emuo_ros.access_point.radio_error import RadioError
from emuo_ros.model.findings import OK, WARN, Finding
from emuo_ros.model.mesh.mesh_routes import STATION

PREFIX = "02:4d:45:53"  # then the node's number in two bytes: 0 for the station, and k + 1
CURE = "see docs/operating/mesh.md"


class MeshReading(NamedTuple):
    signal_dbm: dict[int, float] | None  # by a neighbour's k, or STATION; None if it is unknown
    finding: Finding


def address_of_node(node: int) -> str:
    return f"{PREFIX}:{node >> 8:02x}:{node & 255:02x}"


def read_mesh(iw: Iw, uav: int, uavs: int) -> MeshReading:
    """With a wrong address anywhere, a link that is there would count as down. So it says none."""
    try:
        own, peers_dbm = iw.mesh_address(), iw.mesh_peers_dbm()
    except RadioError as error:
        return MeshReading(None, (WARN, f"it measures no links: {error}; {CURE}", {}))
    if own != address_of_node(uav + 1):
        words = (
            f"it measures no links: its address is {own}, and must be {address_of_node(uav + 1)}"
        )
        return MeshReading(None, (WARN, f"{words}; {CURE}", {}))
    known = {address_of_node(k + 1): k for k in range(STATION, uavs)}
    signal_dbm = {known[mac]: dbm for mac, dbm in peers_dbm.items() if mac in known}
    values = {"station" if k == STATION else f"uav_{k}": dbm for k, dbm in signal_dbm.items()}
    if strangers := sorted(peers_dbm.keys() - known.keys()):
        words = f"it reports no links, since {strangers[0]} is on the mesh and is none of ours"
        return MeshReading(None, (WARN, f"{words}; {CURE}", values))
    return MeshReading(
        signal_dbm, (OK, f"it has links with {', '.join(values) or 'nobody'}", values)
    )
