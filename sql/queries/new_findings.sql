-- The findings that are not acknowledged and were new in the last analysis or alerting run.
SELECT * FROM findings WHERE is_new AND acknowledged IS NULL ORDER BY rank
