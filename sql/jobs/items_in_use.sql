-- A mined period counts all its items. An imported one may have some only in its rules.
WITH imported AS (
    SELECT rbody_id, rhead_id FROM RINV
    WHERE rule_id IN (SELECT rule_id FROM RHISTORY
                      WHERE period_id IN (SELECT period_id FROM PERIOD WHERE min_count IS NULL)
                      UNION SELECT rule_id FROM supplied_count)
)
SELECT item_id FROM item_count
UNION SELECT rhead_id FROM imported
UNION SELECT item_id FROM RBODY WHERE rbody_id IN (SELECT rbody_id FROM imported)
