"""A run folder's bag: its place, its library, and reading it back."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.results.run_format import GROUND, SCENARIO, SITE

BAG = "bag"  # in the run folder
METADATA, RECORDING = "metadata.yaml", "bag.mcap"
# A bag begins with the text of the stored scenario's files: any map and ground, then the keys.
STORED_TOPICS = {SITE: "emuo/buildings", GROUND: "emuo/ground", SCENARIO: "emuo/scenario"}


def rosbag2() -> ModuleType:
    try:
        from rosbags import rosbag2 as module
    except ImportError:
        raise InputError("bags need rosbags: run pip install '.[bags]' in the clone") from None
    return module


def refuse_earlier_bag(bag: Path, overwrite: bool) -> None:
    """With `overwrite`, a folder may be replaced if it holds only what our recorder writes."""
    if not os.path.lexists(bag):
        return
    ours = bag.is_dir() and not bag.is_symlink()
    ours = ours and {path.name for path in bag.iterdir()} <= {METADATA, RECORDING}
    if ours and (bag / METADATA).exists():
        ours = STORED_TOPICS[SCENARIO].encode() in (bag / METADATA).read_bytes()
    elif ours and (bag / RECORDING).exists():  # its recorder was killed
        with (bag / RECORDING).open("rb") as file:
            ours = re.fullmatch(rb"|.*rosbags-.*", file.read(100), re.DOTALL) is not None
    if not ours:
        raise InputError(f"{bag} holds what emuo did not write; move it, or choose another folder")
    if not overwrite:
        raise InputError(f"{bag} exists already; choose another folder, or pass --overwrite")


def recorded_inputs(bag: Path) -> Iterator[tuple[str, float, Any]]:
    """The topic, time of arrival and content of each message, less what a replay makes anew."""
    rosbag2()
    from rosbags.highlevel import AnyReader

    try:
        with AnyReader([bag]) as reader:
            commands = "/trajectory", "/tx_power", "/radio"
            radios = "/links", "/stations", "/neighbours", "/access_point"
            unread = (*commands, *radios, "/state", "/players", "/answer")
            inputs = [c for c in reader.connections if not c.topic.endswith(unread)]
            for connection, time_ns, data in reader.messages(inputs):
                yield connection.topic, time_ns * 1e-9, reader.deserialize(data, connection.msgtype)
    except Exception as error:  # the library has no one type for a damaged file
        raise InputError(f"{bag}: this is not a readable bag: {error}") from None
