"""The CiberRato simulator's datagrams, each one XML document. No input or output happens here."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from robocore.messages.ciberrato import Measures, Signals
from robocore.messages.ciberrato_wheels import Wheels

_SENSORS = ("Obstacle", "Compass", "Ground", "Collision")
_SWITCH = {"On": True, "Off": False, "Yes": True, "No": False}


class Accepted(NamedTuple):
    """The parameters that a fair agent may know. The names of the lab and the grid are not among them."""

    cycle_time: float
    """Real seconds."""
    cycles: int | None
    targets: int
    motor_noise: float
    compass_noise: float
    infrared_noise: float
    on_request: tuple[str, ...] = ()
    """Sensors that report only when they are asked."""
    delayed: tuple[str, ...] = ()
    """Sensors that report a cycle or more late."""


class Refused(NamedTuple):
    """There is no free start position."""


class Report(NamedTuple):
    measures: Measures
    ended: bool
    """Whether the simulator has seen the end LED."""

    def follows(self, last: "Report") -> bool:
        """False for a duplicate or a latecomer. A run that stands still repeats its cycle."""
        new, old = self.measures, last.measures
        return new.cycle > old.cycle or (new.cycle == old.cycle and not (new.running and old.running))


def registration(name: str, position: int, angles: Sequence[float]) -> bytes:
    robot = Element("Robot", Id=str(position), Name=name)
    robot.extend(Element("IRSensor", Id=str(id_), Angle=f"{angle:g}") for id_, angle in enumerate(angles))
    return _encoded(robot)


def actions(wheels: Wheels, signals: Signals) -> bytes:
    """Always every value, so that any one datagram makes up for all that were lost."""
    motors = {"LeftMotor": wheels.left, "RightMotor": wheels.right}
    leds = {"VisitingLed": signals.visiting, "ReturningLed": signals.returning, "EndLed": signals.end}
    values = {name: f"{value:.12f}".rstrip("0").rstrip(".") for name, value in motors.items()}
    return _encoded(Element("Actions", values | {name: "On" if lit else "Off" for name, lit in leds.items()}))


def decode(datagram: bytes) -> Accepted | Refused | Report | None:
    """None for anything that is not a whole, sound message."""
    # As text, so that no other encoding can hide a DOCTYPE, with its entities, from this test.
    text = datagram.partition(b"\0")[0].decode("latin-1")
    if "<!DOCTYPE" in text:
        return None
    try:
        root = ElementTree.fromstring(text)
        if root.tag == "Measures":
            return _report(root)
        if root.tag == "Reply" and root.get("Status") == "Ok":
            return _accepted(_child(root, "Parameters"))
    except (ElementTree.ParseError, KeyError, ValueError):
        return None
    return Refused() if root.tag == "Reply" and root.get("Status") == "Refused" else None


def _accepted(parameters: Element) -> Accepted:
    return Accepted(
        _number(parameters, "CycleTime", least=0) / 1000,
        int(_number(parameters, "SimTime", least=0)) or None,
        int(_number(parameters, "NBeacons", least=0)),
        _number(parameters, "MotorsNoise", least=0) / 100,
        math.radians(_number(parameters, "CompassNoise", least=0)),
        _number(parameters, "ObstacleNoise", least=0),
        tuple(each.lower() for each in _SENSORS if parameters.get(f"{each}Requestable") == "On"),
        tuple(each.lower() for each in _SENSORS if int(parameters.get(f"{each}Latency", "0"))),
    )


def _report(root: Element) -> Report:
    sensors = _child(root, "Sensors")
    infrared = {int(each.attrib["Id"]): _number(each, "Value") for each in sensors.findall("IRSensor")}
    ground = int(sensors.get("Ground", "-1"))
    measures = Measures(
        int(_number(root, "Time", least=0)),
        _SWITCH[_child(root, "Buttons").attrib["Start"]],
        tuple(infrared[id_] for id_ in range(4)),
        math.radians(_number(sensors, "Compass")) if "Compass" in sensors.attrib else None,
        ground if ground >= 0 else None,
        _SWITCH[sensors.get("Collision", "No")],
    )
    return Report(measures, _SWITCH[_child(root, "Leds").attrib["EndLed"]])


def _child(parent: Element, tag: str) -> Element:
    if (child := parent.find(tag)) is None:
        raise KeyError(tag)
    return child


def _number(element: Element, name: str, least: float = -1e9) -> float:
    if not least <= (value := float(element.attrib[name])) <= 1e9:
        raise ValueError(name)
    return value


def _encoded(element: Element) -> bytes:
    return ElementTree.tostring(element).replace(b" />", b"/>")
