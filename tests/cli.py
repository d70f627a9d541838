"""Running the `robocore` command from a test: in this process for speed, or as a real one."""

import contextlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from robocore.cli import main

COMMAND = str(Path(sys.executable).with_name("robocore"))
PATIENCE = 300
"""Seconds after which a process counts as hung. A first start has to compile the kernels."""


class Finished(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        """Standard output, which must be one JSON value and nothing else."""
        return json.loads(self.stdout)

    @property
    def logs(self):
        """Standard error, which must be JSON lines and nothing else."""
        return [json.loads(line) for line in self.stderr.splitlines()]


def robocore(*arguments):
    """Run the command in this process."""
    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as ended:
            return Finished(ended.code, stdout.getvalue(), stderr.getvalue())
    raise AssertionError("the command gave no exit status")


@contextlib.contextmanager
def started(*arguments, env=None, stdout=subprocess.PIPE, stderr=subprocess.PIPE):
    """Start the command as a process, which does not outlive the block. `env` adds to the environment."""
    command, env = [COMMAND, *map(str, arguments)], os.environ | (env or {})
    with subprocess.Popen(command, env=env, stdout=stdout, stderr=stderr, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process):
    stdout, stderr = process.communicate(timeout=PATIENCE)
    return Finished(process.returncode, stdout, stderr)


def robocore_process(*arguments, **options):
    """Run the command as a process, to its end."""
    with started(*arguments, **options) as process:
        return finish(process)
