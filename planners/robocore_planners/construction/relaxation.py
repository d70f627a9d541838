"""Lower bounds on a field's cost, by Lagrangian relaxation into its rows and its columns."""

import numpy as np
from numba import njit

from robocore_planners.construction.labels import DOWN, FIELD_TYPES, Field, Floats, Ints

_FAINT = 100
"""Labels dearer than the best by this many temperatures take no part in a soft minimum."""


def relax(field: Field, temperatures: Floats) -> Floats:
    """Messages (n, 6, ports): what each port of each face is expected to cost beyond that face."""
    messages = np.zeros((len(field.costs), 6, max(len(field.faults), field.ports.max() + 1)))
    _pass_messages(*field, messages, temperatures)
    return messages


@njit(f"void({FIELD_TYPES}, float64[:, :, ::1], float64[::1])", cache=True, nogil=True)
def _pass_messages(
    costs: Floats, neighbours: Ints, ports: Ints, faults: Floats, messages: Floats, temperatures: Floats
) -> None:
    """Sequential tree-reweighted message passing (TRW-S): a pass forth and one back at each temperature.

    Above 0 the minimum is a soft one, which keeps the ascent from stalling at the corners of the dual.
    """
    count, labels = costs.shape
    values, agreeing = messages.shape[2], DOWN if len(faults) else 6
    live, belief, chance = np.empty(labels, np.int64), np.empty(labels), np.empty(labels)
    offer, mass, odds = np.empty(values), np.empty(values), np.empty_like(faults)
    for turn in range(2 * len(temperatures)):
        heat, back = temperatures[turn // 2], turn % 2 == 1
        for code in range(len(faults) if heat > 0 else 0):
            for port in range(len(faults)):
                odds[code, port] = np.exp(-faults[code, port] / heat)
        for step in range(count):
            cell = count - 1 - step if back else step
            earlier = later = alive = 0
            for face in range(6):
                earlier += 0 <= neighbours[cell, face] < cell
                later += neighbours[cell, face] > cell
            share, lowest = 1 / max(earlier, later, 1), np.inf
            for label in range(labels):
                total = costs[cell, label]
                if total < np.inf:
                    for face in range(6):
                        total += messages[cell, face, ports[label, face]]
                    if total < np.inf:
                        live[alive], belief[alive], lowest = label, total * share, min(lowest, total * share)
                        alive += 1
            for k in range(alive):
                chance[k] = np.exp((lowest - belief[k]) / heat) if belief[k] - lowest < _FAINT * heat else 0.0
            for face in range(6):
                other = neighbours[cell, face]
                if other < 0 or (other < cell) != back:
                    continue
                for port in range(values):
                    offer[port], mass[port] = np.inf, 0.0
                for k in range(alive):
                    port = ports[live[k], face]
                    offer[port] = min(offer[port], belief[k])
                    mass[port] += chance[k]
                least = np.inf
                for port in range(values):
                    if offer[port] < np.inf:
                        soft = lowest - heat * np.log(mass[port]) if mass[port] > 0 else offer[port]
                        offer[port] = soft - messages[cell, face, port]
                        least = min(least, offer[port])
                if face < agreeing:
                    for port in range(values):
                        messages[other, face ^ 1, port] = offer[port] - least
                elif heat > 0:
                    for port in range(len(faults)):
                        mass[port] = np.exp((least - offer[port]) / heat) if offer[port] < np.inf else 0.0
                    for code in range(len(faults)):
                        total = 0.0
                        for port in range(len(faults)):
                            total += mass[port] * odds[code, port]
                        messages[other, face ^ 1, code] = -heat * np.log(total + 1e-300)
                else:
                    for code in range(len(faults)):
                        total = np.inf
                        for port in range(len(faults)):
                            total = min(total, offer[port] + faults[code, port])
                        messages[other, face ^ 1, code] = total - least


@njit(
    f"Tuple((float64[:, ::1], float64))({FIELD_TYPES}, float64[:, :, ::1])",
    cache=True,
    nogil=True,
)
def reduced_costs(
    costs: Floats, neighbours: Ints, ports: Ints, faults: Floats, messages: Floats
) -> tuple[Floats, float]:
    """Each label's cost (n, labels) with its messages from later cells, less its cell's floor; and a bound.

    A floor is the least that labelling the cell can add, whatever came before. So the floors add up to a
    lower bound for any messages at all, and no step of a sweep costs less than nothing.
    """
    reduced, bound, agreeing = costs.copy(), 0.0, DOWN if len(faults) else 6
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
                elif other >= 0 and face < agreeing:
                    expected = messages[other, face ^ 1, port]
                    behind += -expected if expected < np.inf else np.inf
                elif other >= 0:
                    least = np.inf
                    for code in range(len(faults)):
                        least = min(least, faults[code, port] - messages[other, face ^ 1, code])
                    behind += least
            floor = min(floor, reduced[cell, label] + behind)
        for label in range(len(ports)):
            reduced[cell, label] -= floor
        bound += floor
    return reduced, bound
