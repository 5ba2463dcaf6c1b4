SELECT c.finding_id, c.position, p.period_id, c.side, c.value, c.median
FROM finding_claims c
JOIN json_each(c.periods) listed
JOIN PERIOD p ON p.label = listed.value
