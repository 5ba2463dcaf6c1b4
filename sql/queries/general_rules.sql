-- A rule in each period beside those with one body item fewer; give its id or its text as :rule.
WITH wanted AS (
         SELECT * FROM rules
         WHERE rule_id = :rule OR rule = CAST(:rule AS TEXT) COLLATE NOCASE
     ),
     general AS (
         SELECT coalesce((SELECT group_concat(name, ', ' ORDER BY folded_name)
                          FROM RBODY kept JOIN ITEM USING (item_id)
                          WHERE kept.rbody_id = dropped.rbody_id AND item_id <> dropped.item_id), '{}')
                || ' => ' || head AS general_rule
         FROM wanted JOIN RBODY dropped USING (rbody_id)
     ),
     own AS MATERIALIZED (
         SELECT period_id, coalesce(value, share, conf) AS share FROM wanted, history(rule_id)
     )
SELECT general_rule, h.period, own.share, coalesce(h.value, h.share, h.conf) AS general_share,
       own.share - coalesce(h.value, h.share, h.conf) AS difference
FROM general
CROSS JOIN history(general_rule) h
JOIN own USING (period_id)
ORDER BY general_rule, h.pstart
