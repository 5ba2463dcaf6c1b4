DELETE FROM forecast;
DELETE FROM preference_point;
DELETE FROM preference_accuracy;
DELETE FROM preference_attribute;
DELETE FROM preference_node;
DELETE FROM breakdown_part;
DELETE FROM current_run WHERE job IN ('forecast', 'preferences', 'breakdown');
