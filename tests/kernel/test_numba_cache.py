"""Each start is a forked child that imports one tiny kernel. Under root, it runs as a user with no name."""

import contextlib
import importlib
import io
import json
import os
import pwd
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import pytest

from robocore.cli import warm
from robocore.config.settings import resolve_path
from robocore.errors import InputError
from robocore.numba_cache import notices, plugin_folders, store
from robocore.plugins import Plugins
from robocore.recording.folder import default_folder
from robocore_missions.maze.scribe import _own_folder
from tests.cli import robocore

KERNEL = "from numba import njit\n@njit('int64(int64)', cache=True)\ndef scale(x):\n    return {} * x\n"
NAMELESS = 54321
AS_ROOT = os.geteuid() == 0
_FOLDERS = ("HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME")


class Start(NamedTuple):
    answer: int
    loaded: bool
    said: list[str]
    why: str


class Machine:
    """An install with one kernel, a home and a temporary folder, all the user's own."""

    def __init__(self, root):
        self.root, self.install, self.home, self.tmp = root, root / "install", root / "home", root / "tmp"
        for folder in self.install, self.home, self.tmp:
            folder.mkdir(0o755)
        self.cache, self.source = self.install / "__pycache__", self.install / "tiny.py"
        self.source.write_text(KERNEL.format(2))
        for path in [root, *root.rglob("*")] if AS_ROOT else []:
            os.chown(path, NAMELESS, NAMELESS)

    def start(self, *, home=True, chosen="", before=lambda: None, root=False, ours=True):
        def work():
            import numba

            numba.config.CACHE_DIR = str(chosen)
            sys.dont_write_bytecode = True
            sys.path.insert(0, str(self.install))
            plugin_folders.update([str(self.install)] if ours else [])
            notices.noted.clear()
            before()
            with contextlib.redirect_stderr(io.StringIO()) as stderr:
                scale = importlib.import_module("tiny").scale
            lines = [json.loads(line) for line in stderr.getvalue().splitlines()]
            said = [line["event"] for line in lines], " ".join(line["why"] for line in lines)
            return scale(21), bool(scale.stats.cache_hits), *said

        return Start(*self.child(work, self.home if home is True else home, root))

    def child(self, work, home, root=False):
        reading, writing = os.pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if not pid:
            try:
                self._become_user(home, root)
                os.write(writing, json.dumps({"value": work()}).encode())
            except BaseException:
                os.write(writing, json.dumps({"error": traceback.format_exc()}).encode())
            finally:
                os._exit(0)
        os.close(writing)
        with os.fdopen(reading) as pipe:
            text = pipe.read()
        assert os.waitpid(pid, 0)[1] == 0
        if error := json.loads(text).get("error"):
            raise RuntimeError(error)
        return json.loads(text)["value"]

    def _become_user(self, home, root):
        for name in _FOLDERS:
            os.environ.pop(name, None)
        os.environ.update({"TMPDIR": str(self.tmp), **({"HOME": str(home)} if home else {})})
        os.chdir(self.root)
        if not AS_ROOT:
            pwd.getpwuid = {}.__getitem__
        elif not root:
            os.setgroups([])
            os.setgid(NAMELESS)
            os.setuid(NAMELESS)

    def file(self, suffix):
        (path,) = self.cache.glob(f"*{suffix}")
        return path


def lock(*folders):
    for folder in folders:
        for path in [folder, *folder.rglob("*")]:
            path.chmod(0o555)


@pytest.fixture(scope="module", autouse=True)
def _compiler_loaded(tmp_path_factory):
    """So that no child has to load it, which is slow, and which its user may be unable to read."""
    source = tmp_path_factory.mktemp("first") / "first.py"
    source.write_text(KERNEL.format(2))
    for _ in "saved", "loaded":
        exec(compile(source.read_text(), source, "exec"), {"__name__": "builtins"})


@pytest.fixture
def machine():
    root = Path(tempfile.mkdtemp())  # Other users cannot reach pytest's.
    root.chmod(0o755)
    yield Machine(root)
    for folder, _, _ in os.walk(root):
        Path(folder).chmod(0o755)
    shutil.rmtree(root)


COMPILED, LOADED = Start(42, False, [], ""), Start(42, True, [], "")
DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "garbage": lambda data: random.Random(1).randbytes(len(data)),
}


def _hole_in_the_machine_code(data):
    code = data.index(b"\x7fELF")
    return data[: code + 64] + bytes(200) + data[code + 264 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        *(
            pytest.param(end, how, id=f"{name}{end}")
            for name, how in DAMAGE.items()
            for end in (".nbi", ".nbc")
        ),
        (".nbc", _hole_in_the_machine_code),
    ],
)
def test_a_damaged_file_is_named_once_and_mended(machine, suffix, damage):
    assert machine.start() == COMPILED
    machine.file(suffix).write_bytes(damage(machine.file(suffix).read_bytes()))
    start = machine.start()
    assert start[:3] == (42, False, [notices.DAMAGED]) and str(machine.cache) in start.why
    assert machine.start() == LOADED


def test_damage_in_a_read_only_install_is_made_good_in_the_home_folder(machine):
    machine.start()
    machine.file(".nbi").write_bytes(b"")
    lock(machine.install)
    assert machine.start()[:3] == (42, False, [notices.DAMAGED, notices.MOVED])
    assert machine.start() == LOADED


def test_a_read_only_install_that_was_warmed_is_used_as_it_is(machine):
    assert machine.start(root=True, before=lambda: machine.cache.mkdir(0o755) or os.umask(0o077)) == COMPILED
    lock(machine.install)
    assert machine.start(home=None) == machine.start() == LOADED
    assert [*machine.home.iterdir(), *machine.tmp.iterdir()] == []


@pytest.mark.parametrize("home", ["sound", "unset", "absent", "unwritable"])
def test_a_read_only_install_keeps_its_kernels_elsewhere(machine, home):
    lock(machine.install, *[machine.home] * (home == "unwritable"))
    folder = {"unset": None, "absent": machine.root / "absent"}.get(home, machine.home)
    start = machine.start(home=folder)
    assert start[:3] == (42, False, [notices.MOVED])
    assert str(machine.home if home == "sound" else machine.tmp) in start.why and "robocore warm" in start.why
    assert machine.start(home=folder) == LOADED
    assert sorted(path.name for path in machine.root.iterdir()) == ["home", "install", "tmp"]


def test_with_nowhere_to_write_it_starts_where_numba_alone_would_not(machine):
    lock(machine.root)
    start = machine.start()
    assert start[:3] == (42, False, [notices.UNSAVED]) and "NUMBA_CACHE_DIR" in start.why
    with pytest.raises(RuntimeError, match="no locator available"):  # Other libraries are left to numba.
        machine.start(ours=False)


def test_a_disk_that_fills_while_saving_does_not_bring_back_an_older_kernel(machine):
    def nearly_full():  # There is room for the index, and not for the data.
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    machine.start()
    room = machine.file(".nbi").stat().st_size + 100
    assert room < machine.file(".nbc").stat().st_size
    machine.source.write_text(KERNEL.format(10))
    assert machine.start(before=nearly_full)[:3] == (210, False, [notices.UNSAVED])
    assert machine.start() == (210, False, [], "")


def test_nor_does_a_kill_between_the_index_and_the_data(machine):
    machine.start()
    old = machine.file(".nbc").read_bytes()
    machine.source.write_text(KERNEL.format(10))
    machine.start()
    machine.file(".nbc").write_bytes(old)
    assert machine.start()[:2] == (210, False)


@pytest.mark.parametrize(
    ("what", "mode"), [("", 0o777), ("", 0o1777), ("", 0o775), (".nbi", 0o666), (".nbc", 0o666)]
)
def test_nothing_is_loaded_that_other_users_can_write(machine, what, mode):
    machine.start()
    (machine.file(what) if what else machine.cache).chmod(mode)
    assert machine.start()[:2] == (42, False)
    assert machine.start() == LOADED


@pytest.mark.skipif(not AS_ROOT, reason="only root can give a folder away")
def test_nor_from_a_temporary_folder_that_is_someone_elses(machine):
    lock(machine.install)
    machine.start(home=None)
    os.chown(next(machine.tmp.iterdir()), NAMELESS + 1, NAMELESS + 1)
    assert machine.start(home=None)[:3] == (42, False, [notices.UNSAVED])


def test_a_chosen_folder_is_the_only_one_unless_it_cannot_be_used(machine):
    machine.start()
    assert machine.start(chosen=machine.tmp / "chosen") == COMPILED
    assert machine.start(chosen=machine.tmp / "chosen") == LOADED
    lock(machine.home)
    assert machine.start(chosen=machine.home / "locked") == LOADED


def test_if_numba_changes_its_own_cache_takes_over_and_each_reads_the_others_files(machine):
    def changed():
        store._Implementation.filename_base = property(lambda self: self.renamed)

    assert machine.start(before=changed) == COMPILED
    assert b"robocore sha256" not in machine.file(".nbc").read_bytes()
    assert machine.start() == LOADED
    shutil.rmtree(machine.cache)
    machine.start()
    assert machine.start(ours=False) == LOADED


def test_each_kind_of_trouble_is_told_once(monkeypatch, capsys):
    monkeypatch.setattr(notices, "noted", {})
    for event in notices.DAMAGED, notices.COMPILING, notices.DAMAGED, notices.MOVED:
        notices.note(event, "why")
    told = [json.loads(line)["event"] for line in capsys.readouterr().err.splitlines()]
    assert told == [notices.DAMAGED, notices.MOVED]


def test_the_kernels_of_a_configs_plug_in_are_looked_after(write, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    Plugins().add_file(write("own_kernel.py", KERNEL.format(2)))
    assert isinstance(sys.modules.pop("own_kernel").scale._cache, store.ForgivingCache)


def test_warm_fails_if_it_can_keep_nothing(monkeypatch):
    monkeypatch.setattr(warm, "_sources", list)
    monkeypatch.setattr(warm, "kernel_modules", lambda: ["one", "two"])
    monkeypatch.setattr(warm, "ProcessPoolExecutor", lambda *_: ThreadPoolExecutor(1))
    monkeypatch.setattr(warm, "_compile", lambda _: ("", {notices.UNSAVED: "the disk is full"}))
    finished = robocore("warm")
    assert (finished.status, finished.stdout, finished.stderr.count("the disk is full")) == (1, "", 1)


def test_a_planner_imported_by_itself_is_looked_after():
    code = "import robocore_planners.search.jumps as m\n"
    code += "print({type(v._cache).__name__ for v in vars(m).values() if hasattr(v, 'py_func')})"
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "ForgivingCache" in found and "FunctionCache" not in found


@pytest.mark.parametrize("home", ["unset", "absent", "unwritable"])
def test_with_no_home_a_recording_says_where_else_it_can_go_and_a_maze_stays_here(machine, home):
    lock(machine.home)
    folder = {"unset": None, "absent": machine.root / "absent"}.get(home, machine.home)
    with pytest.raises(RuntimeError, match=r"OSError: .* name a folder with record\.folder"):
        machine.child(default_folder, folder)
    assert machine.child(lambda: str(_own_folder()), folder) == str(machine.root / "maze")
    assert sorted(path.name for path in machine.root.iterdir()) == ["home", "install", "tmp"]


def test_with_no_home_a_tilde_is_refused_and_never_becomes_a_folder(monkeypatch):
    monkeypatch.delenv("HOME", raising=False)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    with pytest.raises(InputError, match="no home folder"):
        resolve_path("~/maps")
    assert resolve_path("~draft.yaml") == Path("~draft.yaml")
    refused = robocore("check", "--config", "builtin:hardware/builder.yaml")
    assert refused.status == 2 and "building.progress: there is no home folder" in refused.stderr
