-- One row per part claimed by the as-of month, and per row of claims that replaced no part.
-- Rejected rows are in rejected_rows alone. The function masked_verbatim is in masks.py. Names take
-- the enumerated types of tables.py, which sort and write twice as fast as text.

with origins as materialized (
    select
        origin,
        project::project_name as project,
        customer::customer_name as customer,
        delivered_country::country_name as delivered_country,
        coalesce(if(has_volumes, country, delivered_country), 'All')::country_name as country,
        coalesce(held_months, 0) as held_months
    from w2_claim_origins
    left join (select project, country, known_until - last_month as held_months from w8_markets)
        using (project, country)
    left join (select origin, has_volumes from w4_origin_markets) using (origin)
),

markets as materialized (
    select origin, project, market from w2_claim_origins join w8_markets using (project, country)
),

unrepresented as (
    select (origin * 65536::bigint + repair_month) * 64 + band_start
    from facts_weights
    join markets using (market)
    where represented = 0
),

campaign_months as (
    select origin * 65536::bigint + repair_month
    from facts_campaign_months
    join markets using (project)
),

-- A row is used if its first part is, even where its other parts are second claims.
partly_used as (
    select claim
    from w5_clean_claims
    semi join (from w3_second_claims where first_parts > 0) using (claim)
    where part = 0 and excluded is null
),

findings as materialized (
    select
        origin, meaning,
        outcome::outcome_name as outcome,
        component::component_name as component,
        failure_mode::mode_name as failure_mode,
        block_key::key_name as block_key
    from (select distinct origin, meaning from facts_analyses)
    join w2_claim_origins using (origin)
    join w2_analysis_outcomes using (meaning)
    left join (from w6_project_blocks join block_keys using (product, component, technology))
        using (project, component)
),

workbooks as materialized (
    select file, sheets from raw_claims union all select file, sheets from raw_analyses
),

-- A file of analyses has a negative number, as the claims that it stands for have.
files as materialized (
    select file_rank, file::file_name as file, if(len(sheets) > 0, sheets, null) as sheets
    from (
        select distinct if(source = 'analyses', -1 - file_rank, file_rank) as file_rank, file
        from w1_claim_tallies
        where source <> 'rejected'
    )
    left join workbooks using (file)
),

delivered as not materialized (
    select
        claim, file, line, mileage_km, sale_date, repair_date, cost, quantity, project, customer,
        country, production_date,
        -- A short serial number may be part of an identifier by chance. So may the shape of a VIN,
        -- which counts if letters and digits alternate in it, or if the claim gives no VIN.
        case
            when claim_id = vin then '[VIN]'
            when strlen(claim_id) < if(strlen(vin) between 8 and 17, strlen(vin), 17) then claim_id
            when strlen(vin) >= 8 and contains(claim_id, vin) then replace(claim_id, vin, '[VIN]')
            when strlen(vin) >= 11
                and contains(regexp_replace(claim_id, '[^0-9A-Z]', '', 'g'), vin) then '[VIN]'
            when regexp_matches(claim_id, '[G-Z]') and (
                regexp_matches(claim_id, '[A-Z][0-9]+[A-Z]')
                or (not real_vin(vin) and regexp_matches(claim_id, '\b[0-9A-Z]{17}\b'))
            ) then regexp_replace(claim_id, '[0-9A-Z]{13,}[0-9]{4}', '[VIN]', 'g')
            else claim_id
        end as claim_id,
        if(setting('publish_verbatims')::boolean,
           masked_verbatim(verbatim, if(real_vin(vin), vin, null)), null) as verbatim
    from (
        select row_id as claim, * from stg_claims
        union all by name
        select stand_in(row_id) as claim, * from stg_analyses
        where stand_in(row_id) in (select claim from w3_analysis_links where claim < 0)
    )
    where coalesce(
        greatest(repair_date, if(claim >= 0, reported_date, null))
            <= (select last_day(first_day(month)) from as_of_month),
        true
    )
),

parts as (
    select
        claim_id, origins.project, origins.country, origins.customer, delivered_country,
        first_day(production_month) as delivered_production_month,
        if(origin * 65536::bigint + repair_month - mis in (from facts_undated_sales),
           null, delivered_production_month) as production_month,
        first_day(coalesce(month_of(sale_date), repair_month - mis)) as sale_month,
        first_day(repair_month) as repair_month,
        first_day(greatest(reported_month, clean.repair_month + held_months)) as known_month,
        mis, mileage_km, clean.cost, outcome, component, block_key, failure_mode, weight,
        weight_in_totals, files.file, line, sheets, verbatim, claim,
        part + 1 as part,
        excluded as left_out,
        excluded is null and (origin * 65536::bigint + repair_month) * 64 + age_band(mis)
            in (from unrepresented) as unrepresented,
        coalesce(origin * 65536::bigint + repair_month in (from campaign_months), false)
            as in_campaign,
        claim >= 0 and (excluded is null or claim in (from partly_used)) as row_used
    from delivered
    join w5_clean_claims as clean using (claim)
    join origins using (origin)
    join files on file_rank = file_of(claim)
    left join (select * exclude (origin) from facts_analyses) using (claim, part)
    left join findings using (origin, meaning)

    union all by name

    select
        claim_id, mileage_km, cost, line, sheets, verbatim, claim,
        file::file_name as file,
        coalesce(named.project, partless.project, 'All')::project_name as project,
        coalesce(country, 'All')::country_name as country,
        coalesce(customer, 'All')::customer_name as customer,
        country::country_name as delivered_country,
        first_day(month_of(production_date)) as delivered_production_month,
        delivered_production_month as production_month,
        first_day(month_of(sale_date)) as sale_month,
        first_day(month_of(repair_date)) as repair_month,
        0 as part,
        'no part was replaced' as left_out,
        false as unrepresented,
        false as in_campaign,
        false as row_used
    from (from delivered where quantity = 0) as partless
    left join w2_project_names as named on written = coalesce(partless.project, '')
    left join workbooks using (file)
)

select
    claim_id, project, country, production_month, sale_month, repair_month, mis, mileage_km, cost,
    outcome, component, block_key, failure_mode, weight, file,
    row_of(parts.line, sheets) as line,
    sheet_of(parts.line, sheets) as sheet,
    claim as claim_row,
    part, customer,
    left_out is null as in_rates,
    left_out, unrepresented, in_campaign, row_used, delivered_country, delivered_production_month,
    verbatim, weight_in_totals, known_month
from parts
