"""Every text reader, crossed with every way in which people save a file."""

import re
import unicodedata
from pathlib import Path

import pytest

from robocore.batch.parsing import parse_vary
from robocore.cli.common import parse_numbers
from robocore.config.layers import parse_override
from robocore.errors import InputError, Place
from robocore.files.text import decode
from robocore.loading import assemble
from robocore_missions.control.expansion import expand
from tests.kernel.files.samples import PICTURE, SAMPLES, world


def titled(text, sample):
    title = "Halle 2, Süd (März 2026)\n\n"
    return f"# {title}{text}" if sample.family in ("yaml", "plan") else title + text


def other_case(text, sample):
    if sample is SAMPLES["config"]:  # Its keys are exact, since some are the user's own names.
        return text.replace("GOTO", "Goto")
    if sample.family == "yaml":
        return re.sub(r"\w+:", lambda key: key[0].upper(), text)
    if sample.family == "xml":
        return re.sub(r"</?[A-Z]\w+|\b[A-Z]\w*=", lambda name: name[0].lower(), text)
    if sample.family == "plan":
        return re.sub(r"\w+[(=]", lambda name: name[0].swapcase(), text)
    return re.sub(r"\b[a-z_]+\b|(?<= )[SG](?= )", lambda word: word[0].swapcase(), text)


def decimal_commas(text, sample):
    if sample.family in ("table", "plan", "yaml"):
        text = re.sub(r"(?<!\]),", ";", text)
    return re.sub(r'(?<!version="1)(?<=\d)\.(?=\d)', ",", text)


def curly(text, _):
    return re.sub(r"'([^'\n]*)'", "\u2018\\1\u2019", text)


TYPINGS = {
    "as it is": lambda text, _: text,
    "CRLF": lambda text, _: text.replace("\n", "\r\n"),
    "CR": lambda text, _: text.replace("\n", "\r"),
    "no last newline": lambda text, _: text.rstrip(),
    "trailing spaces": lambda text, _: text.replace("\n", " \t\xa0\n"),
    "empty rows": lambda text, sample: f"\n{text}".replace(
        "\n", "\n,,\n" if sample.family == "table" else "\n\n"
    ),
    "a title": titled,
    "other case": other_case,
    "decimal commas": decimal_commas,
    "curly quotes": curly,
    "no-break spaces": lambda text, _: re.sub(r"(?<!étage)(?<!Tür) ", "\xa0", text),
    "minus signs": lambda text, _: re.sub(r"-(?=\d)", "\u2212", text),
    "dashes": lambda text, _: re.sub(r"-(?=\d)", "\u2013", text),
    "joined files": lambda text, _: "\ufeff" + text.replace("\n", "\n\ufeff", 1),
    "all at once": lambda text, sample: curly(
        titled(decimal_commas(other_case(text, sample), sample), sample), sample
    ).replace("\n", " \r\n"),
}
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"


@pytest.mark.parametrize("name", SAMPLES)
def test_every_form_means_the_same(name, tmp_path):
    sample, (picture, pixels) = SAMPLES[name], PICTURE
    (tmp_path / picture).write_bytes(pixels)
    path = tmp_path / f"sample{sample.suffix}"
    for typing, retype in TYPINGS.items():
        text = retype(sample.text, sample)
        for encoding in ENCODINGS:
            if encoding != "cp1252" or not set(text) & set("\u2212\ufeff"):
                path.write_bytes(text.encode(encoding))
                assert sample.read(path) == sample.meaning, (typing, encoding)


@pytest.mark.parametrize(("stored", "typed"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_any_name_from_any_folder(stored, typed, tmp_path, monkeypatch):
    folder = tmp_path / unicodedata.normalize(stored, "Mes données")
    folder.mkdir()
    (folder / unicodedata.normalize(stored, PICTURE[0])).write_bytes(PICTURE[1])
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    for sample in SAMPLES.values():
        name = f"Übung 1{sample.suffix.upper()}"
        (folder / unicodedata.normalize(stored, name)).write_text(sample.text)
        assert sample.read(Path(unicodedata.normalize(typed, f"../Mes données/{name}"))) == sample.meaning


@pytest.mark.parametrize("name", ["obstacles", "arena"])
@pytest.mark.parametrize("suffix", [".txt", ".tsv", ".csv"])
def test_a_world_is_known_by_its_header_and_not_its_title(name, suffix, tmp_path):
    text = "Size x, mass (kg) and radius of all\n" + SAMPLES[name].text.replace(",", "\t")
    (path := tmp_path / f"sheet{suffix}").write_text(text, "utf-16")
    assert world(path) == SAMPLES[name].meaning


CHORES = """
from pathlib import Path
from typing import Literal
from robocore import mission

@mission()
async def fetch(robot, file: Path, pace: Literal["slow", "fast"] = "slow"): ...
"""


def test_a_plans_files_lie_beside_it(write, tmp_path):
    write("site/fetching.py", CHORES)
    write("site/parts/base.yaml", "include: builtin:robots/pioneer.yaml\nplan: fetch('a.txt', 'FAST')")
    config = write("site/robot.yaml", "include: parts\\base.yaml\nplugins: [fetching.py]")
    plan = write("plans/plan.txt", "FETCH('a.txt')")
    for folder in (".", "site", "site/parts", "plans"):
        write(f"{folder}/a.txt", "")

    def arguments(assembly):
        return expand(assembly.plan_text, Place("plan"), assembly, 9).children[0].arguments.positional

    own = assemble(config, [], None, None)
    assert arguments(own) == [tmp_path / "site/parts/a.txt", "fast"]
    assert arguments(assemble(config, [], None, plan)) == [tmp_path / "plans/a.txt"]
    assert arguments(assemble(config, [], "FETCH('a.txt')", None)) == [Path("a.txt")]
    own.load_plan("FETCH('a.txt')", Place("plan"))  # As the scheduler does.
    assert arguments(own) == [tmp_path / "site/a.txt"]


WESTERN = [
    *("Café déjà vu, «\xa0été\xa0» à Noël", "„Fuß“ größer, Maßstäbe: 5 m² bei 20 °C ± 2°", "Þú þýðir það"),
    *("¿Él está? ¡Sí! 1ª y 2º", "ESTAÇÃO NÃO, é ação", "Åsa är på ön, så ø", "hääyö, päättää"),
    "CŒUR d\u2019œuvre \u2013 5 €, 3\xd74 µm ©, •Étage: 4\xd7Ø8, 2 m²\xd73",
]


@pytest.mark.parametrize("text", WESTERN)
def test_western_text_is_read(text):
    assert decode(text.encode("cp1252"), "f") == text


@pytest.mark.parametrize(
    "name",
    [
        *("Склад".encode("cp1251"), "仓库".encode("gbk"), "倉庫".encode("cp932"), "창고".encode("cp949")),
        *("ロビー".encode("cp932"), "Αίθουσα".encode("cp1253"), "mały".encode("cp1250")),
        *(b"Caf\xc3", b"Caf?\xa9s", b"Caf\xe9 and caf\xc3\xa9", b"d\xe2\x80?une"),
    ],
)
def test_other_encodings_and_damage_are_not_garbled(name):
    with pytest.raises(InputError, match=r"f:2:\d+: .* save the file as UTF-8"):
        decode(b"a: 1\r\nname: " + name + b"\n", "f")


def test_utf16_is_known_below_a_long_title_and_refused_if_cut_off():
    text = "# " + "Складская" * 20 + "\n" + SAMPLES["config"].text
    assert decode(text.encode("utf-16-le"), "f") == text
    with pytest.raises(InputError, match=r"f:2:2: this UTF-16 file is cut off"):
        decode("a\nbc".encode("utf-16")[:-1], "f")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start: [1,5, 2]", "1:8: '1,5' could be one number or two"),
        ("start: [1,05,2]", "could be one number or two"),
        ("robot: {radius: 0,5}", "write decimals with a point"),
        ("rate_hz: 1,000", "write decimals with a point, and no thousands separator"),
        ("My robot\nname: a", "1:1: .*a title needs '#'"),
        ("calendar_start: 20300107", "as 2030-01-07T08:00Z, not 20300107"),
        ("Name: a", "did you mean 'name'"),
        ("name: \u201crobot #2\u201d", "curly quote is not closed"),
        ('name: "C:\\Users"', "backslash in single quotes"),
        ("plan: >\n  WAIT(1) # first\n  WAIT(2)", "would hide those after it"),
        ("plan: NAVIGATE(1,5, 2)", "'1,5' could be one number or two"),
        ("plan: WAIT(1,5)", "decimals with a point"),
        ("plan: |\n  Morning round\n  WAIT(1)", "a title needs '#'"),
        ("sim: {world: {file: ROBOT.yaml}}", "did you mean 'robot.yaml'"),
    ],
)
def test_what_is_ambiguous_names_its_cause_and_the_fix(write, text, message):
    with pytest.raises(InputError, match=message):
        assemble(write("robot.yaml", f"{text}\ninclude: builtin:robots/pioneer.yaml"), [], None, None)


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        ("NAVIGATE(1,5,2)", ["NAVIGATE(1, 5, 2)"]),
        ("NAVIGATE(1,5, 0.5)", ["NAVIGATE(1, 5, 0.5)"]),
        ("NAVIGATE(1,5;2)", ["NAVIGATE(1.5, 2)"]),
        ("RETRY(2,5, WAIT(1))", ["WAIT(1)"]),
        ("\ufeffWAIT(1) # first\rWAIT(2)", ["WAIT(1)", "WAIT(2)"]),
    ],
)
def test_what_is_clear_on_the_command_line_is_taken(text, steps):
    assert assemble(Path("builtin:robots/pioneer.yaml"), [], text, None).plan.steps == steps


def test_flags_take_decimal_commas():
    assert parse_override("start=[\u22121,5; 2]").value == [-1.5, 2]
    assert parse_numbers("\u20131,5; 2", "--start", "X,Y[,THETA]") == (-1.5, 2)
    with pytest.raises(InputError, match="could be one number or two"):
        parse_numbers("1,5, 2", "--start", "X,Y[,THETA]")
    assert parse_vary("a=0,3; 0,5") == ("a", ["0.3", "0.5"])
    with pytest.raises(InputError, match="could be one number or two"):
        parse_vary("a=0,3, 1,5")
