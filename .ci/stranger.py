"""Someone with a new virtual environment, an empty home folder, and nothing of the checkout."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_NOT_INHERITED = ("PYTHON", "NUMBA_", "XDG_", "PYTEST_", "VIRTUAL_ENV", "MPL")
# Without this capability, root too is bound by a file's mode.
_UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)


class Stranger:
    def __init__(self, folder: Path) -> None:
        self.folder, self.venv, self.project = folder, folder / "venv", folder / "mön robot"
        for name in "home", "tmp":
            (folder / name).mkdir(parents=True)
        kept = {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}
        path = f"{self.venv / 'bin'}:{os.defpath}"
        self.env = kept | {"HOME": str(folder / "home"), "TMPDIR": str(folder / "tmp"), "PATH": path}
        self._prefix: list[str] = []

    def install(self, *arguments: str) -> None:
        subprocess.run([sys.executable, "-m", "venv", self.venv], check=True)
        self.pip([str(self.venv / "bin/python"), "-m", "pip", "install", *arguments])

    def pip(self, command: list[str]) -> None:
        """With the caller's own settings, which may name an index."""
        self.run(*command, "--quiet", "--disable-pip-version-check", env=dict(os.environ))

    def run(
        self, *command: str, status: int = 0, env: dict[str, str] | None = None
    ) -> subprocess.CompletedProcess[str]:
        """In the project's folder, once there is one."""
        began, folder = time.monotonic(), self.project if self.project.exists() else self.folder
        done = subprocess.run(
            [*self._prefix, *command],
            cwd=folder,
            env=env or self.env,
            capture_output=True,
            text=True,
            timeout=900,
        )
        words = " ".join(command).replace(f"{self.folder}/", "")
        print(f"{time.monotonic() - began:5.0f} s  {self.folder.name}: {words}", flush=True)
        output = f"{words}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
        assert done.returncode == status, f"exit status {done.returncode} from {output}"
        assert "Traceback" not in done.stderr, output
        return done

    def robocore(self, *arguments: str, status: int = 0) -> dict[str, Any]:
        """What it prints with --json, and its standard error as `stderr`."""
        done = self.run("robocore", *arguments, "--json", status=status)
        return {**json.loads(done.stdout), "stderr": done.stderr}

    @contextlib.contextmanager
    def locked_and_homeless(self) -> Iterator[None]:
        """As a service is: it can write neither to the install nor to a home folder."""
        usual = self.env
        subprocess.run(["chmod", "-R", "a-w", self.venv], check=True)
        self.env, self._prefix = usual | {"HOME": str(self.folder / "absent")}, _UNPRIVILEGED
        try:
            self.run("touch", str(self.venv / "proof"), status=1)
            yield
        finally:
            self.env, self._prefix = usual, []
            subprocess.run(["chmod", "-R", "u+w", self.venv], check=True)
