SELECT rule_id, period_id, rule_count, body_count, transactions, supp, asupp, conf, lift, mined,
       answered, share FROM rule_history
