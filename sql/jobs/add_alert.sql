INSERT INTO alert (finding_id, rule_id, reason, entered_at, shape, direction, since, summary, began, ended, seen)
SELECT finding_id, rule_id, ?2, ?3, ?4, ?5, ?6, summary, ?7, ?8, ?9 FROM finding WHERE finding_id = ?1
RETURNING alert_id
