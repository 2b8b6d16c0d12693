"""A guess at where each viewer is who shares no position, from their links and from the crowd.

Each slot tries a few other places for each: a step away, and beside people who did share theirs and
are on the same UAV. The guess moves when one of them fits the measured links clearly better. One
link gives only a distance, but the guess improves as the UAV flies.
"""

import math

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.id_table import IdTable
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Observation

STEPS, STEP_M = 2, 12.0
COMPANIONS, BESIDE_M = 3, 6.0
STEP_MARGIN, JUMP_MARGIN = 0.3, 1.0  # of ln(likelihood), that each must gain: less is shadowing
LINK_NOISE_DB = 1.5
MAPPED_CLEAR_CHANCE = 0.7  # among buildings, a guess is too rough to look along a line from it


class Locator:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._radio, self._rng = scenario.radio_model.with_shared_airtime, rng
        self._size_m = np.array([scenario.area.width_m, scenario.area.height_m])
        self._people = IdTable(x_m=math.nan, y_m=math.nan)

    def update(self, observation: Observation, served_by: Ints) -> Floats:
        """`[subscribers, 2]`: the positions that were given, and a guess for each that was not."""
        told_m, located = observation.subscriber_xy_m, observation.located
        self._people.follow(observation.subscriber_ids)
        xy_m = self._people.table.T
        np.copyto(xy_m, told_m, where=located[:, None])
        if located.all():
            return told_m
        hidden = np.flatnonzero(~located)
        jumps_m = self._in_company(observation, served_by, hidden)
        last_m = np.where(np.isnan(xy_m[hidden]), jumps_m[0], xy_m[hidden])
        steps_m = last_m + self._rng.normal(0, STEP_M, (STEPS, len(hidden), 2))
        tried_m = np.concatenate([last_m[None], steps_m, jumps_m]).clip(0, self._size_m)
        margins = np.repeat([0, STEP_MARGIN, JUMP_MARGIN], [1, STEPS, COMPANIONS])
        misfit = self._misfit(observation, served_by, hidden, tried_m) + margins[:, None]
        xy_m[hidden] = tried_m[misfit.argmin(axis=0), np.arange(len(hidden))]
        return xy_m.copy()

    def _in_company(self, observation: Observation, served_by: Ints, hidden: Ints) -> Floats:
        """`[companions, hidden, 2]`. On a UAV where nobody is located, they are round that UAV."""
        shape, uav = (COMPANIONS, len(hidden)), served_by[hidden]
        centres_m = np.vstack([observation.uav_xy_m, self._size_m / 2])  # the last is for no UAV
        xy_m = centres_m[uav] + self._rng.normal(0, self._radio.rise_m, (*shape, 2))
        known = np.flatnonzero(observation.located)
        known = known[np.argsort(served_by[known], kind="stable")]
        first, last = (served_by[known].searchsorted(uav, side) for side in ("left", "right"))
        first[uav < 0], last[uav < 0] = 0, len(known)
        some = last > first
        chosen = known[self._rng.integers(first[some], last[some], (COMPANIONS, some.sum()))]
        xy_m[:, some] = self._rng.normal(observation.subscriber_xy_m[chosen], BESIDE_M)
        return xy_m

    def _misfit(
        self, observation: Observation, served_by: Ints, hidden: Ints, tried_m: Floats
    ) -> Floats:
        """`[tries, hidden]`: -ln(likelihood). With no measured link, nearer its UAV is likelier."""
        misfit, uav_m = np.zeros(tried_m.shape[:2]), observation.uav_xy_m
        guessed = served_by[hidden] >= 0
        if (measured := observation.links) is not None:
            k, who, gain_db = measured.where(np.isin(measured.subscriber, hidden))
            n = hidden.searchsorted(who)
            links = self._link_misfit(tried_m[:, n], uav_m[k], gain_db)
            misfit += [np.bincount(n, row, len(hidden)) for row in links]
            guessed[n] = False
        off_m = tried_m[:, guessed] - uav_m[served_by[hidden[guessed]]]
        misfit[:, guessed] = (off_m**2).sum(axis=2) / (2 * (2 * self._radio.rise_m) ** 2)
        return misfit

    def _link_misfit(self, xy_m: Floats, uav_xy_m: Floats, gain_db: Floats) -> Floats:
        """Each link may be clear or blocked."""
        radio, site = self._radio, self._radio.scenario.site
        ground_m = np.hypot(*np.moveaxis(xy_m - uav_xy_m, 2, 0))
        rise_m = radio.rise_at_m(xy_m[0])
        lost_db = radio.open_gain_db(ground_m, rise_m) - gain_db
        clear = (
            MAPPED_CLEAR_CHANCE if site.buildings else radio.unmapped_clear_chance(ground_m, rise_m)
        )
        spreads_db = np.hypot(site.shadowing_db, LINK_NOISE_DB)
        ways = zip((clear, 1 - clear), radio.excess_db, spreads_db, strict=True)
        likelihood = sum(
            chance / spread_db * np.exp(-(((lost_db - excess_db) / spread_db) ** 2) / 2)
            for chance, excess_db, spread_db in ways
        )
        return -np.log(likelihood + 1e-300)
