-- One row per market and month in service under warranty. `kind` is that of
-- retex.warranty.weibull.growth. Claims are counted only at `observable` ages.

select
    market, mis,
    case
        when age_rule = 'completed' then 2
        when mis = warranty_months then 1
        else 0
    end as kind,
    mis <= last_mis as observable,
    age_band(mis) as band_start
from (select *, unnest(range(end_mis + 1)) as mis from w8_markets)
