"""The watch page, dash.js, hls.js and Shaka in Chromium, among the simulated people of `crowd`.

npm install --prefix DIR dashjs hls.js shaka-player
scripts/on-loopback scripts/with-ros python benchmarks/real_players.py DIR [--seconds 300] [--live]
"""

import argparse
import itertools
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from common import Report
from live_swarm import LiveSwarm, live_swarm
from playwright.sync_api import Browser, Page, sync_playwright

from emuo_ros import load_scenario
from emuo_ros.model.scenario import Video
from emuo_ros.model.state import Allocation
from emuo_ros.results.real_players import read_players
from emuo_ros.sim.players import Players
from emuo_ros.sim.world import World
from emuo_ros.web.video import ffmpeg

STOCK = {
    "dash.js": ("dashjs/dist/modern/umd/dash.all.min.js", "playWithDashJs"),
    "hls.js": ("hls.js/dist/hls.min.js", "playWithHlsJs"),
    "Shaka": ("shaka-player/dist/shaka-player.compiled.js", "playWithShaka"),
}
WATCH_PAGE, SCENARIO = "watch page", load_scenario("crowd")
SETTINGS = Path(__file__).parents[1] / "examples" / "players.js"
# The same clock for all: from the first picture on, wall time in which no video played is frozen.
TIMER = """
window.fatal = [];
let allS = 0, frozenS = 0, last = null;
addEventListener("playing", ({ target }) => {
  if (!last) setInterval(() => {
    const now = [performance.now() / 1000, target.currentTime], passedS = now[0] - last[0];
    const shortS = passedS * target.playbackRate - Math.max(now[1] - last[1], 0);
    const isShort = shortS > 0.03 || !target.playbackRate;  // by more than the clocks' jitter
    frozenS += isShort ? Math.min(shortS || passedS, passedS) : 0;
    [allS, last] = [allS + passedS, now];
  }, 500);
  last ??= [performance.now() / 1000, target.currentTime];
}, true);
window.frozenShare = () => frozenS / allS;
"""


def open_player(
    browser: Browser, swarm: LiveSwarm, name: str, at_m: list[float], npm: Path
) -> tuple[Page, str]:
    """Also returns its sid."""
    page = browser.new_context(viewport={"width": 390, "height": 844}, bypass_csp=True).new_page()
    page.add_init_script(TIMER)
    page.on("pageerror", lambda error: page.evaluate("words => fatal.push(words)", error.stack))
    if name == WATCH_PAGE:
        page.goto(swarm.link)
        page.wait_for_function("document.getElementById('map').width == 900")
        with page.expect_request("**/viewer") as sent:
            scale = page.locator("#map").bounding_box()["width"] / SCENARIO.area.width_m
            page.click(
                "#map",
                position={"x": at_m[0] * scale, "y": (SCENARIO.area.height_m - at_m[1]) * scale},
            )
        return page, sent.value.post_data_json["sid"]
    library, start = STOCK[name]
    page.goto(f"{swarm.link}site.json")
    page.evaluate("document.body.innerHTML = '<video autoplay muted width=160></video>'")
    for script in (npm / "node_modules" / library, SETTINGS):
        page.add_script_tag(path=script)
    page.request.post(
        f"{swarm.link}viewer", data={"sid": name, "x_m": at_m[0], "y_m": at_m[1], "capacity_s": 30}
    )
    page.evaluate(
        f"(args) => void {start}(document.querySelector('video'), ...args, (e) => fatal.push(e))",
        [swarm.link, name],
    )
    return page, name


def predicted(swarm: LiveSwarm, sid: str, video: Video) -> tuple[float, float]:
    """The bitrate and frozen share of a simulated player on the link that this one had."""
    players, played_s, startup_s = Players(video), 0.0, 0.0
    players.table.follow((sid,))
    own = [
        (at_s, all_[sid]) for at_s, all_ in swarm.allowances if sid in all_ and all_[sid].uav >= 0
    ]
    for (from_s, (_, share, link_mbps, ceiling_mbps, others)), (to_s, _) in itertools.pairwise(own):
        alone = Allocation(np.zeros(1, int), np.zeros(1, int), np.ones(1), np.array([ceiling_mbps]))
        rate_mbps = link_mbps * share / max(share + others, 1e-9)
        started = players.totals.segments[0] > 0
        players.play(alone, np.array([rate_mbps]), np.array([video.buffer_s]), to_s - from_s)
        played_s, startup_s = (
            played_s + to_s - from_s,
            startup_s if started else players.totals.frozen_s[0],
        )
    totals = players.totals
    return float(np.exp(totals.log_mbps / totals.segments)[0]), (totals.frozen_s[0] - startup_s) / (
        played_s - startup_s
    )


def plays_in_ffmpeg(link: str) -> bool:
    """It does not adapt, so it is given the rung that everybody can afford."""
    command = [*ffmpeg.command(), "-i", link, "-map", "0:v:0", "-frames:v", "60", "-f", "null", "-"]
    return b"frame=   60" in subprocess.run(command, capture_output=True, timeout=300).stderr


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("npm", type=Path, help="where the three players are installed")
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--live", action="store_true", help="the test pattern, and not a film")
    options, report, rows = parser.parse_args(), Report(), []
    video = load_scenario("crowd", {"video.live_delay_s": 6} if options.live else {}).video
    places_m = (
        World(load_scenario("crowd", {"seed": options.seed})).subscribers(1).xy_m[::50].tolist()
    )
    with (
        live_swarm(None if options.live else options.seconds + 70, f"seed={options.seed}") as swarm,
        sync_playwright() as driver,
    ):
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        opened = {
            name: open_player(browser, swarm, name, at_m, options.npm)
            for name, at_m in zip((WATCH_PAGE, *STOCK), places_m, strict=True)
        }
        time.sleep(options.seconds)
        measured = read_players(swarm.out)
        for name, (page, sid) in opened.items():
            frozen, fatal = page.evaluate("[frozenShare(), fatal]")
            mbps, (expected_mbps, expected_frozen) = (
                measured[sid].typical_mbps,
                predicted(swarm, sid, video),
            )
            rows.append(
                (
                    name,
                    f"{mbps:.2f}",
                    f"{expected_mbps:.2f}",
                    f"{frozen:.2%}",
                    f"{expected_frozen:.2%}",
                    f"{measured[sid].stalled_s:.1f}",
                )
            )
            report.target(
                frozen < 0.01 and not fatal, f"{name} is under 1% frozen; fatal errors: {fatal}"
            )
            if not options.live:
                report.target(
                    abs(mbps / expected_mbps - 1) < 0.15,
                    f"the bitrate of {name} is within 15% of the prediction",
                )
        report.target(not swarm.missed_slots(SCENARIO.slot_s), "the controller missed no slot")
        for address in ("master.m3u8", "manifest.mpd"):
            report.target(
                plays_in_ffmpeg(f"{swarm.link}video/{address}"), f"ffmpeg plays {address}"
            )
    report.table(
        f"{options.seconds:g} s of crowd, {'live' if options.live else 'on demand'}",
        ("player", "Mb/s", "predicted", "frozen", "predicted", "stalled_s in players.csv"),
        rows,
    )
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
