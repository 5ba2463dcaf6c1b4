SELECT n.position, n.kind, n.note, s.attribute,
       (SELECT period_id FROM PERIOD WHERE label = s.since) AS since_period_id,
       (SELECT outdated FROM latest_runs WHERE job = 'explain') AS outdated
FROM note n
LEFT JOIN note_subject s ON s.position = n.position
ORDER BY n.position, s.rowid
