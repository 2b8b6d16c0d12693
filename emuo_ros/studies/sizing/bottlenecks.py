"""What holds a fleet back, found by lifting one thing at a time."""

from collections.abc import Mapping
from typing import Any

from emuo_ros.model.scenario import Scenario

WHAT_IF = {
    "backhaul": "The backhaul has no limit",
    "buildings": "No building blocks a link",
    "interference": "Each UAV has a channel of its own",
    "spectrum": "The channels are twice as wide",
    "cached": "Each UAV caches the video",
    "on_board": "The video is on board",
}
ADVICE = {
    "backhaul": "its mesh is full, or too short. Move the station, or send less video over it",
    "buildings": "buildings block the links. Try other --altitudes, or a smaller area",
    "interference": "UAVs that share a channel drown each other out. Raise radio.channels",
    "spectrum": "there is too little for so many people. Raise radio.bandwidth_mhz or channels",
    "room": "more UAVs would help, but do not fit. Widen the area, or lower uavs.min_separation_m",
    "max_uavs": "more UAVs would help. Raise --max-uavs",
}
MOST_CHANNELS = 64


def liftings(scenario: Scenario, uavs: int) -> dict[str, dict[str, Any]]:
    """The keys to change for each of the radio's that applies, in the order of `WHAT_IF`."""
    changes: dict[str, dict[str, Any]] = {}
    if scenario.site.buildings:
        changes["buildings"] = {"site.blocked_loss_db": 0}
    elif scenario.site.environment != "suburban":
        changes["buildings"] = {"site.environment": "suburban"}
    imagined = {"radio.channel_numbers": None} if scenario.radio.channel_numbers else {}
    if uavs > scenario.radio.channels:
        changes["interference"] = imagined | {"radio.channels": min(uavs, MOST_CHANNELS)}
    changes["spectrum"] = imagined | {"radio.bandwidth_mhz": 2 * scenario.radio.bandwidth_mhz}
    return changes


def lighter_video(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Likewise for each way of carrying video that asks less of the mesh than the scenario's."""
    ways = ["relayed", "cached", "on_board"]
    lighter = ways[ways.index(scenario.backhaul.video) + 1 :] if scenario.backhaul else []
    return {way: {"backhaul.video": way} for way in lighter}


def limiting(reached: Mapping[str, float]) -> str:
    """The first whose lifting meets the targets. If none does, it takes more spectrum.

    More spectrum helps anywhere, so it comes last, unless something else helps more.
    """
    enough = next((name for name, share in reached.items() if share >= 1), None)
    best = max(reached, key=reached.__getitem__)
    return enough or (best if best in ("backhaul", "buildings") else "spectrum")
