"""Keeping the passwords in addresses out of logs and recordings."""

import re
from typing import Any

HIDDEN = "***"

_PASSWORDS = (
    # Up to the last @, since people leave an @ or a / in a password unescaped.
    r"(://[^\s:/@'\"]*:)(?!\d+/)[^\s'\"]+(?=@)",
    r"(?i)([?&;/_](?:password|passwd|pass|pwd|loginpas|token|secret)=)[^\s&;'\"]+",
)


def hide_passwords(text: str) -> str:
    """`rtsp://me:secret@host` becomes `rtsp://me:***@host`, and `?pwd=secret` becomes `?pwd=***`."""
    for pattern in _PASSWORDS if "://" in text else ():
        text = re.sub(pattern, rf"\1{HIDDEN}", text)
    return text


def without_passwords(value: Any) -> Any:
    """Plain data with every text in it so treated, the content of text files too."""
    if isinstance(value, dict):
        return {key: without_passwords(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [without_passwords(inner) for inner in value]
    if isinstance(value, bytes):
        for encoding in ("latin-1", "utf-16-le", "utf-16-be"):
            if "://".encode(encoding) in value and len(value) % len(":".encode(encoding)) == 0:
                text = hide_passwords(value.decode(encoding, "surrogatepass"))
                value = text.encode(encoding, "surrogatepass")
        return value
    return hide_passwords(value) if isinstance(value, str) else value
