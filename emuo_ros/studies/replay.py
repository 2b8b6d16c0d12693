"""A recorded flight as a world: its people and its starts, for any planner to fly again."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from emuo_ros.ground.subscriber_tracker import SubscriberTracker
from emuo_ros.ground.vehicle_tracker import fix_of
from emuo_ros.inputs.scenario_file import load_scenario
from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Origin, Scenario
from emuo_ros.results.bag import BAG, STORED_TOPICS, recorded_inputs
from emuo_ros.results.run_format import SCENARIO
from emuo_ros.sim.people import People

TIMEOUT_S = 10.0  # the controller's default for a subscriber who is no longer reported


class Recording:
    """Stands in for a `World`. A slot's people are those who had been heard when it ended."""

    def __init__(self, bag: Path, overrides: Mapping[str, Any]) -> None:
        self._bag = bag / BAG if (bag / BAG).is_dir() else bag
        self._people: list[People] = []
        scenario, starts_m = self._read(overrides)
        if not self._people or not starts_m:
            raise InputError(f"{bag}: it holds no finished slot with a vehicle in it")
        self.uav_start_xy_m = np.array([[at.real, at.imag] for _, at in sorted(starts_m.items())])
        start = tuple(map(tuple, self.uav_start_xy_m.tolist()))
        uavs = scenario.uavs.model_copy(update={"count": len(start), "start": start})
        slots = min(len(self._people), scenario.slots)
        self.scenario = scenario.model_copy(update={"slots": slots, "uavs": uavs})

    def subscribers(self, slot: int) -> People:
        return self._people[slot - 1]

    def _read(self, overrides: Mapping[str, Any]) -> tuple[Scenario, dict[int, complex]]:
        messages = recorded_inputs(self._bag)
        scenario, prefix = self._scenario(messages, overrides)
        tracker, serving = SubscriberTracker(scenario, TIMEOUT_S), False
        hearers = {
            "subscribers": tracker.hear_list,
            "subscribers/poses": tracker.hear_poses,
            "subscribers/viewers": tracker.hear_viewers,
            "subscribers/fix": tracker.hear_fix,
        }
        starts_m: dict[int, complex] = {}
        for topic, heard_s, message in messages:
            name, stamp = topic.removeprefix(prefix), message.header.stamp
            stamp_s = stamp.sec + stamp.nanosec * 1e-9 or heard_s
            if name in hearers:
                hearers[name](message, stamp_s)
            elif name == "emuo/site" and tracker.origin is None:
                tracker.origin = Origin(lat_deg=message.latitude, lon_deg=message.longitude)
            elif name == "emuo/slot":
                if serving:
                    people = People(*tracker.present(stamp_s)[:3])
                    self._people.append(people.all_placed(scenario.area))
                serving = message.slot > 0
            elif name.endswith("/odom") and not (serving or self._people):
                with suppress(ValueError):
                    starts_m[int(name[4:-5])] = fix_of(message, stamp_s).xy_m
        return scenario, starts_m

    def _scenario(
        self, messages: Iterator[tuple[str, float, Any]], overrides: Mapping[str, Any]
    ) -> tuple[Scenario, str]:
        """From the first messages. Also returns the swarm's namespace."""
        with tempfile.TemporaryDirectory() as scratch:
            for topic, _, message in messages:
                names = [name for name, own in STORED_TOPICS.items() if topic.endswith(own)]
                if not names:
                    break
                (Path(scratch) / names[0]).write_text(message.data, "utf-8")
                if names == [SCENARIO]:
                    scenario = load_scenario(Path(scratch) / SCENARIO, overrides)
                    return scenario, topic.removesuffix(STORED_TOPICS[SCENARIO])
        raise InputError(
            f"{self._bag}: it does not begin with {STORED_TOPICS[SCENARIO]}; use record:=true"
        )
