"""The flags that decide who can reach the console. Nothing here opens a socket."""

import sys

import pytest

from robocore.console.access import Access
from robocore.errors import InputError
from tests.cli import robocore


def access(host, certificate=None, key=None, insecure=False):
    return Access.from_flags(host, certificate, key, insecure)


@pytest.mark.parametrize(("host", "name"), [("localhost", "127.0.0.1"), ("[::1]", "[::1]")])
def test_loopback_needs_no_choice_and_may_be_tunnelled(host, name):
    local = access(host)
    assert local.url(80) == f"http://{name}:80/#token={local.token}"
    assert local.token != access(host).token
    assert all(map(local.knows_host, [name, f"{name}:80", "LOCALHOST:9000"]))
    assert not any(map(local.knows_host, ["", "localhost.test", "other.test:80"]))


def test_any_other_host_needs_a_choice():
    with pytest.raises(InputError, match="--tls-cert and --tls-key, or else --insecure"):
        access("robot.test")
    chosen = access("robot.test", insecure=True)
    assert chosen.exposed
    assert chosen.knows_host("robot.test:7421")
    assert not chosen.knows_host("localhost:7421")


@pytest.mark.parametrize("host", ["", "0.0.0.0", "::"])
def test_every_address_at_once_is_refused(host):
    with pytest.raises(InputError, match="the one name or address"):
        access(host, insecure=True)


def test_bad_tls_files_are_named(write):
    junk = write("junk.pem", "junk")
    for files, cause in (
        ((junk, None), "needs both"),
        ((junk, junk), "junk.pem: they are not a PEM certificate"),
        ((junk.with_name("absent.pem"), junk), "absent.pem .* No such file"),
    ):
        with pytest.raises(InputError, match=cause):
            access("localhost", *files)


def test_without_aiohttp_it_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    finished = robocore("console", "--connect", f"ipc://{tmp_path}/robot", "--port", 0)
    assert finished.status == 2
    assert "robocore[console]" in finished.stderr
