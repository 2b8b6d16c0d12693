"""The files and columns of a run folder, and how its slots are read back."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario
from emuo_ros.results.mesh_columns import MESH_COLUMNS

FORMAT_VERSION = 1
SCENARIO, SUMMARY, VIEWERS, REPORT = "scenario.yaml", "summary.json", "viewers.csv", "report.html"
UAVS, SUBSCRIBERS, SLOTS = "uavs.csv", "subscribers.csv", "slots.csv"
SITE = "stored_site.geojson"  # the buildings, which its scenario.yaml names
GROUND = "stored_ground.json"  # likewise the terrain
PLAYERS = "players.csv"  # only if real players watched
ORDERS = "orders.csv"  # only if the console gave any
STATE = "controller_state.json"  # there while a live run is unfinished
# In the order of writing. A slot is finished once its row is in slots.csv.
COLUMNS = {
    UAVS: ("slot", "uav", "x_m", "y_m", "power_mw", "subscriber", "duty", "limited", "battery_wh"),
    SUBSCRIBERS: (
        *("slot", "subscriber", "x_m", "y_m", "bitrate_mbps"),
        *("rate_bps_hz", "buffer_s", "frozen_s"),
    ),
    SLOTS: (
        *("slot", "step_ms", "objective", "iterations", "expired", "overdue"),
        *("max_x", "max_z", "max_y", "fault"),
    ),
}
FILES = (SCENARIO, SITE, GROUND, SUMMARY, VIEWERS, REPORT, STATE, PLAYERS, ORDERS, *COLUMNS)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")

Row = dict[str, str]


class StoredSlot(NamedTuple):
    number: int
    rows: dict[str, list[Row]]  # by file
    end: dict[str, int]  # the byte at which it ends in each file


def added_columns(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """Those of the radio and of the backhaul."""
    own, of_the_mesh = scenario.radio_model.columns, MESH_COLUMNS if scenario.backhaul else ()
    return {UAVS: own.uavs + of_the_mesh, SUBSCRIBERS: own.subscribers}


def columns_of(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    added = added_columns(scenario)
    return {file: names + added.get(file, ()) for file, names in COLUMNS.items()}


def as_cell(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, and then the usual
    quotes."""
    text = f"'{text}" if text.startswith(FORMULA_STARTS) else text
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',;\t"\r\n') else text


def from_cell(cell: str) -> str:
    return cell.removeprefix("'")


def slots_stored(folder: Path) -> int:
    """How far a run has come, from the end of its slots.csv."""
    try:
        with (folder / SLOTS).open("rb") as file:
            file.seek(max(file.seek(0, 2) - 4096, 0))
            return int(file.read().split(b"\n")[-2].partition(b",")[0])
    except (OSError, ValueError, IndexError):
        return 0


def stored_slots(folder: Path, scenario: Scenario) -> Iterator[StoredSlot]:
    """Slot 0, then every finished slot. What a crash left of a last one is passed over."""
    streams = {name: _rows(folder / name, names) for name, names in columns_of(scenario).items()}
    ends = {name: next(stream)[1] for name, stream in streams.items()}
    ahead = {name: next(stream, None) for name, stream in streams.items()}
    for number in itertools.count():
        if number and ahead[SLOTS] is None:
            return
        rows: dict[str, list[Row]] = {name: [] for name in streams}
        for name, stream in streams.items():
            while (item := ahead[name]) and item[0]["slot"] == str(number):
                rows[name].append(item[0])
                ends[name], ahead[name] = item[1], next(stream, None)
        if number and len(rows[SLOTS]) != 1:
            raise InputError(f"{folder / SLOTS}: slot {number} is missing, or is there twice")
        yield StoredSlot(number, rows, dict(ends))


def _rows(path: Path, columns: tuple[str, ...]) -> Iterator[tuple[Row, int]]:
    """The header, then each whole row, with the byte at which it ends."""
    try:
        with path.open("rb") as file:
            lines = (
                line.decode("utf-8") for line in iter(file.readline, b"") if line.endswith(b"\n")
            )
            reader = csv.reader(lines)
            header = [name.lstrip("\ufeff") for name in next(reader, [])]
            if missing := [name for name in columns if name not in header]:
                raise InputError(f"{path}: there is no column {missing[0]}")
            yield {}, file.tell()
            for cells in reader:
                if len(cells) == len(header):
                    yield dict(zip(header, cells, strict=True)), file.tell()
                elif cells and file.read(1):
                    raise InputError(
                        f"{path}, line {reader.line_num}: expected {len(header)} fields"
                    )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path}: this is not the CSV that a run writes: {error}") from None
