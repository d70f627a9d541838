"""Learning curves: an automata team's cost and convergence in each iteration."""

import io

import numpy as np

from robocore.geometry import Floats
from robocore.view.lettering import spelt


def curves_csv(costs: Floats, convergence: Floats) -> str:
    rows = enumerate(zip(costs, np.minimum.accumulate(costs), convergence, strict=True), 1)
    lines = [f"{number},{cost:.0f},{least:.0f},{settled:.6f}" for number, (cost, least, settled) in rows]
    return "\n".join(["iteration,cost,least_cost,convergence", *lines, ""])


def curves_png(costs: Floats, convergence: Floats, title: str) -> bytes:
    from matplotlib.figure import Figure  # From the extra `plots`.

    figure, iterations = Figure((8, 5.5), layout="constrained"), np.arange(1, len(costs) + 1)
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    above.plot(iterations, costs, ".", markersize=3, alpha=0.5, label="drawn")
    least = np.minimum.accumulate(costs)
    above.step(iterations, least, where="post", label=f"least so far (in the end {least[-1]:.0f})")
    above.set_title(spelt(title), parse_math=False)
    above.set_ylabel("cost: blocks + joint faults")
    above.legend(loc="upper right")
    below.plot(iterations, convergence)
    below.set(xlabel="iteration", ylabel="convergence", ylim=(0, 1.02))
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=110)
    return stream.getvalue()
