"""The error that a user's mistake raises."""

__all__ = ["InputError"]


class InputError(ValueError):
    """Something the user can mend. The command line prints it with no traceback."""

    def __init__(
        self, cause: str, remedy: str = "", file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        parts = [self.file, None if self.line is None else f"line {self.line}"]
        place = ", ".join(part for part in parts if part)
        message = f"{self.cause.rstrip('.')}. {self.remedy}".strip()
        return f"{place}: {message}" if place else message
