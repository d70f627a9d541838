"""The CiberRato simulator's side of its datagrams."""

import math
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from robocore.messages.ciberrato import Measures, Rules, Signals
from robocore.messages.ciberrato_wheels import USUAL_ANGLES, Wheels

REFUSAL = b'<Reply Status="Refused"></Reply>\0'
_LEDS = ("VisitingLed", "ReturningLed", "EndLed")


def read_registration(data: bytes) -> tuple[int, tuple[float, ...]] | None:
    """The start position that is asked for, and the sensors' bearings."""
    if (robot := _parse(data, "Robot")) is None:
        return None
    angles = dict(enumerate(USUAL_ANGLES))
    try:
        angles |= {
            int(each.attrib["Id"]): _finite(each.attrib["Angle"]) for each in robot.findall("IRSensor")
        }
        return int(robot.get("Id", "0")), tuple(math.radians(angles[id_]) for id_ in range(4))
    except (KeyError, ValueError):
        return None


def read_actions(data: bytes, wheels: Wheels, signals: Signals) -> tuple[Wheels, Signals] | None:
    """What is in force after this datagram: a value that it leaves out stays."""
    if (actions := _parse(data, "Actions")) is None:
        return None
    try:
        left = _finite(actions.get("LeftMotor", wheels.left))
        right = _finite(actions.get("RightMotor", wheels.right))
    except ValueError:
        return None
    leds = (actions.get(name, _on(lit)) == "On" for name, lit in zip(_LEDS, signals, strict=True))
    return Wheels(left, right), Signals(*leds)


def reply(rules: Rules, cycle_time: float) -> bytes:
    """A run without a limit has a `SimTime` of 0."""
    sensors = ("Obstacle", "Beacon", "Ground", "Compass", "Collision")
    return (
        '<Reply Status="Ok">\n'
        f'\t<Parameters SimTime="{rules.cycles or 0}" CycleTime="{cycle_time * 1000:g}"\n'
        f'\t\tCompassNoise="{math.degrees(rules.compass_noise):g}" ObstacleNoise="{rules.infrared_noise:g}"\n'
        f'\t\tMotorsNoise="{rules.motor_noise * 100:g}" NBeacons="{rules.targets}" NRequestsPerCycle="0"\n'
        '\t\tGPS="Off" BeaconSensor="Off" CompassSensor="On" ScoreSensor="Off"\n'
        + "".join(f'\t\t{each}Requestable="Off" {each}Latency="0"\n' for each in sensors)
        + "/>\n</Reply>\n\0"
    ).encode()


def report(measures: Measures, signals: Signals, stopped: bool) -> bytes:
    ground = -1 if measures.ground is None else measures.ground
    visiting, returning, end = map(_on, signals)
    return (
        f'<Measures Time="{measures.cycle}">\n'
        f'\t<Sensors Collision="{"Yes" if measures.collision else "No"}"'
        f' Compass="{math.degrees(measures.compass or 0):g}" Ground="{ground}">\n'
        + "".join(
            f'\t\t<IRSensor Id="{id_}" Value="{each:g}"/>\n' for id_, each in enumerate(measures.infrared)
        )
        + f'\t</Sensors>\n\t<Leds EndLed="{end}" ReturningLed="{returning}" VisitingLed="{visiting}"/>\n'
        f'\t<Buttons Start="{_on(measures.running and not stopped)}" Stop="{_on(stopped)}"/>\n</Measures>\n\0'
    ).encode()


def _parse(data: bytes, tag: str) -> Element | None:
    text = data.partition(b"\0")[0].decode("latin-1")
    try:
        root = None if "<!DOCTYPE" in text else ElementTree.fromstring(text)
    except ElementTree.ParseError:
        return None
    return root if root is not None and root.tag == tag else None


def _finite(text: str | float) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def _on(lit: bool) -> str:
    return "On" if lit else "Off"
