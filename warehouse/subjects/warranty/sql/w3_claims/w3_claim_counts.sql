-- One row per origin, month of repair, month of report and kind of claim: the claims known by the
-- as-of month. A claim is not `delivered` when an analysis stands for it.

select
    project, country, customer, delivered_country, repair_month, reported_month, delivered,
    rejected, usable, second_claim, claims
from (
    select
        origin, repair_month, reported_month, second_claim,
        claim >= 0 as delivered,
        defect is not distinct from 'rejected' as rejected,
        defect is null as usable,
        count(*) as claims
    from w3_known_claims
    where not hidden
    group by all
)
join w2_claim_origins using (origin)
