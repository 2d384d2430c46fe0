-- One row per origin and month of sale that facts_sales does not list. `place` packs both into one
-- number, which is quick to look for among millions.

-- materialized: ephemeral

select origin * 65536::bigint + sale_month as place
from (select distinct market, sale_month from w8_volumes where basis = 'sold')
anti join facts_sales using (market, sale_month)
join w8_markets using (market)
join w2_claim_origins using (project, country)
