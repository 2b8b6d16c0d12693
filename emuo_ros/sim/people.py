"""Who is on the ground in a slot, and the paper's random walkers."""

import zlib
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Area, Scenario


class People(NamedTuple):
    ids: tuple[str, ...]
    xy_m: Floats  # [subscribers, 2]
    bitrate_mbps: Floats  # [subscribers]

    def beside(self, others: "People") -> "People":
        arrays = (np.concatenate(both) for both in zip(self[1:], others[1:], strict=True))
        return People(self.ids + others.ids, *arrays)

    def all_placed(self, area: Area) -> "People":
        """A real person who gave no position is put with one who did, or else in the middle."""
        hidden = np.isnan(self.xy_m).any(axis=1)
        spots_m = (
            np.array([[area.width_m, area.height_m]]) / 2 if hidden.all() else self.xy_m[~hidden]
        )
        xy_m = self.xy_m.copy()
        for i in np.flatnonzero(hidden):
            xy_m[i] = spots_m[zlib.crc32(self.ids[i].encode()) % len(spots_m)]
        return self._replace(xy_m=xy_m)


class Walkers:
    """Each takes a step in a new random direction every slot, and is reflected at the edges.

    With a map they start on its open ground, and stand still rather than step off that.
    """

    def __init__(self, scenario: Scenario, bitrate_mbps: Floats, rng: np.random.Generator) -> None:
        self._size_m = np.array([scenario.area.width_m, scenario.area.height_m])
        self._step_m = scenario.subscribers.walk_speed_mps * scenario.slot_s
        self._rng, self._slot = rng, 1
        ids = tuple(map(str, range(len(bitrate_mbps))))
        self._people = People(ids, rng.random((len(ids), 2)) * self._size_m, bitrate_mbps)
        self._map = scenario.site.map
        if self._map:
            from emuo_ros.sim.streets import Streets

            self._people.xy_m[:] = rng.choice(Streets(scenario).xy_m, len(ids))

    def at(self, slot: int) -> People:
        """Slots must be asked for in rising order."""
        ids, xy_m, bitrate_mbps = self._people
        while self._slot < slot:
            heading = np.exp(2j * np.pi * self._rng.random(len(ids)))
            to_m = xy_m + self._step_m * heading.view(float).reshape(-1, 2)
            to_m = self._size_m - abs(to_m % (2 * self._size_m) - self._size_m)
            if self._map:
                barred = self._map.hold(to_m) | self._map.in_water(to_m) | ~self._map.covers(to_m)
                to_m = np.where(barred[:, None], xy_m, to_m)
            xy_m = to_m
            self._slot += 1
        self._people = People(ids, xy_m, bitrate_mbps)
        return self._people
