-- The fundamental trends, most pronounced first.
SELECT rule_id, rule, measure, pattern, q_value, clarity, pronouncedness, dynamic, homogeneity, outdated, impact
FROM change_patterns
WHERE derivative IS NOT 1 AND pattern <> 'stable' AND rule_id NOT IN (SELECT rule_id FROM left_out_rules)
ORDER BY pronouncedness DESC
