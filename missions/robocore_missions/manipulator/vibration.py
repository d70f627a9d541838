"""Measuring a machine's vibration through the arm, and comparing it with the machine's baseline."""

import math

import numpy as np
from pydantic import Field, PositiveFloat

from robocore import MissionFailed, Robot, Settings
from robocore.messages.media import VIBRATION, Signal
from robocore_missions.inspection.evidence import spectrum_plot
from robocore_missions.inspection.findings import Finding
from robocore_missions.inspection.inspector import Inspector
from robocore_missions.manipulator.hand import Hand
from robocore_missions.manipulator.settings import Equipment, ManipulatorSettings
from robocore_missions.site.cartographer import Cartographer, plain_map
from robocore_planners.detection.spectra import (
    SEGMENT,
    Spectrum,
    SpectrumBaseline,
    band_frequencies,
    spectrum,
)

_SETTLING = 40.0
"""Seconds that the force may take to stay in band. A soft contact takes long."""
_LOAD_DB = 7.0
"""How far load and the probe's seating may move all bands together."""
_DEAF_DB = 15.0
_BANDS = len(band_frequencies(1.0))


class Baseline(Settings):
    rate_hz: PositiveFloat
    levels_db: list[float] = Field(min_length=_BANDS, max_length=_BANDS)


BASELINES = plain_map("vibration baselines", dict[str, Baseline])


async def measure(robot: Robot, hand: Hand, equipment: Equipment, settings: ManipulatorSettings) -> Signal:
    """Regulate the force until there is an unbroken signal, all of it taken with the force in band."""
    stretches: list[Signal] = []
    in_band_since, last_stamp = math.inf, -math.inf

    def take(signal: Signal) -> bool:
        nonlocal last_stamp
        stamp, seconds = robot.now - robot.board.age(VIBRATION), len(signal.samples) / signal.rate_hz
        repeated = stretches and np.array_equal(signal.samples, stretches[-1].samples)  # A frozen sensor.
        if repeated or stamp - last_stamp > 1.5 * seconds:
            stretches.clear()
        if stamp - seconds >= in_band_since:
            stretches.append(signal)
        last_stamp = stamp
        return False

    def enough() -> bool:
        count = sum(len(each.samples) for each in stretches)
        return count >= SEGMENT and count / stretches[0].rate_hz >= settings.measure_s

    listener = robot.spawn(robot.board.until(VIBRATION, take))
    deadline = hand.worked + _SETTLING + settings.measure_s
    while not enough():
        if hand.worked > deadline:
            if robot.now - in_band_since > 2 * settings.measure_s:
                raise MissionFailed("the vibration sensor gives no live, unbroken signal", by="vibration")
            why = f"the force does not stay within {settings.band:g} N of {settings.force:g} N"
            raise MissionFailed(why, by="force", reading=f"{hand.force:.1f} N")
        before = robot.now
        in_band = await hand.press(equipment.touch)
        # While the arm was paused or displaced, nobody watched the force.
        if in_band and robot.now - before < 1.0:
            in_band_since = min(in_band_since, robot.now)
        else:
            in_band_since = math.inf
            stretches.clear()
    listener.cancel()
    return Signal(np.concatenate([each.samples for each in stretches]), stretches[0].rate_hz)


async def judge(robot: Robot, name: str, equipment: Equipment, signal: Signal) -> str:
    """Learn the baseline if there is none, or else report what stands above it. Returns the verdict."""
    site, inspector = robot.service(Cartographer), robot.service(Inspector)
    measured = await robot.compute(spectrum, signal.samples, signal.rate_hz)
    baselines = site.get(BASELINES) or {}
    if (known := baselines.get(name)) is None:
        learned = Baseline(rate_hz=signal.rate_hz, levels_db=measured.levels_db.round(2).tolist())
        site.put(BASELINES, baselines | {name: learned})
        inspector.note("VIBRATION", name, equipment.rail_m, learned=True)
        return "baseline learned, with nothing to compare: this visit is taken to be clean"
    if known.rate_hz != signal.rate_hz:
        raise MissionFailed(
            f"the baseline of '{name}' was learned at {known.rate_hz:g} Hz, and the sensor now gives "
            f"{signal.rate_hz:g}: remove it from the site's map '{BASELINES.name}'",
            by="vibration",
        )
    common = float(np.median(measured.levels_db - known.levels_db))
    if common < -_DEAF_DB:
        why = f"'{name}' can hardly be felt: it is off, or the probe is broken"
        raise MissionFailed(why, by="vibration", reading=f"{common:.0f} dB", passing=True)
    at_this_load = np.array(known.levels_db) + np.clip(common, -_LOAD_DB, _LOAD_DB)
    baseline = SpectrumBaseline.learn([Spectrum(measured.frequencies_hz, at_this_load)])
    excess = baseline.score(measured)
    inspector.note("VIBRATION", name, equipment.rail_m, learned=False)
    if not excess.anomalous:
        return "as its baseline"
    verdict = f"vibration near {excess.frequency_hz:.0f} Hz is {excess.above_db:.0f} dB above its baseline"
    plot = await robot.compute(spectrum_plot, measured, baseline)
    inspector.add(Finding("VIBRATION", equipment.rail_m, f"{name}: {verdict}", excess.score, plot, name))
    return verdict
