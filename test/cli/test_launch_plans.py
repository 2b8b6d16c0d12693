"""What onboard.launch.py and ground.launch.py are told to start, and what is refused."""

import json
import re
from pathlib import Path

import pytest

pytest.importorskip("aiohttp", reason="needs the extra `video`")

from support.surface import launch_defaults

from emuo_ros import InputError, load_scenario
from emuo_ros.cli.launch_plan import onboard_plan_of, plan_of

ROOT = Path(__file__).parents[2]
FILM = str(ROOT / "test" / "release" / "format_1" / "film")


def parameters_of(node):
    return json.loads(Path(node["parameters"]).read_text())["/**"]["ros__parameters"]


def test_an_aircraft_starts_three_nodes_that_come_back_and_never_arm_unasked(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(ROOT / "config" / "loopback.xml"))
    given = launch_defaults("onboard") | {"uav": "2", "video": FILM}
    bridge, _, gateway = nodes = onboard_plan_of(given, tmp_path)["nodes"]
    assert [n["name"] for n in nodes] == ["px4_bridge_2", "access_point_2", "video_gateway_2"]
    assert all(node["respawn"] and parameters_of(node)["uav"] == 2 for node in nodes)
    assert "auto_start" not in parameters_of(bridge)
    profiles = Path(gateway["environment"]["FASTRTPS_DEFAULT_PROFILES_FILE"]).read_text()
    chosen = re.search(r"<userTransports>.*</userTransports>", profiles, re.DOTALL)[0]
    assert ("loopback" in chosen, "memory" in chosen) == (True, False)


def test_the_firewall_and_the_leases_agree_with_the_launch_file():
    given, folder = launch_defaults("onboard"), ROOT / "config" / "onboard"
    for name in ("firewall.nft", "dnsmasq.conf", "network.ip"):
        assert given["video_host"] in (folder / name).read_text()
    ports = f"{{ 53, {given['portal_port']}, {given['video_port']} }}"
    assert ports in (folder / "firewall.nft").read_text()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"uav": "4"}, "not one of the scenario's 4"),
        ({"uav": "K"}, "give a whole number"),
        ({"scenario": "crowd"}, "preset: hotspot"),
    ],
)
def test_an_aircraft_that_could_not_work_is_refused(tmp_path, given, cause):
    with pytest.raises(InputError, match=cause):
        onboard_plan_of(launch_defaults("onboard") | {"uav": "0", "video": FILM} | given, tmp_path)


def test_a_missing_film_is_named_and_does_not_keep_the_bridge_from_starting(tmp_path, capsys):
    given = launch_defaults("onboard") | {"uav": "0", "video": "absent"}
    nodes = onboard_plan_of(given, tmp_path)["nodes"]
    assert [node["name"] for node in nodes] == ["px4_bridge_0", "access_point_0"]
    assert "make a film with" in capsys.readouterr().err


def test_the_ground_has_no_mock_and_waits_for_the_landings(tmp_path):
    given = launch_defaults("swarm") | {"backend": "onboard", "out": str(tmp_path / "run")}
    plan = plan_of(given, tmp_path)
    assert [node["name"] for node in plan["nodes"]] == ["controller", "gateway_hub"]
    assert plan["watch"]
    with pytest.raises(InputError, match=r"^auto_start: "):
        plan_of(given | {"auto_start": "true"}, tmp_path)


def test_video_on_the_ground_feeds_the_aircraft_unless_the_plans_leave_it_no_room(tmp_path):
    given = launch_defaults("swarm") | {"backend": "onboard", "out": str(tmp_path / "run")}
    gateway = plan_of(given | {"video_live": "srt"}, tmp_path)["nodes"][-1]
    own = json.loads(Path(gateway["parameters"]).read_text())["/**"]["ros__parameters"]
    assert (own["video_live"], own["feeds_aircraft"]) == ("srt", True)
    assert load_scenario(own["scenario"]).video.buffer_s == 6
    site = tmp_path / "site.yaml"
    site.write_text("backhaul: {station: {at_m: [0, 0], height_m: 9}, video: on_board}")
    for wrong, words in (({"scenario": str(site)}, "cached"), ({"video_live": "test"}, "not both")):
        with pytest.raises(InputError, match=words):
            plan_of(given | {"video": FILM} | wrong, tmp_path)
