-- All about :item: its share, the findings that name it, and its kept trends of confidence.
WITH wanted AS (SELECT item_id, name FROM ITEM WHERE name = CAST(:item AS TEXT) COLLATE NOCASE),
     own_rules AS (
         SELECT rule_id FROM RINV
         WHERE rhead_id IN (SELECT item_id FROM wanted)
            OR rbody_id IN (SELECT rbody_id FROM RBODY JOIN wanted USING (item_id))
     ),
     shares AS (
         SELECT name, pstart, coalesce(value, share, conf) AS share
         FROM wanted, history('=> ' || name)
         WHERE coalesce(value, share, conf) IS NOT NULL
     ),
     named_in AS (
         SELECT finding_id FROM finding_term
         WHERE coalesce(attribute || '=', '') || value IN (SELECT name FROM wanted)
     ),
     facts AS (
         SELECT 1 AS part, 0 AS place, 'share' AS kind, NULL AS id, name AS subject, NULL AS change,
                (SELECT share FROM shares ORDER BY pstart LIMIT 1) AS value_before,
                (SELECT share FROM shares ORDER BY pstart DESC LIMIT 1) AS value_after
         FROM wanted
         UNION ALL
         SELECT 2, rank, 'finding', 'F' || finding_id, rule,
                shape || ' ' || direction || ' since ' || since, value_before, value_after
         FROM findings
         WHERE finding_id IN named_in OR rule_id IN own_rules
         UNION ALL
         SELECT 3, q_value, 'trend', CAST(rule_id AS TEXT), rule, pattern, NULL, NULL
         FROM change_patterns JOIN RINV USING (rule_id)
         WHERE rule_id IN own_rules AND measure = 'conf' AND pattern <> 'stable' AND derivative IS NOT 1
           AND rule_id NOT IN (SELECT rule_id FROM left_out_rules WHERE item_id NOT IN (SELECT item_id FROM wanted))
     )
SELECT kind, id, subject, change, value_before, value_after
FROM facts
ORDER BY part, place, subject, change
