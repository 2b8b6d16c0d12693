"""The planners by name. A user's own is named as `package.module:Class`."""

from pkgutil import resolve_name

from emuo_ros.model.errors import InputError
from emuo_ros.planning.planners.base import Planner

PLANNERS = {
    "emuo": f"{__name__}.emuo:Emuo",
}


def find_planner(name: str) -> type[Planner]:
    if name not in PLANNERS and ":" not in name:
        raise InputError(
            f"planner: there is no {name!r}; choose from {', '.join(PLANNERS)},"
            " or name your own as package.module:Class"
        )
    try:
        found = resolve_name(PLANNERS.get(name, name))
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise InputError(
            f"planner: cannot load {name!r}: {error}. Is its folder on PYTHONPATH?"
        ) from None
    if not (isinstance(found, type) and issubclass(found, Planner)):
        raise InputError(f"planner: {name!r} is not a subclass of emuo_ros.Planner")
    if found.__abstractmethods__:
        raise InputError(f"planner: {name!r} has no method propose(self, slot)")
    return found
