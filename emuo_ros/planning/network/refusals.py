"""Steering is advice. This learns which phones take it, from where they turn out to be."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.rows import taken
from emuo_ros.planning.planner import Slot

# Requests that go unheeded for so long, in all, are a refusal. A willing phone ignores one for a
# UAV that it would not stay on, so one request proves little.
PATIENCE_S, LEAST_REQUESTS = 6.0, 2
LATE_S = 12.0  # a phone that moves within this time of a request has still followed it
SETTLED = 0.8  # with this chance of staying by itself, a phone that moves was steered
REST_S = 900.0  # for which a phone that refused is left alone. Then it is asked once more


class Refusals:
    def __init__(self) -> None:
        self._people = IdTable(asked=-1, since_s=np.inf, settled=0, ignored=0, rest_s=0, willing=0)

    def update(self, slot: Slot) -> tuple[Bools, Bools]:
        """Who may be asked to move, and who has shown that they do."""
        people, slot_s = self._people, slot.scenario.slot_s
        people.follow(slot.subscriber_ids)
        is_open = (people["asked"] >= 0) & (people["since_s"] <= LATE_S)
        moved = is_open & (_ids_of(slot, slot.served_by) == people["asked"])
        ignored = is_open & ~moved & (people["since_s"] == 0)
        followed = moved & (people["settled"] > 0)  # else it may have roamed there by itself
        people["ignored"] = np.where(
            followed, 0, np.maximum(people["ignored"] + ignored - moved, 0)
        )
        refused = ignored & (people["ignored"] >= max(PATIENCE_S / slot_s, LEAST_REQUESTS))
        people["rest_s"] = np.select([followed, refused], [0, REST_S], people["rest_s"] - slot_s)
        people["willing"] = followed | ((people["willing"] > 0) & ~refused)
        people["since_s"] += slot_s
        people["asked"][moved] = -1
        return people["rest_s"] <= 0, people["willing"] > 0

    def note(self, slot: Slot, served_by: Ints, stays: Floats) -> None:
        """A plan's requests. A phone that is on no UAV cannot be asked, and so cannot refuse.

        `stays` is the chance that each would stay on the UAV that it is on.
        """
        asked = (served_by != slot.served_by) & (served_by >= 0) & (slot.served_by >= 0)
        self._people["asked"][asked] = _ids_of(slot, served_by)[asked]
        self._people["since_s"][asked] = 0
        self._people["settled"][asked] = 1
        self._people["settled"] *= stays > SETTLED


def _ids_of(slot: Slot, rows: Ints) -> Ints:
    return taken(np.array(slot.uav_ids), rows, -1)
