"""How a table is declared. Reading, validation, SQL types and the docs all come from this."""

import datetime
import functools
import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError, SchemaErrorReason

from schemas.vocabulary import Words, words_for

# name: text matched across tables, whatever its case and spacing.
# id: the same for identifiers too numerous to list; staged in capitals.
# month: a date whose day does not matter; read as the first of the month.
Kind = Literal["text", "name", "id", "integer", "number", "date", "month", "boolean", "choice"]

_DEFAULT_KINDS: dict[Any, Kind] = {
    pl.String: "text",
    pl.Int32: "integer",
    pl.Int64: "integer",
    pl.UInt64: "integer",
    pl.Float64: "number",
    pl.Date: "date",
    pl.Boolean: "boolean",
}

# Spreadsheets and mainframes write 1900-01-01 and the like for "no date".
EARLIEST_DATE = datetime.date(1950, 1, 1)


@dataclass(frozen=True)
class Column:
    """All that is declared about one column."""

    name: str
    dtype: pl.DataType
    description: str
    kind: Kind
    nullable: bool
    required: bool  # the heading must be in every file
    headings: Sequence[str] = ()  # understood beside the name itself
    words: Words = field(default_factory=Words)  # all that the vocabulary says of it
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)  # value: other spellings
    domain: str = ""  # names of one domain share their spelling across tables
    default_name: str = ""  # the name that Retex assumes where none is delivered
    private: bool = False  # its values never reach a release
    lenient: bool = False  # an optional cell that cannot be read is left blank, even a choice
    units: Sequence[str] = ()  # those that a profile may give; the column's own comes first
    unit_in_heading: bool = False  # its heading may end with any unit, as in "time (hours)"
    unit_by: str = ""  # its cells may end with any unit, the same for each name in this column
    placeholders: bool = False  # an identifier such as N/A or UNKNOWN is staged as empty
    thousands: bool = False  # it is never small, so 60,000 and 60.000 both mean 60000


def column(
    description: str,
    *,
    kind: Kind | None = None,
    optional: bool = False,
    blank: bool = False,
    choices: Sequence[str] = (),
    domain: str = "",
    default_name: str = "",
    private: bool = False,
    lenient: bool = False,
    units: Sequence[str] = (),
    unit_in_heading: bool = False,
    unit_by: str = "",
    placeholders: bool = False,
    thousands: bool = False,
    **checks: Any,
) -> Any:
    """A pandera field. `optional`: the column may be absent. `blank`: its cells may be empty.

    Its other headings, and the other spellings of its `choices`, are in schemas/vocabulary/.
    """
    if choices:
        kind, checks = "choice", {**checks, "isin": list(choices)}
    if kind in ("date", "month"):
        checks = {"ge": EARLIEST_DATE, **checks}
    metadata = {
        "kind": kind,
        "required": not optional,
        "choices": tuple(choices),
        "domain": domain,
        "default_name": default_name,
        "private": private,
        "lenient": lenient,
        "units": tuple(units),
        "unit_in_heading": unit_in_heading,
        "unit_by": unit_by,
        "placeholders": placeholders,
        "thousands": thousands,
    }
    return pa.Field(
        description=description, nullable=optional or blank, metadata=metadata, **checks
    )


class Table(pa.DataFrameModel):
    """The docstring of a table starts with its grain. Its name is the class's, in snake case."""

    _key: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def declared_name(cls) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "_", cls.__name__).lower()

    @classmethod
    def table_description(cls) -> str:
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split())

    @classmethod
    def table_columns(cls) -> dict[str, Column]:
        return _columns(cls)

    @classmethod
    def table_dtypes(cls) -> pl.Schema:
        return pl.Schema({name: spec.dtype for name, spec in cls.table_columns().items()})

    @classmethod
    def rule_columns(cls, message: str) -> list[str]:
        """The columns that a rule reads: those without which it cannot be evaluated."""
        (check,) = (check for check in cls.to_schema().checks if check.error == message)
        needed = []
        for name in cls.table_columns():
            try:
                check(cls.table_dtypes().to_frame().drop(name).lazy()).check_output.collect()
            except pl.exceptions.ColumnNotFoundError:
                needed.append(name)
        return needed


@functools.cache
def _columns(table: type[Table]) -> dict[str, Column]:
    columns = {}
    lineage = [one.declared_name().lstrip("_") for one in table.__mro__ if issubclass(one, Table)]
    for name, declared in table.to_schema().columns.items():
        dtype = pl.Schema({name: declared.dtype.type})[name]
        metadata = dict(declared.metadata)
        metadata["kind"] = metadata["kind"] or _DEFAULT_KINDS[dtype.base_type()]
        metadata["domain"] = metadata["domain"] or name
        if issubclass(table, Delivered):
            words = words_for(name, lineage)
            metadata |= {"headings": words.headings, "words": words}
            metadata["choices"] = {one: words.values.get(one, ()) for one in metadata["choices"]}
        else:
            metadata["choices"] = dict.fromkeys(metadata["choices"], ())
        columns[name] = Column(
            name, dtype, declared.description, nullable=declared.nullable, **metadata
        )
    if issubclass(table, Published) and table._takes_block_key:
        meaning = "The block's key, as in blocks. Empty if the row is about no single block."
        columns["block_key"] = Column("block_key", pl.String(), meaning, "text", True, True)
    return columns


class Money(NamedTuple):
    """The columns that give a row's cost, its currency, and the date of its exchange rate."""

    cost: str
    currency: str
    date: str


class UnitClasses(NamedTuple):
    """Classes of units, none of which may go missing from a group through rejections."""

    members: Mapping[str, pl.Expr]  # by plural noun, whether a row is in it; null if unknown
    within: str  # the column that names the group


class Delivered(Table):
    """A table that users put in the inbox.

    A row in a later file replaces the row with the same `_key` in an earlier one. `_repeats` says
    what rows with one key mean within one file: the last replaces the others, they are kept and
    add up, they are distinct units, or all but the first are rejected.
    """

    _repeats: ClassVar[Literal["replace", "add", "distinct", "reject"]] = "replace"
    # The column that says how many parts, hours or claims a row stands for; one if it is empty.
    _units: ClassVar[str | None] = None
    # Those units are parts, so a fraction of one is suspect.
    _counts_parts: ClassVar[bool] = False
    # The names of the key that split one total, so that equal series under two of them are suspect.
    _summed_over: ClassVar[tuple[str, ...]] = ()
    # An optional cell that cannot be read is left blank, unless it is a choice, in `_key`, `_units`
    # or one of these, in which a blank has a meaning of its own. Its row is then rejected.
    _strict: ClassVar[tuple[str, ...]] = ()
    # Staging converts costs to one currency, by the table that `_gives_rates`.
    _money: ClassVar[Money | None] = None
    _gives_rates: ClassVar[bool] = False
    # The lists that staging reads for this table, and so stages before it.
    _staged_with: ClassVar[tuple[str, ...]] = ()
    # The columns that say whose row it is. A file that lacks another's rows withdraws none.
    _senders: ClassVar[tuple[str, ...]] = ()
    # Rows with one key may be the lines and credits of one thing, whose costs staging adds up.
    _has_lines: ClassVar[bool] = False
    # Beside the required columns, a file must have all the headings of one of these sets.
    _one_of: ClassVar[tuple[tuple[str, ...], ...]] = ()
    # A long table is staged as a folder with a file per delivery, so that a refresh writes only
    # the files that have changed.
    _staged_by_file: ClassVar[bool] = False
    # Staging also writes rejected_<table>: the rejected rows whose key no staged row has, and
    # withdrawn_<table>: those withdrawn, cancelled by credits or left out by a profile.
    _keeps_rejected: ClassVar[bool] = False
    # Each of these two names a class in warehouse/subjects/<subject>/ingest/.
    # A subclass of `Layout`, if the table's files are not always a plain list.
    _layout: ClassVar[str | None] = None
    # A subclass of `Replacement`, if `_key` alone does not say which rows a later file replaces.
    _replacement: ClassVar[str | None] = None

    @classmethod
    def unit_classes(cls) -> UnitClasses | None:
        """With classes, rejections are judged by `_units` and by class, as well as by rows."""
        return None


class Working(Table):
    """A table that one step hands to others. Its `_key` is unique, if it has one.

    Names and types are checked at each write. Keys and empty cells are checked only by a test,
    because some of these tables have millions of rows.
    """

    @classmethod
    def require_columns(cls, written: pl.Schema) -> None:
        """Raises unless these are the declared columns and types, in any order."""
        declared = cls.table_dtypes()
        faults = [f"{name} is not declared" for name in written if name not in declared]
        for name, dtype in declared.items():
            if name not in written:
                faults.append(f"{name} is missing")
            elif written[name] != dtype:
                faults.append(f"{name} is {written[name]}, but is declared {dtype}")
        if faults:
            raise TypeError(
                f"{cls.declared_name()} differs from its declaration in {cls.__module__}:"
                f" {'; '.join(faults)}"
            )


class Published(Table):
    """A table of a release. It is sorted by `_key`, and `validate` refuses a repeated key.

    Two empty cells in a column of the key count as equal.
    """

    # By column, the dimension whose one-column key it holds. A blocking check refuses orphans.
    # A block_key needs no entry.
    _relations: ClassVar[dict[str, str]] = {}
    # It may have millions of rows, so its SQL writes straight to its file and no reader collects
    # it. pandera does not see it: a blocking check on its totals stands in for that.
    _large: ClassVar[bool] = False
    # Set below for a table that names blocks and declares no block_key. It then gets that column
    # after its own, and writing the table fills it.
    _takes_block_key: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        inherited = cls.Config
        settings = {"name": cls.declared_name(), "unique": list(cls._key) or None}
        cls.Config = type("Config", (inherited,), settings)
        names = {name for base in cls.__mro__ for name in inspect.get_annotations(base)}
        cls._takes_block_key = names >= {"product", "component", "technology"} and (
            "block_key" not in names
        )
        cls._relations = dict(vars(cls).get("_relations", {}))
        if (cls._takes_block_key or "block_key" in names) and cls._key != ("block_key",):
            cls._relations["block_key"] = "blocks"
        super().__init_subclass__(**options)

    @classmethod
    def validate(cls, check_obj: Any, *arguments: Any, **options: Any) -> Any:
        """Validates as pandera does. Its own message on a repeated key names no table."""
        try:
            return super().validate(check_obj, *arguments, **options)
        except SchemaError as error:
            if error.reason_code is SchemaErrorReason.DUPLICATES:
                repeats = error.failure_cases.select(cls._key)
                first = repeats.head(1).cast(pl.String).fill_null("(empty)").row(0, named=True)
                example = ", ".join(f"{name}={value}" for name, value in first.items())
                error.args = (
                    f"{cls.declared_name()} must have one row per ({', '.join(cls._key)}), but"
                    f" {repeats.height:,} rows share their key with another, such as {example}",
                )
            raise


def rule(message: str) -> Any:
    """Declares a check across a row's columns. Rows on which it is false are rejected."""
    return pa.dataframe_check(error=message)


def holds(data: pa.PolarsData, condition: pl.Expr) -> pl.LazyFrame:
    """The verdict of a rule. A condition on an empty cell holds."""
    return data.lazyframe.select(condition.fill_null(True))
