"""Keeping passwords out of logs, messages and recordings, all of which get passed around."""

import re
from typing import Any

HIDDEN = "***"
_SECRET = r"pass(?:word|wd|phrase)?|pwd|secret|token|api_?key"
_LOGIN = re.compile(r"(:/{1,2}[^:/@\s]{0,200}:)\S{0,500}@")
_CUT_LOGIN = re.compile(r"((?:rts|rtm|htt)ps?://[^:/@\s\[]{1,200}:)(?![0-9]{1,5}\b)[^\s@]{1,500}(?!\S)")
"""A message may quote only the start of a value."""
_PARAMETER = re.compile(rf"(://\S{{0,500}}?(?:{_SECRET})=)[^\s'\"]+", re.IGNORECASE)
_SECRET_KEY = re.compile(rf"(?:.*_)?(?:{_SECRET}|headers|cookies)", re.IGNORECASE)
_HOST = re.compile(r"(?:[^/?#]*@)?((?:[\w.-]+|\[[0-9a-fA-F:]+\])(?::[0-9]{1,5})?)(?:[/?#][^@]*)?")


def without_passwords(text: str) -> str:
    """Any text, less the passwords of the URLs in it."""
    if ":/" not in text:
        return text
    text = _CUT_LOGIN.sub(rf"\1{HIDDEN}", _LOGIN.sub(rf"\1{HIDDEN}@", text))
    return _PARAMETER.sub(rf"\1{HIDDEN}", text)


def host_only(url: str) -> str:
    """Scheme, host and port, since some cameras take their password in the path."""
    scheme, _, rest = url.partition("://")
    host = _HOST.fullmatch(rest)
    return f"{scheme}://{host[1] if host else HIDDEN}"


def hide_passwords(value: Any, *, strictly: bool = False) -> Any:
    """Plain data, copied. `strictly`, a URL keeps only its host, and a key such as `password` nothing."""
    if isinstance(value, dict):
        return {
            key: HIDDEN
            if strictly and _SECRET_KEY.fullmatch(str(key))
            else hide_passwords(item, strictly=strictly)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [hide_passwords(item, strictly=strictly) for item in value]
    if not isinstance(value, str):
        return value
    hidden = without_passwords(host_only(value) if strictly and "://" in value else value)
    return value if hidden == value else hidden  # A config's text also knows its folder.
