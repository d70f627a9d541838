"""MAZE"""

from typing import Any

from robocore import MissionFailed, Robot, mission
from robocore.errors import InputError
from robocore.messages.ciberrato import MEASURES, RULES
from robocore_missions.maze.run import Run
from robocore_missions.maze.scribe import Scribe


@mission(needs=("base", "signals", MEASURES, RULES, Scribe))
async def maze(robot: Robot) -> dict[str, Any]:
    """Map a maze from the middle of a cell, find its targets, come back, and write the shortest tour."""
    scribe, rules = robot.service(Scribe), await robot.board.until(RULES, lambda _: True)
    async with (
        robot.base.claim(reason="mapping the maze") as base,
        robot.actuator("signals").claim(reason="mapping the maze") as signals,
    ):
        await robot.board.until(MEASURES, lambda _: True)
        await base.tick()
        run = Run(robot, base, signals, robot.board[MEASURES])
        mouse = run.mouse
        scribe.chart = mouse.chart
        saving = robot.spawn(scribe.keep_saving(robot))
        try:
            await run.drive()
        finally:
            saving.cancel()
        result: dict[str, Any] = {
            "cells": mouse.cells,
            "targets": [{"number": n, "x": x, "y": y} for n, (x, y) in sorted(mouse.chart.targets.items())],
            "targets_missing": max(rules.targets - len(mouse.chart.targets), 0),
            "collisions": run.collisions,
        }
        trouble = mouse.trouble if mouse.phase in ("home", "lost") else "time ran out before it was home"
        try:  # Before the end LED, at which a judge may read the files.
            tour = await scribe.save(robot)
            result["tour_length"] = 2 * (len(tour) - 1)
            result["files"] = [str(scribe.map_file), str(scribe.path_file)]
        except InputError as error:
            trouble = trouble or str(error)
        result["cycles"] = robot.board[MEASURES].cycle + (mouse.phase == "home")
        if mouse.phase == "home":
            await run.finish()
    if trouble:
        raise MissionFailed(trouble, result=result)
    return result
