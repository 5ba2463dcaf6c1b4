-- One rule over time; give its id as :rule.
SELECT period, transactions, rule_count, body_count, supp, asupp, conf, lift, mined, answered, share
FROM rule_history
WHERE rule_id = :rule
ORDER BY pstart
