"""Builds the sdist, and the wheel from it, and checks that they hold the project's files and no others."""

import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
IN_THE_WHEEL = {
    "robocore/": "robocore/",
    "configs/": "robocore/configs/",
    "drivers/firmware/": "robocore_drivers/firmware/",
    **{
        f"{part}/robocore_{part}/": f"robocore_{part}/" for part in ("planners", "drivers", "sim", "missions")
    },
}
"""From where in the checkout to where in an install."""


def build(folder: Path) -> Path:
    """Gives the wheel."""
    listing = subprocess.check_output(
        ["git", "ls-files", "-z", "-co", "--exclude-standard"], cwd=ROOT, text=True
    )
    files = {name for name in listing.split("\0") if (ROOT / name).is_file()}
    sdist = _built("sdist", ROOT, folder)
    subprocess.run(["tar", "-xf", sdist, "-C", folder], check=True)
    with tarfile.open(sdist) as archive:
        top = archive.getnames()[0].partition("/")[0]
        stray = {name.partition("/")[2] for name in archive.getnames()} - files - {"PKG-INFO"}
    assert not stray, f"stray in the sdist: {sorted(stray)}"

    wheel = _built("wheel", folder / top, folder)
    with zipfile.ZipFile(wheel) as archive:
        found = {name for name in archive.namelist() if ".dist-info/" not in name}
    wanted = {
        there + name.removeprefix(here)
        for name in files
        for here, there in IN_THE_WHEEL.items()
        if name.startswith(here)
    }
    assert found == wanted, f"stray in the wheel: {sorted(found - wanted)}; missing: {sorted(wanted - found)}"
    return wheel


def _built(target: str, source: Path, folder: Path) -> Path:
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", str(folder)]
    subprocess.run(command, cwd=source, check=True)
    return next(folder.glob("*.whl" if target == "wheel" else "*.tar.gz"))
