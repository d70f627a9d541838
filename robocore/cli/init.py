"""`robocore init`."""


def init() -> None:
    """Write a small robot project."""
    raise NotImplementedError
