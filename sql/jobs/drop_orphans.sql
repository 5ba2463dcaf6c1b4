-- What no period and no finding refers to any more.
DELETE FROM rule_weight WHERE rule_id NOT IN (SELECT rule_id FROM RHISTORY);
DELETE FROM RINV
WHERE rule_id NOT IN (SELECT rule_id FROM RHISTORY)
  AND rule_id NOT IN (SELECT rule_id FROM supplied_count
                      UNION SELECT rule_id FROM finding UNION SELECT rule_id FROM alert);
DELETE FROM body WHERE rbody_id <> 0 AND rbody_id NOT IN (SELECT rbody_id FROM RINV);
DELETE FROM RBODY WHERE rbody_id NOT IN (SELECT rbody_id FROM body);
DELETE FROM ITEM
WHERE item_id NOT IN (SELECT item_id FROM item_count UNION SELECT item_id FROM RBODY UNION SELECT rhead_id FROM RINV);
