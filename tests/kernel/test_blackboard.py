import asyncio
import math

import pytest

from robocore import Key
from robocore.blackboard import Blackboard, BlackboardError

pytestmark = pytest.mark.virtual_time
LOAD = Key("load", float)


@pytest.fixture
async def board():
    return Blackboard(asyncio.get_running_loop().time)


async def started(coroutine):
    task = asyncio.create_task(coroutine)
    await asyncio.sleep(0)
    return task


async def test_an_unwritten_key_is_infinitely_old(board):
    assert (board.get(LOAD), board.sample(LOAD), board.age(LOAD)) == (None, None, math.inf)
    with pytest.raises(BlackboardError, match="nothing has written 'load'"):
        board[LOAD]


async def test_age_counts_from_the_measurement(board):
    await asyncio.sleep(5)
    board.write(LOAD, 0, by="scale", stamp=4.0)
    await asyncio.sleep(2)
    assert (board[LOAD], board.sample(LOAD), board.age(LOAD)) == (0, (0, 4.0), 3.0)


async def test_a_key_has_one_writer_and_one_type(board):
    board.write(LOAD, 1.0, by="scale")
    with pytest.raises(BlackboardError, match="its one writer is 'scale'"):
        board.write(LOAD, 2.0, by="guess")
    with pytest.raises(BlackboardError, match="holds float, not str"):
        board.write(LOAD, "heavy", by="scale")
    assert board[LOAD] == 1.0


async def test_the_plain_key_is_that_of_the_first_device(board):
    for device, value in [("left", 1.0), ("right", 2.0)]:
        board.attach(LOAD, device)
        board.write(LOAD.of(device), value, by=device)
    assert (board[LOAD], board[LOAD.of("right")], board.devices(LOAD)) == (1.0, 2.0, ["left", "right"])
    with pytest.raises(BlackboardError, match="'left'"):
        board.write(LOAD, 3.0, by="right")


async def test_next_skips_the_present_value_and_until_takes_it(board):
    board.write(LOAD, 1.0, by="scale")
    assert await board.until(LOAD, lambda load: load > 0) == 1.0
    waiter = await started(board.next(LOAD))
    board.write(LOAD, 2.0, by="scale")
    assert await waiter == 2.0


async def test_until_does_not_miss_a_passing_value(board):
    waiter = await started(board.until(LOAD, lambda load: load > 5))
    for value in (1.0, 9.0, 8.0, 1.0):
        board.write(LOAD, value, by="scale")
    assert await waiter == 9.0


async def test_a_bad_condition_fails_its_waiter_alone(board):
    bad = await started(board.until(LOAD, lambda load: 1 / load))
    good = await started(board.next(LOAD))
    board.write(LOAD, 0.0, by="scale")
    assert await good == 0.0
    with pytest.raises(ZeroDivisionError):
        await bad


async def test_a_cancelled_waiter_is_forgotten(board):
    asked = []
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(board.until(LOAD, asked.append), 1)
    board.write(LOAD, 1.0, by="scale")
    assert asked == []
    assert not board._slots["load"].waiters


async def test_a_loop_around_until_lets_time_pass(board):
    board.write(LOAD, 1.0, by="scale")
    with pytest.raises(TimeoutError):
        async with asyncio.timeout(1):
            for _ in range(100_000):
                await board.until(LOAD, bool)
