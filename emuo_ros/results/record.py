"""One finished slot, as the scorer and the run folder take it."""

import math
from typing import NamedTuple

from emuo_ros.model.state import Delivery, Plan

UNCOMMANDED = "uncommanded"  # the duty of a UAV that was measured, but was not in the plan


class SlotRecord(NamedTuple):
    slot: int  # from 1
    plan: Plan
    delivery: Delivery
    step_ms: float  # the whole of `Controller.step`

    def uav_states(self) -> list[tuple[str, bool, float]]:
        """The duty, whether it was limited, and the charge of each UAV in the delivery."""
        plan = self.plan
        duties = [duty.value for duty in plan.duty]
        states = zip(duties, plan.limited.tolist(), plan.battery_wh.tolist(), strict=True)
        planned = dict(zip(plan.uav_ids, states, strict=True))
        return [planned.get(uav, (UNCOMMANDED, False, math.nan)) for uav in self.delivery.uav_ids]
