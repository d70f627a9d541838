"""`robocore keygen`"""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import JsonFlag, print_json, stdout
from robocore.errors import InputError
from robocore.remote.keys import make_key_files, read_public_key

_ADVICE = """\
Wrote {public}, to hand out, and {secret}, which stays on its owner's machine.

If this is the robot's key, add to its config:

remote:
  listen: tcp://0.0.0.0:7420
  key: {secret}

If it is a client's, copy the public file to the robot and admit it there, as an operator or a viewer:

remote:
  clients:
    {name}: {{key: {public}, role: operator}}

The client then connects with: --key {secret} --robot-key ROBOT.key"""


def keygen(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Whose key it is: the robot or a person.")],
    folder: Annotated[Path, typer.Option("--dir", metavar="DIR", help="Where to put the files.")] = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Make a key pair for an encrypted link: NAME.key and NAME.key_secret.

    Example: robocore keygen anna --dir keys
    """
    if not re.fullmatch(r"\w[\w.-]{0,39}", name):
        raise InputError(f"'{name}' will not do as a name: use up to 40 letters, digits, '_', '.' and '-'")
    public, secret = make_key_files(folder.absolute(), name)
    if as_json:
        print_json({"public": public, "secret": secret, "public_key": read_public_key(public).decode()})
        return
    words = {"name": name, "public": str(public), "secret": str(secret)}
    quoted = {key: json.dumps(word, ensure_ascii=False) for key, word in words.items()}
    stdout.print(_ADVICE.format(**quoted), soft_wrap=True)
