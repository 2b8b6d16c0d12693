"""What a search for a layout is asked to do."""

from typing import NamedTuple

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.planning.network.mesh_map import MeshMap
from emuo_ros.planning.network.terms import Costs


class Task(NamedTuple):
    """Maximise the objective of `terms`."""

    who: Ints  # [sample]: the viewers who stand for all
    weight: Floats  # [sample]
    joined: Ints  # [sample]: the UAV that each is on, or -1
    steerable: Bools  # [sample]: who can be counted on to go where they are asked
    far: Floats  # [channels, sample]: what is heard of UAVs outside the layout, over the noise
    costs: Costs
    channels: int
    open_cells: Bools  # [east, north]: where a UAV may be, over `box_m`
    box_m: tuple[float, float, float, float]
    apart_m: float
    stride_m: float  # of a typical move. With 0, only powers and channels change
    mesh: MeshMap

    def with_costs(self, **terms: NamedTuple) -> "Task":
        return self._replace(costs=self.costs._replace(**terms))  # type: ignore[arg-type]

    def without(self, *terms: str) -> "Task":
        return self.with_costs(**{t: getattr(self.costs, t)._replace(weight=0.0) for t in terms})
