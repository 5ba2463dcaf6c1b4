//! Findings, their history from run to run, and the notes beside them.

use rusqlite::{Row, params};

use super::Store;
use super::bulk::{integer, optional, real, text};
use crate::findings::{Finding, Note, Tally};
use crate::model::{Direction, FindingId, Measure, Named, Period, RuleId, Shape};
use crate::support::error::Result;
use crate::support::words;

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
    pub transactions: i64,
    pub explains: u32,
    pub summary: String,
    pub sparkline: String,
    pub is_new: bool,
    pub has_ended: bool,
    pub is_acknowledged: bool,
}

impl StoredFinding {
    pub fn alerts(&self) -> bool {
        self.is_new && !self.is_acknowledged
    }

    /// The size of the change with its margin, and the data behind it.
    pub fn evidence(&self) -> String {
        let change = self.value_after - self.value_before;
        let (sign, size) = (
            if change > 0.0 { '+' } else { '−' },
            words::points(change.abs()),
        );
        format!(
            "{sign}{size} ± {} points, in {}",
            words::points(self.margin),
            words::counted(self.transactions, "transaction")
        )
    }
}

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
        transactions: row.get("transactions")?,
        explains: row.get("explains")?,
        summary: row.get("summary")?,
        sparkline: row.get("sparkline")?,
        is_new: row.get("is_new")?,
        has_ended: is_set("ended")?,
        is_acknowledged: is_set("acknowledged")?,
    })
}

/// A finding of this run, with what the store needs besides.
pub struct NewFinding<'a> {
    /// The earlier finding that it continues.
    pub id: Option<FindingId>,
    pub rule: RuleId,
    pub summary: String,
    pub sparkline: String,
    pub finding: &'a Finding,
}

impl Store {
    /// The current findings, by rank.
    pub fn findings(&self) -> Result<Vec<StoredFinding>> {
        self.all(
            "SELECT * FROM finding WHERE rank IS NOT NULL ORDER BY rank",
            [],
            read_finding,
        )
    }

    /// Every finding there has been, the latest first.
    pub fn finding_history(&self) -> Result<Vec<StoredFinding>> {
        self.all(
            "SELECT * FROM finding ORDER BY last_seen DESC, finding_id DESC",
            [],
            read_finding,
        )
    }

    /// The finding's counts in these periods, inside its segment and outside.
    pub fn finding_series(&self, finding: FindingId, periods: &[Period]) -> Result<[Tally; 2]> {
        let mut tallies = [(); 2].map(|()| Tally {
            hits: vec![0; periods.len()],
            trials: vec![0; periods.len()],
        });
        let sql = "SELECT period_id, hits, trials, coalesce(outside_hits, 0), coalesce(outside_trials, 0) FROM finding_point WHERE finding_id = ?";
        self.each(sql, [finding], |row| {
            let id = row.get(0)?;
            if let Some(at) = periods.iter().position(|period| period.id == id) {
                for (tally, column) in tallies.iter_mut().zip([1, 3]) {
                    (tally.hits[at], tally.trials[at]) = (row.get(column)?, row.get(column + 1)?);
                }
            }
            Ok(())
        })?;
        Ok(tallies)
    }

    pub fn notes(&self) -> Result<Vec<String>> {
        self.all("SELECT note FROM note ORDER BY position", [], |row| {
            row.get(0)
        })
    }

    pub fn clear_findings(&self) -> Result<()> {
        Ok(self.connection.execute_batch(job_sql!("clear_findings"))?)
    }

    pub fn replace_findings(
        &self,
        findings: &[NewFinding<'_>],
        ended: &[FindingId],
        notes: &[Note],
        periods: &[Period],
    ) -> Result<()> {
        self.clear_findings()?;
        let now = super::now();
        for id in ended {
            self.execute(
                "UPDATE finding SET ended = ? WHERE finding_id = ?",
                params![now, id],
            )?;
        }
        for (
            NewFinding {
                id,
                rule,
                summary,
                sparkline,
                finding,
            },
            rank,
        ) in findings.iter().zip(1..)
        {
            let change = &finding.change;
            let id: FindingId = self.one(
                job_sql!("put_finding"),
                params![
                    id,
                    rank,
                    rule,
                    change.shape,
                    change.direction,
                    periods[change.since].label(),
                    change.ends.before,
                    change.ends.after,
                    change.ends.margin,
                    finding.transactions() as i64,
                    finding.p_value,
                    finding.explains.len() as i64,
                    summary,
                    sparkline,
                    now,
                ],
            )?;
            let points = periods.iter().enumerate().filter_map(|(at, period)| {
                let (inside, outside) = (&finding.inside, finding.outside.as_ref());
                let [outside_hits, outside_trials] = [
                    outside.map(|tally| tally.hits[at]),
                    outside.map(|tally| tally.trials[at]),
                ]
                .map(optional);
                Some([
                    integer(id.0),
                    integer(period.id.0),
                    integer(inside.hits[at]),
                    integer(inside.trials[at]),
                    outside_hits,
                    outside_trials,
                    real(finding.fitted[at]?),
                ])
            });
            self.insert_all(
                "finding_point (finding_id, period_id, hits, trials, outside_hits, outside_trials, fitted)",
                points,
            )?;
            let explained = finding
                .explains
                .iter()
                .map(|(rule, measure)| [integer(id.0), integer(rule.0), text(measure.name())]);
            self.insert_all("explained (finding_id, rule_id, measure)", explained)?;
        }
        self.insert_all(
            "note (kind, note)",
            notes
                .iter()
                .map(|note| [text(note.kind.name()), text(&note.text)]),
        )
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
