"""The pytest plug-in: an async test that asks for `simulate` runs in virtual time. Others are left alone."""

import asyncio
import inspect
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest
from packaging.version import Version  # pytest itself needs it.

if TYPE_CHECKING:
    from robocore.testing import Simulate


def _lacking() -> str:
    """What is wrong with pytest-asyncio, if anything. That must not upset tests that do not simulate."""
    try:
        import pytest_asyncio
    except ImportError as error:
        return str(error)
    version = pytest_asyncio.__version__
    # An older one cannot be given our loop.
    return f"pytest-asyncio {version} is too old" if Version(version) < Version("1.4") else ""


def _advice() -> str:
    from robocore.extras import missing_extra

    return missing_extra("test", "a test in virtual time", _LACKING)


if _LACKING := _lacking():

    @pytest.fixture(name="simulate")
    def _missing() -> None:
        pytest.fail(_advice(), pytrace=False)

else:
    import pytest_asyncio

    @pytest_asyncio.fixture(loop_scope="function")
    async def simulate() -> AsyncIterator["Simulate"]:
        """`sim = await simulate(my_behaviour, shapes=[...])` starts a simulated robot."""
        import structlog

        from robocore.controller import Controller
        from robocore.logs import configure_logging
        from robocore.testing import DEFAULT_CONFIG, Sim, assemble_for_test

        started: list[Sim] = []

        async def start(
            *extras: object,
            config: str | Path = DEFAULT_CONFIG,
            shapes: list[dict[str, Any]] | None = None,
            set: Mapping[str, Any] | None = None,
        ) -> Sim:
            started.append(sim := Sim(Controller(assemble_for_test(extras, config, shapes, set or {}))))
            await running.enter_async_context(sim.controller)
            sim.raise_if_faulted()
            return sim

        async with AsyncExitStack() as running:
            if not structlog.is_configured():  # Its default shows wall time, and a page for each exception.
                configure_logging(threaded=False)
                running.callback(structlog.reset_defaults)
            yield start
        for sim in started:
            sim.raise_if_faulted()


def _simulates(item: pytest.Item) -> bool:
    return "simulate" in getattr(item, "fixturenames", ())


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector: pytest.Collector, name: str, obj: Any) -> None:
    # Spares users the asyncio mark and the asyncio_mode setting.
    is_test = inspect.iscoroutinefunction(obj) and name.startswith("test")
    if not is_test:
        return
    marks = [mark.name for mark in (*getattr(obj, "pytestmark", ()), *collector.iter_markers())]
    if "simulate" in inspect.signature(obj).parameters or "virtual_time" in marks:
        if _LACKING:
            raise collector.CollectError(_advice())
        pytest.mark.asyncio(obj)


@pytest.hookimpl(optionalhook=True, wrapper=True)
def pytest_asyncio_loop_factories(item: pytest.Item) -> Any:
    others: Mapping[str, Callable[[], asyncio.AbstractEventLoop]] | None = yield
    if _simulates(item) or item.get_closest_marker("virtual_time"):
        from robocore.loop import ControlLoop

        return {"virtual": ControlLoop}
    return others or {"asyncio": asyncio.new_event_loop}


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "virtual_time: run this async test on robocore's virtual-time loop")
