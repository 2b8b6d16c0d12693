"""What the recorder and the replay share: the bag's place, and the library that reads it."""

from types import ModuleType

from emuo_ros.model.errors import InputError

BAG = "bag"  # in the run folder
SCENARIO_TOPIC = "emuo/scenario"  # the resolved scenario as YAML, stored as the first message


def rosbag2() -> ModuleType:
    try:
        from rosbags import rosbag2 as module
    except ImportError:
        raise InputError("bags need rosbags: run pip install '.[bags]' in the clone") from None
    return module
