-- One row per backtest and product: the claims since its origin, on the parts sold by then.

select
    months_ago, product,
    sum(claims)::bigint as observed,
    -- Claims with no cost are taken at the mean of the others.
    total(cost / 1024) * 1024 * ratio(sum(claims), sum(costed)) as observed_cost
from forecast_claims
join forecast_markets using (market)
join forecast_origins on repair_month - mis <= origin and repair_month > origin
semi join (from forecast_volumes where basis = 'sold') as sold
    on sold.market = forecast_claims.market and sale_month = repair_month - mis
where repair_month >= first_month
group by months_ago, product
