"""Reaching a server by a URL that may hold a password. No message here quotes the URL.

Nor is a driver's message passed on: in a mistyped URL, a piece of the password is read as the
host, the port or the database, and the driver names it.
"""

import importlib.util
import re

from retex.errors import InputError

ENCODE = "In a password, write @ as %40, / as %2F, ? as %3F, # as %23 and % as %25."
_CAUSES = {
    "no password supplied|authentication required": "it asks for a password",
    "authentication failed|invalid username-password|invalid password": (
        "it refuses the user or the password"
    ),
    "role .* does not exist|not permitted to log in": "it refuses the user",
    "database .* does not exist": "it has no such database",
    "pg_hba": "its pg_hba.conf does not let this user in from this machine",
    "resolve|translate host|name or service": "the host's name is unknown",
    "refused|no such file": "nothing listens at that address",
    "timeout|timed out": "it does not answer",
    "ssl|certificate": "the TLS connection failed",
    "too many|slots are reserved": "it has too many connections",
}


def require_extra(extra: str, *modules: str) -> None:
    if not all(map(importlib.util.find_spec, modules)):
        raise InputError(
            f"this command needs the extra {extra}",
            f'In Retex\'s folder, run one of: pip install ".[{extra}]";'
            f' uv tool install ".[{extra}]"; pipx install --force ".[{extra}]";'
            " python run.py setup",
        )


def unreadable(what: str, form: str) -> InputError:
    return InputError(f"{what} cannot be read", f"Write it as {form}. {ENCODE}")


def is_ambiguous(url: str) -> bool:
    """Whether a driver would take part of the password for an address, and look it up."""
    address = re.match(r"[\w+]+://([^/?#]*)([^?]*)(.*)", url, flags=re.DOTALL)
    if not address:
        return False
    authority, path, query = address.groups()
    return (
        authority.count("@") > 1
        or "@" in path
        or ("@" in query and ":" in authority and "@" not in authority)
    )


def unreachable(server: str, error: Exception) -> InputError:
    text = str(error).lower()
    known = (f": {cause}" for signs, cause in _CAUSES.items() if re.search(signs, text))
    return InputError(
        f"cannot connect to {server}{next(known, '')}",
        f"Check the URL, and that the server runs. {ENCODE}",
    )
