"""Tab in bash, zsh and fish."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.cli import COMMAND, PATIENCE, robocore


@pytest.fixture
def tab(monkeypatch, tmp_path):
    """What bash is offered for the last of these words, which are parted as it parts them."""
    monkeypatch.chdir(tmp_path)

    def tab(*words):
        monkeypatch.setenv("_ROBOCORE_COMPLETE", "complete_bash")
        monkeypatch.setenv("COMP_WORDS", "\n".join(["robocore", *words]))
        monkeypatch.setenv("COMP_CWORD", str(len(words)))
        return robocore().stdout.split()

    return tab


@pytest.mark.parametrize(
    ("words", "offers"),
    [
        ("sche", "schema schedule"),
        ("plan ass", "assembly"),
        ("run --conf", "--config"),
        ("run --fault lidar : silent @ 5 --set a = b --see", "--seed"),
        ("run --log-level w", "warning"),
        ("run --log-level = w", "warning"),
        ("plan assembly --method f", "fala"),
        ("drivers sim.las", "sim.laser"),
        ("decode ld", "ld06"),
        ("emulate pioneer hok", "hokuyo"),
        ("run -c builtin : nav", "navigate.yaml"),
        ("run --config = builtin : hardware/epuc", "hardware/epuck.yaml"),
        ("run -c builtin:nav", "builtin:navigate.yaml"),
        ("run --world builtin : worlds/w", "worlds/warren.xml"),
        ("plan assembly builtin : models/tower.v", "models/tower.vox"),
        ("nonsense --x", ""),
    ],
)
def test_commands_flags_choices_and_examples_are_offered(tab, words, offers):
    assert tab(*words.split()) == offers.split()


def test_examples_never_hide_the_users_own_files(tab):
    assert "builtin:navigate.yaml" in tab("run", "-c", "bui") and "rail.yaml" in tab(
        "run", "-c", "builtin", ":"
    )
    Path("builder.yaml").touch()
    assert tab("run", "-c", "bui") == tab("run", "-c", "") == tab("run", "--plan", "b") == []


@pytest.mark.parametrize(
    ("shell", "typed", "offer"),
    [
        ("zsh", "run -c builtin:nav", r'"builtin\\:navigate.yaml"'),
        ("zsh", "run -c ./", "_files"),
        ("fish", "run -c builtin:nav", "builtin:navigate.yaml\n"),
        ("fish", "esto", "estop\tStop the robot at once"),
    ],
)
def test_zsh_and_fish_are_answered_in_their_own_ways(monkeypatch, shell, typed, offer):
    monkeypatch.setenv("_ROBOCORE_COMPLETE", f"complete_{shell}")
    monkeypatch.setenv("_TYPER_COMPLETE_ARGS", f"robocore {typed}")
    monkeypatch.setenv("_TYPER_COMPLETE_FISH_ACTION", "get-args")
    assert offer in robocore().stdout


def test_it_installs_and_answers_in_a_real_bash_without_loading_arrays(tmp_path):
    script = """
        robocore --install-completion >&2 && source ~/.bashrc && complete -p robocore
        COMP_WORDS=(robocore es) COMP_CWORD=1
        PYTHONPROFILEIMPORTTIME=1 _robocore_completion robocore
        echo "${COMPREPLY[@]}"
    """
    env = {"HOME": str(tmp_path), "PATH": f"{Path(COMMAND).parent}:{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", script], env=env, capture_output=True, text=True, timeout=PATIENCE)
    assert done.stdout.splitlines() == ["complete -o default -F _robocore_completion robocore", "estop"]
    assert "typer" in done.stderr and "numpy" not in done.stderr
