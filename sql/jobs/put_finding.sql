-- A finding that is known keeps its id, its first sighting and its acknowledgement.
INSERT INTO finding (finding_id, rank, rule_id, shape, direction, since, value_before, value_after, margin,
                     transactions, p_value, explains, summary, sparkline, is_new, first_seen, last_seen)
VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, 1, ?15, ?15)
ON CONFLICT (finding_id) DO UPDATE SET
    (rank, rule_id, shape, direction, since, value_before, value_after, margin,
     transactions, p_value, explains, summary, sparkline, is_new, last_seen, ended)
    = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ended IS NOT NULL, ?15, NULL)
RETURNING finding_id
