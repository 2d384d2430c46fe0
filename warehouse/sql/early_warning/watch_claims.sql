-- One row per project, month in which claims became known, month of repair, first charted age that
-- holds them and, where they can be placed, month of production: the claims.
-- Analyses are left aside: they come later, and would rewrite what was known.

select
    project,
    if(has_reported, greatest(reported_month, repair_month),
       repair_month + setting('unreported_months')::integer) as known_month,
    if(excluded is null, production_month, null) as production_month,
    case when mis <= 3 then 3 when mis <= 6 then 6 when mis <= 12 then 12 when mis <= 24 then 24 end
        as age_months,
    repair_month,
    excluded is null as usable,
    count(*) as claims
from clean_claims
join (select project, country, has_reported from study_markets where left_out is null)
    using (project, country)
where claim_row is not null and observed and (excluded is null or excluded = defect)
group by all
