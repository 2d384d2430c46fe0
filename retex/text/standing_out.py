"""The words that are more frequent in a batch's verbatims than in comparable ones.

Verbatims are compared within strata: one country, one band of age and one language. If the batch is
like the others, a term's count in a stratum is hypergeometric. The sum over strata is then a sum of
`n` independent trials, `n` being the highest count possible, and by Hoeffding's theorem (1956)

    P(count >= x) <= P(Binomial(n, mean / n) >= x)    for x >= mean + 1

That bound is the p-value. The rate of false discoveries is held over all the terms of a batch.
"""

import polars as pl
from scipy import special

from retex.text.terms import character_runs, cleaned, languages, words

# The share of listed terms that may be due to chance. It is also the chance of listing any for a
# batch that is like the others.
LEVEL = 0.05
_LEAST_CLAIMS = 3
_LEAST_RATIO = 1.25
_MOST_PER_LANGUAGE = 10
_PAIRS, _PHRASES = range(2, 3), range(2, 13)
# A pair of characters grows into a phrase that at least this share of its verbatims hold.
_PHRASE_SHARE = 0.8
_STRATUM = ["batch", "country", "age_band", "language"]
_TERM = ["batch", "term"]


def words_standing_out(claims: pl.DataFrame) -> pl.DataFrame:
    """One row per batch and `word`, with its `rank`, its `claims` among the batch's `verbatims`,
    the claims `expected`, and the `p_value`.

    `claims` has one row per verbatim and batch: `batch`, `own` (false for a comparable claim),
    `country`, `age_band` and `verbatim`.
    """
    texts = claims.select("verbatim").unique(maintain_order=True).with_row_index("text")
    plain = cleaned(texts["verbatim"])
    cells = _cells(claims.join(texts.with_columns(language=languages(plain)), on="verbatim"))
    spelt = words(plain)
    terms = pl.concat([spelt.drop("word"), character_runs(plain, _PAIRS)])
    found = _compare(cells, cells.join(terms, on="text"))
    limits = _limits(found)
    found = _beyond_chance(found, limits)

    own = cells.filter(pl.col("own") > 0)
    is_chinese = pl.col("term").str.contains(r"\p{Han}")
    spellings = (
        own.join(spelt, on="text")
        .join(found, on=_TERM, how="semi")
        .group_by(*_TERM, "word")
        .agg(pl.sum("own"))
        .sort("own", "word", descending=[True, False])
        .unique(_TERM, keep="first")
    )
    listed = pl.concat(
        [
            found.join(spellings.drop("own"), on=_TERM),
            _phrases(found.filter(is_chinese), cells, plain, limits).with_columns(word="term"),
        ]
    )
    place = pl.int_range(1, pl.len() + 1)
    return (
        listed.sort("batch", "p_value", -pl.col("claims"), "word")
        .filter(place.over("batch", "language") <= _MOST_PER_LANGUAGE)
        .join(own.group_by("batch").agg(verbatims=pl.sum("own")), on="batch", maintain_order="left")
        .with_columns(rank=place.over("batch"))
        .select("batch", "rank", "word", "claims", "verbatims", "expected", "p_value")
    )


def _cells(claims: pl.DataFrame) -> pl.DataFrame:
    """By stratum and text: the batch's `own` claims and `all` claims, and the stratum's totals."""
    language = pl.col("language")
    mostly_french = ((language == "fr").sum() > (language == "en").sum()).over("batch", "country")
    usual = pl.when(mostly_french).then(pl.lit("fr")).otherwise(pl.lit("en"))
    cells = (
        claims.with_columns(language.fill_null(usual))
        .group_by(*_STRATUM, "text")
        .agg(pl.sum("own").cast(pl.Int64), all=pl.len().cast(pl.Int64))
    )
    strata = cells.group_by(_STRATUM).agg(own_size=pl.sum("own"), size=pl.sum("all"))
    strata = strata.filter(pl.col("own_size") > 0).sort(_STRATUM).with_row_index("stratum")
    return cells.join(strata, on=_STRATUM, nulls_equal=True).drop("country", "age_band")


def _compare(cells: pl.DataFrame, holding: pl.DataFrame) -> pl.DataFrame:
    """Each term's counts by batch. `holding` has a row of `cells` for each term of its text."""
    own, every, own_size, size = (pl.col(name) for name in ("own", "all", "own_size", "size"))
    # A stratum with no comparable claim is no evidence: all that it holds counts as expected.
    expected = pl.when(size > own_size).then(own_size * (every - own) / (size - own_size))
    certain = (own_size + every - size).clip(0)
    strata = cells.select("batch", "stratum", "language", "own_size", "size").unique()
    return (
        holding.group_by("stratum", "term")
        .agg(pl.sum("own", "all"))
        .join(strata, on="stratum")
        .group_by(_TERM)
        .agg(
            claims=own.sum(),
            certain=certain.sum(),
            possible=(pl.min_horizontal(every, own_size) - certain).sum(),
            mean=_total(own_size * every / size - certain),
            expected=_total(expected.otherwise(own)),
            language=pl.col("language").sort_by(own, "stratum").last(),
        )
    )


def _total(values: pl.Expr) -> pl.Expr:
    """A sum that does not depend on the order of the rows."""
    return (values * 2**30).round().cast(pl.Int64).sum() / 2**30


def _tested(found: pl.DataFrame) -> pl.DataFrame:
    """The terms that are frequent enough to be listed, with their `p_value`."""
    count = pl.col("claims") - pl.col("certain")
    found = found.filter(
        count >= _LEAST_CLAIMS,
        count >= pl.col("mean") + 1,
        pl.col("claims") >= _LEAST_RATIO * pl.col("expected"),
    )
    x, n, mean = found.select(count, "possible", "mean").cast(pl.Float64).to_numpy().T
    return found.with_columns(p_value=pl.Series(special.betainc(x, n - x + 1, mean / n)))


def _limits(found: pl.DataFrame) -> pl.DataFrame:
    """By batch, the highest p-value that is listed, by Benjamini and Hochberg's rule."""
    tests = found.group_by("batch").agg(tests=(pl.col("possible") >= _LEAST_CLAIMS).sum())
    p_value = pl.col("p_value")
    return (
        _tested(found)
        .join(tests, on="batch")
        .with_columns(limit=LEVEL * p_value.rank("max").over("batch") / pl.col("tests"))
        .filter(p_value <= pl.col("limit"))
        .group_by("batch")
        .agg(pl.max("limit"))
    )


def _beyond_chance(found: pl.DataFrame, limits: pl.DataFrame) -> pl.DataFrame:
    return _tested(found).join(limits, on="batch").filter(pl.col("p_value") <= pl.col("limit"))


def _phrases(
    pairs: pl.DataFrame, cells: pl.DataFrame, texts: pl.Series, limits: pl.DataFrame
) -> pl.DataFrame:
    """Chinese has no spaces, so each pair of characters that stands out grows into the longest
    phrase that nearly always surrounds it. Of phrases that overlap, the most telling is kept."""
    chinese = cells.filter(language="zh").join(pairs, on="batch", how="semi")
    own = chinese.filter(pl.col("own") > 0)
    is_own = pl.int_range(texts.len(), eager=True).is_in(own["text"].cast(pl.Int64).implode())
    runs = character_runs(pl.select(pl.when(is_own).then(texts)).to_series(), _PHRASES)
    phrase, length = pl.col("phrase"), pl.col("phrase").str.len_chars()
    grown = (
        own.join(runs, on="text")
        .group_by("batch", phrase="term")
        .agg(pl.sum("own"))
        .filter(pl.col("own") >= _LEAST_CLAIMS)
        .with_columns(start=pl.int_ranges(length - 1))
        .explode("start")
        .with_columns(term=phrase.str.slice(pl.col("start"), 2))
        .join(pairs, on=_TERM)
        .filter(pl.col("own") >= _PHRASE_SHARE * pl.col("claims"))
        .select("batch", pair="term", term=phrase)
    )
    holding = chinese.join(grown.select(_TERM).unique(), on="batch")
    holding = holding.filter(
        pl.lit(texts).gather(pl.col("text")).str.contains(pl.col("term"), literal=True)
    )
    term = pl.col("term")
    best = (
        _beyond_chance(_compare(cells, holding), limits)
        .join(grown, on=_TERM)
        .sort(-term.str.len_chars().cast(pl.Int64), -pl.col("claims"), term)
        .unique(["batch", "pair"], keep="first")
        .drop("pair")
        .unique(_TERM)
        .sort("p_value", -pl.col("claims"), term)
        .with_row_index("place")
    )
    parts = best.select("batch", "place").with_row_index("text")
    parts = parts.join(character_runs(best["term"], _PAIRS), on="text")
    repeats = parts.filter(pl.col("place") > pl.min("place").over(_TERM))
    return best.join(repeats, on="place", how="anti").drop("place")
