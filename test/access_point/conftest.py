import os
import tempfile
from pathlib import Path

import pytest
from support.radio import StandInHostapd, Tools


@pytest.fixture
def tools(monkeypatch):
    with tempfile.TemporaryDirectory() as folder:  # the path of a socket must be short
        monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
        yield Tools(Path(folder))


@pytest.fixture
def hostapd(tools):
    yield (stand_in := StandInHostapd(tools))
    stand_in.stop()
