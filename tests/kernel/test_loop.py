import asyncio
import math
import socket
import threading
from types import SimpleNamespace

import pytest

from robocore import loop as loop_module
from robocore.loop import control_loop
from robocore.ticks import LoopStats

virtual = pytest.mark.virtual_time


@pytest.fixture
async def wall(monkeypatch):
    """A monotonic clock that moves only when the loop waits, or when the test adds to `now`."""
    clock = SimpleNamespace(now=500.0)

    def wait(seconds):
        clock.now += seconds
        return []

    monkeypatch.setattr(loop_module, "time", SimpleNamespace(monotonic=lambda: clock.now, sleep=wait))
    monkeypatch.setattr(control_loop()._sockets, "select", wait)
    yield clock
    monkeypatch.undo()


@virtual
async def test_timers_fire_by_time_and_then_by_creation():
    loop, fired = control_loop(), []
    for name, when in [("late", 86400), ("a", 0.1 + 0.2), ("b", 0.3), ("c", 0.1 + 0.2), ("past", -5)]:
        loop.call_at(when, lambda name=name: fired.append((name, loop.time())))
    await asyncio.sleep(86401)
    assert fired == [("past", 0), ("a", 0.3), ("b", 0.3), ("c", 0.3), ("late", 86400)]


@virtual
async def test_all_that_a_timer_wakes_runs_before_the_next_fires():
    order = []

    async def chain(name):
        await asyncio.sleep(1)
        for _ in range(3):
            order.append(name)
            await asyncio.sleep(0)

    tasks = [asyncio.create_task(chain(name)) for name in "ab"]
    await asyncio.sleep(1)
    await control_loop().settled()
    assert order == list("aaabbb")
    assert all(task.done() for task in tasks)
    assert control_loop().time() == 1


@virtual
async def test_cancelled_timers_neither_fire_nor_pile_up():
    loop, fired = control_loop(), []
    loop.call_later(2, fired.append, "kept")
    for _ in range(5000):
        loop.call_later(3, fired.append, "cancelled").cancel()
    assert len(loop._timers) < 100
    same_instant = []
    loop.call_later(1, lambda: same_instant[0].cancel())
    same_instant.append(loop.call_later(1, fired.append, "cancelled at its own instant"))
    await asyncio.sleep(4)
    assert fired == ["kept"]


@virtual
async def test_a_timer_cancelled_on_a_busy_loop_does_not_fire():
    loop, too_late = control_loop(), []
    for _ in range(2 * loop_module._MAX_BUSY_TURNS):
        handles = []
        handles.append(loop.call_later(0, lambda own=handles: too_late.append(own[0].cancelled())))
        await asyncio.sleep(0)
        handles[0].cancel()
    assert True not in too_late


@virtual
async def test_time_passes_for_a_task_that_spins():
    with pytest.raises(TimeoutError):
        async with asyncio.timeout(5):
            while True:  # noqa: ASYNC110
                await asyncio.sleep(0)
    assert control_loop().time() == 5


@virtual
async def test_an_endless_sleep_can_time_out():
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(asyncio.sleep(math.inf), 3)
    assert control_loop().time() == 3


@virtual
async def test_virtual_time_waits_for_a_thread():
    async with asyncio.timeout(0.001):
        assert await asyncio.to_thread(threading.Event().wait, 0.03) is False
    assert control_loop().time() == 0


@virtual
async def test_a_foreign_thread_wakes_an_idle_loop():
    loop = control_loop()
    future = loop.create_future()
    threading.Timer(0.01, loop.call_soon_threadsafe, (future.set_result, 7)).start()
    assert await future == 7
    assert loop.time() == 0


@virtual
async def test_time_does_not_leap_past_a_conversation_on_loopback():
    async def shout(reader, writer):
        while line := await reader.readline():
            writer.write(line.upper())
        writer.close()

    async with asyncio.timeout(1), await asyncio.start_server(shout, "127.0.0.1", 0) as server:
        reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
        for _ in range(20):
            writer.write(b"ping\n")
            assert await reader.readline() == b"PING\n"
        writer.write_eof()
        assert await reader.read() == b""
        writer.close()
    assert control_loop().time() == 0


@virtual
async def test_a_socket_that_is_always_ready_cannot_stop_time():
    loop = control_loop()
    ours, theirs = socket.socketpair()
    with ours, theirs:
        theirs.send(b"never read")
        loop.add_reader(ours, lambda: None)
        await asyncio.sleep(2)
        loop.remove_reader(ours)
    assert loop.time() == 2


@virtual
async def test_a_paced_loop_keeps_its_multiple_of_real_time(wall):
    control_loop().pace(4)
    for _ in range(100):
        await asyncio.sleep(0.1)
        wall.now += 0.01
    assert control_loop().time() == 10
    assert wall.now == pytest.approx(502.51)


@virtual
@pytest.mark.parametrize(("hold_up", "wall_taken"), [(0.2, 1.0), (5.0, 5.9)])
async def test_a_paced_loop_makes_up_a_short_hold_up_and_writes_off_a_long_one(wall, hold_up, wall_taken):
    control_loop().pace(1)
    wall.now += hold_up
    for step in range(1, 11):
        await asyncio.sleep(0.1)
        assert control_loop().time() == pytest.approx(step / 10)
    assert wall.now - 500 == pytest.approx(wall_taken)


@virtual
async def test_a_real_loop_skips_ahead_when_late_so_that_ages_are_true(wall):
    loop = control_loop()
    loop.pace(1, real=True)
    await asyncio.sleep(1)
    assert (loop.time(), wall.now) == (1, pytest.approx(501))
    wall.now += 3
    await asyncio.sleep(0.05)
    assert loop.time() == pytest.approx(4)
    assert loop.lateness(1.05) == pytest.approx(2.95)


@virtual
async def test_a_real_loop_does_not_wait_for_a_thread(wall):
    loop, release = control_loop(), threading.Event()
    loop.pace(1, real=True)
    work = loop.run_in_executor(None, release.wait, 30)
    await asyncio.sleep(2)
    assert not work.done()
    work.cancel()
    release.set()


async def test_the_controller_refuses_an_ordinary_loop():
    with pytest.raises(TypeError, match="its own event loop"):
        control_loop()


def test_the_statistics_give_the_99th_percentile():
    stats = LoopStats(20)
    for lateness in [0.001] * 98 + [0.004, 0.2]:
        stats.begin(lateness)
        stats.overruns += lateness > 0.05
    assert stats.summary() == {"rate_hz": 20, "ticks": 100, "late_p99_ms": 4.0, "overruns": 1}


@virtual
async def test_a_moment_is_reached_in_its_turn_among_timers_unless_nobody_waits():
    loop, order = control_loop(), []
    loop.call_at(1.0, order.append, "before")
    loop.reached(1.0).add_done_callback(lambda _: order.append(loop.time()))
    loop.reached(1.0).cancel()
    loop.call_at(1.0, order.append, "after")
    await loop.reached(2.0)
    assert order == ["before", 1.0, "after"]
