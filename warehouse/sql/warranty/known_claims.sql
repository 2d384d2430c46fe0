-- One row per real claim, rejected ones included, with its analysis if it has one. An analysis
-- whose claim is missing stands as a claim too, with no claim_row. `hidden` says why a claim was
-- not known by the as-of month, and `defect` why it cannot be placed in a cell.

with calendar as (
    select
        last_day(first_day(max(as_of))) as as_of_day,
        last_day(first_day(max(last_plausible))) as last_plausible_day
    from study_month
),

-- Reading a few columns again is quicker than holding them all, and takes no memory.
delivered as not materialized (
    select *, false as rejected from stg_claims
    union all by name
    select *, true as rejected from rejected_claims
),

claims as not materialized (
    select
        row_id as claim_row, claim_id, project, customer, country, vin, position, production_date,
        sale_date, repair_date, reported_date, mis, cost, rejected,
        case
            -- A date far past all others is a typing error; the other date may still be right.
            when greatest(repair_date, reported_date) > last_plausible_day then if(
                least(repair_date, reported_date) between as_of_day + 1 and last_plausible_day,
                'after the as-of month', null
            )
            when greatest(repair_date, reported_date) > as_of_day then 'after the as-of month'
        end as hidden
    from delivered, calendar
),

analyses as not materialized (
    select stg_analyses.*, outcome, component, failure_mode
    from stg_analyses
    join analysis_outcomes as meant
        on meant.responsibility = coalesce(stg_analyses.responsibility, '')
        and meant.failure_code = coalesce(stg_analyses.failure_code, '')
    cross join calendar
    where received_date is null or received_date <= as_of_day
),

by_identifier as materialized (
    select row_id as analysis_row, claim_row, outcome, component, failure_mode
    from claims
    join analyses using (claim_id)
    where hidden is null or received_date is null
),

unidentified as materialized (
    select
        row_id as analysis_row, project, customer, country, vin, position, production_date,
        sale_date, repair_date, reported_date, mis, cost, outcome, component, failure_mode
    from analyses
    anti join by_identifier on analysis_row = row_id
),

by_vehicle as materialized (
    select analysis_row, claim_row, outcome, component, failure_mode
    from (
        select analysis_row, vin, repair_date, outcome, component, failure_mode,
            row_number() over (partition by vin, repair_date order by analysis_row) as nth
        from unidentified
        where real_vin(vin)
    )
    join (
        select claim_row, vin, repair_date,
            row_number() over (partition by vin, repair_date order by claim_row) as nth
        from claims
        where claim_id is null and hidden is null and real_vin(vin)
    ) using (vin, repair_date, nth)
),

orphans as not materialized (
    select
        unidentified.*,
        false as rejected,
        if(repair_date between as_of_day + 1 and last_plausible_day, 'after the as-of month', null)
            as hidden
    from unidentified anti join by_vehicle using (analysis_row), calendar
),

-- A claim has one analysis at most, so these rows can be judged before they are linked.
unlinked as not materialized (from claims union all by name from orphans),

-- Most vehicles have one claim, and skip the steps below. Equal hashes only make a VIN a candidate.
repeated_vins as (
    from (select hash(vin) as vin_hash from unlinked where vin is not null)
    qualify vin_hash = lag(vin_hash) over (order by vin_hash)
),

candidates as materialized (
    select claim_row, analysis_row, project, vin, position, sale_date, repair_date, rejected, hidden
    from unlinked
    semi join repeated_vins on vin_hash = hash(vin)
),

vehicles as materialized (
    select
        claim_row, analysis_row, study_projects.project, position, sale_date, parts_per_vehicle,
        -- Projects that are studied as one are still different parts of a vehicle.
        if(real_vin(vin) and hidden is null,
           md5_number_lower(vin || ' ' || coalesce(candidates.project, study_projects.project)), null)
            as vehicle,
        -- An impossible date comes last, so that it does not displace the row that mends it.
        if(repair_date < sale_date and rejected, null, repair_date) as repair_date
    from candidates
    join project_names on written = coalesce(candidates.project, '')
    join study_projects on study_projects.project = project_names.project
),

-- A VIN with dozens of claims, or sold on many days, is a placeholder that no list could foresee.
returning_vehicles as (
    select vehicle, project
    from vehicles
    where vehicle is not null
    group by all
    having count(*) between 2 and 20 + max(parts_per_vehicle)
),

vehicle_claims as (
    select
        claim_row,
        analysis_row,
        if(position is null,
           row_number() over (
               partition by vehicle, project order by repair_date, claim_row, analysis_row
           ) > parts_per_vehicle,
           row_number() over (
               partition by vehicle, project, position order by repair_date, claim_row, analysis_row
           ) > 1
        ) as is_second,
        count(distinct sale_date) over (partition by vehicle, project) > 2 as is_placeholder
    from vehicles
    semi join returning_vehicles using (vehicle, project)
),

-- Rows of claims are 0 or more, so an analysis with no claim can take a number below.
seconds as (
    select coalesce(claim_row, -1 - analysis_row) as claim
    from vehicle_claims
    where is_second and not is_placeholder
),

together as (
    select claims.* exclude (claim_id), analysis_row, outcome, component, failure_mode
    from claims
    left join (from by_identifier union all from by_vehicle) using (claim_row)
    union all by name
    from orphans
)

select
    claim_row,
    analysis_row,
    study_projects.project,
    coalesce(listed_customer, together.customer, study_projects.customer) as customer,
    if(by_country, country, 'All') as country,
    country as delivered_country,
    -- A part cannot be made after its repair. The date is wrong, but the claim is real.
    if(month_of(production_date) > month_of(repair_date), null, month_of(production_date))
        as production_month,
    if(repair_date <= last_plausible_day, month_of(repair_date), null) as repair_month,
    if(reported_date <= last_plausible_day, month_of(reported_date), null) as reported_month,
    case
        when age_rule = 'calendar' and sale_date is not null
            then calendar_months(sale_date, repair_date)
        when mis is not null
            then greatest(mis - (age_rule = 'completed' and mis_counts = 'started')::integer, 0)
        when sale_date is not null then completed_months(sale_date, repair_date)
    end::integer as mis,
    -- A sale dated the 1st may be known by its month alone.
    coalesce(day(sale_date) > 1 and day(repair_date) > day(sale_date), false) as past_sale_day,
    month_of(sale_date) - production_month as sales_lag,
    cost,
    outcome,
    component,
    failure_mode,
    hidden,
    case
        when rejected then 'rejected'
        when greatest(repair_date, reported_date) > last_plausible_day
            then 'a date far past all others'
        when repair_date is null then 'no repair date'
        when sale_date is null and together.mis is null then 'no age'
        when by_country and country is null then 'no country'
        when production_is_scoped() and production_month is null then 'no production date'
    end as defect,
    coalesce(claim_row, -1 - analysis_row) in (select claim from seconds) as second_claim
from together
join project_names on written = coalesce(together.project, '')
join study_projects on study_projects.project = project_names.project
cross join calendar
