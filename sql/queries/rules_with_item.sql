-- Every rule that holds :item, in its body or as its head.
WITH wanted AS (SELECT item_id FROM ITEM WHERE name = CAST(:item AS TEXT) COLLATE NOCASE)
SELECT rule_id, rule
FROM rules
WHERE (rhead_id IN wanted OR rbody_id IN (SELECT rbody_id FROM RBODY WHERE item_id IN wanted))
  AND rule_id NOT IN (SELECT rule_id FROM left_out_rules WHERE item_id NOT IN wanted)
ORDER BY body_size, rule
