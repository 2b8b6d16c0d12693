"""Each viewer's bitrate ceiling: the rung that their fair rate and their buffer can afford."""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.id_table import IdTable
from emuo_ros.planning.planner import Slot

TARGET_FILL = 0.6  # of a buffer. Much lower, and players step down by themselves
FAIR_S = 8.0  # the memory of the fair rate
QUICK_SHARE = 0.95  # of a rise in that, believed at once, as when a link comes out of a shadow
SLACK = 0.9  # a buffer this share over its target would afford e times the fair rate
LEAST_SHARE, EMPTY_FILL = 0.8, 0.1  # of the fair rate, unless the buffer is all but empty
# A player that steps down by itself wants a fuller buffer. So each such fall raises its target by
# a step, up to a limit, and that fades.
EXTRA_FILL_STEP, MOST_EXTRA_FILL, EXTRA_FILL_S = 0.03, 0.25, 120.0
CUT, LEAST_CUT = 0.99, 0.1  # all that is afforded shrinks by this, until the ceilings fit a mesh
TAKEN_S = 20.0  # the memory of how much of the ceilings is played
HYSTERESIS = 1.06  # of the afforded rate, so that noise does not switch a rung


class Ceilings:
    def __init__(self) -> None:
        self._people = IdTable(fair_mbps=0, watched_s=0, rung=0, bitrate_mbps=0, extra_fill=0)
        self._taken = 1.0  # of the ceilings, by what is played

    def update(self, slot: Slot, fair_mbps: Floats, mesh_share: Floats | None = None) -> Floats:
        """`mesh_share` is the share of the video's time on a mesh that 1 Mb/s to each takes."""
        people, slot_s = self._people, slot.scenario.slot_s
        ladder = np.array(slot.scenario.video.ladder_mbps)
        people.follow(slot.subscriber_ids)
        people["watched_s"] += slot_s
        memory_s = np.minimum(people["watched_s"] / 3, FAIR_S)
        people["fair_mbps"] += (fair_mbps - people["fair_mbps"]) * np.minimum(slot_s / memory_s, 1)
        people["fair_mbps"] = np.maximum(people["fair_mbps"], QUICK_SHARE * fair_mbps)
        # The lowest rung is worth so little that a buffer is better filled slowly, from above it.
        afforded_mbps = people["fair_mbps"] * np.maximum(
            np.exp((slot.buffer_fill - TARGET_FILL - people["extra_fill"]) / SLACK),
            LEAST_SHARE * np.minimum(slot.buffer_fill / EMPTY_FILL, 1),
        )
        last_rung = people["rung"].astype(int)
        rung = _rungs(ladder, afforded_mbps, last_rung)
        if mesh_share is not None:
            # Some play under their ceilings, and the time that they leave can be promised again.
            taken = np.minimum(slot.bitrate_mbps, ladder[last_rung]).sum() / ladder[last_rung].sum()
            self._taken += (taken - self._taken) * min(slot_s / TAKEN_S, 1)
            cut = 1.0
            while self._taken * ladder[rung] @ mesh_share > 1 and cut > LEAST_CUT:
                cut *= CUT
                rung = _rungs(ladder, cut * afforded_mbps, last_rung)
        people["rung"] = rung
        fell = slot.bitrate_mbps < people["bitrate_mbps"] - 1e-6
        playing = np.maximum(ladder.searchsorted(slot.bitrate_mbps + 1e-6) - 1, 0)
        by_itself = fell & (playing < last_rung)
        faded = people["extra_fill"] * math.exp(-slot_s / EXTRA_FILL_S)
        people["extra_fill"] = np.minimum(faded + EXTRA_FILL_STEP * by_itself, MOST_EXTRA_FILL)
        people["bitrate_mbps"] = slot.bitrate_mbps
        return ladder[rung]


def _rungs(ladder: Floats, afforded_mbps: Floats, last_rung: Ints) -> Ints:
    # ln b - b / afforded is highest on the rung between two of these.
    steps_mbps = np.diff(ladder) / np.diff(np.log(ladder))
    return last_rung.clip(
        steps_mbps.searchsorted(afforded_mbps / HYSTERESIS),
        steps_mbps.searchsorted(afforded_mbps * HYSTERESIS),
    )
