"""What programs may rely on, as lists of names in which only additions at the end are allowed.

`python test/support/surface.py > test/release/surface.json` records it for a release.
"""

import inspect
import json
import re
from enum import Enum
from pathlib import Path

import typer

import emuo_ros
from emuo_ros.cli.app import app
from emuo_ros.flight.radio import CellSetting, Radio, Setting
from emuo_ros.model.keys import flattened

ROOT = Path(__file__).parents[2]
PRESETS = ("field", "paper", "crowd")
METHODS = {
    "Controller": ("step", "forget_plan", "retune", "save_state", "load_state"),
    "Planner": ("propose",),
    "Radio": ("command", "at", "command_cell", "cell_at"),
}


def arguments(function):
    """Each in order. One that has a default is followed by `=`."""
    parameters = inspect.signature(function).parameters.values()
    return [p.name + "=" * (p.default is not p.empty) for p in parameters]


def library():
    names = {name: getattr(emuo_ros, name) for name in emuo_ros.__all__}
    names |= {"Radio": Radio, "Setting": Setting, "CellSetting": CellSetting}
    for name, thing in names.items():
        if isinstance(thing, type) and issubclass(thing, Enum):
            yield name, [f"{member.name}: {member.value}" for member in thing]
        elif name in ("InputError", "Scenario"):
            yield name, []
        else:
            yield name, arguments(thing)
        for method in METHODS.get(name, ()):
            yield f"{name}.{method}", arguments(getattr(thing, method))


def launch_defaults(name):
    text = (ROOT / "launch" / f"{name}.launch.py").read_text()
    return dict(re.findall(r'^    \("(\w+)", "([^"]*)"', text, re.MULTILINE))


def surface():
    commands = typer.main.get_command(app).commands
    return {
        "library": dict(library()),
        "commands": {
            name: {option.opts[0]: str(option.default) for option in command.params}
            for name, command in commands.items()
        },
        "presets": {
            name: dict(flattened(emuo_ros.load_scenario(name).model_dump(mode="json")))
            for name in PRESETS
        },
        "launch": {name: launch_defaults(name) for name in ("swarm", "onboard")},
        "messages": {
            path.stem: re.sub(r"#.*", "", path.read_text()).split()
            for path in sorted((ROOT / "msg").glob("*.msg"))
        },
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
