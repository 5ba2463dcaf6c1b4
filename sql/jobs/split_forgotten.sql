-- The parts of each forgotten stretch that lie before the second ?1 and after the second ?2.
INSERT INTO forgotten (label, first_second, last_second, digest, stray_size)
SELECT label, first_second, ?1 - 1, digest, stray_size FROM forgotten
WHERE first_second < ?1 AND last_second >= ?1
UNION ALL
SELECT label, ?2 + 1, last_second, digest, stray_size FROM forgotten
WHERE first_second <= ?2 AND last_second > ?2
