"""How large a model may be."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from retex.errors import InputError

MAX_NESTING = 100
MAX_EVENTS = 100_000
MAX_FILE_MB = 50
# Covers OxiDD's node and tables, the arrays read from them, and a handle per node for cut sets.
BYTES_PER_NODE = 200


class TooLarge(InputError):
    """A decision diagram passed a limit."""


@dataclass(frozen=True)
class Limits:
    nodes: int = 20_000_000
    memory_mb: int = 4096
    # Of CPU, for cut sets and again for Fussell-Vesely, which can cost far more than the tree.
    seconds: float = 30

    def __post_init__(self) -> None:
        if not 1 <= self.nodes <= 10**9 or self.memory_mb < 1 or not self.seconds > 0:
            raise InputError("Limits must be positive, and nodes at most 1,000,000,000")

    @property
    def capacity(self) -> int:
        return min(self.nodes, self.memory_mb * 2**20 // BYTES_PER_NODE)

    def watch(self, what: str) -> Callable[[], None]:
        """A function that refuses to go on once the time is spent."""
        end = time.thread_time() + self.seconds

        def check() -> None:
            if time.thread_time() > end:
                raise TooLarge(
                    f"{what} passes the limit of {self.seconds:g} s", "Raise --max-seconds."
                )

        return check

    def refusal(self, what: str) -> TooLarge:
        limit, option = f"{self.nodes:,} nodes", "--max-nodes"
        if self.capacity < self.nodes:
            limit, option = f"{self.memory_mb:,} MB of memory", "--max-memory-mb"
        return TooLarge(
            f"{what} passes the limit of {limit}",
            f"Raise {option}, or solve a part of the tree with --top.",
        )
