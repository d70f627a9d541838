"""From the text of a plan to its tree: names looked up, arguments checked, complex missions expanded."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, NonNegativeFloat, PositiveFloat

from robocore import BadSetting, InputError, Key
from robocore.behaviours import Need
from robocore.errors import Place, nearest_name
from robocore.files.yaml_document import Text
from robocore.missions import ComplexMission, Mission
from robocore.services import Host
from robocore.tracebacks import describe
from robocore_missions.control.binding import Arguments, bind
from robocore_missions.control.syntax import MAX_DEPTH, Call, parse_plan
from robocore_missions.control.tree import Kind, Step

STOP = "STOP_"


def _no_settings(_: None) -> None: ...
def _timeout(_: None, seconds: PositiveFloat) -> None: ...
def _retry(_: None, attempts: Annotated[int, Field(ge=1)], wait: NonNegativeFloat = 1.0) -> None: ...


class Structure(NamedTuple):
    kind: Kind
    signature: Callable[..., None]
    """Of the arguments that are not missions."""
    usage: str
    about: str


STRUCTURES = {
    structure.usage.partition("(")[0]: structure
    for structure in (
        Structure("sequence", _no_settings, "SEQUENCE(first, second, ...)", "One after another."),
        Structure("parallel", _no_settings, "PARALLEL(one, other, ...)", "All at once, until all are done."),
        Structure("timeout", _timeout, "TIMEOUT(seconds, mission, ...)", "Fail if they take longer."),
        Structure("retry", _retry, "RETRY(attempts, mission, ..., [wait])", "Start again after a failure."),
        Structure("recover", _no_settings, "RECOVER(mission, instead, ...)", "If the first fails, the rest."),
    )
}


def expand(text: str, place: Place, host: Host, most_steps: int) -> Step:
    calls = parse_plan(text, place.source)
    if not calls:
        raise InputError("the plan is empty", place)
    expander = _Expander(host, most_steps, _folders(text, place, host))
    return Step("sequence", Call("PLAN", place), [expander.step(call, 0) for call in calls])


def _folders(text: str, place: Place, host: Host) -> list[Path]:
    """Where a plan's files are: beside the file that holds it or, for a scheduled or sent one, the config."""
    if isinstance(text, Text):
        return [text.folder]
    return [folder for folder in (Path(place.source).parent, host.folder) if folder.parts]


class _Expander:
    def __init__(self, host: Host, most_steps: int, folders: list[Path]) -> None:
        self._host, self._missions, self._folders = host, host.plugins.missions, folders
        self._count, self._most_steps = 0, most_steps
        self._checked: dict[str, list[Need]] = {}
        """A check may take seconds, as BUILD's does, so a call that is repeated is checked once."""

    def step(self, call: Call, depth: int) -> Step:
        self._count += 1
        if self._count > self._most_steps or depth > MAX_DEPTH:
            limit = (
                f"{self._most_steps:,} steps"
                if depth <= MAX_DEPTH
                else f"{MAX_DEPTH} levels: does it contain itself?"
            )
            raise InputError(f"the plan expands to more than {limit}", call.place)
        try:
            if call.name in STRUCTURES:
                return self._structure(call, depth)
            if call.name not in self._missions.names():
                return self._stop(call)
            mission = self._missions.get(call.name)
            arguments = bind(call, mission.function, folders=self._folders)
            if isinstance(mission, ComplexMission):
                return self._complex(call, mission, arguments, depth)
            return self._simple(call, mission, arguments)
        except BadSetting as error:
            raise InputError(str(error), call.place, call.name) from None

    def _structure(self, call: Call, depth: int) -> Step:
        kind, signature, example, _ = STRUCTURES[call.name]
        inner = [argument.value for argument in call.positional if isinstance(argument.value, Call)]
        own = replace(call, positional=[each for each in call.positional if not isinstance(each.value, Call)])
        if len(inner) < (2 if kind == "recover" else 1) or (own.positional and signature is _no_settings):
            raise BadSetting(f"it is written {example}")
        arguments = bind(own, signature, example)
        return Step(kind, own, [self.step(each, depth + 1) for each in inner], arguments=arguments)

    def _simple(self, call: Call, mission: Mission, arguments: Arguments) -> Step:
        needs: list[Need] = list(mission.needs)
        if mission.check:
            if str(call) not in self._checked:
                self._checked[str(call)] = list(self._users_code(mission.check, arguments) or ())
            needs += self._checked[str(call)]
        self._host.require(needs)
        actuators = [need for need in needs if isinstance(need, str)]
        kind: Kind = "start" if mission.background else "simple"
        return Step(kind, call, [], mission, arguments, actuators, self._devices(needs))

    def _devices(self, needs: Iterable[Need]) -> list[str]:
        host, found = self._host, []
        for need in needs:
            if isinstance(need, Key) and not need.lasting:
                found += host.publishers(need)[:1]
            elif isinstance(need, str):
                # The gate moves nothing while any required device is silent.
                device = host.actuators[need]
                found += [*host.required, *([device] if host.driver_types()[device].publishes else [])]
        return list(dict.fromkeys(found))

    def _complex(self, call: Call, mission: ComplexMission, arguments: Arguments, depth: int) -> Step:
        plan = self._users_code(mission.function, arguments)
        if not isinstance(plan, str):
            raise BadSetting(f"a complex mission returns the text of a plan, not {type(plan).__name__}")
        try:
            calls = parse_plan(plan, call.place.source)
            children = [self.step(inner, depth + 1) for inner in calls]
        except InputError as error:
            # The operator wrote the outer call, so that is where the error is shown.
            cause = f"in its expansion, {error.key}: {error.cause}" if error.key else error.cause
            raise InputError(cause, call.place, call.name if error.key or not depth else "") from None
        return Step("complex", call, children)

    def _stop(self, call: Call) -> Step:
        names = self._missions.names()
        if call.name.startswith(STOP) and call.name.removeprefix(STOP) in names:
            mission = self._missions.get(call.name.removeprefix(STOP))
            if not (isinstance(mission, Mission) and mission.background):
                raise BadSetting(f"nothing to stop: {mission.name} does not run in the background")
            arguments = Arguments([], {})
            if call.positional or call.keywords:
                arguments = bind(call, mission.function, folders=self._folders)
            return Step("stop", call, [], mission, arguments)
        stops = [STOP + name for name in names] if call.name.startswith("STOP") else []
        hint = nearest_name(call.name, [*names, *STRUCTURES, *stops])
        raise InputError(f"unknown mission '{call.name}'; {hint}", call.place)

    def _users_code(self, function: Callable[..., Any], arguments: Arguments) -> Any:
        try:
            return function(self._host, *arguments.positional, **arguments.keywords)
        except (BadSetting, InputError):
            raise
        except Exception as error:
            raise BadSetting(describe(function.__name__, error)) from None
