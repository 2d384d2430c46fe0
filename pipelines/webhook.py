"""Tells the user's webhook that something needs attention. Its address is a secret."""

import contextlib
import json
import os
import tomllib
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from typing import Any

from retex.errors import InputError
from warehouse.core.settings.schedule import WEBHOOK_VARIABLE, ScheduleSettings, check_webhook
from warehouse.core.workspace import Workspace

FAILED = "refresh_failed"
LATE = "late_delivery"


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirected POST loses its body, and would pass for delivered."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def notify(workspace: Workspace, event: str, message: str) -> str | None:
    """Returns a warning if the webhook is set and could not be told. It never raises."""
    name = workspace.root.name
    body = {"event": event, "workspace": name, "text": f"Retex, {name}: {message}"}
    try:
        settings = _settings(workspace)
        url = os.environ.get(WEBHOOK_VARIABLE) or settings.webhook
        if url:
            headers = {"Content-Type": "application/json"}
            request = urllib.request.Request(check_webhook(url), json.dumps(body).encode(), headers)
            opener = urllib.request.build_opener(_NoRedirect)
            opener.open(request, timeout=settings.webhook_timeout_seconds).close()
    except Exception as error:
        return f"The webhook was not told: {_reason(error)}."
    return None


@contextlib.contextmanager
def notifying_failure(workspace: Workspace, warn: Callable[[str], object]) -> Iterator[None]:
    """Tells the webhook of the block's error, and lets that error through."""
    try:
        yield
    except Exception as error:
        # Any other error carries a traceback after its first line.
        cause = str(error) if isinstance(error, InputError) else str(error).partition("\n")[0]
        if warning := notify(workspace, FAILED, f"The refresh failed. {cause}"):
            warn(warning)
        raise


def _settings(workspace: Workspace) -> ScheduleSettings:
    """The webhook's settings alone, since a mistake in another may be the failure to report."""
    try:
        values = tomllib.loads(workspace.settings_file.read_text(encoding="utf-8-sig"))["schedule"]
    except (OSError, ValueError, KeyError):
        return ScheduleSettings()
    names = ("webhook", "webhook_timeout_seconds")
    return ScheduleSettings(**{name: values[name] for name in names if name in values})


def _reason(error: Exception) -> str:
    """An exception's own text may quote the address."""
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        return f"it answered with status {error.code}"
    cause = error.reason if isinstance(error, urllib.error.URLError) else error
    if isinstance(cause, TimeoutError):
        return "it did not answer in time"
    if isinstance(cause, ValueError) and not isinstance(cause, OSError):
        return "its address or timeout is not valid"
    return f"the connection failed ({type(cause).__name__})"
