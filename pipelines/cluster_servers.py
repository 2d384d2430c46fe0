"""The Redis and PostgreSQL servers of a cluster, as the environment names them.

Dagster stores its configuration and sends it to workers, so that holds the variables' names only.
"""

import os
from urllib.parse import urlencode

import psycopg2
import redis
from psycopg2.extensions import parse_dsn

from retex.errors import InputError
from warehouse.core.urls import is_ambiguous, unreachable, unreadable

BROKER = "RETEX_BROKER_URL"
DATABASE = "RETEX_DAGSTER_URL"
# DATABASE as Dagster takes it, and without its password.
STORAGE = "RETEX_DAGSTER_STORAGE"
_FORMS = {
    BROKER: "redis://:PASSWORD@HOST:PORT/0",
    DATABASE: "postgresql://USER:PASSWORD@HOST:PORT/DATABASE",
}


def reach_servers() -> None:
    """Checks that both answer, and sets this process's environment for Celery and Dagster."""
    for name, form in _FORMS.items():
        if not os.environ.get(name):
            raise InputError(f"{name} is not set", f"Set this environment variable to {form}.")
        if is_ambiguous(os.environ[name]):
            raise unreadable(name, form)
    _reach_broker(os.environ[BROKER])
    _reach_database(os.environ[DATABASE])


def _reach_broker(url: str) -> None:
    try:
        client = redis.Redis.from_url(url, socket_connect_timeout=20, socket_timeout=20)
    except (ValueError, TypeError):
        client = None
    # Celery hides a password in its logs only where it comes before the host.
    if client is None or "password=" in url or not url.startswith(("redis://", "rediss://")):
        raise unreadable(BROKER, _FORMS[BROKER])
    try:
        with client:
            client.ping()
    except (redis.RedisError, ValueError, TypeError) as error:
        raise unreachable(f"Redis ({BROKER})", error) from None
    # Celery prefers these to any configuration, and another program may have set them.
    os.environ["CELERY_BROKER_URL"] = os.environ["CELERY_RESULT_BACKEND"] = url


def _reach_database(url: str) -> None:
    try:
        parts = parse_dsn(url)
    except (psycopg2.Error, ValueError):
        raise unreadable(DATABASE, _FORMS[DATABASE]) from None
    try:
        psycopg2.connect(**{"connect_timeout": 20} | parts).close()
    except (psycopg2.Error, ValueError) as error:
        raise unreachable(f"PostgreSQL ({DATABASE})", error) from None
    if "password" in parts:
        os.environ["PGPASSWORD"] = parts.pop("password")
    os.environ[STORAGE] = f"postgresql+psycopg2:///?{urlencode(parts)}"
