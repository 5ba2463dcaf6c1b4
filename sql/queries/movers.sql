-- The 50 rules whose confidence moved most between the last two periods; untested.
WITH latest AS (SELECT period_id FROM PERIOD ORDER BY pstart DESC LIMIT 1),
     previous AS (SELECT period_id FROM PERIOD ORDER BY pstart DESC LIMIT 1 OFFSET 1),
     moved AS (
         SELECT new.rule_id, new.body_count,
                iif(was.rule_id IS NULL, old.conf, was.rule_weight / was.body_weight) AS conf_before,
                iif(now.rule_id IS NULL, new.conf, now.rule_weight / now.body_weight) AS conf_after
         FROM RHISTORY new
         JOIN RHISTORY old ON old.period_id = (SELECT period_id FROM previous) AND old.rule_id = new.rule_id
         LEFT JOIN rule_weight was ON was.period_id = old.period_id AND was.rule_id = old.rule_id
         LEFT JOIN rule_weight now ON now.period_id = new.period_id AND now.rule_id = new.rule_id
         WHERE new.period_id = (SELECT period_id FROM latest)
           AND new.rule_id NOT IN (SELECT rule_id FROM left_out_rules)
         ORDER BY abs(conf_after - conf_before) DESC
         LIMIT 50
     )
SELECT rule_id, rule, conf_before, conf_after, conf_after - conf_before AS change, body_count
FROM moved JOIN rules USING (rule_id)
ORDER BY abs(change) DESC
