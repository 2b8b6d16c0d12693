"""Each viewer's weight: higher for those who have had less, and for those about to run dry."""

from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.id_table import IdTable
from emuo_ros.planning.planner import Slot

HISTORY_S = 300.0  # over which bitrates are evened out: about as long as somebody watches
NEWCOMER_S = 30.0  # a newcomer starts with this much history at everybody's mean
MOST_WEIGHT = 3.0  # so that nobody, whatever they report, can draw the swarm away from the rest
TOLERATED = 0.04  # a viewer may trail the mean of ln(bitrate) by this before their weight rises
URGENT_FILL = 0.6  # below this share of the buffer a weight rises, to twice when it is empty
# For places only, it rises much more below this share: enough to bring a UAV down a side street.
DESPERATE_FILL, DESPERATION = 0.35, 3.0


class Weights(NamedTuple):
    """Each is `[viewers]`, with a mean of 1."""

    airtime: Floats  # by history alone
    association: Floats  # with the buffers too
    placement: Floats


class FairWeights:
    def __init__(self) -> None:
        self._people = IdTable(lead=0, watched_s=0)

    def update(self, slot: Slot) -> Weights:
        people, slot_s, log_mbps = self._people, slot.scenario.slot_s, np.log(slot.bitrate_mbps)
        people.follow(slot.subscriber_ids)
        people["watched_s"] = np.minimum(people["watched_s"], HISTORY_S) + slot_s
        news = log_mbps - log_mbps.mean() - people["lead"]
        people["lead"] += news * slot_s / (people["watched_s"] + NEWCOMER_S)
        behind = np.maximum(-people["lead"] - TOLERATED, 0)
        weight = np.minimum(np.exp(slot.scenario.network.fairness * behind), MOST_WEIGHT)
        urgent = weight * (1 + np.maximum(1 - slot.buffer_fill / URGENT_FILL, 0) ** 2)
        desperate = urgent * (
            1 + DESPERATION * np.maximum(1 - slot.buffer_fill / DESPERATE_FILL, 0)
        )
        return Weights(*(own / own.mean() for own in (weight, urgent, desperate)))
