"""The scenario's `backhaul`: the station, and the mesh that joins the UAVs to it."""

from typing import Literal

from pydantic import Field

from emuo_ros.model.section import Section, XyPair, key


class SourceStation(Section):
    at_m: XyPair = Field(description="[x, y] of its antenna. It may be outside the area.")
    height_m: float = key(..., 0, 10_000, "Of its antenna, above the ground.")


class Backhaul(Section):
    """The radio's defaults come close to the published ranges of a Doodle Labs Mini."""

    station: SourceStation = Field(description="Where video and commands come from.")
    video: Literal["relayed", "cached", "on_board"] = Field(
        default="relayed",
        description="What crosses the mesh: each viewer's stream, each segment once, or no video.",
    )
    carrier_ghz: float = key(2.45, 1e-3, 1000, "Carrier frequency of the mesh's one channel.")
    bandwidth_mhz: float = key(20.0, 0.1, 1e4, "Its width.")
    power_mw: float = key(250.0, 1e-6, 1e6, "Transmit power of every mesh radio.")
    antenna_gain_dbi: float = key(3.0, -50, 50, "Of every mesh radio, in all directions.")
    margin_db: float = key(1.0, 0, 100, "That plans keep on a link, beyond 3 σ of its shadowing.")
    command_mbps: float = key(0.3, 0, 1e4, "Kept free for each UAV's commands and reports.")
