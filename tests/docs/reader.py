"""Follows a page from top to bottom, as a reader would. Every fenced block is one of these, or it fails.

| Block                                    | The reader                                                      |
|------------------------------------------|-----------------------------------------------------------------|
| Any whose first line is `# NAME.EXT`     | Saves it under that name. A later command must use it           |
| `sh`                                     | Runs each line, which must exit with 0                          |
| `text`                                   | Finds its lines, in order, in what the last `sh` block printed. |
|                                          | `...` stands for anything, and spacing does not count           |

An HTML comment on the line before a fence changes that:

| `<!-- status: 1 -->`                     | The block's last command must exit with this                    |
| `<!-- meanwhile: Ready -->`              | Starts the one command in another terminal, and waits for it to |
|                                          | print that. Ctrl-C comes at the page's end, and must give 0     |
| `<!-- from: behaviours.py -->`           | The block must be a part of that file                           |
| `<!-- in CI -->`                         | Each line must be a line of .ci/run, which runs it              |
| `<!-- not run: it needs a real robot -->`| Passes over it. The reason is required                          |

A guide begins inside a new `robocore init` project, and the README in an empty folder. Nothing carries over
between pages. To try one: pytest tests/docs/test_guides.py -k safety
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import time
from pathlib import Path

from tests.cli import COMMAND, PATIENCE, Finished, robocore
from tests.docs.pages import Block, blocks
from tests.shared import ROOT

_FILE_NAME = re.compile(r"# ([\w/-]+\.\w+)\n")
_NEEDS_SHELL = re.compile(r"[|<>$*]")


def commands(script):
    """Without comments, and with continued lines joined."""
    lines = re.split(r"\n| && ", script.replace("\\\n", " "))
    return [line.strip() for line in lines if shlex.split(line, comments=True)]


def follow(text, name="the page"):
    """In the working folder."""
    with contextlib.chdir("."), contextlib.ExitStack() as terminals:
        reader = _Reader(terminals)
        for block in blocks(text):
            try:
                reader.take(block)
            except AssertionError as error:
                raise AssertionError(f"{name}, line {block.line}: {error}") from None
        assert reader.commands_run, f"{name} has no command to try"
        assert not reader.unused, f"{name}: nothing uses {', '.join(reader.unused)}"


class _Reader:
    def __init__(self, terminals):
        self.terminals = terminals
        self.printed, self.commands_run = "", 0
        self.unused = {}
        """The text of each file that no command has needed yet."""
        self.env = os.environ | {"PATH": f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"}

    def take(self, block: Block):
        match block.language, block.mark:
            case _, "not run":
                assert block.detail, "say why it is not run"
            case _, "" if named := _FILE_NAME.match(block.text):
                self._save(named[1], block.text)
            case "sh", "" | "status":
                *first, last = commands(block.text)
                self.printed = "".join(self._run(command, 0) for command in first)
                self.printed += self._run(last, int(block.detail or 0))
            case "sh", "meanwhile":
                (command,) = commands(block.text)
                self._use(command)
                self.terminals.enter_context(self._terminal(command, block.detail))
            case "sh", "in CI":
                in_ci = (ROOT / ".ci/run").read_text().splitlines()
                for command in commands(block.text):
                    assert shlex.join(_words(command)) in in_ci, f".ci/run lacks: {command}"
            case _, "from":
                assert block.text in Path(block.detail).read_text(), f"this is not in {block.detail}"
            case "text", "":
                _find(block.text, self.printed)
            case _:
                raise AssertionError("this block would go untried: see tests/docs/reader.py")

    def _save(self, name, text):
        assert name not in self.unused, f"nothing used the earlier {name}"
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        self.unused[name] = text

    def _use(self, mention):
        """A file is used by a command or a used file that names it, and a test by a bare `pytest`."""
        for name in list(self.unused):
            named = name in mention or re.search(rf"\b(from|import) {Path(name).stem}\b", mention)
            collected = mention.partition("#")[0].strip() == "pytest" and name.startswith("test_")
            if name in self.unused and (named or collected):
                self._use(self.unused.pop(name))

    def _run(self, command, status):
        self._use(command)
        self.commands_run += 1
        program, *arguments = _words(command)
        if program == "cd":
            os.chdir(*arguments)
            return ""
        if program == "robocore" and not _NEEDS_SHELL.search(" ".join(arguments)):
            finished = robocore(*arguments)
        else:
            done = subprocess.run(
                command, shell=True, env=self.env, capture_output=True, text=True, timeout=PATIENCE
            )
            finished = Finished(done.returncode, done.stdout, done.stderr)
        printed = finished.stderr + finished.stdout
        assert finished.status == status, f"`{command}` exited with {finished.status}:\n{printed}"
        return printed

    @contextlib.contextmanager
    def _terminal(self, command, ready):
        screen = Path(f".terminal-{time.monotonic_ns()}").absolute()
        with (
            screen.open("w") as stream,
            subprocess.Popen(_words(command), env=self.env, stdout=stream, stderr=stream) as process,
        ):
            try:
                deadline = time.monotonic() + PATIENCE
                while ready not in screen.read_text():
                    waiting = process.poll() is None and time.monotonic() < deadline
                    assert waiting, f"`{command}` never said '{ready}':\n{screen.read_text()}"
                    time.sleep(0.05)
                yield
                process.send_signal(signal.SIGINT)
                assert process.wait(PATIENCE) == 0, f"`{command}` ended badly:\n{screen.read_text()}"
            finally:
                process.kill()
                print(f"$ {command}\n{screen.read_text()}")  # pytest shows it if the page fails.


def _words(command):
    return shlex.split(command, comments=True)


def _find(shown, printed):
    rest = " ".join(printed.split())
    for line in shown.splitlines():
        for piece in line.split("..."):
            if piece := " ".join(piece.split()):
                _, found, rest = rest.partition(piece)
                assert found, f"'{line}' is not in what was printed:\n{printed}"
