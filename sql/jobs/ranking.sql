-- {score} and {scope} come from fixed lists in the code, never from a user.
-- Rules that share an itemset share its support, so only one of them is listed.
WITH chosen AS (
    SELECT p.rule_id, r.rule, p.pattern, {score} AS score, p.q_value, p.derivative, r.body_size,
           CASE :measure
               WHEN 'conf' THEN p.rule_id
               WHEN 'asupp' THEN r.rbody_id
               ELSE (SELECT group_concat(item_id ORDER BY item_id)
                     FROM (SELECT item_id FROM RBODY WHERE rbody_id = r.rbody_id UNION ALL SELECT r.rhead_id))
           END AS history
    FROM pattern p
    LEFT JOIN pattern_impact i ON i.pattern_id = p.pattern_id
    CROSS JOIN rules r ON r.rule_id = p.rule_id
    WHERE p.measure = :measure
      AND p.trend IN (SELECT CASE value WHEN 'up' THEN 1 WHEN 'down' THEN -1 ELSE 0 END FROM json_each(:patterns))
      AND {scope}
      AND {score} IS NOT NULL
      AND (:measure <> 'asupp' OR r.body_size > 0)
      AND (:head IS NULL OR r.rhead_id IN (SELECT value FROM json_each(:head)))
      AND (:body IS NULL OR EXISTS (
          SELECT 1 FROM RBODY WHERE rbody_id = r.rbody_id AND +item_id IN (SELECT value FROM json_each(:body))))
      AND (:anywhere IS NULL OR r.rhead_id IN (SELECT value FROM json_each(:anywhere)) OR EXISTS (
          SELECT 1 FROM RBODY WHERE rbody_id = r.rbody_id AND +item_id IN (SELECT value FROM json_each(:anywhere))))
      AND (:without IS NULL OR r.rhead_id NOT IN (SELECT value FROM json_each(:without)) AND NOT EXISTS (
          SELECT 1 FROM RBODY WHERE rbody_id = r.rbody_id AND +item_id IN (SELECT value FROM json_each(:without))))
)
SELECT rule_id, rule, pattern, score, q_value, derivative
FROM (SELECT *, row_number() OVER (PARTITION BY history ORDER BY score DESC, rule) AS place FROM chosen)
WHERE place = 1
ORDER BY score DESC, body_size, rule
LIMIT :limit
