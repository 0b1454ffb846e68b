"""A program written against a release keeps working: today's interface holds all of `e0784d9.json`."""

import copy
import json
from pathlib import Path

import pytest

from tests.released.interface import interface

RELEASED = json.loads(Path(__file__).with_name("e0784d9.json").read_text())


def breaks(released, today, path=""):
    """Names and choices may be added, unless the caller has to give them. Nothing may go or change."""
    if isinstance(released, list):
        return [f"{path}: {lost} is gone" for lost in released if lost not in today]
    if not isinstance(released, dict):
        loosened = path.endswith("required") and not today
        return [] if released == today or loosened else [f"{path}: {released} became {today}"]
    found = [f"{path}/{name} is gone" for name in released.keys() - today.keys()]
    for name, new in today.items():
        if name in released:
            found += breaks(released[name], new, f"{path}/{name}")
        elif isinstance(new, dict) and new.get("required") is True and _parent_is_in(released, name):
            found.append(f"{path}/{name} is new and required")
    return found


def _parent_is_in(released, name):
    """A key of a new section of the job binds only those who write that section."""
    return "." not in name or name.rpartition(".")[0] in released


@pytest.mark.parametrize("part", RELEASED)
def test_the_released_interface_still_holds(part):
    assert breaks(RELEASED[part], json.loads(json.dumps(interface()[part]))) == []


def test_a_lost_flag_a_changed_default_and_a_new_required_key_are_breaks():
    today = copy.deepcopy(RELEASED)
    del today["commands"]["run"]["--force"]
    today["functions"]["series"]["units"]["default"] = "'mm'"
    today["job"]["region.name"] = {"required": True}
    today["job"]["region.note"] = {"required": False}
    assert breaks(RELEASED, today) == [
        "/commands/run/--force is gone",
        "/functions/series/units/default: 'W/m2' became 'mm'",
        "/job/region.name is new and required",
    ]
