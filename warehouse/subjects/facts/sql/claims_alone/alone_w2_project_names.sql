-- w2_project_names with no volumes to match: each project keeps its name.

-- materialized: ephemeral

select coalesce(named, '') as written, coalesce(named, 'All') as project, false as lost_its_name
from (select project as named from w1_claim_tallies union select null)
