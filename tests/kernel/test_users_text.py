"""Anyone's words stay words in a terminal, a spreadsheet, a page or a picture; and passwords stay out."""

import csv
import io
import json
import shutil
import sys
from contextlib import closing
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path

import pytest
import structlog
from rich.console import Console

from robocore.cli import main
from robocore.errors import InputError
from robocore.geometry import STILL, Footprint, Pose
from robocore.logs import configure_logging
from robocore.passwords import hide_passwords, without_passwords
from robocore.recording.reader import RecordedRun
from robocore.recording.records import read_records
from robocore.scene import Scene
from robocore.status import Status
from robocore.view.animation import Film
from robocore.view.live import live_frame
from robocore.view.spreadsheet import csv_text
from robocore.view.summary import summary_panel
from robocore_missions.building.journal import Journal
from robocore_missions.inspection.findings import Coverage, Finding, Round, Stretch, Visit
from robocore_missions.inspection.report import render
from robocore_missions.schedule.book import Book
from robocore_missions.schedule.database import Database
from robocore_missions.schedule.decisions import Entry
from robocore_missions.schedule.settings import ScheduleSettings
from robocore_missions.schedule.timing import Timing
from robocore_missions.site.store import Stored, save_map
from tests.cli import robocore
from tests.stored.make import CONFIG, HERE, NOON

NASTY = "é\x1b]0;x\x07\x9b2J\u202e[red]<b>\udcff"
"""Two escape sequences, a turn of the text's direction, two kinds of markup, and a byte that is no UTF-8."""
SPELT = r"é\x1b]0;x\x07\x9b2J\u202e[red]<b>\udcff"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def is_harmless(shown):
    return r"\u202e[red]<b>\udcff" in shown and not any(
        each in shown for each in ("\x1b]", "\x07", "\x9b", "\u202e", "\udcff")
    )


def test_a_log_on_a_terminal(monkeypatch):
    class Thing:
        def __repr__(self):
            return NASTY

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    configure_logging(threaded=False)
    structlog.get_logger().error(
        NASTY, exc_info=ValueError(NASTY), **{NASTY: [NASTY], "a": Thing(), "b": NASTY}
    )
    assert is_harmless(terminal.getvalue())


def test_the_live_view_and_the_summary():
    status = Status(NASTY, 1.0, Pose(), STILL, NASTY, NASTY, NASTY, 0.5, 0.5)
    summary = {"outcome": "failed", "reason": NASTY, "time_s": 1, "wall_s": 1, "distance_m": 0}
    summary |= {"steps": [dict.fromkeys(("mission", "outcome", "reason"), NASTY)], "result": {NASTY: [NASTY]}}
    for view in (live_frame(Scene(Footprint.circle(0.2), None), status, 8), summary_panel(summary)):
        console = Console(file=Terminal(), width=200)
        console.print(view)
        assert is_harmless(console.file.getvalue())


@pytest.mark.parametrize(
    "arguments",
    [
        ("check", "--config", "{}/robot.yaml"),
        ("check", "--config", "{}/missing.yaml"),
        ("keygen", "anna", "--dir", "{}"),
        ("plan", "assembly", "{}/model.txt", "--out", "{}"),
        ("map", "export", "{}/map.yaml", "{}/map.txt"),
        ("map", "export", "{}/map.yaml", "{}.yaml"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_command_that_names_a_file(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(HERE / "0.1.0", NASTY)
    ran = robocore(*(each.format(NASTY) for each in arguments))
    assert is_harmless(ran.stdout + ran.stderr)


def test_a_site_maps_content(tmp_path):
    save_map(tmp_path, "doors", Stored(NASTY))
    shown = robocore("site", tmp_path, "doors").stdout
    assert shown.isascii() and "\x1b" not in shown and json.loads(shown)["data"] == NASTY


def test_a_terminal_that_is_not_utf_8_gets_escapes(write, monkeypatch):
    write("Zoë.yaml", CONFIG)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(shown := io.BytesIO(), "ascii", write_through=True))
    with pytest.raises(SystemExit, match="0"):
        main(["check", "--config", "Zoë.yaml"])
    assert rb"Zo\xeb.yaml is valid" in shown.getvalue()


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        *((text, f"'{text}") for text in ("=1+1", "+a", "-1+1", "@a", "\ta", "\r=1", "  =1", "\uff1d1")),
        *((text, text) for text in ("-1.5e3", "+2", 'a "b", c', "a\nb", "a\rb", "A(); B(-1)")),
        ("a;=1+1", "a;'=1+1"),
        ("a\t@b", "a\t'@b"),
        (-1.5, "-1.5"),
        (None, ""),
        (NASTY, SPELT),
    ],
    ids=ascii,
)
def test_a_cell_of_a_spreadsheet(cell, written):
    assert list(csv.reader(io.StringIO(csv_text([[cell, 1]]), newline=""))) == [[written, "1"]]


def test_an_inspection_report():
    def page(words):
        found = [Finding(words, 1.0, words, 2.0, b"", words)]
        covered = [Coverage(words, [Stretch(0, 1, "skipped")], [words])]
        inspected = Round(datetime.min, datetime.min, found, covered, [Visit(words, words, 1, True)], words)
        return render(inspected, words, 10.0, False)

    def parsed(text):
        parser, tags, data = HTMLParser(), [], []
        parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), data.append
        parser.feed(text.encode().decode())
        return tags, "".join(data)

    tags, text = parsed(page(f'{NASTY}"></title></svg><script>'))
    assert tags == parsed(page("plain"))[0] and is_harmless(text)


def test_a_caption():
    film, stream = Film(), io.BytesIO()
    film.add(0.0, Scene(Footprint.circle(0.2), None, pose=Pose()), NASTY * 100_000)
    film.save(stream)
    assert stream.getvalue().startswith(b"GIF")


def test_what_is_stored_with_a_name_that_is_not_unicode(tmp_path):
    progress = Journal(model=NASTY, design="", placed=(), task=None, mishap=NASTY)
    assert json.loads(progress.model_dump_json())["model"] == SPELT
    with closing(Database(None, True)) as database, pytest.raises(InputError, match="not valid Unicode"):
        Book(ScheduleSettings(), database).add(Entry("a", NASTY, Timing("UTC", NOON + 9)), NOON)
    with pytest.raises(InputError, match="cannot name a map"):
        save_map(tmp_path / "site", "../escaped", Stored(1))


CAMERA = """
from robocore import Driver, Settings

class Source(Settings):
    source: str
    options: dict

class Camera(Driver):
    simulated = True
    settings: Source

    async def open(self):
        self.device.log.warning(f"opening {self.settings.source}", behaviour="\\udcff")
"""


def test_a_recording_from_an_undecodable_folder_holds_no_password_and_replays(write):
    write("caf\udce9/camera.py", CAMERA)
    config = write("caf\udce9/robot.yaml", CONFIG + "plugins: [camera.py]\n")
    camera = "{driver: Camera, source: 'rtsp://me:s3cret@127.0.0.1:9/a', options: {passphrase: s3cret}}"
    flags = "--set", f"devices.camera={camera}", "--set", "record.folder=.", "--record", "--json"
    ran = robocore("run", "--config", config, *flags)
    assert ran.json["recording"]["stopped_because"] is None
    assert "rtsp://me:***@127.0.0.1:9/a" in ran.stderr and "s3cret" not in ran.stderr + ran.stdout
    path = Path(ran.json["recording"]["file"])
    assert not any(b"s3cret" in getattr(record, "data", b"") for record in read_records(path))
    assert RecordedRun(path).setup.config["devices"]["camera"]["source"] == "rtsp://127.0.0.1:9"
    assert robocore("replay", path, "--check", "--json").json["identical"]


@pytest.mark.parametrize(
    "setting",
    ["devices.camera={driver: camera, source: 'URL', loop: true}", "rate_hz=URL", "plan=URL", "start=URL"],
)
def test_a_message_about_a_setting_shows_no_password(write, setting):
    setting = setting.replace("URL", f"rtsp://me:s3cret{'x' * 60}@127.0.0.1:9/")
    ran = robocore("check", "--config", write("robot.yaml", CONFIG), "--set", setting, "--json")
    assert ran.status == 2 and "s3cret" not in ran.stderr + ran.stdout


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("see rtsp://me:p@s/s@host/a now", "see rtsp://me:***@host/a now"),
        ("rtsp:/me:pass@host", "rtsp:/me:***@host"),
        ("'http://host/a?user=me&Pwd=a&b'", "'http://host/a?user=me&Pwd=***'"),
        ("tcp://127.0.0.1:7420 lidar:silent@5", "tcp://127.0.0.1:7420 lidar:silent@5"),
    ],
)
def test_only_passwords_are_hidden(text, shown):
    assert without_passwords(text) == shown
    assert hide_passwords({"a": [text], "password": 1}) == {"a": [shown], "password": 1}
