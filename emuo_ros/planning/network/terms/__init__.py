"""The terms of emuo-net's objective, one in each file, with their weights and reasons.

    maximise  service - Σ_uavs (power + travel + restlessness + retuning + people_below
                                + people_passed) - cut_off

Where video crosses a mesh, `mesh_service` takes the place of `service`.

All are in the units of `service`, a weighted sum over viewers of ln(bitrate). To add a cost, write
its file, and add it to `Costs` and to `cost_of`.
"""

from typing import NamedTuple

from emuo_ros.model.arrays import Ints
from emuo_ros.model.compiled import inner
from emuo_ros.planning.network.terms.overflight import PeopleCost, people_cost
from emuo_ros.planning.network.terms.power import PowerCost, power_cost
from emuo_ros.planning.network.terms.restlessness import RestlessnessCost, restlessness_cost
from emuo_ros.planning.network.terms.retuning import RetuningCost, retuning_cost
from emuo_ros.planning.network.terms.travel import TravelCost, travel_cost
from emuo_ros.planning.planner import Slot


class Choice(NamedTuple):
    """One UAV's part of a `Layout`."""

    x: float
    y: float
    power_mw: float
    channel: int


class Costs(NamedTuple):
    power: PowerCost
    travel: TravelCost
    restlessness: RestlessnessCost
    retuning: RetuningCost
    people_below: PeopleCost
    people_passed: PeopleCost

    @classmethod
    def of(cls, slot: Slot, load: float) -> "Costs":
        """`load` is the weight of the viewers whom a mean UAV serves."""
        return cls(
            power=PowerCost.of(slot),
            travel=TravelCost.of(slot, load),
            restlessness=RestlessnessCost(0.0, slot.uav_xy_m),  # until there is a goal
            retuning=RetuningCost.of(slot, load),
            people_below=PeopleCost.on_station(slot, load),
            people_passed=PeopleCost.on_the_way(slot, load),
        )

    def of_uavs(self, rows: Ints) -> "Costs":
        """For a part of a fleet, which is then too large for a map of `people_passed` each."""
        power, travel, restlessness, retuning, *_ = self
        return self._replace(
            power=power._replace(per_mw=power.per_mw[rows], most_mw=power.most_mw[rows]),
            travel=travel._replace(from_xy_m=travel.from_xy_m[rows]),
            restlessness=restlessness._replace(goal_xy_m=restlessness.goal_xy_m[rows]),
            retuning=retuning._replace(from_channel=retuning.from_channel[rows]),
        )


@inner
def cost_of(costs: Costs, k: int, choice: Choice) -> float:
    return (
        power_cost(costs.power, k, choice.power_mw)
        + travel_cost(costs.travel, k, choice.x, choice.y)
        + restlessness_cost(costs.restlessness, k, choice.x, choice.y)
        + retuning_cost(costs.retuning, k, choice.channel)
        + crowd_cost(costs, k, choice.x, choice.y)
    )


@inner
def crowd_cost(costs: Costs, k: int, x: float, y: float) -> float:
    return people_cost(costs.people_below, k, x, y) + people_cost(costs.people_passed, k, x, y)
