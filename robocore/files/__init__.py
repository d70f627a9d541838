"""Reading what users wrote and saving what they keep: one decoder, one YAML loader, one way to save."""

from robocore.files.atomic import save_atomically
from robocore.files.input_file import InputFile

__all__ = ["InputFile", "save_atomically"]
