-- The lists of what erase.sql is to delete.
CREATE TEMP TABLE erased_item (id INTEGER PRIMARY KEY);
CREATE TEMP TABLE erased_body (id INTEGER PRIMARY KEY);
CREATE TEMP TABLE erased_rule (id INTEGER PRIMARY KEY);
CREATE TEMP TABLE erased_finding (id INTEGER PRIMARY KEY);
CREATE TEMP TABLE erased_alert (id INTEGER PRIMARY KEY);
CREATE TEMP TABLE erased_itemset (itemset TEXT PRIMARY KEY);
