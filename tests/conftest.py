import pytest
import structlog


@pytest.fixture(autouse=True)
def _default_logging():
    """A command that runs in this process configures the log, which must not carry over to the next test."""
    yield
    structlog.reset_defaults()


@pytest.fixture(autouse=True)
def _own_state_folder(tmp_path_factory, monkeypatch):
    """A robot with a real device records by default, which must not fill the tester's home."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "state"))


@pytest.fixture
def write(tmp_path, monkeypatch):
    """`write(name, text)` makes a file in an empty working folder, and gives its whole path."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    return write
