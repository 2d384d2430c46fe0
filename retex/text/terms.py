"""Cuts verbatims into the terms that can be counted: words, and runs of Chinese characters."""

import polars as pl

from retex.text.common_words import CHINESE, ENGLISH, FRAMING, FRENCH
from retex.warranty.returns.verbatims import LONGEST_TEXT, without_accents

_WORD = r"[\p{L}\p{M}\p{N}&&\P{Han}]+"
# What masking may have missed: a broken mail address, a link, or a number in Chinese figures.
_PERSONAL = (
    r"[[\w.%+\-]&&\P{Han}]*@[[\w.\-]&&\P{Han}]*"
    r"|(https?://|www\.)[!-~]*|[〇零幺一二三四五六七八九]{3,}"
)
# The only terms with a digit that are kept are diagnostic trouble codes, such as B1234.
_KEPT = r"^(\P{N}{2,30}|[pbcu][0-3][0-9a-f]{3})$"
# Flicker, flickers and flickering count as one word, as do clignote and clignotement.
_ENDING = r"^(\P{N}{3,}?)(ings?|ed|ements?|ee?s?|s)$"
_FRENCH_SPELLING = r"[àâçéèêëîïôùûœ]|eau|eu[rx]?\b|ique|oi[rst]|ill[ae]|gn[oe]"
_ENGLISH_SPELLING = r"w|k|th|sh|gh|oo|ea[^u]|ing\b|ed\b|y\b"


def cleaned(verbatims: pl.Series) -> pl.Series:
    """In lower case, with a space for each Chinese stop word and each personal detail."""
    text = verbatims.str.head(2 * LONGEST_TEXT).str.normalize("NFKC").str.to_lowercase()
    text = text.str.replace_all(_PERSONAL, " ").str.head(LONGEST_TEXT)
    return text.str.replace_all("|".join(CHINESE), " ")


def languages(texts: pl.Series) -> pl.Series:
    """A guess for each cleaned text: zh, fr, en, or null if nothing in it tells."""

    def signs(words: list[str], others: list[str], spelling: str) -> pl.Expr:
        telling = "|".join(sorted(set(words) - set(others)))
        # Word boundaries are several times quicker to find by ASCII's rules.
        pattern = rf"\b({telling})\b|{spelling}".replace(r"\b", r"(?-u:\b)")
        return pl.col("text").str.count_matches(pattern)

    french = signs(FRENCH, ENGLISH, _FRENCH_SPELLING)
    english = signs(ENGLISH, FRENCH, _ENGLISH_SPELLING)
    language = (
        pl.when(pl.col("text").str.contains(r"\p{Han}"))
        .then(pl.lit("zh"))
        .when(french > english)
        .then(pl.lit("fr"))
        .when(english > french)
        .then(pl.lit("en"))
    )
    return texts.to_frame("text").select(language).to_series()


def words(texts: pl.Series) -> pl.DataFrame:
    """One row per `text`, by its place, and `term`, with the `word` as it was first spelt there."""
    found = _found(texts, _WORD, "word")
    spellings = found.select("word").unique()
    terms = (
        spellings.with_columns(term=without_accents(spellings["word"]))
        .filter(
            pl.col("term").str.contains(_KEPT), ~pl.col("term").is_in(ENGLISH + FRENCH + FRAMING)
        )
        .with_columns(pl.col("term").str.replace(_ENDING, "${1}"))
    )
    found = found.join(terms, on="word", maintain_order="left")
    return found.unique(["text", "term"], keep="first")


def character_runs(texts: pl.Series, lengths: range) -> pl.DataFrame:
    """One row per `text`, by its place, and `term`: so many Chinese characters in a row."""
    start, size = pl.col("start"), pl.col("run").str.len_chars()
    starts = (
        _found(texts, r"\p{Han}{2,}", "run")
        .with_columns(start=pl.int_ranges(size - 1), size=size)
        .explode("start")
    )
    return pl.concat(
        starts.filter(start + length <= pl.col("size")).select(
            "text", term=pl.col("run").str.slice(start, length)
        )
        for length in lengths
    ).unique()


def _found(texts: pl.Series, pattern: str, name: str) -> pl.DataFrame:
    matches = texts.str.extract_all(pattern).to_frame(name)
    return matches.with_row_index("text").explode(name).drop_nulls()
