"""How fast one real viewer's video may flow."""

import math
import statistics
from collections.abc import Mapping
from typing import NamedTuple

from emuo_ros.model.state import Delivery


class Allowance(NamedTuple):
    uav: int
    airtime: float
    link_mbps: float  # with all of that UAV's airtime
    max_bitrate_mbps: float = math.inf
    others: float = 0.0  # the shares of that UAV that are in use, but not through the gateway

    @property
    def is_sound(self) -> bool:
        sizes = self.airtime, self.link_mbps, self.others
        return all(0 <= size < 1e9 for size in sizes) and self.max_bitrate_mbps > 0


def as_joined_to(uav: int, allowances: Mapping[str, Allowance]) -> dict[str, Allowance]:
    """For whoever turns up at that UAV. One who was meant for another gets the mean share of its
    own viewers. One who was meant for none is left out, since nothing is known of their link."""
    own = {sid: one for sid, one in allowances.items() if one.uav == uav}
    share = statistics.fmean([one.airtime for one in own.values()] or [1.0])
    strays = {
        sid: one._replace(uav=uav, airtime=share)
        for sid, one in allowances.items()
        if one.link_mbps > 0
    }
    return strays | own


def allowances_of(slot: Delivery) -> dict[str, Allowance]:
    """For everybody in a slot that a radio model has delivered."""
    assert slot.link_mbps is not None
    _, served_by, airtime, ceiling_mbps = slot.allocation
    uavs = [(*slot.uav_ids, -1)[row] for row in served_by.tolist()]
    rows = zip(uavs, airtime.tolist(), slot.link_mbps.tolist(), ceiling_mbps.tolist(), strict=True)
    return {who: Allowance(*row) for who, row in zip(slot.subscriber_ids, rows, strict=True)}
