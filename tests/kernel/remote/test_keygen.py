import os

import pytest
import zmq.auth

from robocore.errors import InputError
from robocore.remote.keys import read_key_pair, read_public_key
from tests.cli import robocore


def test_the_files_are_zeromq_certificates_and_the_secret_is_private(tmp_path):
    before = os.umask(0)
    try:
        done = robocore("keygen", "anna", "--dir", tmp_path / "keys")
    finally:
        os.umask(before)
    public, secret = tmp_path / "keys/anna.key", tmp_path / "keys/anna.key_secret"
    assert done.status == 0
    assert secret.stat().st_mode & 0o777 == 0o600
    assert zmq.auth.load_certificate(secret) == read_key_pair(secret)
    assert zmq.auth.load_certificate(public) == (read_key_pair(secret).public, None)
    assert f'"anna": {{key: "{public}", role: operator}}' in done.stdout
    assert read_key_pair(secret).secret.decode() not in done.stdout


@pytest.mark.parametrize("existing", ["anna.key", "anna.key_secret"])
def test_nothing_is_overwritten_or_left_half_made(tmp_path, existing):
    (tmp_path / existing).write_text("mine")
    done = robocore("keygen", "anna", "--dir", tmp_path)
    assert done.status == 2 and "never overwritten" in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {existing: "mine"}


def test_a_name_is_not_a_path(tmp_path):
    assert robocore("keygen", "../anna", "--dir", tmp_path / "keys").status == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("text", ["", f'public-key = "{"#" * 40}"', f'public-key = "{"~" * 40}"'])
def test_a_file_without_a_key(tmp_path, text):
    (path := tmp_path / "bad.key").write_text(text)
    with pytest.raises(InputError, match="holds no public key"):
        read_public_key(path)
