"""The links that the UAVs' mesh radios have measured, as the controller takes them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.mesh.mesh_routes import STATION

Neighbours = Mapping[int, float]  # the signal in dBm, by a UAV's k or by STATION


def neighbours_of(reports: Mapping[int, tuple[float, Any]]) -> dict[int, Neighbours]:
    """From each UAV's emuo_ros/MeshLinks. One whose lists differ in length is not believed."""
    return {
        k: dict(zip(report.neighbours, report.signal_dbm, strict=True))
        for k, (_, report) in reports.items()
        if len(report.neighbours) == len(report.signal_dbm)
    }


def mesh_signal_dbm(heard: Mapping[int, Neighbours], uav_ids: Sequence[int]) -> Floats | None:
    """`Observation.mesh_signal_dbm`. A UAV that reports does not hear those that it leaves out."""
    if not heard:
        return None
    nodes = (STATION, *uav_ids)
    rows = [
        [heard[k].get(other, -math.inf) if k in heard else math.nan for other in nodes]
        for k in uav_ids
    ]
    signal_dbm = np.reshape(rows, (len(uav_ids), len(nodes)))
    return np.where(signal_dbm < 0, signal_dbm, math.nan)
