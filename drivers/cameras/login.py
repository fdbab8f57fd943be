"""Basic (RFC 7617) and Digest (RFC 7616) logins. urllib hears only the first challenge, and only MD5."""

import base64
import hashlib
import re
import secrets
from collections.abc import Iterable
from typing import NamedTuple

# The strongest first.
_HASHES = {"SHA-512-256": "sha512_256", "SHA-256": "sha256", "SHA": "sha1", "MD5": "md5"}
_PART = re.compile(r'([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?')


class Challenge(NamedTuple):
    scheme: str
    fields: dict[str, str]

    def algorithm(self) -> str:
        return self.fields.get("algorithm", "MD5").upper().removesuffix("-SESS")


def challenges(headers: Iterable[str]) -> list[Challenge]:
    """Of the WWW-Authenticate headers, each of which may hold several."""
    found: list[Challenge] = []
    for part in _PART.finditer(", ".join(headers)):
        name, quoted, bare = part.groups()
        if quoted is None and bare is None:
            found.append(Challenge(name.lower(), {}))
        elif found:
            found[-1].fields[name.lower()] = re.sub(r"\\(.)", r"\1", quoted) if bare is None else bare
    return found


def authorization(offers: list[Challenge], method: str, uri: str, user: str, password: str) -> str | None:
    """The answer to the strongest challenge that it knows."""
    for algorithm in _HASHES:
        for offer in offers:
            if offer.scheme == "digest" and offer.algorithm() == algorithm and "nonce" in offer.fields:
                return _digest(offer, method, uri, user, password)
    if any(offer.scheme == "basic" for offer in offers):
        return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()
    return None


def _digest(offer: Challenge, method: str, uri: str, user: str, password: str) -> str:
    def hashed(*parts: str) -> str:
        return hashlib.new(_HASHES[offer.algorithm()], ":".join(parts).encode("latin-1")).hexdigest()

    user, password = (text.encode().decode("latin-1") for text in (user, password))  # as headers are
    fields, ours = offer.fields, secrets.token_hex(8)
    realm, nonce, algorithm = fields.get("realm", ""), fields["nonce"], fields.get("algorithm", "MD5")
    secret = hashed(user, realm, password)
    if algorithm.lower().endswith("-sess"):
        secret = hashed(secret, nonce, ours)
    counted = ("00000001", ours, "auth") if "qop" in fields else ()
    quoted = {"username": user, "realm": realm, "nonce": nonce, "uri": uri}
    quoted["response"] = hashed(secret, nonce, *counted, hashed(method, uri))
    quoted |= {"opaque": fields["opaque"]} if "opaque" in fields else {}
    escaped = {name: re.sub(r'(["\\])', r"\\\1", value) for name, value in quoted.items()}
    parts = [*(f'{name}="{value}"' for name, value in escaped.items()), f"algorithm={algorithm}"]
    parts += [f'qop=auth, nc=00000001, cnonce="{ours}"'] if counted else []
    return "Digest " + ", ".join(parts)
