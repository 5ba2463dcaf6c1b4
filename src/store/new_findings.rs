//! Writing the findings of a run.

use rusqlite::params;

use super::Store;
use super::bulk::{integer, optional, real, text};
use super::convert::to_json;
use crate::model::{Claim, Finding, FindingId, Named, Note, Period, Role, RuleId, TermValue};
use crate::support::error::Result;

/// A finding of this run, with what the store needs besides.
pub struct NewFinding<'a> {
    /// The earlier finding that it continues.
    pub id: Option<FindingId>,
    pub rule: RuleId,
    pub summary: String,
    pub sparkline: String,
    /// The words for each of the finding's companions.
    pub companions: Vec<String>,
    pub finding: &'a Finding,
}

/// A note on the data, with its words.
pub struct NewNote<'a> {
    pub note: &'a Note,
    pub text: String,
}

fn bounds(value: &TermValue) -> (Option<f64>, Option<f64>) {
    match *value {
        TermValue::Range { low, high } => (low, high),
        TermValue::Named(_) => (None, None),
    }
}

/// Those of the claim's periods, as a JSON array.
fn labels(claim: &Claim, periods: &[Period]) -> Result<String> {
    let labels = claim.periods.iter().map(|&period| periods[period].label());
    to_json(&labels.collect::<Vec<_>>())
}

impl Store {
    pub fn clear_findings(&self) -> Result<()> {
        Ok(self.connection.execute_batch(job_sql!("clear_findings"))?)
    }

    /// `findings` are in the order of their ranks, and `periods` are the analysed window.
    pub fn replace_findings(
        &self,
        findings: &[NewFinding<'_>],
        ended: &[FindingId],
        notes: &[NewNote<'_>],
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
        for (new, rank) in findings.iter().zip(1..) {
            let id = self.put_finding(new, rank, periods, &now)?;
            self.put_terms(id, new.finding)?;
            self.put_events(id, new.finding, periods)?;
            self.add_claims(id, new.finding, periods)?;
            self.add_companions(id, new, periods)?;
            self.add_points(id, new.finding, periods)?;
            let explained = new.finding.explains.iter();
            let rows = explained
                .map(|(rule, measure)| [integer(id.0), integer(rule.0), text(measure.name())]);
            self.insert_all("explained (finding_id, rule_id, measure)", rows)?;
        }
        self.add_notes(notes, periods)
    }

    fn add_notes(&self, notes: &[NewNote<'_>], periods: &[Period]) -> Result<()> {
        for (new, position) in notes.iter().zip(1..) {
            let values = params![position, new.note.kind(), new.text];
            self.execute("INSERT INTO note VALUES (?, ?, ?)", values)?;
            for subject in new.note.subjects() {
                let since = subject.since.map(|period| periods[period].label());
                let values = params![position, subject.column, since];
                self.execute("INSERT INTO note_subject VALUES (?, ?, ?)", values)?;
            }
        }
        Ok(())
    }

    fn put_finding(
        &self,
        new: &NewFinding<'_>,
        rank: u32,
        periods: &[Period],
        now: &str,
    ) -> Result<FindingId> {
        let event = new.finding.main_event();
        let values = params![
            new.id,
            rank,
            new.rule,
            event.shape,
            event.direction(),
            periods[event.since].label(),
            event.before.value,
            event.after.value,
            event.margin,
            new.finding.transactions() as i64,
            new.finding.p_value,
            new.finding.explains.len() as i64,
            new.summary,
            new.sparkline,
            now,
        ];
        self.one(job_sql!("put_finding"), values)
    }

    fn put_terms(&self, id: FindingId, finding: &Finding) -> Result<()> {
        self.execute("DELETE FROM finding_term WHERE finding_id = ?", [id])?;
        let segment = finding.segment.iter().map(|term| (Role::Segment, term));
        let terms = segment.chain([(Role::Outcome, &finding.outcome)]);
        let mut position = 0;
        for ((role, term), condition) in terms.zip(1..) {
            for value in &term.values {
                position += 1;
                let (low, high) = bounds(value);
                let values = params![
                    id,
                    position,
                    role,
                    term.column,
                    value.to_string(),
                    low,
                    high,
                    condition
                ];
                self.execute(
                    "INSERT INTO finding_term VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                    values,
                )?;
            }
        }
        Ok(())
    }

    fn put_events(&self, id: FindingId, finding: &Finding, periods: &[Period]) -> Result<()> {
        self.execute("DELETE FROM finding_event WHERE finding_id = ?", [id])?;
        for (event, position) in finding.events.iter().zip(1..) {
            let values = params![
                id,
                position,
                event.shape,
                event.direction(),
                periods[event.since].label(),
                event.until.map(|period| periods[period].label()),
                event.before.value,
                event.after.value,
                event.margin,
                event.is_told
            ];
            self.execute(
                "INSERT INTO finding_event VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                values,
            )?;
        }
        Ok(())
    }

    fn add_claims(&self, id: FindingId, finding: &Finding, periods: &[Period]) -> Result<()> {
        for ((side, claim), position) in finding.claims().into_iter().zip(1..) {
            let values = params![
                id,
                position,
                side,
                labels(claim, periods)?,
                claim.value,
                claim.median
            ];
            self.execute(
                "INSERT INTO finding_claim VALUES (?, ?, ?, ?, ?, ?)",
                values,
            )?;
        }
        Ok(())
    }

    fn add_companions(
        &self,
        id: FindingId,
        new: &NewFinding<'_>,
        periods: &[Period],
    ) -> Result<()> {
        let worded = new.finding.companions.iter().zip(&new.companions);
        for ((companion, summary), position) in worded.zip(1..) {
            // A value that was renamed goes by its latest name.
            let Some(value) = companion.outcome.values.last() else {
                continue;
            };
            let (low, high) = bounds(value);
            let values = params![
                id,
                position,
                companion.outcome.column,
                value.to_string(),
                companion.before.value,
                companion.after.value,
                low,
                high,
                labels(&companion.before, periods)?,
                labels(&companion.after, periods)?,
                companion.before.median,
                companion.after.median,
                summary
            ];
            let sql =
                "INSERT INTO finding_companion VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
            self.execute(sql, values)?;
        }
        Ok(())
    }

    fn add_points(&self, id: FindingId, finding: &Finding, periods: &[Period]) -> Result<()> {
        let points = || {
            periods
                .iter()
                .zip(&finding.points)
                .filter_map(|(period, point)| Some((period.id, (*point)?)))
        };
        let counts = points().map(|(period, point)| {
            [
                integer(id.0),
                integer(period.0),
                integer(point.inside.hits as i64),
                integer(point.inside.trials as i64),
                optional(point.outside.map(|outside| outside.hits as i64)),
                optional(point.outside.map(|outside| outside.trials as i64)),
                real(point.fitted.unwrap_or(f64::NAN)),
            ]
        });
        self.insert_all("finding_point", counts)?;
        let estimates = points().map(|(period, point)| {
            [
                integer(id.0),
                integer(period.0),
                real(point.inside.value),
                real(point.band.0),
                real(point.band.1),
                real(point.outside.map_or(f64::NAN, |outside| outside.value)),
                real(point.error),
            ]
        });
        self.insert_all("finding_estimate", estimates)
    }

    /// The label of the last period that the release before an upgrade had analysed.
    pub fn upgrade_baseline(&self) -> Result<Option<String>> {
        let sql = "SELECT coalesce((SELECT period FROM upgrade_baseline_3),
                                   (SELECT period FROM upgrade_baseline))";
        self.one(sql, [])
    }

    pub fn drop_upgrade_baseline(&self) -> Result<()> {
        let sql = "DELETE FROM upgrade_baseline; DELETE FROM upgrade_baseline_3";
        Ok(self.connection.execute_batch(sql)?)
    }
}
