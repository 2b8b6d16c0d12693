"""Airtime, and what is believed of viewers, on a clock of the test's own."""

import asyncio
import math
import random
import time

import numpy as np
import pytest

from emuo_ros import Controller, Observation, deliver, load_scenario
from emuo_ros.flight.radio import CellSetting
from emuo_ros.model.allowance import Allowance, allowances_of
from emuo_ros.results.real_players import PlayerTotals, read_players, write_players
from emuo_ros.sim.people import People
from emuo_ros.sim.shared_downlink import SharedDownlink
from emuo_ros.web.quotas import MOST_VIEWERS, REMOTE, RateLimiter, RefusedError
from emuo_ros.web.video.fair_queueing import BYTES_A_MBIT, MeshPace, divide
from emuo_ros.web.video.film import Film, Track
from emuo_ros.web.video.pacer import Pacer

pytest.importorskip("http_sf", reason="needs the extra `video`")

from emuo_ros.web.video.cmcd import Cmcd
from emuo_ros.web.video.sessions import Sessions

CROWD, LOTS = load_scenario("crowd"), 1e12
RUNGS = tuple(Track(codecs="", mbps=mbps, segments=9) for mbps in CROWD.video.ladder_mbps)
FILM = Film(duration_s=18, segment_s=2, rungs=RUNGS, sound=Track(codecs="", mbps=0.048, segments=9))


def megabits(allowances, wanted_mbit):
    wanted = {sid: mbit * BYTES_A_MBIT for sid, mbit in wanted_mbit.items()}
    return {sid: size / BYTES_A_MBIT for sid, size in divide(allowances, wanted, 1.0).items()}


def session_of(scenario=CROWD):
    return Sessions(scenario, FILM).of("a", "127.0.0.1", 0.0)


def test_airtime_goes_by_the_shares_and_what_one_leaves_goes_to_the_rest():
    plan = {"a": Allowance(0, 0.75, 8), "b": Allowance(0, 0.25, 40), "c": Allowance(1, 0.1, 20)}
    assert megabits(plan, dict.fromkeys("abc", LOTS)) == pytest.approx({"a": 6, "b": 10, "c": 20})
    assert megabits(plan, {"a": 2, "b": LOTS}) == pytest.approx({"a": 2, "b": 30})
    assert megabits({"a": Allowance(0, 0.1, 20, others=0.3)}, {"a": LOTS}) == pytest.approx(
        {"a": 5}
    )
    assert not megabits({"a": Allowance(-1, 0, 0)}, {"a": LOTS})


def test_a_mesh_is_shared_by_waiting_viewers_and_keeps_time_for_commands():
    mesh, uavs = MeshPace({0: 40.0, 1: 10.0, 2: 0.0}, 0.9), {"a": 0, "b": 0, "c": 1, "lost": 2}

    def crossing(wanted_mbit):
        wanted = {sid: mbit * BYTES_A_MBIT for sid, mbit in wanted_mbit.items()}
        return [size / BYTES_A_MBIT for size in mesh.divide(uavs, wanted, 1.0).values()]

    assert crossing(dict.fromkeys("abc", LOTS)) == pytest.approx([12, 12, 3])
    assert crossing({"a": 4, "c": LOTS}) == pytest.approx([4, 8])
    assert crossing({"guest": LOTS, "lost": LOTS}) == pytest.approx([4.5, 4.5])


def test_a_mesh_is_kept_from_filling_even_with_no_plan():
    async def time_to_send_s():
        pacer, left, began_s = Pacer(1.0), 2 * BYTES_A_MBIT, time.monotonic()
        pacer.mesh, pacing = MeshPace({0: 10.0}, 0.5), asyncio.create_task(pacer.run())
        while left:
            left -= await pacer.grant("a", left)
        pacing.cancel()
        return time.monotonic() - began_s

    assert asyncio.run(time_to_send_s()) > 0.35


@pytest.mark.parametrize("seed", range(30))
def test_no_airtime_is_idle_while_somebody_wants_it_and_none_is_made_up(seed):
    rng = random.Random(seed)
    plan = {n: Allowance(0, rng.choice([0, rng.random()]), rng.uniform(1, 50)) for n in range(8)}
    wanted = {n: rng.expovariate(0.4) for n in plan}
    used_s = sum(mbit / plan[n].link_mbps for n, mbit in megabits(plan, wanted).items())
    assert used_s == pytest.approx(
        min(sum(wanted[n] / plan[n].link_mbps for n in plan), 1), rel=1e-5
    )


def test_on_the_mock_real_and_simulated_viewers_take_airtime_from_each_other():
    def fetched(used):
        radio, here = SharedDownlink(CROWD), np.full((60, 2), 250.0)
        people, real = (
            People(tuple(map(str, range(60))), here, np.ones(60)),
            People(("r",), here[:1], np.ones(1)),
        )
        cell = CellSetting(400, 0, (*people.ids, "r"), (1 / 61,) * 61, (math.inf,) * 61)
        for _ in range(20):
            allowances = radio.carry(people.beside(real), np.array([used]), here[:1], [cell], 1.0)
        totals = radio.simulated.players.totals
        return allowances["r"], np.exp(totals.log_mbps.sum() / totals.segments.sum())

    (allowance, alone_mbps), (_, squeezed_mbps) = fetched(0.0), fetched(0.6)
    assert allowance.others == pytest.approx(60 / 61, abs=0.01)
    assert allowance.link_mbps > 50
    assert squeezed_mbps < 0.6 * alone_mbps


def test_a_buffer_drains_after_its_report_and_grows_with_each_segment():
    session = session_of()
    session.hear(Cmcd(buffer_s=20))
    session.advance(5)
    session.received(1)
    assert session.buffer_s == 17


def test_a_report_that_waited_out_a_gap_is_not_taken_for_new():
    session = session_of()
    session.hear(Cmcd(buffer_s=59.9))
    session.advance(30)
    session.hear(Cmcd(buffer_s=59.9))
    assert session.buffer_s == pytest.approx(29.9)
    session.advance(31)
    session.hear(Cmcd(buffer_s=58))  # so it was only paused
    assert session.buffer_s == 58


def test_a_capacity_is_declared_or_learnt():
    session = session_of()
    for now_s in range(60):
        session.advance(now_s)
        session.hear(Cmcd(buffer_s=min(now_s, 10)))
        session.downloads = now_s < 30  # until then it is held back, and is not content
        assert session.capacity_s == (30 if now_s <= 45 else 12)
    session.hear(Cmcd(capacity_s=45))
    assert session.capacity_s == 45


def test_freezing_is_timed_while_a_player_waits_and_its_own_account_goes_first():
    session = session_of()
    session.downloads = 1
    session.advance(1.5)
    session.received(0)
    session.advance(6.5)
    session.received(2)
    session.downloads = 0
    session.advance(20)
    totals = session.totals
    assert (totals.startup_delay_s, totals.stalled_s, totals.stalls, totals.switches) == (
        1.5,
        3,
        1,
        1,
    )
    assert totals.typical_mbps == pytest.approx(0.6)
    session.hear(Cmcd(startup_s=2, stalled_s=2.5))
    assert (totals.frozen_s, totals.measured_by) == (4.5, "player")


def test_one_who_claims_to_leap_about_moves_at_a_jog():
    session, places_m = session_of(), []
    for now_s in range(200):
        session.advance(now_s)
        session.place((500 + 500j) * (now_s % 2))
        session.place(None) if now_s % 7 == 6 else places_m.append(session.xy_m)
    assert places_m[1] == pytest.approx(500 + 500j)
    assert np.abs(np.diff(places_m[1:])).sum() <= 3 * 200


@pytest.mark.parametrize("preset", ["field", "crowd"])
def test_one_who_lies_about_their_buffer_starves_nobody(preset):
    """One UAV, five honest viewers with fluid buffers, and a sixth who always says 0."""

    def supplies_mbps(lying):
        scenario = load_scenario(preset, {"uavs.count": 1})
        controller, liar, sums = Controller(scenario), session_of(scenario), np.zeros(6)
        people_m, uav_m = (
            250 + np.random.default_rng(0).uniform(-60, 60, (6, 2)),
            np.array([[250.0, 250]]),
        )
        buffer_s, bitrates_mbps = np.zeros(6), np.full(6, 4.3)
        for slot in range(150):
            liar.advance(2 * slot)
            liar.hear(Cmcd(buffer_s=0 if lying else buffer_s[0]))
            said_s = np.array([liar.buffer_s, *buffer_s[1:]])
            seen = Observation(
                (0,), uav_m, 0 * uav_m, tuple("abcdef"), people_m, bitrates_mbps, buffer_s=said_s
            )
            plan = controller.step(seen)
            allowed = allowances_of(deliver(scenario, plan, seen))
            rates_mbps = np.array([one.airtime * one.link_mbps for one in allowed.values()])
            if not scenario.realistic:
                liar.offered(2 * rates_mbps[0], 2)
            buffer_s = np.clip(
                buffer_s + 2 * rates_mbps / bitrates_mbps - 2, 0, scenario.video.buffer_s
            )
            sums += rates_mbps / 150
            uav_m = plan.uav_xy_m
        return sums

    honest, lied_to = supplies_mbps(False), supplies_mbps(True)
    assert lied_to[1:].min() > 0.6 * honest[1:].min()
    assert lied_to[0] < 3 * honest[0]


def test_viewers_are_limited_in_all_and_at_one_address_and_the_absent_make_room():
    sessions = Sessions(CROWD, FILM)
    for n in range(MOST_VIEWERS):
        if n == REMOTE.viewers:
            with pytest.raises(RefusedError, match="at one address"):
                sessions.of("more", "192.0.2.1", 0)
        sessions.of(str(n), "192.0.2.1" if n < REMOTE.viewers else "127.0.0.1", 0)
    with pytest.raises(RefusedError, match="full"):
        sessions.of("more", "127.0.0.1", 0)
    with pytest.raises(RefusedError, match="another address"):
        sessions.of("0", "192.0.2.2", 1)
    sessions.advance(40)
    assert sessions.of("more", "127.0.0.1", 40).is_present
    sessions.advance(700)
    assert not sessions.by_id
    assert not sessions.totals


def test_a_bucket_refuses_a_burst_and_fills_again():
    limiter = RateLimiter()
    for _ in range(12):
        limiter.admit("a", 4, 0)
    with pytest.raises(RefusedError, match="4 a second"):
        limiter.admit("a", 4, 0)
    limiter.admit("b", 4, 0)
    limiter.admit("a", 4, 0.3)


def test_totals_are_stored_as_text_and_carried_over_a_restart(tmp_path):
    before, since = PlayerTotals(60, 1, 2, 1, 30, 4, 0.0), PlayerTotals(10, 0.5, 0, 0, 5, 0, 5.0)
    write_players(tmp_path, {"=1+1": before, "idle": PlayerTotals()})
    assert "\n'=1+1," in (tmp_path / "players.csv").read_text()
    assert read_players(tmp_path) == {"=1+1": before}
    since.add(before)
    assert since == PlayerTotals(70, 1, 2.5, 1, 35, 4, 5.0)


def test_nobody_gains_by_hiding_their_position():
    pacer, rates_mbps = Pacer(8.6, least_mbps=0.3), np.linspace(1.0, 3.0, 40)
    pacer.follow({str(n): Allowance(0, 0.025, 40 * mbps) for n, mbps in enumerate(rates_mbps)}, 60)
    guest = pacer.allowance("hidden")
    assert 1.0 <= guest.max_bitrate_mbps <= np.percentile(rates_mbps, 6)
    flow_mbps = megabits({"hidden": guest}, {"hidden": LOTS})["hidden"]
    assert flow_mbps == pytest.approx(1.5 * guest.max_bitrate_mbps)


def test_stalls_count_though_the_start_up_is_told_only_once():
    session = session_of()
    session.hear(Cmcd(startup_s=0.5))
    session.hear(Cmcd(stalled_s=9.0, stalls=2))
    totals = session.totals
    assert (totals.startup_delay_s, totals.stalled_s, totals.stalls) == (0.5, 9.0, 2)


def test_one_who_reports_a_position_and_asks_for_no_video_is_not_hungry():
    sessions = Sessions(CROWD, FILM)
    for now_s in range(0, 14, 2):
        session = sessions.of("a", "127.0.0.1", now_s)
        session.hear_whether_playing(None)
        session.place(1j)
        assert bool(sessions.planned_for()) == (now_s <= 10)
    session.wants()
    assert sessions.planned_for()
