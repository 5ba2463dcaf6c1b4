-- Format 2. Everything here must stay readable by SQLite 3.31 without extensions.
--
-- It only creates tables and views, fills the new tables, and replaces views. A command that reads
-- a store of format 1 can therefore run it on temporary tables, and leave the file as it is.

-- The conditions of a finding's segment and its outcome. They stay when the finding ends.
CREATE TABLE finding_term (
    finding_id INTEGER NOT NULL REFERENCES finding,
    position   INTEGER NOT NULL,
    role       TEXT NOT NULL,
    -- NULL for an item of a basket.
    attribute  TEXT,
    value      TEXT NOT NULL,
    -- A range is low <= x < high, NULL where it is open. Both are NULL for a value.
    low        REAL,
    high       REAL,
    -- Rows with the same number are alternatives.
    condition  INTEGER NOT NULL,
    PRIMARY KEY (finding_id, position)
) WITHOUT ROWID;

INSERT INTO finding_term (finding_id, position, condition, role, attribute, value)
SELECT t.finding_id, row_number() OVER in_order, row_number() OVER in_order,
       t.role, a.name, coalesce(substr(i.name, length(a.name) + 2), i.name)
FROM (SELECT finding_id, 'segment' AS role, item_id
      FROM finding JOIN RINV USING (rule_id) JOIN RBODY USING (rbody_id)
      UNION ALL
      SELECT finding_id, 'outcome', rhead_id FROM finding JOIN RINV USING (rule_id)) t
JOIN ITEM i USING (item_id)
LEFT JOIN attribute a USING (attribute_id)
WINDOW in_order AS (PARTITION BY t.finding_id ORDER BY t.role DESC, i.name);

-- The events of a finding's history. The main one has position 1.
CREATE TABLE finding_event (
    finding_id   INTEGER NOT NULL REFERENCES finding,
    position     INTEGER NOT NULL,
    shape        TEXT NOT NULL,
    direction    TEXT NOT NULL,
    -- Periods' labels, which outlive the periods.
    since        TEXT NOT NULL,
    until        TEXT,
    value_before REAL NOT NULL,
    value_after  REAL NOT NULL,
    margin       REAL NOT NULL,
    -- 0 for an event that is too small to lengthen the sentence for.
    is_told      INTEGER NOT NULL,
    PRIMARY KEY (finding_id, position)
) WITHOUT ROWID;

INSERT INTO finding_event
SELECT finding_id, 1, shape, direction, since, NULL, value_before, value_after, margin, 1 FROM finding;

-- Each figure in a current finding's sentence.
CREATE TABLE finding_claim (
    finding_id INTEGER NOT NULL REFERENCES finding,
    position   INTEGER NOT NULL,
    side       TEXT NOT NULL,
    -- A JSON array of labels.
    periods    TEXT NOT NULL,
    value      REAL NOT NULL,
    -- For an outcome that is a range of numbers, their median in the same rows.
    median     REAL,
    PRIMARY KEY (finding_id, position)
) WITHOUT ROWID;

-- A current finding's estimates, beside the counts in finding_point.
CREATE TABLE finding_estimate (
    finding_id    INTEGER NOT NULL REFERENCES finding,
    period_id     INTEGER NOT NULL REFERENCES PERIOD,
    value         REAL NOT NULL,
    -- Its 95% interval.
    low           REAL NOT NULL,
    high          REAL NOT NULL,
    outside_value REAL,
    -- The standard error of the value, which allows for weights and units.
    error         REAL,
    PRIMARY KEY (finding_id, period_id)
) WITHOUT ROWID;

-- The last period that the release before had analysed. What the data up to there shows is no
-- news, even if only this release can see it. The next full analysis empties the table.
CREATE TABLE upgrade_baseline (
    period TEXT NOT NULL
);

INSERT INTO upgrade_baseline
SELECT json_extract(summary, '$.last_period') FROM run
WHERE job = 'detect' AND run_id < (SELECT max(run_id) FROM run WHERE job = 'explain')
ORDER BY run_id DESC LIMIT 1;

CREATE VIEW finding_terms AS
SELECT finding_id, t.role, t.attribute, t.value, t.low, t.high, t.condition
FROM finding f JOIN finding_term t USING (finding_id)
WHERE f.rank IS NOT NULL
ORDER BY f.rank, t.position;

CREATE VIEW finding_events AS
SELECT finding_id, e.shape, e.since, e.until, e.value_before, e.value_after, e.direction, e.margin,
       e.position = 1 AS is_main
FROM finding f JOIN finding_event e USING (finding_id)
WHERE f.rank IS NOT NULL
ORDER BY f.rank, e.position;

CREATE VIEW finding_claims AS
SELECT finding_id, c.position, c.side, c.periods, c.value, c.median
FROM finding f JOIN finding_claim c USING (finding_id)
ORDER BY f.rank, c.position;

DROP VIEW finding_series;
CREATE VIEW finding_series AS
SELECT s.finding_id, p.label AS period, p.pstart, s.hits, s.trials,
       coalesce(e.value, 1.0 * s.hits / s.trials) AS share, s.fitted,
       s.outside_hits, s.outside_trials,
       coalesce(e.outside_value, 1.0 * s.outside_hits / s.outside_trials) AS outside_share,
       p.period_id, e.low, e.high, coalesce(e.value, 1.0 * s.hits / s.trials) AS value, e.error
FROM finding_point s
JOIN PERIOD p ON p.period_id = s.period_id
LEFT JOIN finding_estimate e ON e.finding_id = s.finding_id AND e.period_id = s.period_id;

-- Of the rows with a rule's body, those that answered the column of its head. Kept for findings and
-- for fundamental trends that were tested among them.
CREATE TABLE rule_answer (
    rule_id   INTEGER NOT NULL REFERENCES RINV,
    period_id INTEGER NOT NULL REFERENCES PERIOD,
    answered  INTEGER NOT NULL,
    PRIMARY KEY (rule_id, period_id)
) WITHOUT ROWID;

-- The columns whose confidences the last detection took among the rows that answered.
CREATE TABLE tested_among_answered (
    attribute_id INTEGER PRIMARY KEY REFERENCES attribute
);

-- In a period with survey weights: those of the rows that a rule's counts count.
CREATE TABLE rule_weight (
    period_id       INTEGER NOT NULL REFERENCES PERIOD,
    rule_id         INTEGER NOT NULL REFERENCES RINV,
    total_weight    REAL NOT NULL,
    head_weight     REAL NOT NULL,
    rule_weight     REAL NOT NULL,
    body_weight     REAL NOT NULL,
    answered_weight REAL NOT NULL,
    PRIMARY KEY (period_id, rule_id)
) WITHOUT ROWID;

-- The same for each item. Item 0 stands for all rows.
CREATE TABLE item_weight (
    period_id INTEGER NOT NULL REFERENCES PERIOD,
    item_id   INTEGER NOT NULL,
    weight    REAL NOT NULL,
    PRIMARY KEY (period_id, item_id)
) WITHOUT ROWID;

-- CROSS JOIN puts the periods outermost, so that one rule is found by key in each.
CREATE VIEW rule_counts AS
SELECT h.rule_id, p.period_id, p.label, p.pstart, p.transactions, h.rule_count, h.body_count,
       1 AS mined, w.total_weight, w.head_weight, w.rule_weight, w.body_weight, w.answered_weight
FROM PERIOD p
CROSS JOIN RHISTORY h ON h.period_id = p.period_id
LEFT JOIN rule_weight w ON w.period_id = h.period_id AND w.rule_id = h.rule_id
UNION ALL
SELECT h.rule_id, p.period_id, p.label, p.pstart, p.transactions, h.rule_count, h.body_count,
       0, w.total_weight, w.head_weight, w.rule_weight, w.body_weight, w.answered_weight
FROM recount h
JOIN PERIOD p ON p.period_id = h.period_id
LEFT JOIN rule_weight w ON w.period_id = h.period_id AND w.rule_id = h.rule_id;

-- Without weights, each row weighs one.
DROP VIEW rule_history;
CREATE VIEW rule_history AS
SELECT rule_id, rule, body, head, period, pstart, transactions, rule_count, body_count,
       of_rule / of_all AS supp, of_body / of_all AS asupp, of_rule / of_body AS conf,
       of_rule / of_body * of_all / of_head AS lift,
       mined, period_id, answered, of_rule / coalesce(answered_weight, answered) AS share
FROM (SELECT h.rule_id, r.rule, r.body, r.head, h.label AS period, h.pstart, h.transactions,
             h.rule_count, h.body_count, h.mined, h.period_id, h.answered_weight,
             coalesce(h.rule_weight, 1.0 * h.rule_count) AS of_rule,
             coalesce(h.body_weight, 1.0 * h.body_count) AS of_body,
             coalesce(h.total_weight, h.transactions) AS of_all,
             coalesce(h.head_weight, (SELECT count FROM item_count
                                      WHERE period_id = h.period_id AND item_id = r.rhead_id)) AS of_head,
             (SELECT CASE WHEN i.attribute_id IS NULL OR a.answered = h.transactions THEN h.body_count
                          WHEN r.body_size = 0 THEN a.answered
                          ELSE (SELECT answered FROM rule_answer
                                WHERE rule_id = h.rule_id AND period_id = h.period_id) END
              FROM ITEM i
              LEFT JOIN answer_count a ON a.period_id = h.period_id AND a.attribute_id = i.attribute_id
              WHERE i.item_id = r.rhead_id) AS answered
      FROM rule_counts h JOIN rules r ON r.rule_id = h.rule_id);

-- The second condition of the join finds a rule's patterns by their key.
DROP VIEW change_patterns;
CREATE VIEW change_patterns AS
SELECT r.rule_id, r.rule, p.measure, p.pattern, p.statistic, p.p_value, p.q_value,
       p.derivative, p.explained_by, p.explained_with, p.criterion,
       p.clarity, p.pronouncedness, p.pronouncedness_entropy, p.dynamic,
       p.homogeneity, p.homogeneity_entropy, p.mean, r.body, r.head,
       (SELECT outdated FROM latest_runs WHERE job = 'detect') AS outdated,
       p.measure = 'conf' AND EXISTS (SELECT 1 FROM ITEM JOIN tested_among_answered USING (attribute_id)
                                      WHERE item_id = r.rhead_id) AS among_answered
FROM pattern p
JOIN rules r ON r.rule_id = p.pattern_id / 3
            AND p.pattern_id BETWEEN 3 * r.rule_id AND 3 * r.rule_id + 2;

-- What the last analysis took each column of a table for.
CREATE TABLE data_column (
    position INTEGER PRIMARY KEY,
    name     TEXT NOT NULL,
    kind     TEXT NOT NULL,
    reason   TEXT NOT NULL
);

CREATE VIEW data_columns AS
SELECT name, kind, reason, (SELECT outdated FROM latest_runs WHERE job = 'explain') AS outdated
FROM data_column ORDER BY position;

-- Each metric of the last analysis, among the rows with each item. Item 0 stands for all rows.
CREATE TABLE metric_sum (
    metric       TEXT NOT NULL,
    item_id      INTEGER NOT NULL,
    period_id    INTEGER NOT NULL REFERENCES PERIOD,
    transactions INTEGER NOT NULL,
    numerator    REAL NOT NULL,
    denominator  REAL NOT NULL,
    value        REAL,
    PRIMARY KEY (metric, item_id, period_id)
) WITHOUT ROWID;

CREATE VIEW metric_history AS
SELECT m.metric, coalesce(i.name, '') AS segment, p.label AS period, p.pstart, m.value,
       m.transactions, m.numerator, m.denominator, p.period_id,
       (SELECT outdated FROM latest_runs WHERE job = 'explain') AS outdated
FROM metric_sum m
JOIN PERIOD p ON p.period_id = m.period_id
LEFT JOIN ITEM i ON i.item_id = m.item_id;

-- Written by breakdown. The last part is the rest.
CREATE TABLE breakdown_part (
    position     INTEGER PRIMARY KEY,
    segment      TEXT NOT NULL,
    mix          REAL NOT NULL,
    rate         REAL NOT NULL,
    size_before  REAL NOT NULL,
    size_after   REAL NOT NULL,
    value_before REAL,
    value_after  REAL
);

CREATE VIEW breakdown AS
SELECT segment, mix, rate, size_before, size_after, value_before, value_after,
       (SELECT outdated FROM latest_runs WHERE job = 'breakdown') AS outdated
FROM breakdown_part ORDER BY position;

-- The ledger: the events that must not alert again. Only alerting runs and `acknowledge` write it.
CREATE TABLE alert (
    alert_id   INTEGER PRIMARY KEY,
    finding_id INTEGER NOT NULL REFERENCES finding,
    -- The finding's rule at that time; a later analysis may reword it.
    rule_id    INTEGER NOT NULL REFERENCES RINV,
    reason     TEXT NOT NULL CHECK (reason IN ('delivered', 'acknowledged', 'upgrade')),
    entered_at TEXT NOT NULL,
    shape      TEXT NOT NULL,
    direction  TEXT NOT NULL,
    since      TEXT NOT NULL,
    summary    TEXT NOT NULL,
    -- The starts of its first and last period, and of the last one that had been analysed, in
    -- seconds since 1970. Unlike labels, these keep their meaning when periods are cut anew.
    began      INTEGER NOT NULL,
    ended      INTEGER,
    seen       INTEGER NOT NULL
);

-- The same as finding_term, at the time of the entry.
CREATE TABLE alert_term (
    alert_id  INTEGER NOT NULL REFERENCES alert,
    position  INTEGER NOT NULL,
    attribute TEXT,
    value     TEXT NOT NULL,
    low       REAL,
    high      REAL,
    condition INTEGER NOT NULL,
    PRIMARY KEY (alert_id, position)
) WITHOUT ROWID;

-- What the release before had found, it had also reported.
INSERT INTO alert
SELECT finding_id, finding_id, rule_id, 'upgrade', last_seen, shape, direction, since, summary,
       began, NULL, coalesce(seen, began)
FROM (SELECT f.*,
             coalesce((SELECT strftime('%s', pstart) FROM PERIOD WHERE label = f.since),
                      (SELECT strftime('%s', min(pstart)) - 1 FROM PERIOD), 0) AS began,
             (SELECT strftime('%s', pstart) FROM PERIOD
              WHERE f.ended IS NULL AND label IN (SELECT period FROM upgrade_baseline)) AS seen
      FROM finding f);

INSERT INTO alert_term
SELECT finding_id, position, attribute, value, low, high, condition FROM finding_term;

CREATE VIEW alerts AS
SELECT alert_id, finding_id, reason, entered_at, shape, direction, since, summary
FROM alert ORDER BY alert_id;

-- What `forget` has dropped, and --sync therefore leaves out.
CREATE TABLE forgotten (
    forgotten_id INTEGER PRIMARY KEY,
    label        TEXT NOT NULL,
    -- In seconds since 1970, both included; NULL for a period without dates.
    first_second INTEGER,
    last_second  INTEGER,
    -- That of its transactions, by which a block of rows is known.
    digest       TEXT NOT NULL,
    -- For a period that stood apart from all others, as a mistyped date does: its size.
    stray_size   INTEGER
);
