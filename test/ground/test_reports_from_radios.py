from types import SimpleNamespace

import numpy as np
import pytest

from emuo_ros import Delivery, load_scenario
from emuo_ros.ground.link_tracker import MeasuredLinks, links_of, with_neighbours
from emuo_ros.ground.playback_meter import PlaybackMeter
from emuo_ros.model.state import QueueLevels


def test_strangers_impossible_gains_and_ragged_lists_are_passed_over():
    links = {
        3: MeasuredLinks.of(SimpleNamespace(subscribers=["b", "x", "a"], gain_db=[-80, -70, 4]), 0),
        5: MeasuredLinks.of(SimpleNamespace(subscribers=["a", "b"], gain_db=[-80]), 0),
    }
    expected = np.array([[np.nan, np.nan], [np.nan, -80]])
    assert links_of(links, (5, 3), ("a", "b")).matrix_db(2, 2) == pytest.approx(
        expected, nan_ok=True
    )


def test_a_players_own_account_counts_and_one_that_restarts_or_is_silent_is_estimated():
    meter, ids, ones = (
        PlaybackMeter(load_scenario("crowd")),
        ("told", "restarted", "silent"),
        np.ones(3),
    )
    meter.read(ids, ones, dict.fromkeys(ids[:2], (0, 12, 1.0, 10, 3.0, 2)))
    meter.read(ids, ones, {"told": (2, 12, 1.5, 13, 3.5, 3), "restarted": (2, 12, 0, 1, 0, 0)})
    slot = Delivery((), np.empty((0, 2)), np.empty(0), (), ids, np.zeros((3, 2)), ones, 0 * ones)
    played = meter.playback(
        slot, QueueLevels(ids, ones, ones, ones, 0.5 * ones), np.array([4, np.nan, np.nan])
    )
    assert np.array(played).T.tolist() == [
        [4, 0.5, 3, 0.5, 1],
        [0, 1.5, 0, 0, 0],
        [0, 1.5, 0, 0, 0],
    ]
    assert meter.capacity_s == pytest.approx([12, 12, np.nan], nan_ok=True)


def test_what_phones_hear_of_a_neighbour_counts_unless_that_has_measured_the_link_itself():
    own = {1: MeasuredLinks(5.0, ["ann", "cat"], np.array([-70.0, np.nan]))}
    heard = SimpleNamespace(subscribers=["ann", "cat", "bob"], uavs=[1, 1, 2], gain_db=[-1, -2, -3])
    spoilt = SimpleNamespace(subscribers=["bob"], uavs=[0, 1], gain_db=[-9])
    links = with_neighbours(own, [(5.0, heard), (5.0, spoilt)])
    gain_db = links_of(links, [0, 1, 2], ["ann", "bob", "cat"]).matrix_db(3, 3)
    assert np.nan_to_num(gain_db).tolist() == [[0, 0, 0], [-70, 0, -2], [0, -3, 0]]
