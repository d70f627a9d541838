"""Telling space that is unknown from the gaps between a laser's far beams."""

import numpy as np
from numpy.typing import NDArray


def without_speckle(unknown: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The unknown cells that lie in a block of three by three: not those between two far beams."""
    padded = np.pad(unknown, 2, constant_values=True)
    core = padded[:-2] & padded[1:-1] & padded[2:]
    core = core[:, :-2] & core[:, 1:-1] & core[:, 2:]
    grown = core[:-2] | core[1:-1] | core[2:]
    return np.asarray(grown[:, :-2] | grown[:, 1:-1] | grown[:, 2:])
