-- One row per country of the facts.

select country from fact_claims union select country from markets
