SELECT finding_id, position, shape, direction,
       (SELECT period_id FROM PERIOD WHERE label = since) AS since_period_id,
       (SELECT period_id FROM PERIOD WHERE label = until) AS until_period_id,
       value_before, value_after, margin, position = 1 AS is_main, is_told
FROM finding_event
WHERE finding_id IN (SELECT finding_id FROM findings)
