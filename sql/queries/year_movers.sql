-- The 50 rules that moved the most rows between the last whole period and a year before; untested.
WITH latest AS (SELECT * FROM PERIOD WHERE dated AND NOT partial ORDER BY pstart DESC LIMIT 1),
     earlier AS (
         SELECT p.* FROM PERIOD p, latest
         WHERE datetime(p.pstart) <= datetime(latest.pstart, '-1 year')
           AND date(p.pend) >= date(latest.pstart, '-1 year')
         ORDER BY p.pstart DESC LIMIT 1
     ),
     moved AS (
         SELECT new.rule_id, earlier.label AS period_before, latest.label AS period_after, new.body_count,
                iif(was.rule_id IS NULL, old.conf, was.rule_weight / was.body_weight) AS conf_before,
                iif(now.rule_id IS NULL, new.conf, now.rule_weight / now.body_weight) AS conf_after
         FROM latest
         CROSS JOIN earlier
         CROSS JOIN RHISTORY new ON new.period_id = latest.period_id
         CROSS JOIN RHISTORY old ON old.period_id = earlier.period_id AND old.rule_id = new.rule_id
         LEFT JOIN rule_weight was ON was.period_id = old.period_id AND was.rule_id = old.rule_id
         LEFT JOIN rule_weight now ON now.period_id = new.period_id AND now.rule_id = new.rule_id
     )
SELECT rule_id, rule, period_before, period_after, conf_before, conf_after,
       (conf_after - conf_before) * body_count AS rows_moved
FROM moved JOIN rules USING (rule_id)
WHERE rule_id NOT IN (SELECT rule_id FROM left_out_rules)
ORDER BY abs(rows_moved) DESC, body_size, rule
LIMIT 50
