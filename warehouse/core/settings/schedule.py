"""The settings of `retex serve`. They change no figure, so no release records them."""

import zoneinfo
from urllib.parse import urlsplit

from pydantic import ConfigDict, Field, field_validator

from schemas import DELIVERED
from warehouse.core.section import Section

WEBHOOK_VARIABLE = "RETEX_WEBHOOK"


def check_webhook(url: str) -> str:
    """The address is a secret: the error does not quote it."""
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid or not all("!" <= character <= "~" for character in url):
        raise ValueError("it must be an http or https address, in ASCII with no space")
    if parts.username is not None:
        raise ValueError("it cannot hold a user name; put a token in its path or query")
    return url


class ScheduleSettings(Section):
    model_config = ConfigDict(hide_input_in_errors=True)

    enabled: bool = Field(True, description="While retex serve runs, refresh at the times of cron.")
    cron: str = Field(
        "0 6 6 * *", description="Minute, hour, day of the month, month and day of the week."
    )
    time_zone: str = Field(
        "UTC", description="The time zone of cron and due_day.", examples=["Europe/Paris"]
    )
    watch_inbox: bool = Field(False, description="Also refresh when the inbox has changed.")
    quiet_minutes: float = Field(
        10, gt=0, le=10_080, description="The watch waits until no file has changed for this long."
    )
    monthly_tables: list[str] = Field(
        [], description="The tables that get a new file every month.", examples=[["claims"]]
    )
    due_day: int = Field(
        5, ge=1, le=27, description="A monthly table with no new file after this day is late."
    )
    webhook: str = Field(
        "",
        repr=False,
        description="The address told of a failed refresh or a late delivery."
        f" The environment variable {WEBHOOK_VARIABLE} overrides it.",
    )
    webhook_timeout_seconds: float = Field(
        10, gt=0, le=30, description="How long to wait for the webhook."
    )

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        if len(cron.split()) != 5:
            raise ValueError('it needs five fields, such as "0 6 6 * *" for 06:00 on the 6th')
        return " ".join(cron.split())

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone, such as Asia/Shanghai") from None
        return name

    @field_validator("monthly_tables")
    @classmethod
    def _known_tables(cls, tables: list[str]) -> list[str]:
        for table in tables:
            if table not in DELIVERED:
                raise ValueError(f"{table!r} is not a table of the inbox, such as claims")
        return tables

    @field_validator("webhook")
    @classmethod
    def _web_address(cls, url: str) -> str:
        return url and check_webhook(url)
