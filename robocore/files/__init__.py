"""Reading what users wrote and saving what they keep: one decoder, one YAML loader, one way to save."""

from typing import TYPE_CHECKING

from robocore.files.atomic import save_atomically

__all__ = ["InputFile", "save_atomically"]

if TYPE_CHECKING:
    from robocore.files.input_file import InputFile
else:

    def __getattr__(name: str) -> object:
        """On first use, so that `robocore estop` can decode a key without waiting for YAML and pydantic."""
        if name != "InputFile":
            raise AttributeError(f"module 'robocore.files' has no attribute '{name}'")
        from robocore.files.input_file import InputFile

        return InputFile
