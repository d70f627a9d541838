"""Another package's plug-ins, installed for one test."""

import sys

import pytest

from robocore import plugins


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Gives `install(source, group={name: attribute})`. The source is the module `stranger`."""

    def install(source, **groups):
        (tmp_path / "stranger.py").write_text(source)
        (info := tmp_path / "stranger-1.dist-info").mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 1\n")
        (info / "entry_points.txt").write_text(
            "".join(
                f"[robocore.{group}]\n" + "".join(f"{name} = stranger:{to}\n" for name, to in entries.items())
                for group, entries in groups.items()
            )
        )
        monkeypatch.syspath_prepend(tmp_path)
        plugins._installed.cache_clear()

    yield install
    sys.modules.pop("stranger", None)
    plugins._installed.cache_clear()
