"""Matches claims and analyses with those of earlier files, even where they have no claim_id."""

from typing import ClassVar

from schemas.delivered.warranty import Analyses, Claims
from warehouse.ingest.staging.key_hashes import file_hashes, merged
from warehouse.ingest.staging.replacement import (
    IN_ONE_FILE,
    NTH_IN_FILE,
    OWN_KEY,
    Replacement,
    joined,
)

# A claim with no claim_id is identified by its vehicle and repair, or else by all its cells.
_CLAIM_CONTENT = joined(name for name in Claims.table_columns() if name != "claim_id")
_CLAIM_NATURE = (
    f"case when real_vin(vin) then {joined(['vin', 'project', 'position', 'repair_date'])}"
    f" else {_CLAIM_CONTENT} end"
)

# A carmaker that starts to number its claims sends the old ones again, now with identifiers.
_CLAIMS_NUMBERED_ELSEWHERE = f"""
    with standing as (
        select row_id, file_index, claim_id is null as unnumbered, {_CLAIM_NATURE} as nature
        from delivered anti join repeated using (row_id)
    ),
    twins as (
        select nature, count(*) as twins, list(distinct file_index) as files
        from standing where not unnumbered group by nature
    )
    select row_id, 'replaced' from standing join twins using (nature)
    where unnumbered and not list_contains(files, file_index)
    qualify row_number() over (partition by nature order by row_id) <= twins"""

# A correction changes one fact. A row that differs in several, or in its customer, is more likely
# to be another claim.
_ANOTHER_CLAIM = """
    with replaced as materialized (
        select row_id, file, line, claim_id, customer, vin, project, repair_date, sale_date, mis
        from delivered semi join (from repeated where verdict = 'replaced') using (row_id)
    ),
    standing as materialized (
        select claim_id, customer, vin, project, repair_date, sale_date, mis
        from delivered anti join repeated using (row_id)
        where sound and hash(claim_id) in (select h from shared_keys)
    )
    select old.row_id, old.file, old.line
    from replaced as old join standing as later using (claim_id)
    where old.customer <> later.customer or list_count(list_filter([
        old.vin <> later.vin,
        old.project <> later.project,
        old.repair_date <> later.repair_date,
        coalesce(old.sale_date <> later.sale_date, old.mis <> later.mis)
    ], lambda differs: differs)) > 1"""

# Claims with no claim_id or VIN match only if all their cells do, so a revised cost makes a new
# claim. A few claims look alike by chance, so the warning needs most of a file's remaining claims
# to look like later ones.
_SENT_AGAIN = """
    with standing as (
        select row_id, file_index, file, line,
            hash(project, customer, country, production_date, sale_date, repair_date, mis) as facts
        from delivered anti join repeated using (row_id)
        where sound and claim_id is null and not real_vin(vin)
    ),
    compared as (
        select *, file_index < max(file_index) over (partition by facts) as again from standing
    )
    select row_id, file, line from compared
    qualify again and avg(again::integer) over (partition by file_index) > 0.5"""


class _ByClaimId(Replacement):
    """Matches rows by claim_id, and those without one by `other_key`."""

    # SQL for the `key` and the `occurrence` of `Replacement.match`, for rows with no claim_id.
    other_key: ClassVar[str]
    other_occurrence: ClassVar[str]
    unnumbered = 0  # how many rows have no claim_id

    def find(self) -> None:
        key = f"case when claim_id is null then {self.other_key} else claim_id end"
        numbered = [file_hashes(self.connection, rows, "ids", "claim_id") for rows in self.files]
        others = [
            file_hashes(self.connection, rows, "unnumbered", key, "claim_id is null")
            for rows, found in zip(self.files, numbered, strict=True)
            if len(found) < rows.part.rows
        ]
        self.unnumbered = sum(map(len, others))
        hashes = merged(numbered + others)
        if self.unnumbered:
            self.match(hashes, key, f"if(claim_id is null, {self.other_occurrence}, 0)")
        else:
            self.match(hashes, "claim_id", "0")


class AnalysisReplacement(_ByClaimId):
    other_key = joined(Analyses.table_columns())
    other_occurrence = NTH_IN_FILE


class ClaimReplacement(_ByClaimId):
    other_key = _CLAIM_NATURE
    # Two identical rows with a VIN are one claim. With no VIN, they may be two vehicles.
    other_occurrence = (
        f"if(real_vin(vin), dense_rank() over ({IN_ONE_FILE} order by content), {NTH_IN_FILE})"
    )

    def find(self) -> None:
        super().find()
        if 0 < self.unnumbered < sum(part.rows for part in self.parts):
            self.connection.execute(f"insert into repeated {_CLAIMS_NUMBERED_ELSEWHERE}")

    def warn_of_conflicts(self, replaced: int) -> None:
        super().warn_of_conflicts(replaced)
        if replaced:
            complaint = "a later, different claim has the same claim_id"
            self.warn("key_reused", _ANOTHER_CLAIM, complaint, OWN_KEY)
        if self.unnumbered:
            self.warn(
                "claims_sent_again",
                _SENT_AGAIN,
                "a later file has a claim with the same dates, other details and no claim_id"
                " or vin",
                "Both are counted. If they are the same claims, remove the earlier file.",
            )
