-- The share of transactions with :item in each period that has it.
SELECT p.label AS period, i.name AS item, c.count,
       coalesce(w.weight, 1.0 * c.count) / coalesce(total.weight, p.transactions) AS share
FROM ITEM i
CROSS JOIN PERIOD p
JOIN item_count c ON c.period_id = p.period_id AND c.item_id = i.item_id
LEFT JOIN item_weight w ON w.period_id = p.period_id AND w.item_id = i.item_id
LEFT JOIN item_weight total ON total.period_id = p.period_id AND total.item_id = 0
WHERE i.name = CAST(:item AS TEXT) COLLATE NOCASE
ORDER BY p.pstart
