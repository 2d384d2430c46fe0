-- One row per project in the study, with the number that stands for it in arrays.

select distinct project, project_number from w9_watch_markets
