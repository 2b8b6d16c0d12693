"""`emuo doctor --access-point`, with the hostapd.conf that we ship."""

from pathlib import Path

import pytest
from support.radio import PHY
from typer.testing import CliRunner

from emuo_ros.cli.app import app

SHIPPED = (Path(__file__).parents[2] / "config" / "onboard" / "hostapd.conf").read_text()


@pytest.fixture
def doctor(tools, hostapd):
    def run(settings="", stations=100):
        path = tools.set("hostapd.conf", f"{SHIPPED}ctrl_interface={tools.folder}\n{settings}\n")
        options = ["--access-point=wlan0", f"--hostapd-conf={path}"]
        keys = f"--set=radio.max_stations={stations}"
        return CliRunner().invoke(app, ["doctor", "hotspot", *options, keys])

    tools.set("wlan0.dbm", 10)
    return run


def test_a_sound_access_point_is_fit_and_is_not_changed(doctor, tools, hostapd):
    done = doctor()
    assert (done.exit_code, done.stdout.count("  ok  ")) == (0, len(done.stdout.splitlines()) - 1)
    assert (hostapd.commands, tools.calls(" set ")) == (["STATUS"], [])


@pytest.mark.parametrize(
    ("name", "text", "code", "words"),
    [
        ("country", "00", 1, "no country is set"),
        ("wlan0.dbm", 23, 1, "over the scenario's 18"),
        ("wlan0.dbm", "", 1, "does not say what power"),
        ("phy.txt", PHY.replace("[44] (23.0 dBm)", "[44] (23.0 dBm) (no IR)"), 1, "channel 44"),
        ("phy.txt", PHY.replace("[44] (23.0", "[44] (14.0"), 0, "only 14 dBm"),
        ("phy.txt", PHY.replace("channel_switch", ""), 1, "cannot switch"),
        ("phy.txt", PHY, 0, "no airtime weights"),
        ("phy.txt", f"{PHY}\tMaximum associated stations in AP mode: 32\n", 1, "holds 32"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_the_radio_cannot_do_is_named(doctor, tools, name, text, code, words):
    tools.set(name, text)
    done = doctor()
    assert (done.exit_code, words in done.stdout) == (code, True)


def test_what_hostapd_was_told_is_checked(doctor, hostapd):
    assert "set radio.max_stations to 100" in doctor(stations="null").stdout
    assert "set airtime_mode=0" in doctor("airtime_mode=2").stdout
    assert "is it running?" in doctor("ctrl_interface=/absent").stdout
    hostapd.status |= {"secondary_channel": 1, "freq": 5745}
    done = doctor()
    assert (done.exit_code, "HT40" in done.stdout, "channel 149" in done.stdout) == (1, True, True)
