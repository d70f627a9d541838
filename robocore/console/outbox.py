"""What waits to go to one tab. However slowly that reads, this does not grow."""

import asyncio
from collections import deque

from robocore.remote.client import Fields

KEPT_REPLIES, KEPT_EVENTS = 64, 200


class Outbox:
    def __init__(self) -> None:
        self._replies: deque[Fields] = deque(maxlen=KEPT_REPLIES)
        self._topics: dict[str, Fields] = {}
        self._filled = asyncio.Event()

    def reply(self, message: Fields) -> None:
        self._replies.append(message)
        self._filled.set()

    def publish(self, topic: str, data: Fields) -> None:
        """It replaces what is still unsent of its topic. The log's events add up."""
        if topic == "log" and topic in self._topics:
            data = {"events": (self._topics[topic]["events"] + data["events"])[-KEPT_EVENTS:]}
        self._topics[topic] = data
        self._filled.set()

    def forget_topics(self) -> None:
        self._topics.clear()

    async def next(self) -> Fields:
        while not self._replies and not self._topics:
            self._filled.clear()
            await self._filled.wait()
        if self._replies:
            return self._replies.popleft()
        topic = next(iter(self._topics))
        return {"topic": topic, "data": self._topics.pop(topic)}
