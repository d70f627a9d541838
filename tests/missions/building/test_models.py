import numpy as np
import pytest

from robocore.errors import InputError
from robocore.files import InputFile
from robocore_missions.building.models import read_model
from robocore_planners.construction.support import check_buildable
from tests.planners.construction.shapes import OPTIMA
from tests.shared import ROOT

MODELS = ROOT / "configs" / "models"


@pytest.mark.parametrize("name", ["cistern", "pyramid", "tower", "dam", "station"])
def test_each_example_equals_its_text_and_needs_no_supports(name):
    cells = read_model(InputFile(MODELS / f"{name}.vox"))
    assert np.array_equal(cells, read_model(InputFile(MODELS / f"{name}.txt")))
    assert cells[:, 2].max() == 3 and 60 <= len(cells) <= 200
    check_buildable(cells)
    if name in OPTIMA:
        assert sorted(cells.tolist()) == sorted(OPTIMA[name][0].tolist())


def test_a_vox_is_known_by_its_content_and_a_bad_one_by_its_name(tmp_path):
    (tmp_path / "model.bin").write_bytes((MODELS / "cistern.vox").read_bytes())
    assert len(read_model(InputFile(tmp_path / "model.bin"))) == 96
    (tmp_path / "model.VOX").write_text("version https://git-lfs.github.com/spec/v1")
    with pytest.raises(InputError, match="byte 0: not a MagicaVoxel file"):
        read_model(InputFile(tmp_path / "model.VOX"))


def test_an_enormous_file_is_refused(tmp_path):
    with (tmp_path / "huge.vox").open("wb") as stream:
        stream.truncate(2**32)
    with pytest.raises(InputError, match="larger than the limit of 64 MB"):
        read_model(InputFile(tmp_path / "huge.vox"))
