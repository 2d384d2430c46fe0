-- One row per customer whose claims start later than its parts did: the first month of repair that
-- its extract covers whole.
--
-- A candidate start is a month with at most 1% of the claims before it. The claim rate at each age,
-- from that month on, gives the number of claims expected before it. The odds that the extract
-- starts there, against its being complete, are
--     ln(odds) = expected claims before + stray claims before * ln(0.005)
-- where 0.005 is the share of the expected claims that would appear anyway, as stray dates. The
-- best candidate is kept if its odds exceed 1,000.

with origins as materialized (
    select origin, customer, last_mis, min(origin) over (partition by customer) as customer_number
    from w2_claim_origins
    join w4_market_warranties using (project, country)
),

claims as (
    select customer, repair_month, mis, claims, first_reported
    from (
        select
            customer_number, repair_month, mis,
            count(*) as claims, min(reported_month) as first_reported
        from w3_known_claims
        join origins using (origin)
        where not hidden and defect is null and claim >= 0 and mis <= last_mis
        group by all
    )
    join (select distinct customer_number, customer from origins) using (customer_number)
),

parts as (
    select customer, sale_month + mis as repair_month, mis, total(units) as units
    from w4_cohorts
    join w4_market_customers using (project, country)
    join w4_market_warranties using (project, country)
    join range(241) as ages (mis) on mis <= last_mis
    where sale_month + mis <= last_month
    group by 1, 2, 3
),

candidates as (
    select
        customer,
        repair_month as start,
        sum(sum(claims)) over by_month - sum(claims) as claims_before,
        min(min(first_reported)) over (partition by customer order by repair_month desc)
            as first_reported
    from claims
    group by customer, repair_month
    window by_month as (partition by customer order by repair_month)
    qualify claims_before <= 0.01 * sum(sum(claims)) over (partition by customer)
),

ages as (
    select
        customer,
        start,
        total(if(repair_month < start, units, 0))
            * ratio(sum(claims) filter (repair_month >= start),
                    total(if(repair_month >= start, units, 0))) as expected_before
    from candidates
    join parts using (customer)
    left join claims using (customer, repair_month, mis)
    group by customer, start, mis
),

best as (
    select
        customer, start, first_reported,
        total(expected_before) + claims_before * ln(0.005) as log_odds
    from candidates
    join ages using (customer, start)
    group by customer, start, first_reported, claims_before
    qualify row_number() over (partition by customer order by log_odds desc, start) = 1
),

-- An extract that is cut by date of report lacks the claims that were reported before the cut. So a
-- month of repair is whole only from the first month of report on.
starts as (
    select customer, greatest(start, first_reported) as start from best where log_odds > ln(1000)
),

first_claims as materialized (
    select customer, claim
    from starts
    join w2_claim_origins using (customer)
    join w3_known_claims
        on w3_known_claims.origin = w2_claim_origins.origin and repair_month = start
    where not hidden
),

-- Without `is true`, DuckDB would index the millions of claims to look for these few.
repair_days as materialized (
    select row_id as claim, repair_date from stg_claims
    where (row_id in (select claim from first_claims)) is true
),

first_repairs as (
    select
        customer,
        min(day(repair_date)) as first_day,
        count(*) * ln(1 - (first_day - 1) / 31) as log_chance,
        avg((day(repair_date) <= 4)::integer) as early_share
    from first_claims
    join repair_days using (claim)
    group by customer
),

first_reports as (
    select
        customer,
        min(day(day)) as first_day,
        sum(claims) * ln(1 - (first_day - 1) / 31) as log_chance
    from starts
    join (select *, month_of(day) as start from w2_claim_days) using (customer, start)
    group by customer
),

-- The first month was delivered in part if its n claims all fall on day d > 4 or later, and
--     (1 - (d - 1) / 31)^n < 1 / 1000.
-- This is tested on repairs and on reports. A late first report is not counted as evidence when
-- days 1 to 4 have their usual share of repairs, because reports take some days to arrive.
inferred as (
    select
        customer,
        start + coalesce(
            (repairs.first_day > 4 and repairs.log_chance < -ln(1000))
            or (reports.first_day > 4 and reports.log_chance < -ln(1000)
                and coalesce(early_share, 0) < 0.75 * 4 / 31),
            false
        )::integer as first_month
    from starts
    left join first_repairs as repairs using (customer)
    left join first_reports as reports using (customer)
)

select
    customer,
    coalesce(own.first_month, inferred.first_month)::integer as first_month,
    own.first_month is null as inferred
from (select distinct customer from w4_market_customers)
left join inferred using (customer)
left join customer_settings() as own on own.customer_key = setting_key(customer)
where coalesce(own.first_month, inferred.first_month) is not null
