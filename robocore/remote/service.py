"""The remote interface, as a service of the controller."""

import asyncio

from zmq.utils import z85

from robocore.config import BadSetting
from robocore.errors import InputError
from robocore.logs import listeners
from robocore.remote.desk import Desk
from robocore.remote.keys import read_key_pair, read_public_key
from robocore.remote.lease import ControlRight
from robocore.remote.link import Link
from robocore.remote.publisher import Publisher
from robocore.remote.settings import RemoteSettings, Role
from robocore.remote.telemetry import Telemetry
from robocore.robot import Robot, controller_of
from robocore.services import Host, Service
from robocore.teleop import OPERATOR_LAYER, TELEOP, teleop

_COMPLAIN_EVERY = 10.0


class Remote(Service):
    settings: RemoteSettings
    keeps_running = True

    def __init__(self, settings: RemoteSettings, host: Host) -> None:
        super().__init__(settings, host)
        if OPERATOR_LAYER not in host.config.layers:
            raise InputError(f"remote control needs a layer named '{OPERATOR_LAYER}'", key="layers")
        self._keys = read_key_pair(settings.key) if settings.key and not host.replaying else None
        self._admitted: dict[bytes, tuple[str, Role]] = {}
        for name, client in settings.clients.items() if self._keys else ():
            key = z85.decode(read_public_key(client.key))
            if self._admitted.setdefault(key, (name, client.role))[0] != name:
                raise BadSetting(f"this is {self._admitted[key][0]}'s key too", "clients", name, "key")
        host.service(host.plugins.services.get("control"))
        self._link: Link | None = None

    async def prepare(self, robot: Robot) -> None:
        self.host.plugins.missions.preload()
        if not self.host.replaying:
            self._link = Link(self.settings.listen, self._keys, self._admitted)

    async def run(self, robot: Robot) -> None:
        if "base" in self.host.actuators:
            driver = robot.on_layer(TELEOP, OPERATOR_LAYER)
            driver.spawn(teleop(driver))
        if link := self._link:
            await self._serve(robot, link)

    async def _serve(self, robot: Robot, link: Link) -> None:
        controller = controller_of(robot)
        right = ControlRight(robot.config.safety.command_timeout, self.settings.link_timeout)
        telemetry = Telemetry(controller, right)
        desk, publisher = Desk(controller, link, right, telemetry), Publisher(link, telemetry)
        controller.observers.append(lambda _: desk.watch_control())
        listeners.append(publisher.add_log)
        try:
            for work in (link.admit(), link.serve(desk.handle), publisher.run(robot.config.period)):
                robot.spawn(work)
            robot.log.info("listening", address=link.address, encrypted=link.encrypted)
            while True:
                await asyncio.sleep(_COMPLAIN_EVERY)
                if link.dropped:
                    robot.log.warning("requests or strangers turned away", count=link.dropped)
                    link.dropped = 0
        finally:
            listeners.remove(publisher.add_log)

    def close(self) -> None:
        if self._link:
            self._link.close()
