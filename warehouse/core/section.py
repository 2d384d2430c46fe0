"""What all parts of retex.toml have in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]
Share = Annotated[float, Field(ge=0, le=1)]


class Section(BaseModel):
    # An unknown name is refused: a misspelt setting would otherwise keep its default in silence.
    model_config = ConfigDict(extra="forbid", frozen=True)
