"""Who is on the ground, from lists and fixes that may be stale, repeated or wrong."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from emuo_ros.ground.vehicle_tracker import FARTHEST_M
from emuo_ros.model.arrays import Bools, Floats
from emuo_ros.model.geodesy import to_area_m
from emuo_ros.model.scenario import Origin, Scenario
from emuo_ros.model.state import FRAME
from emuo_ros.model.subscribers import MOST_SUBSCRIBERS

FIX_ERROR_M = 15.0  # a phone inside the area may report itself this far outside
LONGEST_ID = 256
REORDERED_S = 5.0
Entry = tuple[str, float, float, float, float, float]  # id, x, y, bitrate, buffer, and stamp


def is_overtaken(stamp_s: float, newest_s: float) -> bool:
    """A message a little older than the last came out of order. Far older, the clock jumped."""
    return 0 < newest_s - stamp_s < REORDERED_S


class TrackedSubscribers(NamedTuple):
    ids: tuple[str, ...]
    xy_m: Floats  # [subscribers, 2]; on Wi-Fi, NaN for those who gave none
    bitrate_mbps: Floats
    buffer_s: Floats  # NaN where it is unknown
    age_s: Floats  # of each report
    problems: dict[str, int]  # in words, with how many people each concerns

    @property
    def located(self) -> Bools:
        return ~np.isnan(self.xy_m[:, 0])


class SubscriberTracker:
    """Takes messages by their fields alone, so that a recording can be read without ROS.

    Each list replaces the last of its kind, and whatever is older than `timeout_s` has left. Of
    those who share an id, the first counts: lists, then poses, a gateway's viewers, and fixes.
    On Wi-Fi somebody may have no position, and a later source may then give it.
    """

    def __init__(self, scenario: Scenario, timeout_s: float) -> None:
        self.origin: Origin | None = scenario.area.origin
        self.heard = False
        self._scenario, self._timeout_s = scenario, timeout_s
        self._lists: dict[str, tuple[float, str, list[Entry]]] = {}
        self._fixes: dict[str, tuple[float, float, float]] = {}

    def hear_list(self, message: Any, stamp_s: float, kind: str = "list") -> None:
        """An emuo_ros/SubscriberArray."""
        entries = [
            (one.id, one.position.x, one.position.y, one.bitrate_mbps, one.buffer_s, stamp_s)
            for one in message.subscribers[:MOST_SUBSCRIBERS]
        ]
        self._lists[kind], self.heard = (stamp_s, message.header.frame_id, entries), True

    def hear_viewers(self, message: Any, stamp_s: float) -> None:
        """The same from a video gateway. It is no sign that the people of a scenario have come."""
        heard = self.heard
        self.hear_list(message, stamp_s, "viewers")
        self.heard = heard or bool(message.subscribers)

    def hear_poses(self, message: Any, stamp_s: float) -> None:
        """A geometry_msgs/PoseArray, in which the index is the id."""
        entries = [
            (str(n), pose.position.x, pose.position.y, 0.0, math.nan, stamp_s)
            for n, pose in enumerate(message.poses[:MOST_SUBSCRIBERS])
        ]
        self._lists["poses"], self.heard = (stamp_s, message.header.frame_id, entries), True

    def hear_fix(self, message: Any, stamp_s: float) -> None:
        """A sensor_msgs/NavSatFix, whose frame_id is the id."""
        who, self.heard = message.header.frame_id, True
        has_room = who in self._fixes or len(self._fixes) < MOST_SUBSCRIBERS
        overtaken = who in self._fixes and is_overtaken(stamp_s, self._fixes[who][0])
        if message.status.status != -1 and has_room and not overtaken:  # STATUS_NO_FIX
            self._fixes[who] = stamp_s, message.latitude, message.longitude

    def present(self, now_s: float, stations: Iterable[str] = ()) -> TrackedSubscribers:
        """`stations` have joined an access point, and so are there though no list names them."""
        may_hide = self._scenario.radio_model.phones_roam
        problems: Counter[str] = Counter()
        taken: dict[str, tuple[float, ...]] = {}
        default_mbps, area = self._scenario.subscribers.bitrates_mbps[0], self._scenario.area
        for who, x, y, bitrate_mbps, buffer_s, stamp_s in self._entries(now_s, problems):
            is_hidden = may_hide and (math.isnan(x) or math.isnan(y))
            if is_hidden:
                x = y = math.nan
            if not 0 < len(who) <= LONGEST_ID:
                problems["have an empty or overlong id"] += 1
            elif not (is_hidden or (abs(x) < FARTHEST_M and abs(y) < FARTHEST_M)):
                problems["have no usable position"] += 1
            elif who in taken and math.isnan(taken[who][0]):
                taken[who] = x, y, *taken[who][2:]
            elif who in taken:
                problems["share an id with another"] += 1
            else:
                if max(-x, x - area.width_m, -y, y - area.height_m) > FIX_ERROR_M:
                    problems["are outside the area"] += 1  # a UAV at its edge may still reach them
                if bitrate_mbps and not 1e-6 <= bitrate_mbps <= 1e6:
                    problems["have no usable bitrate"] += 1
                    bitrate_mbps = 0.0
                known_s = buffer_s if 0 <= buffer_s < math.inf else math.nan
                taken[who] = x, y, bitrate_mbps or default_mbps, known_s, max(now_s - stamp_s, 0)
        for who in sorted(set(stations) - taken.keys()):
            if 0 < len(who) <= LONGEST_ID and len(taken) < MOST_SUBSCRIBERS:
                taken[who] = math.nan, math.nan, default_mbps, math.nan, 0.0
        table = np.array(list(taken.values()), dtype=float).reshape(-1, 5)
        return TrackedSubscribers(
            tuple(taken), table[:, :2], table[:, 2], table[:, 3], table[:, 4], problems
        )

    def _entries(self, now_s: float, problems: Counter[str]) -> Iterable[Entry]:
        for _, (stamp_s, frame, entries) in sorted(self._lists.items()):
            if abs(now_s - stamp_s) > self._timeout_s:
                problems["were last reported too long ago"] += len(entries)
            elif frame not in (FRAME, ""):
                problems[f"are in the frame {frame!r}, not {FRAME!r}"] += len(entries)
            else:
                yield from entries
        fixes = {w: fix for w, fix in self._fixes.items() if abs(now_s - fix[0]) <= self._timeout_s}
        self._fixes = fixes
        if fixes and self.origin is None:
            problems["came as NavSatFix, which needs area.origin"] += len(fixes)
        elif fixes and self.origin is not None:
            stamps_s, lat_deg, lon_deg = np.array(list(fixes.values())).T
            real = (abs(lat_deg) <= 90) & (abs(lon_deg) <= 360)
            xy_m = to_area_m(self.origin, np.where(real, lat_deg, 0), np.where(real, lon_deg, 0))
            xy_m[~real] = math.nan
            for who, (x, y), stamp_s in zip(fixes, xy_m.tolist(), stamps_s, strict=True):
                yield who, x, y, 0.0, math.nan, stamp_s
