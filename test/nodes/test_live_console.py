"""Real Chromium on the console of a live mock swarm."""

import os
import re
import signal
import subprocess
import sys

import psutil
import pytest

pytest.importorskip("emuo_ros.msg", reason="needs ROS 2 and the built messages")

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from support.browser import phone, until
from support.serving import ask
from support.station import Station

from emuo_ros.results.order_log import read_orders
from emuo_ros.results.run_format import slots_stored

KEYS = "subscribers.count=30", "slots=1000", "uavs.count=3", "uavs.altitude_m=12"
KEYS += ("uavs.battery.capacity_wh=200",)


def inject(station, faults):
    client = station.node.create_client(SetParameters, "mock_swarm/set_parameters")
    station.until(client.service_is_ready)
    change = Parameter("faults", value=faults).to_parameter_msg()
    station.until(client.call_async(SetParameters.Request(parameters=[change])).done)


def test_an_operator_sees_a_fault_and_holds_and_lands_a_vehicle(tmp_path):
    def row(uav):
        return page.locator("#fleet tbody tr").nth(uav).inner_text()

    command = [
        sys.executable,
        "-m",
        "emuo_ros.cli",
        "swarm",
        "crowd",
        "--out=run",
        "--console-port=0",
    ]
    with (
        Station(0, tmp_path, domain_id=1 + os.getpid() % 100) as station,
        phone() as page,
        (tmp_path / "said").open("w") as said,
    ):
        swarm = subprocess.Popen(
            [*command, *(f"--set={key}" for key in KEYS)], cwd=tmp_path, stdout=said
        )
        station.processes.append(swarm)
        link = until(
            page, lambda: re.search(r"console is at (\S+)", (tmp_path / "said").read_text()), 180
        )[1]
        page.goto(link)
        until(
            page,
            lambda: re.search(r"Slot \d+ of 1000 · 30 simulated people", page.inner_text("#clock")),
        )
        assert "token" not in page.url
        until(page, lambda: "following" in row(1) and "on channel" in row(1))
        until(page, lambda: re.search(r"about \d+%, \d+ min", row(1)))

        inject(station, "2:gps")
        until(page, lambda: "uav_2: it has lost its GNSS fix" in page.inner_text("#alerts"))
        bearer = f"Bearer {link.partition('token=')[2]}"
        assert ask(link, "/api/orders", {"order": "land"}).status == 401
        assert (
            ask(
                link,
                "/api/orders",
                {"order": "land"},
                Authorization=bearer,
                Origin="http://localhost",
            ).status
            == 403
        )

        page.get_by_label("Hold UAV 1").click()
        until(page, lambda: "ordered to hold" in row(1))
        page.get_by_label("Land UAV 1").click()
        page.click("#confirm")
        until(page, lambda: "UAV 1 will land" in page.inner_text("#orders"))

        [console] = [
            p for p in psutil.Process(swarm.pid).children() if p.cmdline()[1].endswith("console")
        ]
        until(page, lambda: len(read_orders(tmp_path / "run")) == 2)
        console.kill()
        slot = slots_stored(tmp_path / "run")
        until(page, lambda: "landed" in row(1), 60)
        assert slots_stored(tmp_path / "run") > slot
        assert "following" in row(0)

        page.get_by_label("Hold all").click()
        until(page, lambda: "UAV 2 deferred" in page.inner_text("#orders"))
        swarm.send_signal(signal.SIGINT)
        swarm.wait(60)
    logged = [(one["order"], one["uav"], one["success"]) for one in read_orders(tmp_path / "run")]
    assert logged == [
        ("hold", "1", "1"),
        ("land", "1", "1"),
        *(("hold", k, ok) for k, ok in ("01", "11", "20")),
    ]
    assert "will land" in (tmp_path / "run" / "report.html").read_text()
