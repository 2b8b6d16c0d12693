"""Reads a run folder, finished or cut short."""

import json
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from emuo_ros.inputs.scenario_file import load_scenario
from emuo_ros.model.arrays import Floats
from emuo_ros.model.errors import InputError
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Delivery
from emuo_ros.results import run_format as form
from emuo_ros.results.mesh_columns import restored_routes
from emuo_ros.results.metrics import Scorer
from emuo_ros.results.real_players import PlayerTotals, read_players
from emuo_ros.results.run_format import Row, StoredSlot, from_cell

TEXT_COLUMNS = ("subscriber", "duty", "fault")
PLAYED = ("buffer_s", "frozen_s")
Table = dict[str, np.ndarray]


@dataclass(frozen=True)
class Run:
    """Each table maps its file's columns to arrays: text as objects, and else floats, NaN if
    empty."""

    scenario: Scenario
    summary: dict[str, Any]  # worked out again if the run was killed; `flown` is then None
    uavs: Table
    subscribers: Table
    slots: Table
    viewers: Table
    players: dict[str, PlayerTotals] = field(default_factory=dict)  # real ones, as measured


def read_run(folder: Path) -> Run:
    folder = Path(folder)
    if not (folder / form.SCENARIO).is_file():
        raise InputError(f"{folder}: this is not a run folder, since it has no {form.SCENARIO}")
    stored = _stored_summary(folder / form.SUMMARY)
    scenario, texts = load_scenario(folder / form.SCENARIO), {"": ""}
    columns: dict[str, dict[str, Any]] = {
        file: {name: [] if name in TEXT_COLUMNS else array("d") for name in names}
        for file, names in form.columns_of(scenario).items()
    }

    def keep(slot: StoredSlot) -> None:
        for file, rows in slot.rows.items():
            for name, values in columns[file].items():
                if name in TEXT_COLUMNS:
                    values.extend(texts.setdefault(row[name], from_cell(row[name])) for row in rows)
                else:
                    values.extend(float(row[name] or "nan") for row in rows)

    scorer, _ = rescored(folder, scenario, keep)
    summary = summary_of(scenario, scorer, None)  # with metrics that an earlier release lacked
    tables = (
        *(columns[file] for file in (form.UAVS, form.SUBSCRIBERS, form.SLOTS)),
        scorer.viewers.table(),
    )
    uavs, subscribers, slots, viewers = (
        {
            name: np.array(values, object if name in TEXT_COLUMNS else float)
            for name, values in table.items()
        }
        for table in tables
    )
    summary |= stored | {"metrics": summary["metrics"] | stored.get("metrics", {})}
    return Run(scenario, summary, uavs, subscribers, slots, viewers, read_players(folder))


def rescored(
    folder: Path, scenario: Scenario, keep: Callable[[StoredSlot], None] = lambda _: None
) -> tuple[Scorer, StoredSlot]:
    """A scorer that has seen every finished slot, and the last of them."""
    scorer = Scorer(scenario)
    for slot in form.stored_slots(folder, scenario):
        try:
            _score(scorer, slot, scenario)
            keep(slot)
        except ValueError as error:
            raise InputError(f"{folder}: slot {slot.number} cannot be read: {error}") from None
    return scorer, slot


def summary_of(scenario: Scenario, scorer: Scorer, flown: bool | None) -> dict[str, Any]:
    return {
        "format_version": form.FORMAT_VERSION,
        "planner": scenario.planner,
        "solver": scenario.solver,
        "flown": flown,
        "slots": scorer.slots,
        "complete": scorer.slots >= scenario.slots,
        "metrics": scorer.metrics(),
        "timing": scorer.timing(),
    }


def _score(scorer: Scorer, slot: StoredSlot, scenario: Scenario) -> None:
    radio = scenario.radio_model
    uavs, people = slot.rows[form.UAVS], slot.rows[form.SUBSCRIBERS]
    uav_ids, xy_m = tuple(int(row["uav"]) for row in uavs), _numbers(uavs, "x_m", "y_m")
    if slot.number == 0:
        scorer.start(uav_ids, xy_m)
        return
    delivery = Delivery(
        uav_ids,
        xy_m,
        _numbers(uavs, "power_mw")[:, 0],
        tuple(from_cell(row["subscriber"]) or None for row in uavs),
        tuple(from_cell(row["subscriber"]) for row in people),
        np.column_stack([_cells(people, "x_m"), _cells(people, "y_m")]),  # empty for no position
        *_numbers(people, "bitrate_mbps", "rate_bps_hz").T,
    )
    stored = {name: _cells(uavs, name) for name in form.added_columns(scenario)[form.UAVS]}
    stored |= {name: _cells(people, name) for name in (*PLAYED, *radio.columns.subscribers)}
    delivery = radio.restored(delivery, stored)
    if scenario.backhaul:
        delivery = replace(delivery, mesh=restored_routes(uav_ids, stored))
    states = [
        (row["duty"], row["limited"] == "1", float(row["battery_wh"] or "nan")) for row in uavs
    ]
    (facts,) = slot.rows[form.SLOTS]
    scorer.score(delivery, states, int(facts["overdue"]), float(facts["step_ms"]))


def _cells(rows: list[Row], name: str) -> Floats:
    return np.array([float(row[name] or "nan") for row in rows])


def _numbers(rows: list[Row], *names: str) -> Floats:
    return np.array([float(row[name]) for row in rows for name in names]).reshape(-1, len(names))


def _stored_summary(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        summary = json.loads(path.read_bytes())
        later = summary["format_version"] > form.FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: this is not a run's summary: {error!r}") from None
    if later:
        raise InputError(f"{path}: format {summary['format_version']} needs a later emuo_ros")
    return summary
