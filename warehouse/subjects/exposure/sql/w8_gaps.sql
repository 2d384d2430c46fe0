-- One row per market and month of repair, or of report, whose claims were not delivered.

select market, by_report, month
from (
    select project, country, by_report, month from w4_gaps
    union
    select project, country, false, repair_month from w4_gap_shares where reported_month is null
)
join w8_markets using (project, country)
