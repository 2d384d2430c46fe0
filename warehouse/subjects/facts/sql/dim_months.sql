-- One row per month, from the first of the facts to the last.

with ends as (
    select
        least(min(production_month), min(sale_month), min(repair_month)) as earliest,
        greatest(max(production_month), max(sale_month), max(repair_month)) as latest
    from fact_claims
    union all
    select min(production_month), max(production_month) from fact_exposure
    union all
    select null, first_day(month) from as_of_month
)

select
    first_day(number) as month,
    number // 12 as year,
    printf('%04d-Q%d', number // 12, number % 12 // 3 + 1) as quarter,
    month_text(number) as label
from (select unnest(range(month_of(min(earliest)), month_of(max(latest)) + 1)) as number from ends)
