"""What a gateway tells others of one viewer."""

from typing import NamedTuple

from emuo_ros.results.real_players import PlayerTotals


class Viewer(NamedTuple):
    """As in msg/GatewayViewer.msg, which says what each field means."""

    address: str
    present: bool
    asked_ago_s: float
    placed_ago_s: float
    x_m: float
    y_m: float
    bitrate_mbps: float
    buffer_s: float
    capacity_s: float
    airtime_used: float
    visit: int
    began_ago_s: float
    totals: PlayerTotals
