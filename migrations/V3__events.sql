-- Format 3. Everything here must stay readable by SQLite 3.31 without extensions.
--
-- It only creates tables and views, fills the new tables, and replaces views. A command that reads
-- an older store can therefore run it on temporary tables, and leave the file as it is.
--
-- From this format on, a finding has any number of events, and all of them can alert.

-- The same as upgrade_baseline, which is not new and so cannot be filled here. It has the latest
-- period of any analysis in the log, since the last one may have looked at early periods only.
CREATE TABLE upgrade_baseline_3 (
    period TEXT NOT NULL
);

INSERT INTO upgrade_baseline_3
SELECT label FROM PERIOD
WHERE label IN (SELECT json_extract(summary, '$.last_period') FROM run
                WHERE job = 'detect' AND run_id < (SELECT max(run_id) FROM run WHERE job = 'explain'))
ORDER BY pstart DESC LIMIT 1;

-- The cells of a young store's rows, as compressed JSON, so that rcm can change its mind about a
-- column. One row or none.
CREATE TABLE early_rows (
    data BLOB NOT NULL
);

-- Large changes among all rows that moved with a current finding, and get none of their own.
CREATE TABLE finding_companion (
    finding_id     INTEGER NOT NULL REFERENCES finding,
    position       INTEGER NOT NULL,
    -- As in finding_term.
    attribute      TEXT,
    value          TEXT NOT NULL,
    value_before   REAL NOT NULL,
    value_after    REAL NOT NULL,
    low            REAL,
    high           REAL,
    -- JSON arrays of labels: those of the finding's leading claims in which the column was answered.
    periods_before TEXT NOT NULL,
    periods_after  TEXT NOT NULL,
    median_before  REAL,
    median_after   REAL,
    summary        TEXT NOT NULL,
    PRIMARY KEY (finding_id, position)
) WITHOUT ROWID;

CREATE VIEW finding_companions AS
SELECT c.* FROM finding f JOIN finding_companion c USING (finding_id)
ORDER BY f.rank, c.position;

-- The columns that the note at this position is about, and the label of the period in which what it
-- tells began. Columns that changed alike share a note.
CREATE TABLE note_subject (
    position  INTEGER NOT NULL,
    attribute TEXT,
    since     TEXT
);

DROP VIEW data_notes;
CREATE VIEW data_notes AS
SELECT n.kind, n.note, (SELECT outdated FROM latest_runs WHERE job = 'explain') AS outdated,
       s.attribute, s.since
FROM note n
LEFT JOIN note_subject s ON s.position = n.position
ORDER BY n.position, s.rowid;

-- Written by rank, for the trends that last: the rows that each moves. The key is pattern_row's.
CREATE TABLE pattern_impact (
    pattern_id INTEGER PRIMARY KEY,
    impact     INTEGER NOT NULL
);

-- The second condition of the join finds a rule's patterns by their key.
DROP VIEW change_patterns;
CREATE VIEW change_patterns AS
SELECT r.rule_id, r.rule, p.measure, p.pattern, p.statistic, p.p_value, p.q_value,
       p.derivative, p.explained_by, p.explained_with, p.criterion,
       p.clarity, p.pronouncedness, p.pronouncedness_entropy, p.dynamic,
       p.homogeneity, p.homogeneity_entropy, p.mean, r.body, r.head,
       (SELECT outdated FROM latest_runs WHERE job = 'detect') AS outdated,
       p.measure = 'conf' AND EXISTS (SELECT 1 FROM ITEM JOIN tested_among_answered USING (attribute_id)
                                      WHERE item_id = r.rhead_id) AS among_answered,
       (SELECT impact FROM pattern_impact WHERE pattern_id = p.pattern_id) AS impact
FROM pattern p
JOIN rules r ON r.rule_id = p.pattern_id / 3
            AND p.pattern_id BETWEEN 3 * r.rule_id AND 3 * r.rule_id + 2;

-- The items of the columns that the last findings left out.
CREATE VIEW left_out_items AS
SELECT i.item_id, i.name, a.name AS attribute, c.kind
FROM data_column c
JOIN attribute a ON a.name = c.name COLLATE NOCASE
JOIN ITEM i ON i.attribute_id = a.attribute_id
WHERE c.kind IN ('echo', 'twin', 'unit', 'left out');

-- Each rule once for each such item that it has.
CREATE VIEW left_out_rules AS
SELECT r.rule_id, l.item_id FROM RINV r JOIN left_out_items l ON l.item_id = r.rhead_id
UNION ALL
SELECT r.rule_id, l.item_id FROM left_out_items l JOIN RBODY b USING (item_id) JOIN RINV r USING (rbody_id);
