import pytest
from typer.testing import CliRunner

pytest.importorskip("pymavlink", reason="the MAVLink link needs pymavlink")

from support.autopilot import OFFBOARD, SET_UP, STOCK, Autopilot
from support.flying import scenario_with
from support.ports import free_port

from emuo_ros.cli import doctor as doctor_command
from emuo_ros.cli.app import app
from emuo_ros.flight.px4 import prearm_checks
from emuo_ros.flight.px4.mavlink_link import MavlinkLink
from emuo_ros.model.errors import InputError


class Clock:
    """Stands in for `time`, and runs the autopilots while the doctor sleeps."""

    def __init__(self, autopilots):
        self.now_s, self.autopilots = 100.0, autopilots

    def monotonic(self):
        return self.now_s

    def sleep(self, duration_s):
        self.now_s += duration_s
        for autopilot in self.autopilots:
            autopilot.step(self.now_s)


@pytest.fixture
def fleet(monkeypatch):
    autopilots = [
        Autopilot(scenario_with(), free_port(), (47.4 + 0.0005 * k, 8.5, 488.0), k + 1)
        for k in range(2)
    ]
    monkeypatch.setattr(prearm_checks, "time", Clock(autopilots))
    yield autopilots
    for autopilot in autopilots:
        autopilot.socket.close()


def doctor(fleet, *arguments):
    links = [f"--link=udpin:127.0.0.1:{autopilot.port}" for autopilot in fleet]
    return CliRunner().invoke(app, ["doctor", *links, *arguments])


def test_a_fit_fleet_passes_and_is_sent_no_setpoint_and_no_order(fleet):
    result = doctor(fleet)
    assert result.exit_code == 0
    assert "uav_1  ok       system 2 at (250.0, 305.6) m" in result.output
    assert "warning" not in result.output
    for autopilot in fleet:
        assert not autopilot.setpoints
        assert set(autopilot.commands) == {511, 512}  # requests for messages


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("silent", True, "no heartbeat"),
        ("has_fix", False, "GNSS"),
        ("checks_pass", False, "preflight check"),
        ("battery", (10, 2), "battery is low"),
        ("origin", (48.0, 8.5, 488.0), "outside the area"),
        ("origin", (47.401, 8.5, 600.0), "area.origin.alt_m"),
        ("parameters", SET_UP | {"COM_OBL_RC_ACT": 0}, "COM_OBL_RC_ACT is 0"),
        ("parameters", SET_UP | {"COM_OF_LOSS_T": 5.0}, "COM_OF_LOSS_T is 5"),
    ],
)
def test_each_fault_is_named_on_its_vehicle(fleet, name, value, cause):
    setattr(fleet[1], name, value)
    result = doctor(fleet, "--timeout=4")
    [failure] = [line for line in result.output.splitlines() if "FAIL" in line]
    assert result.exit_code == 1
    assert failure.startswith("uav_1")
    assert cause in failure


def test_two_vehicles_with_one_id_both_fail(fleet):
    fleet[1].mav.srcSystem = 1
    assert doctor(fleet).output.count("the same system id, 1") == 2


def test_pads_that_are_close_earn_a_warning(fleet):
    fleet[1].origin = fleet[0].origin
    assert "take off and land in turn" in doctor(fleet).output


def test_the_paper_preset_is_refused(fleet):
    error = doctor(fleet, "paper").exception
    assert isinstance(error, InputError)
    assert "PX4 cannot fly" in str(error)


def test_a_healthy_vehicle_passes_after_a_flight(fleet):
    """On disarming PX4 goes back to offboard, where its checks fail until setpoints flow."""
    fleet[0].wanted_mode, fleet[0].checks_pass = OFFBOARD, False
    assert doctor(fleet).exit_code == 0
    fleet[0].complaint = "High Gyro Bias"
    assert "High Gyro Bias" in doctor(fleet).output


def test_with_no_px4_msgs_it_tries_mavlink(monkeypatch):
    opened = []

    def refuse(names, _):
        opened.extend(names)
        raise InputError("not opened")

    monkeypatch.setattr(doctor_command, "find_spec", lambda _: None)
    monkeypatch.setattr(doctor_command, "_open", refuse)
    CliRunner().invoke(app, ["doctor"])
    assert opened[0] == "udpin:127.0.0.1:14540"


@pytest.mark.parametrize(
    ("stock", "given", "verdict"), [(1, 0, "unchecked"), (0, 1, "1 of 1 fit"), (1, 1, "0 of 1 fit")]
)
def test_over_dds_only_parameters_that_were_read_make_a_vehicle_fit(
    fleet, monkeypatch, stock, given, verdict
):
    class NoParameters(MavlinkLink):
        settings = property(lambda _: None, lambda *_: None)

    def open_links(names, stack):
        links = [NoParameters(addresses[0]) if name == "/" else MavlinkLink(name) for name in names]
        for link in links:
            stack.callback(link.close)
        return links

    addresses = [f"udpin:127.0.0.1:{autopilot.port}" for autopilot in fleet]
    fleet[1].mav.srcSystem, fleet[1].parameters = 1, STOCK if stock else SET_UP  # its second port
    monkeypatch.setattr(doctor_command, "_open", open_links)
    more = [f"--parameters-from={addresses[1]}"] * given
    last = CliRunner().invoke(app, ["doctor", "--link=/", *more]).output.splitlines()[-1]
    assert verdict in last
    assert ("fit" in last) == given
