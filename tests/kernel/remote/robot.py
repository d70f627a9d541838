"""A robot in a process of its own, which listens on a loopback port that the system chose."""

import contextlib
import json
import subprocess
import threading
import time

from tests.cli import COMMAND, PATIENCE


def wait_until(condition, what="a condition", patience=30.0):
    """Poll until `condition()` gives something true, and give that."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


class RunningRobot:
    """`logs` grows as lines come. One that is not JSON is `{"event": LINE, "level": "raw"}`."""

    def __init__(self, process):
        self.process, self.address, self.logs = process, None, []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stderr:
            try:
                self.logs.append(dict(json.loads(line)))
            except (ValueError, TypeError):
                self.logs.append({"event": line.rstrip(), "level": "raw"})

    def wait_for_log(self, event, since=0, patience=30.0):
        """The first such event from index `since` of `logs` on."""

        def found():
            alive = self._reader.is_alive()
            line = next((line for line in self.logs[since:] if line.get("event") == event), None)
            assert line or alive, f"the robot ended without logging '{event}': {self.logs[-10:]}"
            return line

        return wait_until(found, f"the log line '{event}'", patience)

    def stop(self):
        """End the run as a service manager would, and give its summary."""
        self.process.terminate()
        self.process.wait(PATIENCE)
        self._reader.join(PATIENCE)
        return json.loads(self.process.stdout.read())


@contextlib.contextmanager
def running_robot(config="builtin:robots/pioneer.yaml", *flags, **options):
    """Start `robocore run`, and wait until it listens and is armed. `options` go to `Popen`."""
    command = [COMMAND, "run", "--config", config, "--listen", "127.0.0.1:0", "--json", *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(list(map(str, command)), text=True, **pipes, **options) as process:
        robot = RunningRobot(process)
        try:
            robot.address = robot.wait_for_log("listening", patience=PATIENCE)["address"]
            robot.wait_for_log("armed")
            yield robot
        finally:
            process.kill()
            robot._reader.join(PATIENCE)
