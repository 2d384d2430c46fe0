-- One row per project and month of repair that holds a campaign. Its claims set neither the shares
-- of the components nor the differences between markets.

select distinct project, month_of(repair_month)::integer as repair_month
from campaigns
where finding in ('campaign', 'flood')
