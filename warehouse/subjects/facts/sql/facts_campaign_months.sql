-- One row per project and month of repair in which a campaign replaced parts.

-- materialized: ephemeral

select distinct project, month_of(repair_month) as repair_month
from campaigns
where finding in ('campaign', 'flood')
