"""One finished slot, as the scorer and the run folder take it."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from emuo_ros.model.state import Delivery, Plan

UNCOMMANDED = "uncommanded"  # the duty of a UAV that was measured, but was not in the plan


class SlotRecord(NamedTuple):
    slot: int  # from 1
    plan: Plan
    delivery: Delivery
    step_ms: float  # the whole of `Controller.step`

    def as_gap(self, why: str) -> "SlotRecord":
        """One slot with no UAVs, to stand for a time of which nothing is known."""
        rates = np.zeros_like(self.delivery.rate_bps_hz)
        nowhere = np.empty((0, 2)), np.empty(0), ()
        people = self.delivery.subscriber_ids, self.delivery.subscriber_xy_m
        empty = Delivery((), *nowhere, *people, self.delivery.bitrate_mbps, rates)
        return self._replace(plan=dataclasses.replace(self.plan, fault=why), delivery=empty)

    def uav_states(self) -> list[tuple[str, bool, float]]:
        """The duty, whether it was limited, and the charge of each UAV in the delivery."""
        plan = self.plan
        duties = [duty.value for duty in plan.duty]
        states = zip(duties, plan.limited.tolist(), plan.battery_wh.tolist(), strict=True)
        planned = dict(zip(plan.uav_ids, states, strict=True))
        return [planned.get(uav, (UNCOMMANDED, False, math.nan)) for uav in self.delivery.uav_ids]
