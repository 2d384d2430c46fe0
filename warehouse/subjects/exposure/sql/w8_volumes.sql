-- One row per market, basis, month of production and month of sale: the parts sold, made and
-- unsold, or planned.

with sold as (
    select market, production_month, sale_month, total(units) as units
    from w4_volumes_in_service
    join w8_markets using (project, country)
    where sale_month <= as_of and production_in_scope(production_month)
    group by all
),

stock as (
    select market, project, country, as_of, coalesce(total(units), 0) as sold
    from w8_markets
    left join sold using (market)
    group by all
),

-- Production that names no country, where sales do, is shared out as the sales are.
made as (
    select
        market, stock.project, as_of, has_sales,
        coalesce(stg_production.country, '') as delivered_country,
        month_of(production_month) as made_month,
        parts_supplied(quantity, vin, parts_per_vehicle)
            * if(by_country and stg_production.country is null,
                 coalesce(ratio(sold, project_sold), 0), 1) as units
    from stg_production
    join w2_project_names on written = coalesce(stg_production.project, '')
    join w2_study_projects on w2_study_projects.project = w2_project_names.project
    join stock
        on stock.project = w2_study_projects.project
        and (not by_country or coalesce(stg_production.country, stock.country) = stock.country)
    join (select project, total(sold) as project_sold from stock group by project) as whole
        on whole.project = stock.project
    -- When as_of is set, later production was not known at the time, so it does not count as a
    -- plan.
    where production_in_scope(made_month) and (made_month <= as_of or setting('as_of') is null)
),

-- The parts still to be sold, spread over months by the sales lag.
to_sell as (
    select
        market, has_sales, made_month as production_month,
        if(made_month > as_of, 'planned', 'unsold') as basis,
        made_month + lag_months as sale_month,
        total(units * share) as units
    from made
    join w4_sales_lags using (project, delivered_country)
    where made_month + lag_months > as_of
    group by all
),

-- Where sales are delivered, the stock is production minus sales. The lags then only spread it over
-- the coming months.
counted as (
    select market, as_of, greatest(made - sold, 0) as unsold, coalesce(lagged, 0) as lagged
    from (select market, total(units) as made from made
          where has_sales and made_month <= as_of group by all)
    join stock using (market)
    left join (select market, total(units) as lagged from to_sell
               where basis = 'unsold' group by all)
        using (market)
),

together as (
    select market, 'sold' as basis, production_month, sale_month, units from sold
    union all
    select market, basis, production_month, sale_month,
        units * if(has_sales and basis = 'unsold', coalesce(ratio(unsold, lagged), 0), 1)
    from to_sell
    left join counted using (market)
    union all
    select market, 'unsold', null, as_of + 1, unsold from counted where lagged = 0
)

-- As in w4_cohorts, completed months move half of each month's sales to the next.
select
    market,
    basis,
    production_month,
    (sale_month + shift)::integer as sale_month,
    total(units / if(age_rule = 'completed', 2, 1)) as units
from together
join w8_markets using (market), range(2) as shifts (shift)
where units > 0 and (shift = 0 or age_rule = 'completed')
group by 1, 2, 3, 4
