"""Each UAV's airtime among its viewers: the drift-plus-penalty shares.

A viewer at the ceiling b needs the share b / link to keep their buffer level. They get that, times

    -fill / REFILL + LEEWAY ln(w · usual / b) + OPPORTUNISM ln(link / usual) - price

The first term is the drift of the buffer. The second favours those for whom a bit is worth more
than it costs, and the third serves a link while it is better than usual. The UAV's price is
whatever makes its shares add up to 1.
"""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.id_table import IdTable
from emuo_ros.planning.network.mesh_shares import MeshShares
from emuo_ros.planning.planner import Slot

REFILL = 0.5  # a buffer this much emptier gets one more need. Lower refills faster, and jolts more
LEEWAY, OPPORTUNISM = 1.4, 1.4  # higher raises the typical bitrate, and makes buffers swing more
USUAL_S = 30.0  # the memory of a link's usual rate: about as long as a shadow lasts
LEAST_SHARE = 0.5  # of the need, since a player takes a starved download for a slow link
SAFE_FILL, RESCUE = 0.3, 3.0  # an emptier buffer is owed up to this times the rate that it plays
DEAD_BPS_HZ = 0.14  # as a link with an even chance of the lowest rate of Wi-Fi
MOST_OWED, MOST_RESCUE = 0.7, 4.0  # each in equal shares, or one poor link would take them all


class AirtimeScheduler:
    def __init__(self) -> None:
        self._people = IdTable(usual_mbps=0)

    def shares(
        self,
        slot: Slot,
        weight: Floats,
        served_by: Ints,
        link_mbps: Floats,
        ceiling_mbps: Floats,
        mesh: MeshShares | None = None,
    ) -> Floats:
        people, fill, alive = self._people, slot.buffer_fill, is_alive(slot, link_mbps)
        worth_mbps = link_mbps = np.maximum(link_mbps, 1e-3)
        equal = 1 / np.bincount(served_by + 1)[served_by + 1]
        if mesh:
            # A better link saves less, and the shares are of the time that the mesh can keep busy.
            worth_mbps = mesh.rate_per_weight_mbps(link_mbps, served_by) / equal
            used = np.bincount(served_by + 1, mesh.fair_mbps / link_mbps)[served_by + 1]
            used[used == 0] = 1.0
            link_mbps, equal = used * link_mbps, equal / used
        people.follow(slot.subscriber_ids)
        usual_mbps = np.where(people["usual_mbps"] > 0, people["usual_mbps"], worth_mbps)
        usual_mbps += (worth_mbps - usual_mbps) * min(slot.scenario.slot_s / USUAL_S, 1)
        people["usual_mbps"] = usual_mbps
        claim = (
            -fill / REFILL
            + LEEWAY * np.log(weight * usual_mbps / ceiling_mbps)
            + OPPORTUNISM * np.log(worth_mbps / usual_mbps)
        )
        playing_mbps = np.minimum(slot.bitrate_mbps, slot.scenario.video.ladder_mbps[-1])
        rescue_mbps = RESCUE * (1 - fill / SAFE_FILL) * playing_mbps
        need = ceiling_mbps / link_mbps
        least = np.maximum(
            np.minimum(LEAST_SHARE * need, MOST_OWED * equal),
            np.minimum(rescue_mbps / link_mbps, MOST_RESCUE * equal),
        )
        return np.where(alive, _water_fill((served_by + 1) * alive, need, claim, least), least)


def is_alive(slot: Slot, link_mbps: Floats) -> Bools:
    """The rest are mostly down. They seldom take their share, and so it is not set aside."""
    return link_mbps > DEAD_BPS_HZ * slot.scenario.radio.bandwidth_mhz


def _water_fill(uav: Ints, need: Floats, claim: Floats, least: Floats) -> Floats:
    """max(need · (claim - price), least), at each UAV's price for which they add up to 1.

    If the least shares alone are too many, they are returned as weights.
    """
    above = np.ones(len(uav), dtype=bool)
    while True:
        excess = np.bincount(uav, np.where(above, need * claim, least)) - 1
        share = need * (claim - (excess / np.maximum(np.bincount(uav, need * above), 1e-12))[uav])
        if not (sunk := above & (share < least)).any():
            return np.where(above, share, least)
        above &= ~sunk
