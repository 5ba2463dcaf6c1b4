DELETE FROM pattern_row;
DELETE FROM pattern_impact;
DELETE FROM shape;
DELETE FROM recount;
DELETE FROM rule_answer;
DELETE FROM tested_among_answered;
DELETE FROM current_run WHERE job IN ('detect', 'prune', 'rank');
