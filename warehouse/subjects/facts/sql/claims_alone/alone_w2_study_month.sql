-- w2_study_month with no study: no month is partial, and no date is implausible.

-- materialized: ephemeral

select coalesce(month, 12 * 9999) as as_of, 12 * 9999 as last_plausible from as_of_month
