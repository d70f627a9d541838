"""The JSON Schema of configs, judged by a validator that is not ours, and the reference made beside it."""

import re

import pytest
from jsonschema import Draft7Validator

from robocore.config.catalogue import catalogue
from robocore.config.descriptions import parameter_descriptions
from robocore.config.layers import read_config
from robocore.config.reference import reference
from robocore.config.schema import schema_of
from robocore.config.settings import builtin_configs
from robocore.files import InputFile
from robocore.files.yaml_document import parse_yaml
from tests.cli import robocore, robocore_process
from tests.kernel.strangers import install  # noqa: F401
from tests.shared import ROOT

EXAMPLES = sorted(path for path in builtin_configs().rglob("*.yaml") if "regions" not in path.name)
PLUGIN = '''
from typing import Annotated
from pydantic import ConfigDict, Field
from robocore import Driver, Settings, behaviour, mission
from robocore.services import Service

print("loading")

class Odd: ...

class Branch(Settings):
    twigs: list["Branch"] = []

class WandSettings(Settings):
    model_config = ConfigDict(arbitrary_types_allowed=True)
    title: Annotated[int, Field(le=3)] = 1
    """Sparks a second | at most."""
    format: str = Field(default="oak", alias="wood", description="What it is made of.")
    odd: Odd | None = None
    tree: Branch = Branch()

class Wand(Driver):
    """A wand."""
    settings: WandSettings

class Tower(Service):
    settings: WandSettings

@behaviour()
async def creep(robot, speed: float = 0.1):
    """Creep along.

    Args:
        speed: In m/s.
    """

@mission()
async def wave(robot, times: int):
    """Wave it."""
'''


@pytest.fixture(scope="module")
def parts():
    return catalogue()


@pytest.fixture(scope="module")
def schema(parts):
    return schema_of(parts)


def faults(schema, text):
    """The dotted key of each."""
    errors = Draft7Validator(schema).iter_errors(parse_yaml(text, "config", ROOT).data)
    return [".".join(map(str, error.absolute_path)) for error in errors]


def test_the_schema_is_valid_and_the_same_from_a_process_that_compiles_nothing(schema, tmp_path):
    Draft7Validator.check_schema(schema)
    finished = robocore_process("schema", env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert finished.json == schema and not finished.stderr and not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: str(path.relative_to(builtin_configs())))
def test_every_example_passes_as_written_and_with_its_includes(schema, path):
    Draft7Validator(schema).validate(InputFile(path).read_yaml().data)
    Draft7Validator(schema).validate(read_config(path).data)


@pytest.mark.parametrize(
    "text",
    [
        "{include: base.yaml, devices: {lidar: {beams: 1080}, battery: false, sonar: null}}",
        "{include: [a.yaml, b.yaml], robot: {footprint: null, limits: null}, safety: null}",
        "devices: {lidar: {driver: hokuyo}}",
        "devices: {wand: {driver: Wand, sparks: 3}}",
        "behaviours: [localise, creep]",
        "behaviours: {mcl: false, slam: true, back_off: null, creep: {speed: 0.1}}",
        "{remote: false, navigation: null, schedule: {entries: {night: false, day: {cron: '0 8 * * *'}}}}",
        "{start: [1, 2], devices: {lidar: {driver: sim.laser, mount: {x: 0.1, theta: 3}}}}",
        "{speed: max, calendar_start: '2030-01-07T00:00Z', plan: null}",
    ],
)
def test_short_forms_parts_of_configs_and_a_users_own_names_pass(schema, text):
    assert faults(schema, text) == []


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("robbot: {}", ""),
        ("version: 2", "version"),
        ("include: [3]", "include.0"),
        ("rate_hz: 0", "rate_hz"),
        ("robot: {limits: {sped: 1}}", "robot.limits"),
        ("robot: {limits: {speed: fast}}", "robot.limits.speed"),
        ("robot: {radius: -1}", "robot.radius"),
        ("robot: {footprint: [[0, 0], [1, 0], [1]]}", "robot.footprint.2"),
        ("start: [1, 2, 3, 4]", "start"),
        ("start: {x: 1, yaw: 2}", "start"),
        ("devices: {lidar: true}", "devices.lidar"),
        ("devices: {lidar: sim.laser}", "devices.lidar"),
        ("devices: {lidar: {driver: sim.lazer}}", "devices.lidar.driver"),
        ("devices: {lidar: {driver: sim.laser, port: /dev/ttyS0}}", "devices.lidar"),
        ("devices: {lidar: {driver: sim.laser, beams: 1}}", "devices.lidar.beams"),
        ("devices: {lidar: {driver: hokuyo, no_echo: maybe}}", "devices.lidar.no_echo"),
        ("behaviours: {localise: {trust: 2}}", "behaviours.localise.trust"),
        ("behaviours: {mcl: {patiense: 2}}", "behaviours.mcl"),
        ("navigation: true", "navigation"),
        ("navigation: {follower: dwa}", "navigation.follower"),
        ("sim: {world: {movers: [{speed: 1}]}}", "sim.world.movers.0"),
        ("schedule: {entries: {day: {corn: x}}}", "schedule.entries.day"),
    ],
)
def test_a_mistake_is_marked_where_it_is(schema, text, key):
    assert faults(schema, text) == [key]


def undescribed(schema, at):
    if isinstance(schema, list):
        return [key for each in schema for key in undescribed(each, at)]
    if not isinstance(schema, dict) or schema.get("format") == "pose":
        return []
    keys = schema.get("properties", {})
    found = [f"{at}.{key}" for key, each in keys.items() if not each.get("description")]
    found += [lacking for key, each in keys.items() for lacking in undescribed(each, f"{at}.{key}")]
    inner = [*map(schema.get, ("items", "anyOf", "additionalProperties"))]
    return found + undescribed([*inner, *schema.get("patternProperties", {}).values()], at)


def test_every_key_and_argument_is_described(parts):
    lacking = undescribed(parts.kernel, "config")
    for kind in parts.services, parts.drivers, parts.behaviours, parts.missions:
        for name, part in kind.items():
            lacking += undescribed(part.schema, name) + ([] if part.about else [name])
    assert not lacking, "give each a docstring with its unit, or a line under 'Args:' in its function's"


def test_the_reference_is_up_to_date(parts):
    fresh = (ROOT / "docs/reference.md").read_text() == reference(parts)
    assert fresh, "run: robocore schema --markdown > docs/reference.md"


def test_the_reference_has_every_key_of_every_driver_with_its_true_default(parts):
    sections = dict(re.findall(r"^### ([^\n]*)(.*?)(?=^#)", reference(parts), re.MULTILINE | re.DOTALL))
    for name, part in parts.drivers.items():
        (own,) = (text for heading, text in sections.items() if f"`{name}`" in heading)
        text = own + "".join(sections[link] for link in re.findall(r"\[(\w+)\]\(#", own))
        for key, field in part.model.model_fields.items():
            default = re.search(rf"^\| `{key}` \| [^|]* \| ([^|]*) \|", text, re.MULTILINE)[1]
            assert (default == "*required*") == field.is_required()
            if type(field.default) in (int, float):
                assert float(default.strip("`")) == pytest.approx(field.default)


def test_installed_plugins_are_covered_and_a_broken_one_is_passed_over(install):  # noqa: F811
    drivers = {"acme.wand": "Wand", "acme.gone": "Gone"}
    install(PLUGIN, drivers=drivers, behaviours={"creep": "creep"}, services={"tower": "Tower", "ruin": "No"})
    finished = robocore("schema")
    schema = finished.json
    Draft7Validator.check_schema(schema)
    assert finished.status == 0 and "passed over: the driver 'acme.gone'" in finished.stderr
    assert faults(schema, "devices: {a: {driver: acme.wand, title: 4, wood: ash}}") == ["devices.a.title"]
    assert faults(schema, "{tower: {title: 4, odd: 1, tree: {twigs: [{}]}}}") == ["tower.title"]
    assert faults(schema, "{devices: {a: {driver: acme.gone, any: 1}}, ruin: {any: 1}}") == []
    speed = schema["properties"]["behaviours"]["properties"]["creep"]["properties"]["speed"]
    assert speed == {"type": "number", "default": 0.1, "description": "In m/s."}
    assert "the driver 'acme.gone'" in robocore("schema", "--markdown").stdout


def test_the_plugins_of_an_unfinished_config_are_covered(tmp_path):
    (tmp_path / "wizardry.py").write_text(PLUGIN)
    (config := tmp_path / "robot.yaml").write_text("plugins: [wizardry.py]")
    schema = robocore("schema", "--config", config).json
    assert faults(schema, "devices: {a: {driver: Wand, titel: 1}}") == ["devices.a"]
    text = robocore("schema", "--config", config, "--markdown").stdout
    assert "| `title` | whole number ≤ 3 | `1` | Sparks a second \\| at most. |" in text
    assert "| `wood` | text | `oak` | What it is made of. |" in text and "### `WAVE(times)`" in text
    config.write_text("name: x\nplugins: [absent.py]")
    finished = robocore("schema", "--config", config)
    assert finished.status == 2 and "robot.yaml:2" in finished.stderr and not finished.stdout


def test_parameters_are_described_under_args():
    def function():
        """Does it.

        Args:
            a (int): Over
                two lines: so.
            *b: Many.

        Returns:
            c: No parameter.
        """

    assert parameter_descriptions(function) == {"a": "Over two lines: so.", "b": "Many."}
