import gc
import weakref
from pathlib import Path

from robocore import runner
from robocore.loading import assemble
from tests.kernel.batch.project import BODY


def test_a_simulation_can_collect_what_an_earlier_one_left(write):
    config = Path(write("robot.yaml", BODY))
    gc.disable()
    try:
        first = assemble(config, [], "WAIT(0.1)", None)
        runner.run(first)
        left = weakref.ref(first)
        del first
        second = assemble(config, [], "WAIT(0.1)", None)
        freed = []
        second.executive.close = lambda: freed.append(gc.collect() and left() is None)
        runner.run(second)
    finally:
        gc.enable()
    assert freed == [True]
