-- One row per market and delay within the watch: the share of its claims that become known then.

with delays as (
    select
        customer, true as has_reported, delay_months,
        reported_share - lag(reported_share, 1, 0) over (
            partition by customer order by delay_months
        ) as share
    from reporting_delays
    qualify share > 0 and delay_months < setting('early_warning.watch_months')::integer
)

select
    market,
    coalesce(delay_months, if(has_reported, 0, setting('unreported_months')::integer))
        as delay_months,
    coalesce(share, 1) as share
from w8_markets
left join delays using (customer, has_reported)
