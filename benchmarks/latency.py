"""The time from a velocity being sent to the driver being called with it, beside a plain ZeroMQ echo.

    python -m benchmarks.latency

Both cross loopback between two processes. Commands go out at random phases of the tick, each with a speed
of its own, and the driver notes CLOCK_MONOTONIC. Exits with status 1 if the p99 is over one
control period plus 5 ms. A command that never reaches the driver counts as infinitely late.
"""

import math
import random
import subprocess
import sys
import time

from benchmarks.common.command import parser_for
from benchmarks.common.measuring import percentile
from benchmarks.common.remote import PERIOD, Client, robot_process
from tests.kernel.remote.spied import Spy

COMMANDS, ALLOWANCE = 500, 0.005
ECHO = """
import zmq
socket = zmq.Context().socket(zmq.ROUTER)
print(socket.bind_to_random_port("tcp://127.0.0.1"), flush=True)
while True:
    socket.send_multipart(socket.recv_multipart())
"""


def spread(seconds: list[float]) -> str:
    shares = {"median": 0.5, "p99": 0.99, "worst": 1.0}
    return ", ".join(f"{name} {percentile(seconds, share):.2f} ms" for name, share in shares.items())


def measure(client: Client, spy: Spy, echo: Client) -> tuple[list[float], list[float]]:
    dice, sent, echoes = random.Random(0), {}, []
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
    first_call = {call.vx: call.monotonic for call in reversed(spy.calls())}
    return [first_call.get(speed, math.inf) - at for speed, at in sent.items()], echoes


def main() -> int:
    parser_for(__doc__).parse_args()
    with (
        robot_process() as (robot, spy),
        subprocess.Popen([sys.executable, "-c", ECHO], stdout=subprocess.PIPE) as echo,
    ):
        try:
            assert echo.stdout
            delays, echoes = measure(
                Client(robot.address), spy, Client(f"tcp://127.0.0.1:{int(echo.stdout.readline())}")
            )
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
