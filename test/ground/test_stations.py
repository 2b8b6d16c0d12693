import math
from types import SimpleNamespace

import numpy as np
import pytest

from emuo_ros import load_scenario
from emuo_ros.ground.station_tracker import StationTracker
from emuo_ros.ground.subscriber_tracker import SubscriberTracker


def listing(*ids, connected_s=()):
    return SimpleNamespace(subscribers=list(ids), connected_s=list(connected_s))


def test_of_two_uavs_that_list_a_phone_the_one_that_it_joined_last_has_it():
    tracker = StationTracker(3.0)
    tracker.hear(0, listing("ann", "bo", connected_s=[2, 90]), 100)
    tracker.hear(1, listing("ann", "bo", connected_s=[50, 4]), 101)
    assert tracker.joined(101).uav == {"ann": 0, "bo": 1}
    assert tracker.joined(103.5).uav == {"ann": 1, "bo": 1}


@pytest.mark.parametrize("connected_s", [[], [math.nan], [-1], [1, 2]])
def test_with_no_usable_times_the_uav_that_began_to_list_it_last_has_it(connected_s):
    tracker = StationTracker(3.0)
    for uav, stamp_s in [(1, 100), (0, 101), (1, 102)]:
        tracker.hear(uav, listing("ann", connected_s=connected_s), stamp_s)
    assert tracker.joined(102).uav == {"ann": 0}


def test_a_uav_that_does_not_report_has_whom_it_was_given():
    ids, tracker = ("moved", "gone", "trusted", "new"), StationTracker(3.0)
    queues = SimpleNamespace(subscriber_ids=ids[:3])
    plan = SimpleNamespace(uav_ids=(4, 7), served_by=np.array([1, 0, 1]), queues=queues)
    assert tracker.joined(0).served_by((7, 4), ids, plan) is None
    tracker.hear(4, listing("moved"), 0)
    assert tracker.joined(0).served_by((7, 4), ids, plan).tolist() == [1, -1, 0, -1]


def test_on_wifi_people_with_no_position_are_present_and_a_later_source_may_place_them():
    def listed(**places):
        people = [
            SimpleNamespace(id=who, position=SimpleNamespace(x=x, y=5), bitrate_mbps=x, buffer_s=1)
            for who, x in places.items()
        ]
        return SimpleNamespace(subscribers=people, header=SimpleNamespace(frame_id="map"))

    tracker = SubscriberTracker(load_scenario("hotspot"), 10)
    tracker.hear_list(listed(hidden=math.nan, late=math.nan, far=math.inf), 0)
    tracker.hear_viewers(listed(late=9), 0)
    people = tracker.present(0, ["station", "hidden", ""])
    assert people.ids == ("hidden", "late", "station")
    assert people.located.tolist() == [False, True, False]
