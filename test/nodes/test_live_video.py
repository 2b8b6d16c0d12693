"""Real Chromium on a live source, through the gateway, the controller and the mock."""

import json
import os
import re
import signal
import subprocess
import sys

import pytest

pytest.importorskip("emuo_ros.msg", reason="needs ROS 2 and the built messages")

from support.browser import phone, until
from support.live import DARKEST, delay_s_of, sending
from support.ports import free_port
from support.serving import ask
from support.station import Station

from emuo_ros.results.run_reader import read_run

KEYS = "subscribers.count=20", "slots=1000", "video.ladder_mbps=[0.2, 0.3]"
SHADE = """() => {
  const pen = document.createElement("canvas").getContext("2d");
  pen.drawImage(document.querySelector("video"), 0, 0, 100, 100);
  return pen.getImageData(50, 10, 1, 1).data[1];
}"""


def test_a_viewer_is_under_ten_seconds_behind_is_told_of_a_cut_and_goes_on(tmp_path):
    def printed(pattern):
        return until(page, lambda: re.search(pattern, (tmp_path / "said").read_text()), 180)[1]

    def state():
        return json.loads(ask(console, "/api/state", Authorization=f"Bearer {token}").data)

    def delays_s():
        """Of the picture on the screen, for four seconds from when it shows the source."""
        until(page, lambda: page.evaluate(SHADE) > DARKEST - 5, 60)
        page.wait_for_timeout(1000)
        return [page.wait_for_timeout(500) or delay_s_of(page.evaluate(SHADE)) for _ in range(8)]

    source = f"srt://127.0.0.1:{free_port()}"
    command = [sys.executable, "-m", "emuo_ros.cli", "swarm", "crowd", "--out=run"]
    command += [f"--video-live={source}?mode=listener", "--video-port=0", "--console-port=0"]
    with (
        Station(0, tmp_path, domain_id=1 + os.getpid() % 100) as station,
        phone() as page,
        (tmp_path / "said").open("w") as said,
    ):
        command += [f"--set={key}" for key in KEYS]
        station.processes.append(swarm := subprocess.Popen(command, cwd=tmp_path, stdout=said))
        console, _, token = printed(r"console is at (\S+)").partition("?token=")
        page.goto(link := printed(r"Watch at (\S+)"))
        until(page, lambda: state()["slot"], 120)
        with sending(source):
            page.click("#map")
            assert 3 < max(delays_s()) <= 10
            until(page, lambda: sum(state()["people"]["real"]) == 1)
            assert state()["invitation"]["link"] == link
            assert len(json.loads(ask(link, "/now.json").data)["uavs_m"]) == 4
        until(page, lambda: "has stopped at its source" in page.inner_text("#status"))
        until(page, lambda: f"{source} has stopped" in str(state()["alerts"]))
        until(page, lambda: page.evaluate(SHADE) < DARKEST - 10)  # the notice
        with sending(source):
            assert 3 < max(delays_s()) <= 10
            assert page.inner_text("#status").startswith("Live")
        swarm.send_signal(signal.SIGINT)
        swarm.wait(60)
    assert read_run(tmp_path / "run").scenario.video.live_delay_s == 6
