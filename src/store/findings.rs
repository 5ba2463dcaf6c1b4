//! Reading findings, their history from run to run, and the notes beside them.

use rusqlite::{Row, params};

use super::convert::from_json;
use super::{Query, Store, Table};
use crate::model::{Direction, FindingId, Measure, PeriodId, RuleId, Shape, Side, Term, TermValue};
use crate::support::error::{Error, Result};

/// A finding as it was last stated.
#[derive(Clone, Debug)]
pub struct StoredFinding {
    pub id: FindingId,
    /// None unless it is in the current run.
    pub rank: Option<u32>,
    pub rule: RuleId,
    pub shape: Shape,
    pub direction: Direction,
    pub since: String,
    pub value_before: f64,
    pub value_after: f64,
    pub margin: f64,
    pub p_value: f64,
    pub transactions: i64,
    pub explains: u32,
    pub summary: String,
    pub sparkline: String,
    /// The words for each of its companions.
    pub companions: Vec<String>,
    /// Whether its values are those of a metric, and no shares.
    pub is_metric: bool,
    pub is_new: bool,
    pub has_ended: bool,
    pub is_acknowledged: bool,
}

impl StoredFinding {
    /// A query that pools its claims from its counts in each period. Right for shares without weights.
    pub fn claims_query(&self) -> String {
        format!(
            "SELECT c.side, min(s.period) AS first, max(s.period) AS last, c.value AS claimed,
       CASE c.side WHEN 'segment' THEN 1.0 * sum(s.hits) / sum(s.trials)
                   ELSE 1.0 * sum(s.outside_hits) / sum(s.outside_trials) END AS counted
FROM finding_claims c
JOIN json_each(c.periods) p
JOIN finding_series s ON s.finding_id = c.finding_id AND s.period = p.value
WHERE c.finding_id = {}
GROUP BY c.position;",
            self.id
        )
    }

    pub fn alerts(&self) -> bool {
        self.is_new && !self.is_acknowledged
    }

    pub fn change(&self) -> f64 {
        self.value_after - self.value_before
    }
}

/// A row of the view `finding_events`.
pub struct StoredEvent {
    pub shape: Shape,
    pub direction: Direction,
    /// A period's label, as is the next.
    pub since: String,
    pub until: Option<String>,
    pub change: f64,
    pub margin: f64,
    /// False for one that the sentence only counts.
    pub is_told: bool,
}

/// A row of the view `finding_series`.
pub struct StoredPoint {
    pub period: PeriodId,
    /// The segment's rows that answered the outcome.
    pub trials: u32,
    pub value: f64,
    /// None in the results of format 1.
    pub band: Option<(f64, f64)>,
    pub outside_value: Option<f64>,
}

/// A row of the view `finding_claims`.
pub struct StoredClaim {
    pub side: Side,
    /// Their labels.
    pub periods: Vec<String>,
    pub value: f64,
}

const FINDINGS: &str = "
    SELECT *, finding_id IN (SELECT finding_id FROM finding_term WHERE value = '') AS is_metric,
           (SELECT json_group_array(c.summary ORDER BY c.position) FROM finding_companion c
            WHERE c.finding_id = f.finding_id) AS companions
    FROM finding f";

fn read_finding(row: &Row<'_>) -> rusqlite::Result<StoredFinding> {
    let is_set = |column| {
        row.get::<_, Option<String>>(column)
            .map(|time| time.is_some())
    };
    Ok(StoredFinding {
        id: row.get("finding_id")?,
        rank: row.get("rank")?,
        rule: row.get("rule_id")?,
        shape: row.get("shape")?,
        direction: row.get("direction")?,
        since: row.get("since")?,
        value_before: row.get("value_before")?,
        value_after: row.get("value_after")?,
        margin: row.get("margin")?,
        p_value: row.get("p_value")?,
        transactions: row.get("transactions")?,
        explains: row.get("explains")?,
        summary: row.get("summary")?,
        sparkline: row.get("sparkline")?,
        companions: serde_json::from_str(&row.get::<_, String>("companions")?).unwrap_or_default(),
        is_metric: row.get("is_metric")?,
        is_new: row.get("is_new")?,
        has_ended: is_set("ended")?,
        is_acknowledged: is_set("acknowledged")?,
    })
}

impl Store {
    /// The current findings, by rank.
    pub fn findings(&self) -> Result<Vec<StoredFinding>> {
        self.all(
            &format!("{FINDINGS} WHERE rank IS NOT NULL ORDER BY rank"),
            [],
            read_finding,
        )
    }

    /// Every finding there has been, the latest first.
    pub fn finding_history(&self) -> Result<Vec<StoredFinding>> {
        self.all(
            &format!("{FINDINGS} ORDER BY last_seen DESC, finding_id DESC"),
            [],
            read_finding,
        )
    }

    /// The finding's segment and outcome, as it was last stated.
    pub fn finding_terms(&self, finding: FindingId) -> Result<Option<(Vec<Term>, Term)>> {
        self.terms(
            "SELECT * FROM finding_term WHERE finding_id = ? ORDER BY position",
            finding.0,
        )
    }

    /// The same for a finding that is at hand, which only a damaged store lacks them for.
    pub fn terms_of(&self, finding: &StoredFinding) -> Result<(Vec<Term>, Term)> {
        self.finding_terms(finding.id)?.ok_or_else(|| {
            Error::store(format!("finding {} has no outcome", finding.id))
                .fix("`rcm analyze` makes the findings anew")
        })
    }

    /// The segment and the outcome from rows like those of `finding_term`.
    pub(super) fn terms(&self, sql: &str, id: u32) -> Result<Option<(Vec<Term>, Term)>> {
        let mut terms: Vec<(u32, Term)> = Vec::new();
        self.each(sql, [id], |row| {
            let condition = row.get("condition")?;
            let column: Option<String> = row.get("attribute")?;
            let value = match (row.get("low")?, row.get("high")?) {
                (None, None) => TermValue::Named(row.get("value")?),
                (low, high) => TermValue::Range { low, high },
            };
            match terms.last_mut() {
                Some((same, term)) if *same == condition => term.values.push(value),
                _ => terms.push((
                    condition,
                    Term {
                        column,
                        values: vec![value],
                    },
                )),
            }
            Ok(())
        })?;
        let outcome = terms.pop().map(|(_, term)| term);
        Ok(outcome.map(|outcome| (terms.into_iter().map(|(_, term)| term).collect(), outcome)))
    }

    /// All the finding's events, the main one first.
    pub fn finding_events(&self, finding: FindingId) -> Result<Vec<StoredEvent>> {
        let sql = "SELECT *, value_after - value_before AS change FROM finding_event
               WHERE finding_id = ? ORDER BY position";
        self.all(sql, [finding], |row| {
            Ok(StoredEvent {
                shape: row.get("shape")?,
                direction: row.get("direction")?,
                since: row.get("since")?,
                until: row.get("until")?,
                change: row.get("change")?,
                margin: row.get("margin")?,
                is_told: row.get("is_told")?,
            })
        })
    }

    /// The same as a table for people, in the order of time.
    pub fn finding_event_table(&self, finding: &StoredFinding) -> Result<Table> {
        let figures = if finding.is_metric {
            "value_before AS before, value_after AS after"
        } else {
            "printf('%.1f%%', 100 * value_before) AS before,
             printf('%.1f%%', 100 * value_after) AS after"
        };
        self.query_table(&Query::new(format!(
            "SELECT shape AS event, since, until, {figures}
             FROM finding_event LEFT JOIN PERIOD ON label = since
             WHERE finding_id = {} ORDER BY pstart, position",
            finding.id
        )))
    }

    /// A current finding's history, in time order.
    pub fn finding_series(&self, finding: FindingId) -> Result<Vec<StoredPoint>> {
        self.all(
            "SELECT * FROM finding_series WHERE finding_id = ? ORDER BY pstart",
            [finding],
            |row| {
                let low: Option<f64> = row.get("low")?;
                Ok(StoredPoint {
                    period: row.get("period_id")?,
                    trials: row.get("trials")?,
                    value: row.get("share")?,
                    band: low.zip(row.get("high")?),
                    outside_value: row.get("outside_share")?,
                })
            },
        )
    }

    /// The same as a table for people and programs.
    pub fn finding_table(&self, finding: &StoredFinding) -> Result<Table> {
        let figures = if finding.is_metric {
            "value"
        } else {
            "hits, share"
        };
        self.own_table(&format!(
            "SELECT period, trials AS transactions, {figures}, low, high, outside_share AS elsewhere
             FROM finding_series WHERE finding_id = {} ORDER BY pstart",
            finding.id
        ))
    }

    /// The figures in a current finding's sentence.
    pub fn finding_claims(&self, finding: FindingId) -> Result<Vec<StoredClaim>> {
        let mut claims = Vec::new();
        self.each(
            "SELECT * FROM finding_claims WHERE finding_id = ?",
            [finding],
            |row| {
                let periods = from_json(&row.get::<_, String>("periods")?)?;
                claims.push(StoredClaim {
                    side: row.get("side")?,
                    periods,
                    value: row.get("value")?,
                });
                Ok(())
            },
        )?;
        Ok(claims)
    }

    pub fn notes(&self) -> Result<Vec<String>> {
        self.all("SELECT note FROM note ORDER BY position", [], |row| {
            row.get(0)
        })
    }

    pub fn acknowledge(&self, id: FindingId, is_acknowledged: bool) -> Result<()> {
        let sql = "UPDATE finding SET acknowledged = CASE WHEN ?1 THEN coalesce(acknowledged, ?2) END WHERE finding_id = ?3";
        self.execute(sql, params![is_acknowledged, super::now(), id])
            .map(drop)
    }

    /// Some of the rules that a finding explains, the more general first: id, text and measures.
    pub fn explained_by(
        &self,
        finding: FindingId,
        limit: u32,
    ) -> Result<Vec<(RuleId, String, String)>> {
        self.all(job_sql!("explained_by_finding"), (finding, limit), |row| {
            row.try_into()
        })
    }

    /// The findings that explain one rule's changes.
    pub fn explanations_of(&self, rule: RuleId) -> Result<Vec<(FindingId, Measure)>> {
        let sql = "SELECT e.finding_id, e.measure FROM finding f CROSS JOIN explained e ON e.finding_id = f.finding_id AND e.rule_id = ? WHERE f.rank IS NOT NULL ORDER BY f.rank";
        self.all(sql, [rule], |row| row.try_into())
    }
}
