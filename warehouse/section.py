"""What all parts of retex.toml have in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    # An unknown name is refused: a misspelt setting would otherwise keep its default in silence.
    model_config = ConfigDict(extra="forbid", frozen=True)
