-- One row per project in the study, with the number that stands for it in the large tables.

select distinct project_number, product, project from w8_markets
