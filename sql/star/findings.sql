SELECT finding_id, rank, rule_id, (SELECT period_id FROM PERIOD WHERE label = since) AS since_period_id,
       shape, direction, value_before, value_after, margin, transactions, p_value, explains, summary,
       is_new, first_seen, last_seen, acknowledged, outdated,
       finding_id IN (SELECT finding_id FROM finding_term WHERE value = '') AS is_metric
FROM findings
