"""A film made once for all of a process's tests, and a gateway that serves it from a thread."""

import atexit
import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

from support.serving import Served

from emuo_ros.model.scenario import Video
from emuo_ros.web.video.encoding import make_film
from emuo_ros.web.video.ffmpeg import command as ffmpeg_command
from emuo_ros.web.video.gateway import Gateway
from emuo_ros.web.video.store import FolderStore


def ffmpeg(*arguments):
    """Returns what it says."""
    command = [*ffmpeg_command(), *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=120).stderr


@functools.cache
def film_folder(seconds=12):
    folder = Path(tempfile.mkdtemp(prefix="emuo-film-"))
    atexit.register(shutil.rmtree, folder)
    make_film(None, folder, Video(), seconds)
    return folder


class ServedGateway(Served):
    def __init__(self, scenario, folder=None, **endpoint):
        self.gateway = Gateway(scenario, FolderStore(folder or film_folder()))
        super().__init__(self.gateway, **endpoint)
