"""The time from a velocity being sent to the driver being called with it, beside a plain ZeroMQ echo.

    python benchmarks/latency.py

Both cross loopback between two processes. Commands go out at random phases of the tick, each with a speed
of its own, and the driver in this file notes CLOCK_MONOTONIC. Exits with status 1 if the p99 is over one
control period plus 5 ms. A command that never reaches the driver counts as infinitely late.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import zmq

from robocore import ODOMETRY, Base, Odometry, Pose, Twist

COMMANDS, PERIOD, ALLOWANCE = 500, 0.05, 0.005
ECHO = """
import zmq
socket = zmq.Context().socket(zmq.ROUTER)
print(socket.bind_to_random_port("tcp://127.0.0.1"), flush=True)
while True:
    socket.send_multipart(socket.recv_multipart())
"""


class Stopwatch(Base):
    async def open(self) -> None:
        self._notes = Path("calls.txt").open("w", buffering=1)  # noqa: ASYNC230, SIM115

    async def run(self) -> None:
        async for _ in self.device.every(PERIOD):
            self.device.publish(ODOMETRY, Odometry(Pose(0, 0, 0), Twist(0, 0, 0)))

    def command(self, value: Twist) -> None:
        print(time.monotonic(), value.vx, file=self._notes)


class Robot(NamedTuple):
    address: str
    pid: int
    folder: Path

    def calls(self) -> list[tuple[float, float]]:
        """When the driver was called, and with what speed."""
        lines = (self.folder / "calls.txt").read_text().split("\n")[:-1]
        return [(float(at), float(speed)) for at, speed in map(str.split, lines)]

    def logs(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in (self.folder / "log.txt").read_text().split("\n")[:-1]]


@contextmanager
def robot_process() -> Iterator[Robot]:
    """On the real clock, and recording, as any robot with a real device is."""
    config = {
        "version": 1,
        "rate_hz": 1 / PERIOD,
        "plugins": [str(Path(__file__).resolve())],
        "robot": {"radius": 0.3},
        "devices": {"base": {"driver": "Stopwatch"}},
        "remote": {"listen": "127.0.0.1:0"},
    }
    command = [sys.executable, "-m", "robocore", "run", "--config", "robot.yaml", "--out", "out"]
    with tempfile.TemporaryDirectory() as name, (Path(name) / "log.txt").open("w") as log:
        (Path(name) / "robot.yaml").write_text(json.dumps(config))
        with subprocess.Popen(command, cwd=name, stdout=subprocess.DEVNULL, stderr=log) as process:
            robot = Robot("", process.pid, Path(name))
            try:
                while not (found := [line for line in robot.logs() if line["event"] == "listening"]):
                    if process.poll() is not None:
                        sys.exit(f"the robot did not start: {robot.logs()}")
                    time.sleep(0.1)
                yield robot._replace(address=found[0]["address"])
            finally:
                process.kill()


class Client:
    def __init__(self, address: str) -> None:
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger, self.socket.rcvtimeo = 0, 10_000
        self.socket.connect(address)
        self._ahead = 0.0

    def send(self, op: str, **fields: Any) -> None:
        self.socket.send_json({"v": 1, "op": op, "clock": time.monotonic() + self._ahead, **fields})

    def ask(self, op: str, **fields: Any) -> Any:
        self.send(op, **fields)
        reply = json.loads(self.socket.recv())
        self._ahead = reply["clock"] - time.monotonic()
        return reply.get("result")


def percentile(seconds: list[float], share: float) -> float:
    """In milliseconds."""
    return 1000 * sorted(seconds)[math.ceil(share * len(seconds)) - 1]


def spread(seconds: list[float]) -> str:
    shares = {"median": 0.5, "p99": 0.99, "worst": 1.0}
    return ", ".join(f"{name} {percentile(seconds, share):.2f} ms" for name, share in shares.items())


def measure(robot: Robot, echo: Client) -> tuple[list[float], list[float]]:
    client, dice, sent, echoes = Client(robot.address), random.Random(0), {}, []
    client.ask("hello")
    lease = client.ask("take")["lease"]
    echo.ask("hello")
    for number in range(1, COMMANDS + 1):
        speed = number * 1e-5  # In steps that no acceleration limit alters.
        sent[speed] = time.monotonic()
        if client.ask("velocity", lease=lease, twist=[speed, 0, 0]) is None:
            lease = client.ask("take")["lease"]
        # Over a period, so that no command replaces the one before it.
        time.sleep(PERIOD * dice.uniform(1.2, 2.2))
        began = time.monotonic()
        echo.ask("velocity", lease=lease, twist=[speed, 0, 0])
        echoes.append(time.monotonic() - began)
    first_call = {speed: at for at, speed in reversed(robot.calls())}
    return [first_call.get(speed, math.inf) - at for speed, at in sent.items()], echoes


def main() -> int:
    with (
        robot_process() as robot,
        subprocess.Popen([sys.executable, "-c", ECHO], stdout=subprocess.PIPE) as echo,
    ):
        try:
            assert echo.stdout
            delays, echoes = measure(robot, Client(f"tcp://127.0.0.1:{int(echo.stdout.readline())}"))
        finally:
            echo.kill()
    target = 1000 * (PERIOD + ALLOWANCE)
    met = percentile(delays, 0.99) <= target
    print(f"sent to driver called: {spread(delays)} ({COMMANDS} commands, {delays.count(math.inf)} lost)")
    print(f"plain ZeroMQ echo, there and back: {spread(echoes)}")
    print(f"target: p99 within {target:g} ms at {1 / PERIOD:g} Hz: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
