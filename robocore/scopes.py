"""Lifetimes: whatever a behaviour or mission starts ends with it."""

import asyncio
from collections.abc import Callable, Coroutine
from contextvars import Context, ContextVar, copy_context
from typing import Any, TypeVar

import structlog

T = TypeVar("T")

GRACE = 2.0
"""Seconds that clean-up may take before it is left behind."""

_current: ContextVar["Scope | None"] = ContextVar("scope", default=None)


class Scope:
    """Owns the tasks, claims and inner scopes made while it is current."""

    def __init__(self, name: str, parent: "Scope | None" = None) -> None:
        self.name = name
        self.closed = False
        # Dictionaries stand in for sets, whose order would differ from run to run.
        self._tasks: dict[asyncio.Task[Any], None] = {}
        self._undo: dict[Callable[[], None], None] = {}
        self._parent = parent or current_scope()
        if self._parent and not self._parent.closed:
            self._parent.on_close(self.close)

    @property
    def over(self) -> bool:
        """True once it or a scope around it has closed, even if that was before this one was made."""
        return self.closed or (self._parent is not None and self._parent.over)

    def start(self, coroutine: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        context = copy_context()
        context.run(_current.set, self)
        return asyncio.get_running_loop().create_task(coroutine, name=self.name, context=context)

    def adopt(self, task: asyncio.Task[Any]) -> None:
        self._tasks[task] = None
        task.add_done_callback(self._tasks.pop)

    def on_close(self, undo: Callable[[], None]) -> None:
        self._undo[undo] = None

    def forget(self, undo: Callable[[], None]) -> None:
        self._undo.pop(undo, None)

    def close(self) -> None:
        """Take its claims away, and only then cancel its tasks: their clean-up can move nothing."""
        if self.closed:
            return
        self.closed = True
        if self._parent:
            self._parent.forget(self.close)
        for undo in list(self._undo):
            undo()
        for task in self._tasks:
            task.cancel()

    async def end(self) -> None:
        """Close, and give clean-up a moment to finish."""
        self.close()
        running = [task for task in self._tasks if not task.done()]
        try:
            if running and (await asyncio.wait(running, timeout=GRACE))[1]:
                structlog.get_logger().warning("clean-up did not finish", of=self.name, after_s=GRACE)
        finally:
            for task in self._tasks:
                task.cancel()
                # Or asyncio.Runner, as it closes, would wait for ever for one that ignores this too.
                asyncio._unregister_task(task)


def current_scope() -> Scope | None:
    return _current.get()


def scope_in(context: Context) -> Scope | None:
    return context.get(_current)


def adopting_task_factory(
    loop: asyncio.AbstractEventLoop, coroutine: Any, *, context: Context | None = None, **options: Any
) -> asyncio.Task[Any]:
    """Makes even a bare `asyncio.create_task` a child of the scope that called it."""
    task: asyncio.Task[Any] = asyncio.Task(coroutine, loop=loop, context=context, **options)
    if scope := (current_scope() if context is None else scope_in(context)):
        scope.adopt(task)
    return task
