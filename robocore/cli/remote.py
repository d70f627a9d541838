"""The commands that operate a running robot. They import little, since an e-stop must start quickly."""

import asyncio
import math
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import JsonFlag, PlanOption, parse_numbers, print_json, stderr, stdout
from robocore.cli.connecting import ConnectOption, Interrupted, KeyOption, RobotKeyOption, talk
from robocore.errors import InputError, Place, RobocoreError
from robocore.handset.readout import parameter_lines, status_lines
from robocore.handset.steady import drive_for
from robocore.remote.address import DEFAULT_ADDRESS
from robocore.remote.client import Client, Fields, NoAnswer
from robocore.remote.wire import MAX_PLAN_CHARACTERS, Refused
from robocore.view.text import plain

ReasonOption = Annotated[
    str, typer.Option("--reason", metavar="TEXT", help="Why, for the log and the status.")
]


def status(
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show where a running robot is, who drives it, and why it is stopped.

    Example: robocore status --connect 127.0.0.1:7420
    """
    found = talk(Client(connect, key=key, robot_key=robot_key), Client.status)
    _say(as_json, found, *status_lines(found))


def drive(
    twist: Annotated[
        str, typer.Option("--twist", metavar="VX,VY,OMEGA", help="Ahead and leftwards in m/s; left in rad/s.")
    ],
    seconds: Annotated[float, typer.Option("--for", metavar="SECONDS", help="How long to command it.")],
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Take control, drive at one velocity for a time, stop, and release control.

    Example: robocore drive --twist -0.2,0,0.5 --for 2
    """
    vx, vy, omega = parse_numbers(twist, "--twist", "VX,VY,OMEGA")
    seconds, client = _seconds(seconds, "--for"), Client(connect, key=key, robot_key=robot_key)
    result = talk(client, lambda robot: drive_for(robot, (vx, vy, omega), seconds))
    for reason in result["held_back"]:
        stderr.print(plain(f"The robot was held back: {reason}"), style="yellow", soft_wrap=True)
    ending = "The robot is at rest." if result["at_rest"] else "The robot was not yet at rest."
    _say(as_json, {"outcome": "succeeded", **result}, f"Commanded {twist} for {seconds:g} s. {ending}")


def send(
    text: Annotated[str | None, typer.Argument(metavar="PLAN", help="A plan, as 'NAVIGATE(3, 2)'.")] = None,
    plan: PlanOption = None,
    replace: Annotated[bool, typer.Option("--replace", help="Abort the plans that run or wait.")] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait for its end; exit 1 unless it succeeds.")
    ] = False,
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Give a running robot a plan. It waits behind the one that runs, unless it replaces it.

    Examples:
        robocore send 'NAVIGATE(3, 2)' --wait
        robocore send --plan rounds.plan --replace
    """
    source, written = _plan_text(text, plan)

    async def submit(robot: Client) -> Fields:
        try:
            accepted = await robot.send(written, replace=replace)
        except Refused as refusal:
            if refusal.code != "bad_input":
                raise
            place = Place(source, refusal.details.get("line"), refusal.details.get("column"))
            raise InputError(str(refusal), place) from None
        state = "is queued behind another" if accepted["queued"] else "was accepted"
        (stderr if as_json else stdout).print(f"Plan {accepted['number']} {state}.")
        try:
            return accepted | (await robot.wait(accepted["number"]) if wait else {})
        except (asyncio.CancelledError, NoAnswer):
            stderr.print("No longer waiting. This does not end the plan: `robocore abort` does.")
            raise

    result = talk(Client(connect, key=key, robot_key=robot_key), submit)
    ending = [": ".join(filter(None, [f"It {result['outcome']}", result["reason"]]))] if wait else []
    _say(as_json, result, *ending)
    if wait and result["outcome"] != "succeeded":
        raise typer.Exit(1)


def pause(
    reason: ReasonOption = "",
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Pause the running plan.

    Example: robocore pause --reason 'people in the aisle'
    """
    talk(Client(connect, key=key, robot_key=robot_key), lambda robot: robot.pause(reason))
    _say(as_json, {"paused": True}, "Paused. `robocore resume` lets it go on.")


def resume(
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Let a plan go on after a pause, a reset or a lost link.

    Example: robocore resume --connect 127.0.0.1:7420
    """
    talk(Client(connect, key=key, robot_key=robot_key), Client.resume)
    _say(as_json, {"resumed": True}, "Resumed.")


def abort(
    reason: ReasonOption = "",
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """End the running plan, and withdraw those that wait.

    Example: robocore abort --reason 'wrong aisle'
    """
    talk(Client(connect, key=key, robot_key=robot_key), lambda robot: robot.abort(reason))
    _say(as_json, {"aborted": True}, "Aborted.")


def estop(
    reason: ReasonOption = "",
    timeout: Annotated[float, typer.Option("--timeout", metavar="SECONDS", help="How long to try.")] = 5.0,
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Stop the robot at once, and keep it stopped until `robocore reset`.

    Example: robocore estop --reason 'cable on the floor'
    """
    client = Client(connect, key=key, robot_key=robot_key, timeout=_seconds(timeout, "--timeout"))
    try:
        talk(client, lambda robot: robot.estop(reason))
    except (NoAnswer, Refused, Interrupted) as error:
        raise RobocoreError(
            f"the e-stop was NOT acknowledged, and the robot may be moving: {error}"
        ) from None
    _say(as_json, {"estop": True}, "The robot acknowledged the e-stop. `robocore reset` releases it.")


def reset(
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Release the e-stop. What was driving waits for `robocore resume`.

    Example: robocore reset --connect 127.0.0.1:7420
    """
    result = talk(Client(connect, key=key, robot_key=robot_key), Client.reset)
    waiting = [f"The robot waits for `robocore resume` ({result['paused']})."] if result["paused"] else []
    _say(as_json, result, "The e-stop is released.", *waiting)


def tune(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Leave it out to list them.")] = None,
    value: Annotated[str | None, typer.Argument(metavar="VALUE", help="Within its bounds.")] = None,
    connect: ConnectOption = DEFAULT_ADDRESS,
    key: KeyOption = None,
    robot_key: RobotKeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """List a running robot's tunable parameters, or set one until the run ends.

    Examples:
        robocore tune
        robocore tune speed_limit 0.3
    """
    if name is not None and value is None:
        raise InputError(f"give a value for '{name}', or no name to list the parameters")
    numbers = () if value is None else parse_numbers(value, "VALUE", "NUMBER")

    async def change(robot: Client) -> Fields:
        if name is None:
            return await robot.parameters()
        await robot.tune(name, numbers[0])
        return {name: (await robot.parameters())[name]}

    found = talk(Client(connect, key=key, robot_key=robot_key), change)
    _say(as_json, {"parameters": found}, *parameter_lines(found))


def _say(as_json: bool, fields: Fields, *lines: str) -> None:
    if as_json:
        print_json(fields)
        return
    for line in lines:
        stdout.print(plain(line), soft_wrap=True)


def _seconds(seconds: float, flag: str) -> float:
    if not 0 < seconds < math.inf:
        raise InputError(f"expected a number of seconds above 0, not {seconds:g}", Place(flag))
    return seconds


def _plan_text(text: str | None, file: Path | None) -> tuple[str, str]:
    """What to call the plan in a complaint, and its text."""
    if file is not None and text is None:
        from robocore.config.settings import resolve_path
        from robocore.files import InputFile

        text = InputFile(resolve_path(file)).read_plan()
    elif file is not None or text is None:
        raise InputError("give one plan: as an argument, or with --plan FILE")
    source = str(file or "plan")
    if len(text) > MAX_PLAN_CHARACTERS:
        raise InputError(f"a plan that is sent may have {MAX_PLAN_CHARACTERS:,} characters", Place(source))
    return source, text
