"""The store that a gateway's parameters ask for."""

from pathlib import Path

from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario
from emuo_ros.web.video.cache import CacheStore
from emuo_ros.web.video.film import is_link
from emuo_ros.web.video.live.live_source import live_source
from emuo_ros.web.video.live.live_store import LiveStore
from emuo_ros.web.video.store import FolderStore, Store


def store_of(scenario: Scenario, video: str, live: str, uav: int | None) -> Store:
    """`video` is a film's folder, or on board the link of the gateway on the ground."""
    if bool(video) == bool(live):
        raise InputError("give either video_dir, the folder that emuo video wrote, or video_live")
    if is_link(video) and uav is not None:
        return CacheStore(video, uav)
    if video:
        return FolderStore(Path(video))
    if uav is not None:
        raise InputError("video_live: give it on the ground, and give the aircraft that one's link")
    if scenario.video.live_delay_s is None:
        raise InputError(
            "video_live: give every node a scenario with video.live_delay_s, such as 6"
        )
    return LiveStore(live_source(live), scenario.video)
