"""The console's server and page, with made-up vehicles behind them."""

import json
import math
import time

import numpy as np
import pytest
from support.browser import phone, until
from support.serving import Served
from support.sites import Osm, mapped, ring

from emuo_ros import InputError, load_scenario
from emuo_ros.flight.link import Spot
from emuo_ros.flight.status import Phase, Status
from emuo_ros.ground import swarm_nodes
from emuo_ros.results.order_log import append_orders, read_orders
from emuo_ros.web.console.console import Console
from emuo_ros.web.console.endurance import Endurance
from emuo_ros.web.console.gateways import HeardFinding
from emuo_ros.web.console.picture import Load, Picture, RealRadio, Reports
from emuo_ros.web.endpoint import Endpoint

CROWD, HOLD, BEARER = (
    load_scenario("crowd"),
    {"order": "hold", "uav": 1},
    {"Authorization": "Bearer secret"},
)
MARKUP = "<img src=x onerror=window.ran=1>"


def console_of(given):
    async def give(order, uav):
        given.append((order, uav))
        return "", {k: (k != 3, MARKUP) for k in range(4) if uav in (None, k)}

    return Console(CROWD, "secret", give)


@pytest.fixture
def served():
    given = []
    with Served(console := console_of(given)) as served:
        served.given, served.console = given, console
        yield served


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 401),
        ({"Authorization": "Bearer "}, 401),
        ({"Authorization": "Bearer sécret"}, 401),
        ({"Cookie": "token=secret"}, 401),
        (BEARER | {"Origin": "http://127.0.0.1:1"}, 403),
        (BEARER | {"Origin": "null"}, 403),
        (BEARER | {"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_with_no_token_or_from_another_origin_nothing_is_told_or_done(served, headers, status):
    for path, body in (
        ("/api/orders?token=secret", HOLD),
        ("/api/state", None),
        ("/api/site", None),
    ):
        response = served.ask(path, body, **headers)
        assert response.status == status
        assert "Access-Control-Allow-Origin" not in response.headers
    assert not served.given


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"order": "arm"}, 400),
        ({"order": "land", "uav": 4}, 400),
        ({"order": "land", "uav": True}, 400),
        ({"order": "land", "uav": "1"}, 400),
        ({"order": "land", "uavs": 1}, 400),
        (b"[", 400),
        ({"order": "start", "seen_s": -60}, 409),
    ],
)
def test_an_order_that_is_wrong_or_late_is_not_given(served, body, status):
    assert served.ask("/api/orders", body, **BEARER).status == status
    assert not served.given


def test_an_order_gives_each_answer_and_is_logged_as_text(served, tmp_path):
    answer = json.loads(served.ask("/api/orders", {"order": "land"}, **BEARER).data)
    assert (answer["success"], [one["success"] for one in answer["answers"]]) == (
        False,
        [1, 1, 1, 0],
    )
    for _ in range(2):
        append_orders(tmp_path, [*served.console.unlogged, ("", 0, "hold", 1, 1, 0, "=1,\n2")])
    rows = read_orders(tmp_path)
    assert [(row["order"], row["to"], row["success"]) for row in rows[2:4]] == [
        ("land", "all", "1"),
        ("land", "all", "0"),
    ]
    assert (len(rows), rows[-1]["message"]) == (10, "=1,\n2")
    assert "\"'=1" in (tmp_path / "orders.csv").read_text()


def test_silence_is_stale_and_an_alert_and_the_state_is_plain_json():
    picture = Picture(CROWD)
    picture.statuses[0] = 0, Status(phase=Phase.FOLLOWING, airborne=True, spot=Spot(1j, 120))
    picture.statuses[1] = 0, Status(phase=Phase.READY)
    picture.findings["px4_bridge_1: preflight"] = HeardFinding(0, 2, "COM_OBL_RC_ACT is 0")
    picture.hear_slot(
        1, Reports(("a", "b"), np.zeros((2, 2)), np.array([1.0, 4]), np.array([0, math.nan])), {}, 0
    )
    fresh, old = (
        json.loads(json.dumps(picture.as_json(now_s), allow_nan=False)) for now_s in (1, 10)
    )
    assert [state["stale"] for state in (fresh, fresh["vehicles"][0], old, old["vehicles"][0])] == [
        0,
        0,
        1,
        1,
    ]
    assert {"source": "UAV 1", "level": "error", "message": "COM_OBL_RC_ACT is 0"} in fresh[
        "checks"
    ]
    assert [alert["source"] for alert in old["alerts"]] == ["controller", "uav_0"]
    assert (fresh["history"]["typical_mbps"], fresh["history"]["frozen_share"]) == ([2], [0.5])


def test_a_real_access_point_is_shown_as_read_back_and_its_silence_is_an_alert():
    picture = Picture(load_scenario("hotspot", {"uavs.count": 2}))
    picture.findings["gateway_hub: gateways"] = HeardFinding(100.0, 0, "all are heard")
    picture.access_points[0] = 100.0, RealRadio(44, math.nan, 12, 3)
    state = json.loads(json.dumps(picture.as_json(100.0), allow_nan=False))
    assert state["vehicles"][0]["access_point"]["channel_number"] == 44
    assert "none is on the air on uav_1" in [check["message"] for check in state["checks"]]
    picture.statuses[0] = 110.0, Status()
    assert "access_point_0" in [alert["source"] for alert in picture.as_json(110.0)["alerts"]]


def test_the_controllers_reckoning_of_a_battery_is_given_while_it_is_fresh():
    picture = Picture(CROWD)
    picture.hear_batteries({"uav_0": "61%", "uav_1": "nan%"}, 0)
    fresh, old = (
        [vehicle["battery_estimate_share"] for vehicle in picture.as_json(now_s)["vehicles"]]
        for now_s in (1, 10)
    )
    assert (fresh, old) == ([0.61, None, None, None], [None] * 4)


def test_the_charts_outlast_a_landing_but_not_another_run():
    picture, people = Picture(CROWD), Reports(("a",), np.zeros((1, 2)), np.ones(1), np.ones(1))
    for slots, charted in (((0, 1, 2, 0), [1, 2]), ((0, 3, 3), [1, 2, 3]), ((0, 1), [1])):
        for slot in slots:
            picture.hear_slot(slot, people, {}, 0)
        assert picture.as_json(0)["history"]["slot"] == charted


def test_it_may_not_share_the_viewers_port_and_keeps_a_given_token_out_of_sight(monkeypatch):
    nodes = [swarm_nodes.Process("controller", "", {"scenario": "", "out": "", "video_port": 9000})]
    with pytest.raises(InputError, match="may not share"):
        swarm_nodes.console(nodes, Endpoint(port=9000))
    monkeypatch.setenv(swarm_nodes.TOKEN, "mine")
    console = swarm_nodes.console(nodes, Endpoint(port=0))
    assert (console.environment, console.parameters["show_token"]) == (
        {swarm_nodes.TOKEN: "mine"},
        False,
    )


def test_the_page_asks_before_it_arms_keeps_text_as_text_and_reconnects():
    given = []
    with phone() as page:
        with Served(console := console_of(given)) as first:
            console.picture.statuses[0] = time.monotonic(), Status(reason=MARKUP)
            page.goto(first.link)
            page.fill("#token", "secret")
            page.click("text=Open")
            until(page, lambda: MARKUP in page.inner_text("#fleet"))
            for order, button in (
                ("Start", "Cancel"),
                ("Land", "Cancel"),
                ("Return", "Yes, return"),
            ):
                page.get_by_label(f"{order} all").click()
                page.get_by_role("button", name=button).click()
            until(page, lambda: f"UAV 3 {MARKUP}" in page.inner_text("#orders"))
            assert given == [("return", None)]
            assert not page.evaluate("window.ran")
        until(page, lambda: "no word from the console" in page.inner_text("#banner"))
        assert (
            page.evaluate("getComputedStyle(document.getElementById('map-card')).filter")
            == "grayscale(1)"
        )
        page.get_by_label("Hold all").click()
        until(page, lambda: "Hold all may not have been given" in page.inner_text("#banner"))
        with Served(console_of(given), port=first.port):
            until(page, lambda: "no word" not in page.inner_text("#banner"))


def test_a_start_to_all_names_those_that_it_would_arm_or_call_back(served):
    picture, swap = served.console.picture, "swap its battery, and then start it"
    heard_s = time.monotonic() + 600  # so that none goes stale
    for k in range(4):
        picture.statuses[k] = heard_s, Status(phase=Phase.HOLDING, airborne=True)
    picture.statuses[2] = heard_s, Status(phase=Phase.LANDED, reason=swap)
    picture.statuses[1] = heard_s, Status(phase=Phase.RETURNING, airborne=True, reason="ordered")
    picture.led_home = {3}
    picture.findings["px4_bridge_2: preflight"] = HeardFinding(heard_s, 0, "ready")
    with phone() as page:
        page.goto(f"{served.link}?token=secret")
        until(page, lambda: "not met" in page.inner_text("summary"))
        page.click("summary")
        until(page, lambda: f"△ UAV 2 {swap}" in page.inner_text("#checks"))
        for label, named in (
            (
                "Start all",
                [
                    "△ UAV 1 is returning, which a start cancels: ordered",
                    f"△ UAV 2 is on the ground: {swap}",
                    "△ UAV 3 is returning, which a start cancels",
                ],
            ),
            ("Start UAV 0", []),
            ("Land all", []),
        ):
            page.get_by_label(label).click()
            assert page.locator("#surprises li").all_inner_texts() == named
            page.get_by_role("button", name="Cancel").click()


@pytest.mark.parametrize("width", [390, 768, 1024])
def test_every_order_is_on_the_screen_of_a_phone_or_a_tablet(served, width):
    picture, heard_s = served.console.picture, time.monotonic() + 600
    reason = "the autopilot is in a failsafe, in hold mode"
    picture.statuses[0] = heard_s, Status(phase=Phase.FAILSAFE, reason=reason)
    picture.loads[0] = heard_s, Load(100, 1, 480.0)
    with phone() as page:
        page.set_viewport_size({"width": width, "height": 1300})
        page.goto(f"{served.link}?token=secret")
        until(page, lambda: reason in page.inner_text("#fleet"))
        table = page.locator("#fleet").locator("..").bounding_box()
        boxes = [button.bounding_box() for button in page.locator("#fleet button").all()]
    assert len(boxes) == 20
    assert all(table["x"] <= b["x"] <= table["x"] + table["width"] - b["width"] for b in boxes)


def test_the_page_shows_obstacles_and_water_and_credits_the_map(tmp_path):
    osm = Osm()
    osm.node((150, 300), "man_made=crane height=110")
    osm.way(ring(300, 50, 450, 250), "natural=water")
    console = Console(mapped(osm.write(tmp_path)), "secret", None)
    with Served(console) as served, phone() as page:
        page.goto(f"{served.link}?token=secret")
        keys = until(page, lambda: page.inner_text("#grid"))
    assert keys.endswith("purple; water edged in blue; map © OpenStreetMap contributors")


def test_battery_time_goes_by_the_faster_of_the_measured_drain_and_the_model():
    unknown = Endurance(None)
    left_s = [unknown.left_s(round(0.95 - t_s / 1000, 2), t_s) for t_s in range(201)]
    assert math.isnan(left_s[10])
    assert left_s[200] == pytest.approx(600, rel=0.06)  # from 75% to 15%
    assert math.isnan(unknown.left_s(math.nan, 201)) and math.isnan(unknown.left_s(1.0, 300))
    battery = load_scenario("crowd", {"uavs.battery.capacity_wh": 168.49}).uavs.battery
    modelled, hour_s = Endurance(battery), 3600  # of hovering
    assert modelled.left_s(1.0, 0) == pytest.approx((1 - battery.reserve_share) * hour_s)
    assert modelled.left_s(0.9, 60) == pytest.approx((0.9 - battery.reserve_share) * 600)


def hear_a_gateway(picture, name, heard_s, link="http://198.18.0.1:8080/"):
    refused = {"429": "3 × the limit is 8 viewers at one address"}
    picture.findings |= {
        f"{name}: video": HeardFinding(heard_s, 0, "it serves a film"),
        f"{name}: viewers": HeardFinding(heard_s, 0, "2 watching", {"link": link}),
        f"{name}: refusals": HeardFinding(heard_s, 1, "somebody is being refused", refused),
    }


def test_a_silent_gateway_is_an_alert_and_only_a_web_address_becomes_a_link():
    picture = Picture(CROWD)
    hear_a_gateway(picture, "video_gateway_1", 0.0, "javascript:alert(1)")
    assert picture.as_json(1)["invitation"] is None
    hear_a_gateway(picture, "video_gateway_0", 20.0)
    state = picture.as_json(21)
    assert [(one["uav"], one["level"]) for one in state["gateways"]] == [
        (0, "warning"),
        (1, "error"),
    ]
    assert state["invitation"]["link"] == "http://198.18.0.1:8080/"
    assert "video_gateway_1" in [alert["source"] for alert in state["alerts"]]


def test_a_pilot_has_the_map_and_every_vehicle_on_a_laptops_first_screen(served):
    picture, heard_s = served.console.picture, time.monotonic() + 600
    flying = {"airborne": True, "spot": Spot(130 + 140j, 50), "home": Spot(100 + 100j, 0)}
    for k in range(4):
        status = Status(0.0, Phase.FOLLOWING, available=True, velocity_mps=3 + 4j, **flying)
        picture.statuses[k], picture.loads[k] = (heard_s, status), (heard_s, Load(9, 1, 480.0))
    people = Reports(("a", "b", "me"), np.ones((3, 2)), np.ones(3), np.full(3, 9.0))
    picture.hear_slot(5, people, {}, heard_s)
    picture.connected, picture.has_mock = (heard_s, frozenset({"me", "hidden"})), True
    hear_a_gateway(picture, "video_gateway", heard_s)
    with phone() as page:
        page.set_viewport_size({"width": 1366, "height": 700})
        page.goto(f"{served.link}?token=secret")
        until(page, lambda: "5.0 m/s · 50 m from home" in page.inner_text("#fleet"))
        for part in ("#map", "#zoom", "#fleet", "#alerts"):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] <= 700
        assert page.locator("#checks").is_hidden()
        assert "2 real viewers, 2 simulated people" in page.inner_text("#clock")
        assert "Refused: 3 × the limit is 8 viewers" in page.inner_text("#gateways")
        assert page.evaluate("document.getElementById('qr').naturalWidth") > 20
        page.get_by_label("Zoom in").click()
        assert "Grid of 50 m" in page.inner_text("#grid")

        assert page.get_by_label("Resume all").is_hidden()
        picture.statuses[2] = heard_s, Status(phase=Phase.HOLDING, **flying)
        page.get_by_label("Resume all").click()
        assert page.get_by_label("Resume UAV 1").is_hidden()
        page.click("#confirm")
        until(page, lambda: served.given == [("resume", None)])

        assert page.get_by_label("Resume UAV 2").is_visible()
        picture.findings["controller: command"] = HeardFinding(heard_s, 0, "", {"held": "True"})
        until(page, page.get_by_label("Resume UAV 2").is_hidden)
        picture.statuses[2] = picture.statuses[1]
        until(page, lambda: "holding" not in page.inner_text("#fleet"))
        assert page.get_by_label("Resume all").is_visible()
