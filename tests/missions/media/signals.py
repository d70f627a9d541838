"""Devices whose every reading follows from the time, so that a recording of them can be checked."""

import numpy as np

from robocore import Driver, behaviour
from robocore.messages.media import AUDIO, GAS, THERMAL, VIBRATION, VIDEO, Frame, Signal, ThermalFrame
from robocore.messages.rail import RAIL_POSITION, RailPosition

SILENT = (2.01, 3.01)


class Signals(Driver):
    simulated = True
    publishes = (VIDEO, THERMAL, AUDIO, VIBRATION, GAS)

    async def run(self):
        publish = self.device.publish
        async for now in self.device.every(0.025):  # Two stretches of sound come in each tick.
            if SILENT[0] < now < SILENT[1]:
                continue
            publish(AUDIO, Signal(np.full(200, 0.5, np.float32), 8000))
            publish(VIBRATION, Signal(np.full(100, -9.81, np.float32), 4000))
            if round(now / 0.025) % 20 == 0:
                publish(VIDEO, Frame(np.full((24, 32, 3), (round(20 * now) % 256, 200, 50), np.uint8)))
                publish(THERMAL, ThermalFrame(np.full((24, 32), 60, np.float32)))
                publish(GAS, 10 + now)


@behaviour(writes=(RAIL_POSITION,))
async def rolling(robot):
    while True:
        robot.publish(RAIL_POSITION, RailPosition(robot.now / 2, 1.0))
        await robot.tick()
