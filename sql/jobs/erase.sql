-- Completes the lists of begin_erasing.sql with what rests on their entries, and deletes it all.
INSERT INTO erased_body SELECT DISTINCT rbody_id FROM RBODY WHERE item_id IN erased_item;
INSERT INTO erased_rule SELECT rule_id FROM RINV WHERE rbody_id IN erased_body OR rhead_id IN erased_item;
INSERT OR IGNORE INTO erased_finding SELECT finding_id FROM finding WHERE rule_id IN erased_rule;
INSERT OR IGNORE INTO erased_alert
SELECT alert_id FROM alert WHERE rule_id IN erased_rule OR finding_id IN erased_finding;

DELETE FROM alert_term WHERE alert_id IN erased_alert;
DELETE FROM alert WHERE alert_id IN erased_alert;
DELETE FROM finding_term WHERE finding_id IN erased_finding;
DELETE FROM finding_event WHERE finding_id IN erased_finding;
DELETE FROM finding WHERE finding_id IN erased_finding;

DELETE FROM drift_event
WHERE item IN erased_itemset OR event_id IN (SELECT event_id FROM drift_move WHERE itemset IN erased_itemset);
DELETE FROM drift_move WHERE event_id NOT IN (SELECT event_id FROM drift_event);
DELETE FROM drift_itemset WHERE itemset IN erased_itemset;

-- Only imported periods can still have such counts, since they are not mined again.
DELETE FROM RHISTORY
WHERE period_id IN (SELECT period_id FROM PERIOD WHERE min_count IS NULL) AND rule_id IN erased_rule;
UPDATE PERIOD SET rules = (SELECT count(*) FROM RHISTORY WHERE RHISTORY.period_id = PERIOD.period_id)
WHERE min_count IS NULL;
DELETE FROM supplied_count WHERE rule_id IN erased_rule;
DELETE FROM item_count WHERE item_id IN erased_item;

DELETE FROM rule_weight WHERE rule_id IN erased_rule;
DELETE FROM RINV WHERE rule_id IN erased_rule;
DELETE FROM RBODY WHERE rbody_id IN erased_body;
DELETE FROM body WHERE rbody_id IN erased_body;
DELETE FROM ITEM WHERE item_id IN erased_item;

-- The log of a job quotes values in its options and headings. That of an ingest has only one list.
DELETE FROM run WHERE job NOT IN ('ingest', 'remine') AND run_id NOT IN (SELECT run_id FROM current_run);
UPDATE run SET settings = json_replace(settings, '$.common_items', json('[]'));

DROP TABLE erased_item;
DROP TABLE erased_body;
DROP TABLE erased_rule;
DROP TABLE erased_finding;
DROP TABLE erased_alert;
DROP TABLE erased_itemset;
