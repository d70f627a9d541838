"""Reading what users wrote and saving what they keep: one decoder, one YAML loader, one way to save."""

from typing import TYPE_CHECKING

from robocore.exports import on_first_use

if TYPE_CHECKING:
    from robocore.files.atomic import save_atomically
    from robocore.files.input_file import InputFile
    from robocore.files.lines import LongFile
    from robocore.files.table import Row
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["InputFile", "LongFile", "Row", "save_atomically"]
