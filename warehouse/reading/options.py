"""The settings that change how a file is read."""

from pydantic import BaseModel, Field


class ReadingSettings(BaseModel):
    headings: dict[str, dict[str, str | list[str]]] = Field(
        {}, description="By table, the heading that each column has in your files."
    )
