"""A client written from docs/protocol.md with plain pyzmq, and a relay that can hold its traffic."""

import contextlib
import itertools
import json
import select
import socket
import threading
import time

import zmq

PATIENCE = 30.0


class PlainClient:
    def __init__(self, address, kind=zmq.DEALER, **options):
        self.socket = zmq.Context.instance().socket(kind)
        for name, value in (
            {"immediate": 1, "linger": 0, "sndtimeo": int(PATIENCE * 1000)} | options
        ).items():
            setattr(self.socket, name, value)
        self.socket.connect(address)
        self.clock, self.topics, self._replies, self._ids = None, {}, {}, itertools.count(1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def send(self, op, **fields):
        number = next(self._ids)
        self.socket.send_json({"v": 1, "id": number, "op": op, "clock": self.clock} | fields)
        return number

    def read(self, seconds):
        """The next message, if one comes in time."""
        if not self.socket.poll(seconds * 1000):
            return None
        message = json.loads(self.socket.recv(), parse_constant=_not_json)
        self.clock = message["clock"]
        if "topic" in message:
            self.topics[message["topic"]] = message["data"]
        else:
            self._replies[message["id"]] = message
        return message

    def reply(self, number):
        deadline = time.monotonic() + PATIENCE
        while number not in self._replies:
            assert time.monotonic() < deadline, f"no reply to request {number}"
            self.read(1)
        return self._replies.pop(number)

    def ask(self, op, **fields):
        """The reply, to a request with a clock that has just been fetched."""
        time.sleep(0.011)  # The robot answers 200 requests a second.
        self.reply(self.send("hello"))
        return self.reply(self.send(op, **fields))

    def do(self, op, **fields):
        """The result. A busy robot is asked again, as the page says."""
        deadline = time.monotonic() + PATIENCE
        while not (reply := self.ask(op, **fields))["ok"]:
            assert reply["error"]["code"] in ("busy", "stale") and time.monotonic() < deadline, reply
        return reply["result"]

    def refusal(self, op, **fields):
        return self.ask(op, **fields).get("error", {}).get("code")

    def drive_until(self, condition, lease, twist=(0.2, 0, 0)):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            reply = self.ask("velocity", lease=lease, twist=twist)
            assert reply["ok"] or reply["error"]["code"] == "stale", reply
            assert time.monotonic() < deadline, "gave up driving"


def _not_json(word):
    raise AssertionError(f"{word} is not JSON")


@contextlib.contextmanager
def relay(address):
    """Gives an address that leads to `address`, and a set of the ways to hold: "up" and "down"."""
    held, over = set(), threading.Event()

    def pump(server):
        near = server.accept()[0]
        with near, socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))) as far:
            ways = {near: ("up", far), far: ("down", near)}
            while not over.is_set():
                for source in select.select([near, far], [], [], 0.01)[0]:
                    way, target = ways[source]
                    if way in held:
                        time.sleep(0.002)
                    elif data := source.recv(65536):
                        target.sendall(data)
                    else:
                        return

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        thread = threading.Thread(target=pump, args=(server,), daemon=True)
        thread.start()
        try:
            yield f"tcp://127.0.0.1:{server.getsockname()[1]}", held
        finally:
            over.set()
            thread.join()
