"""`robocore plan table6`: the thesis's comparison of learning rates, rerun and printed beside it."""

from statistics import fmean
from typing import Annotated, Literal, NamedTuple

import typer

from robocore.cli.common import JsonFlag, print_json
from robocore.errors import InputError, Place


class Figures(NamedTuple):
    """Means over the runs at one rate."""

    iterations: float
    cost: float
    optimal: float
    """Per cent of the runs."""

    def __str__(self) -> str:
        return f"{self.iterations:6.0f} {self.cost:6.2f} {self.optimal:4.0f}"


_CISTERN = [(x, y, z) for z in range(4) for y in range(7) for x in range(7) if {x, y} & {0, 6}]
_OPTIMUM = 32
_METHODS: tuple[Literal["pla"], Literal["fala"]] = ("pla", "fala")
THESIS = {
    0.005: (Figures(10000, 55.37, 0), Figures(10000, 43.37, 0)),
    0.01: (Figures(10000, 49.78, 0), Figures(10000, 32.11, 93)),
    0.02: (Figures(10000, 38.51, 0), Figures(6333.9, 32, 100)),
    0.03: (Figures(10000, 32.64, 58), Figures(4218.3, 32, 100)),
    0.06: (Figures(7055, 32, 100), Figures(2150.1, 32, 100)),
    0.08: (Figures(5349, 32, 100), Figures(1905.6, 32.39, 95)),
    0.1: (Figures(4415.1, 32, 100), Figures(1504.2, 32.21, 96)),
    0.15: (Figures(2998.8, 32, 100), Figures(2068.6, 33.14, 76)),
    0.2: (Figures(2333.1, 32, 100), Figures(3343.7, 33.59, 59)),
    0.25: (Figures(2086.3, 32.01, 99), Figures(3301.2, 34.88, 38)),
    0.35: (Figures(1974.1, 32.04, 98), Figures(4509.1, 36.39, 22)),
    0.4: (Figures(1766.3, 32.07, 97), Figures(5489, 37.75, 7)),
    0.45: (Figures(1454.6, 32.11, 97), Figures(5220.1, 38.55, 3)),
    0.5: (Figures(1847.9, 32.22, 94), Figures(5233.3, 39.89, 2)),
    0.6: (Figures(1845.5, 32.46, 90), Figures(4346.2, 42.37, 0)),
    0.7: (Figures(2027.3, 32.89, 80), Figures(5756.9, 43.74, 1)),
    0.8: (Figures(1867.3, 32.91, 78), Figures(6112.1, 45.18, 0)),
    0.9: (Figures(1624.5, 33.8, 65), Figures(6736.2, 46.67, 0)),
}
"""Table 6 of Dantas (2017): PLA, then FALA."""


def table6(
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="For each rate and method.")] = 100,
    rates: Annotated[
        list[float] | None, typer.Option("--rate", metavar="R", help="Only this row. May be repeated.")
    ] = None,
    noise: Annotated[float, typer.Option(metavar="SD", min=0, help="PLA's noise.")] = 0.1,
    slower: Annotated[
        int, typer.Option(metavar="K", min=1, help="Learn at 1/K of each rate, for K times as long.")
    ] = 1,
    json: JsonFlag = False,
) -> None:
    """Rerun table 6 of Dantas (2017), FALA and PLA on the cistern, and print ours beside it.

    Example: robocore plan table6 --runs 10 --rate 0.06
    """
    for rate in rates or []:
        if rate not in THESIS:
            known = ", ".join(map(str, THESIS))
            raise InputError(f"table 6 has no rate {rate:g}; it has {known}", Place("--rate"))
    if not json:
        print(f"Mean iterations, mean least cost and per cent of runs that found {_OPTIMUM}.")
        print(f"Ours: {runs} runs each. Thesis: Dantas (2017), table 6, 100 runs each.")
        titles = (f"{method.upper()}, {whose}" for method in _METHODS for whose in ("ours", "thesis"))
        print(" rate", *(f"{title:>18}" for title in titles), sep=" |")
    rows = []
    for rate in rates or THESIS:
        pairs = list(zip(_rerun(rate / slower, runs, noise, slower), THESIS[rate], strict=True))
        for method, (ours, thesis) in zip(_METHODS, pairs, strict=True):
            rows.append({"rate": rate, "method": method, "ours": ours._asdict(), "thesis": thesis._asdict()})
        if not json:
            print(f"{rate:5g}", *(figures for pair in pairs for figures in pair), sep=" |", flush=True)
    if json:
        print_json({"runs": runs, "rows": rows})


def _rerun(rate: float, runs: int, noise: float, longer: int) -> list[Figures]:
    # Imported late, so that `--help` loads no kernels.
    import numpy as np

    from robocore_planners.automata import Fala, Pla, Stopping
    from robocore_planners.construction.learning import LearningOptions, learn_assembly

    options = LearningOptions(Fala(rate), Pla(rate, noise), stopping=Stopping(Stopping().iterations * longer))
    figures = []
    for method in _METHODS:
        learned = (learn_assembly(np.array(_CISTERN), method, seed=k, options=options) for k in range(runs))
        iterations, costs = zip(*((len(run.costs), run.diagram.cost) for run in learned), strict=True)
        figures.append(Figures(fmean(iterations), fmean(costs), 100 * costs.count(_OPTIMUM) / runs))
    return figures
