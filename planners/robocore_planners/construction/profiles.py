"""Dynamic programming over a field. A state is the profile of the ports that face cells yet to come."""

from typing import NamedTuple

import numpy as np
from numba import njit

from robocore_planners.construction.labels import DOWN, FIELD_TYPES, Field, Floats, Ints
from robocore_planners.construction.relaxation import reduced_costs

_BUCKETS = 512
_TIE = 1e-9


class Sweep(NamedTuple):
    labels: Ints | None
    """The best labelling found within the limit."""
    bound: float
    """No labelling within the limit costs less. Infinite if there is none."""
    steps: int


def sweep(field: Field, messages: Floats, limit: float, width: int, seed: int = 0) -> Sweep:
    """Exact unless over `width` profiles at once could stay within `limit`; then it keeps the best."""
    reduced, floor = reduced_costs(*field, messages)
    labels = np.full(len(reduced), -1)
    excess, steps = _sweep(
        reduced, field.neighbours, field.ports, field.faults, messages, limit - floor, width, seed, labels
    )
    return Sweep(labels if labels[0] >= 0 else None, floor + excess, steps)


def part_of(field: Field, cells: Ints, labels: Ints) -> Field:
    """The field of `cells`, in that order, while all others keep their `labels`."""
    costs, neighbours = _part_of(*field, cells, labels)
    return field._replace(costs=costs, neighbours=neighbours)


@njit(
    f"Tuple((float64[:, ::1], int64[:, ::1]))({FIELD_TYPES}, int64[::1], int64[::1])",
    cache=True,
    nogil=True,
)
def _part_of(
    costs: Floats, neighbours: Ints, ports: Ints, faults: Floats, cells: Ints, labels: Ints
) -> tuple[Floats, Ints]:
    """Conditioning: what a fixed neighbour adds moves into the cell's own costs (cells, labels)."""
    own, links = np.empty((len(cells), len(ports))), np.empty((len(cells), 6), np.int64)
    index = np.zeros(len(costs), np.int64)
    for k in range(len(cells)):
        index[cells[k]] = k + 1
    for k in range(len(cells)):
        for label in range(len(ports)):
            own[k, label] = costs[cells[k], label]
        for face in range(6):
            other = neighbours[cells[k], face]
            links[k, face] = index[other] - 1 if other >= 0 else -1
            if other >= 0 and index[other] == 0:
                fixed = ports[labels[other], face ^ 1]
                for label in range(len(ports)):
                    if face >= DOWN:
                        own[k, label] += faults[fixed, ports[label, face]]
                    elif fixed != ports[label, face]:
                        own[k, label] = np.inf
    return own, links


@njit("Tuple((int64[:, ::1], int64))(int64[:, ::1])", cache=True, nogil=True)
def _slots(neighbours: Ints) -> tuple[Ints, int]:
    """Register allocation: the slot of the profile where each face (n, 6) keeps its port, and how many."""
    slots, free = np.zeros((len(neighbours), 6), np.int64), np.empty(3 * len(neighbours), np.int64)
    used = spare = 0
    for cell in range(len(neighbours)):
        for face in range(6):
            if 0 <= neighbours[cell, face] < cell:
                free[spare] = slots[cell, face]
                spare += 1
        for face in range(6):
            if neighbours[cell, face] > cell:
                if spare == 0:
                    free[0], spare, used = used, 1, used + 1
                spare -= 1
                slots[cell, face] = slots[neighbours[cell, face], face ^ 1] = free[spare]
    return slots, used


@njit("Tuple((int64, float64))(float64[::1], int64, int64, int64[::1])", cache=True, nogil=True)
def _cheapest(excess: Floats, count: int, width: int, kept: Ints) -> tuple[int, float]:
    """Selects `width` of the first `count` by histogram, into `kept`: how many, and the least left out."""
    if count <= width:
        for k in range(count):
            kept[k] = k
        return count, np.inf
    low, high = np.inf, -np.inf
    for k in range(count):
        low, high = min(low, excess[k]), max(high, excess[k])
    buckets = min(_BUCKETS, 4 * count)
    scale, tally = (buckets - 1) / (high - low + _TIE), np.zeros(buckets, np.int64)
    for k in range(count):
        tally[int((excess[k] - low) * scale)] += 1
    last, room = 0, width
    while tally[last] < room:
        room -= tally[last]
        last += 1
    taken, credit, dropped = 0, 0, np.inf
    for k in range(count):
        bucket = int((excess[k] - low) * scale)
        # The last bucket is thinned evenly, since profiles that stand together are alike.
        credit += room * (bucket == last)
        if bucket < last or credit >= tally[last]:
            credit -= tally[last] * (bucket == last)
            kept[taken] = k
            taken += 1
        else:
            dropped = min(dropped, excess[k])
    return taken, dropped


@njit(
    f"Tuple((float64, int64))({FIELD_TYPES}, float64[:, :, ::1], float64, int64, int64, int64[::1])",
    cache=True,
    nogil=True,
)
def _sweep(
    reduced: Floats,
    neighbours: Ints,
    ports: Ints,
    faults: Floats,
    messages: Floats,
    slack: float,
    width: int,
    seed: int,
    best: Ints,
) -> tuple[float, int]:
    """Beam search with merging of equal profiles, which are packed into words and found by hashing.

    Writes labels (n,) into `best` if any stay within `slack`. Returns a bound on the excess, and the steps.
    """
    cells, labels = reduced.shape
    slots, used = _slots(neighbours)
    bits = 3
    while 1 << bits < messages.shape[2]:
        bits += 1
    per_word, mask = 63 // bits, (1 << bits) - 1
    words = used // per_word + 1
    profiles, excess = np.zeros((1, words), np.int64), np.zeros(1)
    children, child_excess, origin = np.empty((0, words), np.int64), np.empty(0), np.empty(0, np.int64)
    kept, table = np.empty(0, np.int64), np.empty(0, np.int32)
    trail, starts = np.empty(4 * cells, np.int32), np.zeros(cells + 1, np.int64)
    live, shown = np.empty(labels, np.int64), np.empty((labels, words), np.int64)
    lasting, behind = np.empty(words, np.int64), np.empty((6, 4), np.int64)
    # Labels are chained by their port on one face, so that a profile tries only those that agree there.
    first, chained = np.empty(messages.shape[2], np.int64), np.empty(messages.shape[2], np.int64)
    following, agreeing = np.empty(labels, np.int64), DOWN if len(faults) else 6
    count, steps, dropped = 1, 0, np.inf
    for cell in range(cells):
        alive = faces = 0
        for label in range(labels):
            if reduced[cell, label] < np.inf:
                live[alive] = label
                alive += 1
        for word in range(words):
            lasting[word] = -1
            for k in range(alive):
                shown[k, word] = 0
        for face in range(6):
            word, shift = slots[cell, face] // per_word, slots[cell, face] % per_word * bits
            if neighbours[cell, face] > cell:
                for k in range(alive):
                    shown[k, word] |= ports[live[k], face] << shift
            elif neighbours[cell, face] >= 0:
                lasting[word] &= ~(mask << shift)
                behind[faces, 0], behind[faces, 1], behind[faces, 2] = face, word, shift
                faces += 1
        keyed, longest = faces > 0 and behind[0, 0] < agreeing, 0
        for port in range(len(first)):
            first[port], chained[port] = -1, 0
        for k in range(alive):
            port = ports[live[k], behind[0, 0]] if keyed else 0
            following[k], first[port] = first[port], k
            chained[port] += 1
            longest = max(longest, chained[port])
        if count * longest > len(origin):
            room = 2 * count * longest
            children, child_excess = np.empty((room, words), np.int64), np.empty(room)
            origin, kept = np.empty(room, np.int64), np.empty(room, np.int64)
            table = np.empty(2 * room, np.int32)
        size = 2
        while size <= count * longest:
            size *= 2
        for at in range(size if longest else 0):
            table[at] = -1
        born = 0
        for parent in range(count):
            base = excess[parent]
            for edge in range(faces):
                face = behind[edge, 0]
                behind[edge, 3] = profiles[parent, behind[edge, 1]] >> behind[edge, 2] & mask
                base -= messages[neighbours[cell, face], face ^ 1, behind[edge, 3]]
            upcoming = first[behind[0, 3] if keyed else 0]
            while upcoming >= 0:
                k, upcoming = upcoming, following[upcoming]
                total, steps = base + reduced[cell, live[k]], steps + 1
                for edge in range(faces):
                    own = ports[live[k], behind[edge, 0]]
                    if behind[edge, 0] >= agreeing:
                        total += faults[behind[edge, 3], own]
                    elif own != behind[edge, 3]:
                        total = np.inf
                if total > slack or total == np.inf:
                    continue
                mixed = seed + cell
                for word in range(words):
                    children[born, word] = profiles[parent, word] & lasting[word] | shown[k, word]
                    mixed = (mixed ^ children[born, word]) * 0x2545F4914F6CDD1D
                    mixed ^= mixed >> 32
                mixed *= 0x2545F4914F6CDD1D
                at = mixed >> 32 & size - 1
                while table[at] >= 0:
                    differ = 0
                    for word in range(words):
                        differ |= children[table[at], word] ^ children[born, word]
                    if differ == 0:
                        break
                    at = at + 1 & size - 1
                twin = table[at]
                if twin < 0:
                    table[at] = twin = born
                    born += 1
                # A bit of the hash settles ties, so that each seed finds its own among equals.
                elif total > child_excess[twin] + (_TIE if mixed >> 62 & 1 else -_TIE):
                    continue
                child_excess[twin], origin[twin] = total, parent * labels + live[k]
        steps += alive
        count, least = _cheapest(child_excess, born, width, kept)
        dropped = min(dropped, least)
        if count == 0:
            return dropped, steps
        if count > len(excess):
            profiles, excess = np.empty((2 * count, words), np.int64), np.empty(2 * count)
        starts[cell + 1] = starts[cell] + count
        if starts[cell + 1] > len(trail):
            longer = np.empty(2 * starts[cell + 1], np.int32)
            for k in range(starts[cell]):
                longer[k] = trail[k]
            trail = longer
        for k in range(count):
            excess[k], trail[starts[cell] + k] = child_excess[kept[k]], origin[kept[k]]
            for word in range(words):
                profiles[k, word] = children[kept[k], word]
    parent = 0
    for cell in range(cells - 1, -1, -1):
        came = trail[starts[cell] + parent]
        parent, best[cell] = came // labels, came % labels
    return min(dropped, excess[0]), steps
