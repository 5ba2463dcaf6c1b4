-- The rules behind :finding, such as F3: its nearest rule, and those whose changes it explains.
WITH wanted AS (
         SELECT finding_id, rule_id FROM findings
         WHERE CAST(finding_id AS TEXT) = ltrim(:finding, 'Ff')
     ),
     behind AS (
         SELECT rule_id, NULL AS measure FROM wanted
         UNION ALL
         SELECT e.rule_id, e.measure FROM wanted JOIN explained e USING (finding_id)
     )
SELECT rule_id, rule, iif(rule_id IN (SELECT rule_id FROM wanted), 'nearest', 'explained') AS role,
       group_concat(measure, ', ' ORDER BY measure) AS measures
FROM behind JOIN rules USING (rule_id)
GROUP BY rule_id
ORDER BY role DESC, body_size, rule
