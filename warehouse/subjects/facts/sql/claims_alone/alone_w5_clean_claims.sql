-- w5_clean_claims with no volumes: no claim has a cell.

-- materialized: ephemeral

select
    *,
    defect is null as usable,
    false as observed,
    if(defect = 'rejected', defect, 'no volumes for its project') as excluded
from w3_known_claims
where not hidden
