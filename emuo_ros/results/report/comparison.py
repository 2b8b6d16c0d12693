"""Runs side by side in one picture: where the UAVs flew, and who froze when."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from emuo_ros.results.report.drawing import draw_ground, new_figure
from emuo_ros.results.report.labels import CHANNEL_COLOURS, FROZEN_COLOUR, SERIES_COLOURS
from emuo_ros.results.run_reader import Run

PLAYING_COLOUR = "#dcebe4"


def side_by_side(runs: Sequence[Run]) -> Figure:
    if all(run.scenario.radio_model.adaptive for run in runs):
        return _networks_side_by_side(runs)
    figure, axes = new_figure(2, len(runs), (5 * len(runs), 7), "", height_ratios=[2.4, 1])
    for run, (ground, timeline) in zip(runs, axes.T, strict=True):
        uavs, people, slot_s = run.uavs, run.subscribers, run.scenario.slot_s
        draw_ground(ground, run.scenario)
        for k in np.unique(uavs["uav"]):
            x_m, y_m = uavs["x_m"][uavs["uav"] == k], uavs["y_m"][uavs["uav"] == k]
            colour = SERIES_COLOURS[int(k) % len(SERIES_COLOURS)]
            ground.plot(x_m, y_m, color=colour, lw=0.9, alpha=0.8)
            ground.plot(x_m[-1], y_m[-1], "D", color=colour, mec="white", ms=9)
        last, frozen = people["slot"] == len(run.slots["slot"]), people["frozen_s"] > 0
        for label, shown, colour in (
            ("playing", ~frozen, "#1b2430"),
            ("frozen", frozen, FROZEN_COLOUR),
        ):
            ground.scatter(
                *(people[axis][last & shown] for axis in ("x_m", "y_m")),
                c=colour,
                s=34,
                zorder=3,
                label=f"viewer, {label} at the end",
            )
        share = run.summary["metrics"]["frozen_share"]
        ground.set_title(
            f"{run.summary['planner']}: video frozen {share:.1%} of the time", fontweight="bold"
        )
        ground.set(xlabel="east, m", ylabel="north, m")

        ids, row = np.unique(people["subscriber"].astype(str), return_inverse=True)
        cells = np.full((len(ids), len(run.slots["slot"])), np.nan)
        cells[row, people["slot"].astype(int) - 1] = frozen
        colours = ListedColormap([PLAYING_COLOUR, FROZEN_COLOUR])
        extent = (0, cells.shape[1] * slot_s, 0, len(ids))
        timeline.imshow(
            cells, colours, vmin=0, vmax=1, aspect="auto", interpolation="nearest", extent=extent
        )
        timeline.set(xlabel="time, s (red is frozen)", ylabel="viewers", yticks=[])
        timeline.grid(False)
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    return figure


def _networks_side_by_side(runs: Sequence[Run]) -> Figure:
    """Who serves whom halfway through, over each viewer's bitrate in the whole run."""
    figure, axes = new_figure(2, len(runs), (5 * len(runs), 7), "", height_ratios=[2.4, 1])
    top_mbps = 1.05 * max(run.viewers["typical_mbps"].max() for run in runs)
    for run, (ground, bars) in zip(runs, axes.T, strict=True):
        _draw_links(ground, run, (len(run.slots["slot"]) + 1) // 2)
        metrics, own_mbps = run.summary["metrics"], np.sort(run.viewers["typical_mbps"])
        ground.set_title(
            f"{run.summary['planner']}: typical {metrics['typical_mbps']:.2f} Mb/s,"
            f" worst {metrics['worst_mbps']:.2f}",
            fontweight="bold",
        )
        bars.stairs(own_mbps, fill=True, color="#5d6978")
        bars.set(
            xlim=(0, len(own_mbps)),
            ylim=(0, top_mbps),
            xlabel="viewers, worst served first",
            ylabel="bitrate, Mb/s",
        )
    return figure


def _draw_links(ax: Axes, run: Run, slot: int) -> None:
    draw_ground(ax, run.scenario)
    uavs, people = run.uavs, run.subscribers
    people_m = np.column_stack([people["x_m"], people["y_m"]])
    for row in np.flatnonzero(uavs["slot"] == slot):
        at, channel = (uavs["x_m"][row], uavs["y_m"][row]), int(uavs["channel"][row])
        colour = CHANNEL_COLOURS[channel % len(CHANNEL_COLOURS)]
        own_m = people_m[(people["slot"] == slot) & (people["uav"] == uavs["uav"][row])]
        ax.add_collection(
            LineCollection([[at, xy] for xy in own_m], color=colour, lw=0.5, alpha=0.45)
        )
        ax.scatter(own_m[:, 0], own_m[:, 1], color=colour, s=9, zorder=3)
        ax.plot(*at, "D", color=colour, mec="white", ms=11, zorder=4, clip_on=False)
        label = f"{len(own_m)} viewers, {uavs['power_mw'][row]:.0f} mW"
        backing = {"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 1}
        ax.annotate(
            label,
            at,
            (0, -18 if at[1] > 0.93 * run.scenario.area.height_m else 11),  # clear of the title
            textcoords="offset points",
            ha="center",
            size=8,
            bbox=backing,
            zorder=5,
        )
    ax.set(xlabel=f"east, m (slot {slot}; a colour for each channel)", ylabel="north, m")
