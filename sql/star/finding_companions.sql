SELECT finding_id, position, attribute, value, low, high, value_before, value_after,
       median_before, median_after, summary
FROM finding_companions
