"""A slot as lines of a run folder's CSV files."""

import math
from collections.abc import Sequence

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.scenario import Scenario
from emuo_ros.model.state import Delivery, Playback
from emuo_ros.results.mesh_columns import stored_routes
from emuo_ros.results.record import SlotRecord
from emuo_ros.results.run_format import SLOTS, SUBSCRIBERS, UAVS, added_columns, as_cell


def start_rows(uav_ids: Sequence[int], xy_m: Floats, scenario: Scenario) -> list[str]:
    rest = f"{scenario.radio.min_power_mw},,,0,{',' * len(added_columns(scenario)[UAVS])}"
    return [
        f"0,{k},{x:.4f},{y:.4f},{rest}" for k, (x, y) in zip(uav_ids, xy_m.tolist(), strict=True)
    ]


def slot_rows(
    t: int, record: SlotRecord, played: Playback, scenario: Scenario
) -> dict[str, list[str]]:
    tables = {UAVS: _uav_rows(t, record), SUBSCRIBERS: _subscriber_rows(t, record.delivery, played)}
    stored = scenario.radio_model.stored(record.delivery, played) | stored_routes(record.delivery)
    for file, names in added_columns(scenario).items():
        columns = [[_known(number, 6) for number in stored[name].tolist()] for name in names]
        tables[file] = [",".join(cells) for cells in zip(tables[file], *columns, strict=True)]
    return tables | {SLOTS: [_slot_row(t, record)]}


def _uav_rows(t: int, record: SlotRecord) -> list[str]:
    slot = record.delivery
    columns = (slot.uav_ids, slot.uav_xy_m.tolist(), slot.power_mw.tolist(), slot.serves)
    return [
        f"{t},{k},{x:.4f},{y:.4f},{mw:.12g},{as_cell(who or '')},{duty},{limited:d},{_known(wh)}"
        for k, (x, y), mw, who, (duty, limited, wh) in zip(
            *columns, record.uav_states(), strict=True
        )
    ]


def _subscriber_rows(t: int, slot: Delivery, played: Playback) -> list[str]:
    numbers = (*slot.subscriber_xy_m.T, slot.bitrate_mbps, slot.rate_bps_hz, *played[:2])
    return [
        f"{t},{as_cell(who)},{_place(x, y)},{bitrate:.9g},{rate:.9g},{buffer_s:.5g},{frozen_s:.5g}"
        for who, (x, y, bitrate, rate, buffer_s, frozen_s) in zip(
            slot.subscriber_ids, np.transpose(numbers).tolist(), strict=True
        )
    ]


def _slot_row(t: int, record: SlotRecord) -> str:
    plan, queues = record.plan, record.plan.queues
    longest = ",".join(f"{q.max(initial=0):.6g}" for q in (queues.x, queues.z, queues.y))
    return (
        f"{t},{record.step_ms:.6g},{_known(plan.objective)},{plan.iterations},{plan.expired:d},"
        f"{plan.overdue},{longest},{as_cell(' '.join(plan.fault.split())[:500])}"
    )


def _place(x_m: float, y_m: float) -> str:
    return "," if math.isnan(x_m) else f"{x_m:.4f},{y_m:.4f}"


def _known(number: float, digits: int = 9) -> str:
    return f"{number:.{digits}g}" if math.isfinite(number) else ""
