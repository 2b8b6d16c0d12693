"""What the commands show while they work and when they end, and how they stop on Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emuo_ros.model.channel.radio_model import RadioModel

INTERRUPTED = 130
LOG_EVERY_S = 10.0
HEADLINES = (
    ("typical_mbps", "Typical bitrate", "{:.2f} Mb/s"),
    ("worst_mbps", "Worst bitrate", "{:.2f} Mb/s"),
    ("switches_per_min", "Switches", "{:.1f} a minute"),
    ("handovers_per_min", "Handovers", "{:.1f} a minute"),
    ("frozen_share", "Frozen share", "{:.2%}"),
    ("never_served", "Never served", "{}"),
    ("longest_freeze_s", "Longest freeze", "{:.0f} s"),
    ("energy_efficiency", "Energy efficiency", "{:.1f}"),
    ("jain_fairness", "Jain fairness", "{:.2f}"),
    ("total_power_mw", "Radio power", "{:.0f} mW"),
    ("energy_wh", "Energy in all", "{:.1f} Wh"),
    ("video_s_per_wh", "Video per Wh", "{:.0f} s"),
    ("closest_approach_m", "Closest approach", "{:.1f} m"),
    ("over_people_share", "Over people", "{:.1%}"),
    ("mesh_load", "Mesh in use", "{:.0%}"),
    ("cut_off_share", "Cut off", "{:.1%}"),
)


@contextmanager
def progress(words: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of the work done and of all. Off a terminal, it logs now and then."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    live, logged_s = sys.stderr.isatty(), time.monotonic()
    with Progress(*columns, console=Console(stderr=True), disable=not live, transient=True) as bar:
        task = bar.add_task(words, total=None)

        def show(done: int, total: int) -> None:
            nonlocal logged_s
            bar.update(task, completed=done, total=total)
            if not live and time.monotonic() > logged_s + LOG_EVERY_S:
                say(f"{words}: {done} of {total}")
                logged_s = time.monotonic()

        yield show


def compiling() -> AbstractContextManager[None]:
    from emuo_ros.model.compiled import announcing

    return announcing(say)


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM only sets the event, so that work can end whole."""
    asked = threading.Event()

    def ask(*_: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    before = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def print_summary(summary: Mapping[str, Any], folder: Path, radio: "RadioModel") -> None:
    metrics, ending = summary["metrics"], "" if summary["complete"] else ", stopped early"
    print(f"{summary['planner']} on {radio.setup}: {summary['slots']} slots{ending}")
    for name, label, form in HEADLINES:
        if metrics.get(name) is not None and name not in radio.unmeasured:
            print(f"  {label:<18}{form.format(metrics[name])}")
    print(f"  {'Planning a slot':<18}{summary['timing']['slot_ms_mean']:.2f} ms")
    if metrics["mean_overdue"] >= 1:
        print(
            f"  In the mean slot, {metrics['mean_overdue']:.1f} viewers could not be served"
            " in time."
        )
    print(f"Results are in {folder}")


def say(words: str) -> None:
    """A terminal that has gone is no reason to stop looking after aircraft."""
    with suppress(OSError):
        print(words, file=sys.stderr, flush=True)
