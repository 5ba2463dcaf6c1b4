-- The findings themselves stay, as history.
UPDATE finding SET rank = NULL, is_new = 0 WHERE rank IS NOT NULL;
DELETE FROM finding_point;
DELETE FROM finding_estimate;
DELETE FROM finding_claim;
DELETE FROM finding_companion;
DELETE FROM explained;
DELETE FROM note_subject;
DELETE FROM note;
DELETE FROM metric_sum;
DELETE FROM data_column;
DELETE FROM current_run WHERE job = 'explain';
