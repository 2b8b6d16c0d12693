"""A node's own parameters. It imports nothing slow, since a restarted bridge is in a hurry."""

import math
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from emuo_ros.model.errors import InputError
from emuo_ros.web.endpoint import Endpoint

Value = TypeVar("Value", bool, int, float, str)


def setting(node: Node, name: str, default: Value, description: str, live: bool = False) -> Value:
    """Declare a parameter. It is typed here and not by ROS, so that 30 is taken for 30.0."""
    value = declare(node, name, default, description, live)
    if type(value) is int and type(default) is float:
        value = float(value)
    if type(value) is not type(default):
        raise InputError(f"{name}: {value!r} is not of the type {type(default).__name__}")
    return value  # type: ignore[no-any-return]


def positive_setting(
    node: Node, name: str, default: float, description: str, most: float = math.inf
) -> float:
    value = setting(node, name, default, description)
    if not 0 < value <= most:
        raise InputError(f"{name}: must be above 0 and at most {most:g}, not {value:g}")
    return value


def uav_setting(node: Node, count: int, default: int, description: str) -> int:
    uav = setting(node, "uav", default, description)
    if uav != default and not 0 <= uav < count:
        raise InputError(f"uav: {uav} is not one of the scenario's {count} UAVs")
    return uav


def endpoint_setting(node: Node, prefix: str, port: int) -> Endpoint:
    return Endpoint(
        setting(
            node, f"{prefix}_host", Endpoint().host, "The address to listen on; 0.0.0.0 for all."
        ),
        setting(node, f"{prefix}_port", port, "The port; 0 for any that is free."),
        setting(node, f"{prefix}_cert", "", "A certificate in PEM, or none for plain HTTP."),
        setting(node, f"{prefix}_key", "", "Its key, if that is in another file."),
    )


def declare(
    node: Node, name: str, value: Any, description: str, live: bool, override: bool = True
) -> Any:
    if node.has_parameter(name):
        value = node.get_parameter(name).value
        node.undeclare_parameter(name)
    about = ParameterDescriptor(description=description, read_only=not live, dynamic_typing=True)
    return node.declare_parameter(name, value, about, ignore_override=not override).value
