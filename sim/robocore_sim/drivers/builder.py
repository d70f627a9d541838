"""The builder's arm and electromagnet, with the blocks that they work on."""

from typing import Any

from robocore.config import BadSetting
from robocore.devices import Actuator, Device
from robocore.errors import InputError
from robocore.files import InputFile
from robocore.messages.builder import HAND, JOINTS, MAGNET, Hand, Joints, Magnet
from robocore_sim.building.crane import Crane
from robocore_sim.building.keeping import restore_yard, save_yard
from robocore_sim.building.settings import YardSettings
from robocore_sim.drivers.sensor import Rate, SensorSettings, SimSensor
from robocore_sim.faults import FaultKind


class BuilderArmSettings(YardSettings, SensorSettings):
    rate_hz: Rate = 20.0
    """Readings a second."""


class MagnetSettings(SensorSettings):
    rate_hz: Rate = 20.0
    """Readings a second."""


class SimBuilderArm(SimSensor[Joints], Actuator[Joints]):
    """A simulated arm of two servos, in a yard with blocks to build from."""

    settings: BuilderArmSettings
    actuator = "builder_arm"
    publishes = (JOINTS,)
    own_faults = {"stalled": FaultKind()}  # noqa: RUF012

    def __init__(self, settings: BuilderArmSettings, device: Device) -> None:
        super().__init__(settings, device)
        simulation, out = self.simulation, device.host.out
        self.crane = Crane(settings, simulation)
        if settings.keep and settings.keep.exists():
            restore_yard(InputFile(settings.keep), self.crane, simulation.body)
        elif solid := simulation.world.overlap(device.config.robot.outline, simulation.body.pose):
            raise BadSetting(f"the robot would start inside {solid}", "depots")
        self._kept_in = settings.keep or (out and out / "yard.json")
        self.crane.on_change = self._keep
        simulation.parts.append(self.crane)
        simulation.reporters.append(self._truth)
        simulation.outlines.append(lambda: [brick.box.corners() for brick in self.crane.pile.bricks])

    def command(self, value: Joints) -> None:
        self.simulation.advance(self.device.now)
        low, high = self.settings.links.lowest, self.settings.links.highest
        sound = isinstance(value, Joints) and low <= value.shoulder <= high and -high <= value.wrist <= -low
        self.crane.target = value if sound and "stalled" not in self.faults.active else self.crane.joints

    def stop(self) -> None:
        self.simulation.advance(self.device.now)
        self.crane.target = self.crane.joints

    def measure(self) -> Joints:
        return self.crane.joints

    async def close(self) -> None:
        self._keep()

    def _keep(self) -> None:
        try:
            if self._kept_in:
                save_yard(self._kept_in, self.crane, self.simulation.body)
        except InputError as error:
            self.device.log.warning("the yard is not kept", why=str(error))

    def _truth(self) -> dict[str, Any]:
        pile = self.crane.pile
        placed = pile.placed
        return {
            "placed": len(placed),
            "misplaced": len(pile.laid) - len(placed),
            "blocks": [sorted(map(list, pile.cells(brick))) for brick in placed],
        }


class SimMagnet(SimSensor[Hand], Actuator[Magnet]):
    """A simulated electromagnet on `sim.builder_arm`, with switches that feel a block and a touch."""

    settings: MagnetSettings
    actuator = "magnet"
    publishes = (HAND, MAGNET)
    own_faults = {"miss": FaultKind((0, 1)), "drop": FaultKind(lasts=False)}  # noqa: RUF012

    def __init__(self, settings: MagnetSettings, device: Device) -> None:
        super().__init__(settings, device)
        arms = [each for each in device.host.drivers.values() if isinstance(each, SimBuilderArm)]
        if not arms:
            raise BadSetting("needs a sim.builder_arm, listed before it")
        self._crane = arms[0].crane

    def command(self, value: Magnet) -> None:
        crane = self._crane
        self.simulation.advance(self.device.now)
        if isinstance(value, Magnet) and value.on != crane.on:
            crane.on, crane.weak = bool(value.on), self.random.random() < self.faults.active.get("miss", 0.0)
            crane.let_go()

    def stop(self) -> None:
        """Like the real one, it keeps what it holds."""

    def measure(self) -> Hand:
        crane = self._crane
        if self.faults.take("drop") is not None or not self.simulation.powered:
            crane.weak = True
            crane.let_go()
        touched, crane.touched = crane.touched or crane.touching, False
        return Hand(crane.grip is not None, touched)

    def _deliver(self, value: Hand, stamp: float) -> None:
        super()._deliver(value, stamp)
        self.device.publish(MAGNET, Magnet(self._crane.on), stamp)
