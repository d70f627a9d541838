"""A robot's memory, tick rate and e-stop delay under floods, beside the same robot at rest.

    python -m benchmarks.flood

In each phase an operator drives and e-stops over and over, while another process floods the robot. Exits
with status 1 if a phase adds 20 MB, loses 2 % of the ticks, or has an e-stop take longer than a period.
"""

import itertools
import json
import multiprocessing
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import zmq

from benchmarks.common.command import parser_for
from benchmarks.common.measuring import percentile
from benchmarks.common.remote import PERIOD, Client, robot_process
from robocore.missions import MAX_LIVE_STEPS
from tests.kernel.remote.robot import RunningRobot
from tests.kernel.remote.spied import Spy

SECONDS, SENDERS = 8.0, 8
TOPICS = ["status", "scene", "map", "behaviours", "plan", "devices", "parameters", "camera", "log"]
LARGEST_PLAN = "PARALLEL(" + "WAIT(1)," * (MAX_LIVE_STEPS - 2) + "WAIT(1))"


def request(op: str, **fields: Any) -> bytes:
    return json.dumps({"v": 1, "op": op, **fields}).encode()


PHASES = {
    "at rest": [],
    "malformed": [b"", b"[]", b"{", b"[" * 60_000, random.Random(0).randbytes(999), request("x" * 60_000)],
    "oversized": [bytes(70_000), bytes(200_000)],
    "valid": [request("status"), request("hello"), request("parameters")],
    "subscribers": [request("subscribe", topics=TOPICS, afresh=True)],
    "largest plans": [request("check", text=LARGEST_PLAN)],
    "at rest again": [],
}


def flood(address: str, bodies: list[bytes], count: Any) -> None:
    """As fast as the robot takes them, from clients that never read."""
    senders = [Client(address).socket for _ in range(SENDERS)]
    deadline, turn = time.monotonic() + SECONDS + 1, itertools.cycle(bodies)
    while time.monotonic() < deadline:
        for sender in zmq.select([], senders, [], 0.1)[1]:
            sender.send(next(turn))
            count.value += 1


def megabytes(robot: RunningRobot) -> float:
    return int(Path(f"/proc/{robot.process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def estops(client: Client) -> Iterator[float]:
    """The moments at which each was sent, with the robot driving."""
    deadline, dice = time.monotonic() + SECONDS, random.Random(0)
    while time.monotonic() < deadline:
        if taken := client.ask("take"):
            for _ in range(2):
                client.ask("velocity", lease=taken["lease"], twist=[0.01, 0, 0])
                time.sleep(PERIOD * dice.uniform(0.7, 1.7))
            yield time.monotonic()
            client.ask("estop")
        client.ask("reset")


def phase(robot: RunningRobot, spy: Spy, client: Client, name: str, bodies: list[bytes]) -> bool:
    spawner = multiprocessing.get_context("spawn")
    count, before = spawner.RawValue("q"), megabytes(robot)
    flooder = spawner.Process(target=flood, args=(robot.address, bodies, count), daemon=True)
    if bodies:
        flooder.start()
        while not count.value and flooder.is_alive():
            time.sleep(0.01)
    first = client.ask("status")
    sent = list(estops(client))
    last, after, calls = client.ask("status"), megabytes(robot), spy.calls()
    if bodies:
        flooder.join()
    rate = (last["loop"]["ticks"] - first["loop"]["ticks"]) / (last["time_s"] - first["time_s"])
    delays = [next(at for _, at, speed in calls if at > moment and not speed) - moment for moment in sent]
    print(
        f"{name:14}{count.value:10,}{after:9.1f}{after - before:+8.1f}{rate:9.2f}"
        f"{len(delays):9}{percentile(delays, 0.5):11.1f}{percentile(delays, 1):10.1f}"
    )
    return after - before < 20 and rate * PERIOD > 0.98 and max(delays) <= PERIOD


def main() -> int:
    parser_for(__doc__).parse_args()
    print("phase           messages       MB   added  ticks/s  e-stops  median ms  worst ms")
    with robot_process() as (robot, spy):
        client = Client(robot.address)
        missed = [name for name, bodies in PHASES.items() if not phase(robot, spy, client, name, bodies)]
    print(f"MISSED: {', '.join(missed)}" if missed else "all met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
