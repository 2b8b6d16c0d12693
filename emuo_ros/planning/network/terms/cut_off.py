"""The metres that UAVs lack for sure routes. The flight limits would not let them fly those."""

from emuo_ros.model.compiled import inner
from emuo_ros.planning.network.mesh_map import Hops, MeshMap, missing_m

# Of ln(bitrate) for a UAV's viewers: more than a metre ever gains, so that goals can be reached.
LOSS_PER_M = 0.05


@inner
def cut_off_cost(mesh: MeshMap, hops: Hops, load: float) -> float:
    """It is of the whole layout. `load` is the weight of the viewers whom a mean UAV serves."""
    return load * LOSS_PER_M * missing_m(mesh, hops)
