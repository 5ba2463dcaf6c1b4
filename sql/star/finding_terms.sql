SELECT finding_id, position, role, condition, attribute, value, low, high
FROM finding_term
WHERE finding_id IN (SELECT finding_id FROM findings)
