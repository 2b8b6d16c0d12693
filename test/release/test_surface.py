"""A program written against a release keeps working. `surface.json` is what was released."""

import json
import re
from pathlib import Path

import pytest
from support.surface import surface

RELEASED = json.loads((Path(__file__).parent / "surface.json").read_text())
PRESENT = surface()


@pytest.mark.parametrize("name", RELEASED["library"])
def test_arguments_keep_their_order_and_new_ones_are_optional(name):
    released, present = RELEASED["library"][name], PRESENT["library"][name]
    assert all(now in (then, f"{then}=") for then, now in zip(released, present, strict=False))
    assert len(present) >= len(released)
    assert all(added.endswith("=") or ": " in added for added in present[len(released) :])


@pytest.mark.parametrize("part", ["commands", "presets", "launch"])
def test_options_keys_and_launch_arguments_keep_their_names_and_defaults(part):
    for name, released in RELEASED[part].items():
        assert {key: PRESENT[part][name].get(key, "gone") for key in released} == released


@pytest.mark.parametrize("name", RELEASED["messages"])
def test_a_released_message_keeps_its_fields_and_so_its_type_hash(name):
    """The hash leaves out constants, so one may be added."""
    released, present = (
        re.sub(r"\w+ [A-Z_]+=\S+ ", "", " ".join([*words, ""]))
        for words in (RELEASED["messages"][name], PRESENT["messages"][name])
    )
    assert present == released
    assert set(RELEASED["messages"][name]) <= set(PRESENT["messages"][name])
