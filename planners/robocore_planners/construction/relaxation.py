"""Lower bounds on a field's cost, by Lagrangian relaxation into its rows and its columns."""

import numpy as np
from numba import njit

from robocore_planners.construction.labels import DOWN, FAULTS, Field, Floats, Ints

_FIELD = "float64[:, ::1], int64[:, ::1], int64[:, ::1]"


def relax(field: Field, temperatures: Floats) -> Floats:
    """Messages (n, 6, ports): what each port of each face is expected to cost beyond that face."""
    messages = np.zeros((len(field.costs), 6, max(len(FAULTS), field.ports.max() + 1)))
    _pass_messages(*field, FAULTS, messages, temperatures)
    return messages


@njit(f"void({_FIELD}, float64[:, ::1], float64[:, :, ::1], float64[::1])", cache=True, nogil=True)
def _pass_messages(
    costs: Floats, neighbours: Ints, ports: Ints, faults: Floats, messages: Floats, temperatures: Floats
) -> None:
    """Sequential tree-reweighted message passing (TRW-S): a pass forth and one back at each temperature.

    Above 0 the minimum is a soft one, which keeps the ascent from stalling at the corners of the dual.
    """
    count, labels = costs.shape
    values = messages.shape[2]
    live, belief, offer = np.empty(labels, np.int64), np.empty(labels), np.empty(values)
    for turn in range(2 * len(temperatures)):
        heat, back = temperatures[turn // 2], turn % 2 == 1
        fault_weight = np.exp(-1.0 / heat) if heat > 0 else 0.0
        for step in range(count):
            cell = count - 1 - step if back else step
            earlier = later = alive = 0
            for face in range(6):
                earlier += 0 <= neighbours[cell, face] < cell
                later += neighbours[cell, face] > cell
            for label in range(labels):
                total = costs[cell, label]
                if total < np.inf:
                    for face in range(6):
                        total += messages[cell, face, ports[label, face]]
                    if total < np.inf:
                        live[alive], belief[alive] = label, total / max(earlier, later, 1)
                        alive += 1
            for face in range(6):
                other = neighbours[cell, face]
                if other < 0 or (other < cell) != back:
                    continue
                least = np.inf
                for port in range(values):
                    offer[port] = np.inf
                for k in range(alive):
                    port = ports[live[k], face]
                    value, held = belief[k] - messages[cell, face, port], offer[port]
                    offer[port] = min(value, held)
                    if abs(value - held) < 8 * heat:
                        offer[port] -= heat * np.log(1 + np.exp(-abs(value - held) / heat))
                    least = min(least, offer[port])
                if face < DOWN:
                    for port in range(values):
                        messages[other, face ^ 1, port] = offer[port] - least
                    continue
                for port in range(1, len(faults)):
                    if heat > 0:
                        offer[port] = np.exp((least - offer[port]) / heat) if offer[port] < np.inf else 0.0
                for code in range(1, len(faults)):
                    if heat > 0:
                        weight = 0.0
                        for port in range(1, len(faults)):
                            weight += offer[port] * (fault_weight if faults[port, code] else 1.0)
                        messages[other, face ^ 1, code] = -heat * np.log(weight)
                    else:
                        value = np.inf
                        for port in range(1, len(faults)):
                            value = min(value, offer[port] + faults[port, code])
                        messages[other, face ^ 1, code] = value - least


@njit(
    f"Tuple((float64[:, ::1], float64))({_FIELD}, float64[:, ::1], float64[:, :, ::1])",
    cache=True,
    nogil=True,
)
def reduced_costs(
    costs: Floats, neighbours: Ints, ports: Ints, faults: Floats, messages: Floats
) -> tuple[Floats, float]:
    """Each label's cost (n, labels) with its messages from later cells, less the cell's floor; and the floors' sum.

    A floor is the least that labelling the cell can add, whatever came before. So the sum is a lower bound for any
    messages at all, and no step of a sweep costs less than nothing.
    """
    reduced, bound = costs.copy(), 0.0
    for cell in range(len(costs)):
        floor = np.inf
        for label in range(len(ports)):
            if costs[cell, label] == np.inf:
                continue
            behind = 0.0
            for face in range(6):
                other, port = neighbours[cell, face], ports[label, face]
                if other > cell:
                    reduced[cell, label] += messages[cell, face, port]
                elif other >= 0 and face < DOWN:
                    expected = messages[other, face ^ 1, port]
                    behind += -expected if expected < np.inf else np.inf
                elif other >= 0:
                    least = np.inf
                    for code in range(1, len(faults)):
                        least = min(least, faults[code, port] - messages[other, face ^ 1, code])
                    behind += least
            floor = min(floor, reduced[cell, label] + behind)
        for label in range(len(ports)):
            reduced[cell, label] -= floor
        bound += floor
    return reduced, bound
