-- One row per project, month of production, look and first charted age that holds them: the claims.
-- Claims past the last look have no look, and those past the last age no age.

select
    project, production_month,
    if(known_month - production_month < setting('early_warning.watch_months')::integer,
       known_month - production_month, null) as look,
    case when mis <= 3 then 3 when mis <= 6 then 6 when mis <= 12 then 12 when mis <= 24 then 24 end
        as age_months,
    count(*) as claims
from watch_claims
where production_month is not null and mis <= 36
group by all
