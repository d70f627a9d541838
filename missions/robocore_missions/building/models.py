"""Reading the model that is to be built."""

from robocore.files import InputFile
from robocore_planners.construction.blocks import Cells
from robocore_planners.formats.layers import read_layers
from robocore_planners.formats.vox import parse_vox
from robocore_planners.formats.vox_chunks import MAGIC

MAX_MODEL_BYTES = 64 * 2**20


def read_model(file: InputFile) -> Cells:
    """From a MagicaVoxel file or from text layers. It has a cell, and its bounding box begins at 0."""
    data = file.read_bytes(MAX_MODEL_BYTES)
    if data.startswith(MAGIC) or file.path.suffix.lower() == ".vox":
        return parse_vox(data, str(file.path))
    return read_layers(file)
