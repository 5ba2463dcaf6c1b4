SELECT finding_id, period_id, value, low, high, error, fitted, outside_share AS outside_value,
       hits, trials, outside_hits, outside_trials
FROM finding_series
