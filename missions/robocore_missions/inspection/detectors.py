"""For each sensor: its readings, its detector, its baseline's map and the picture of its evidence."""

from collections.abc import Callable
from typing import Any, NamedTuple

from robocore import Key
from robocore.files.versions import check_version
from robocore.messages.media import AUDIO, GAS, THERMAL, VIDEO
from robocore_missions.inspection import evidence
from robocore_missions.inspection.inspector import InspectionSettings
from robocore_missions.site.cartographer import SiteMap
from robocore_missions.site.store import Stored
from robocore_planners.detection.levels import AudioSurvey, Curve, GasSurvey
from robocore_planners.detection.pictures import PictureSurvey, ThermalSurvey, VideoSurvey
from robocore_planners.detection.survey import Baseline, Cells, Survey

_VERSION = 1

Start = Callable[[Cells, Baseline | None, InspectionSettings], Survey[Any, Any]]


class Detector(NamedTuple):
    key: Key[Any]
    start: Start
    unwrap: Callable[[Any], Any]
    """From a message to what the survey takes."""
    draw: Callable[[Any, Cells], bytes]

    @property
    def baseline(self) -> SiteMap[Baseline]:
        return SiteMap(f"baseline-{self.key.name}", _encode, _decode)


def _encode(baseline: Baseline) -> Stored:
    about = {"version": _VERSION, "form": baseline.form, **baseline.cells._asdict()}
    return Stored(about, {"places": baseline.places, "values": baseline.values})


def _decode(stored: Stored) -> Baseline:
    about, places, values = stored.data, stored.arrays["places"], stored.arrays["values"]
    check_version(about["version"], _VERSION, None)
    cells = Cells(float(about["length"]), bool(about["circular"]))
    if places.shape != (cells.total,) or values.ndim < 2 or len(values) != cells.total:
        raise ValueError("it needs one place and one value for each cell of the rail")
    if places.dtype.kind != "f" or values.dtype.kind not in "fiu":
        raise ValueError("its places and values must be numbers")
    return Baseline(cells, str(about["form"]), places, values)


def _looking(kind: type[PictureSurvey]) -> Start:
    return lambda cells, baseline, how: kind(cells, baseline, how.view_width * (-1 if how.mirrored else 1))


def _gas_plot(curve: Curve, cells: Cells) -> bytes:
    labels = curve.metres % cells.length if cells.circular else curve.metres
    curves = {"now": curve.now, "baseline": curve.baseline, "limit": curve.limit}
    return evidence.level_plot(curve.metres, labels, curves, "ppm")


DETECTORS = {
    "VIDEO": Detector(
        VIDEO, _looking(VideoSurvey), lambda frame: frame.pixels, lambda pair, _: evidence.frame_pair(*pair)
    ),
    "THERMAL": Detector(
        THERMAL,
        _looking(ThermalSurvey),
        lambda frame: frame.celsius,
        lambda pair, _: evidence.frame_pair(*pair),
    ),
    "AUDIO": Detector(
        AUDIO,
        lambda cells, baseline, _: AudioSurvey(cells, baseline),
        lambda signal: (signal.samples, signal.rate_hz),
        lambda pair, _: evidence.spectrum_plot(*pair),
    ),
    "GAS": Detector(GAS, lambda cells, baseline, _: GasSurvey(cells, baseline), float, _gas_plot),
}
