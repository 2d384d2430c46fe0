-- One row: the analyses that stand in for a claim that was not delivered.

select count(*) as analyses_as_claims from w5_clean_claims where claim < 0 and excluded is null
