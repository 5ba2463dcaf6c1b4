//! The ledger of events that must not alert again.

use rusqlite::params;

use super::Store;
use crate::model::{Direction, FindingId, RuleId, Shape, Term, named_enum};
use crate::support::error::Result;

named_enum! {
    /// Why an event is in the ledger.
    Reason {
        Delivered = "delivered",
        Acknowledged = "acknowledged",
        /// The release before an upgrade had seen the data that shows it.
        Upgrade = "upgrade",
    }
}

/// An event on the calendar. Each time is the first second of a period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occurrence {
    pub shape: Shape,
    pub direction: Direction,
    pub began: i64,
    pub ended: Option<i64>,
    /// The last period that had been analysed.
    pub seen: i64,
}

pub struct LedgerEntry {
    pub id: u32,
    pub finding: FindingId,
    pub rule: RuleId,
    pub occurrence: Occurrence,
}

impl Store {
    pub fn ledger(&self) -> Result<Vec<LedgerEntry>> {
        self.all("SELECT * FROM alert ORDER BY alert_id", [], |row| {
            Ok(LedgerEntry {
                id: row.get("alert_id")?,
                finding: row.get("finding_id")?,
                rule: row.get("rule_id")?,
                occurrence: Occurrence {
                    shape: row.get("shape")?,
                    direction: row.get("direction")?,
                    began: row.get("began")?,
                    ended: row.get("ended")?,
                    seen: row.get("seen")?,
                },
            })
        })
    }

    /// The segment and the outcome as they were stated at the time of the entry.
    pub fn ledger_terms(&self, entry: u32) -> Result<Option<(Vec<Term>, Term)>> {
        self.terms(
            "SELECT * FROM alert_term WHERE alert_id = ? ORDER BY position",
            entry,
        )
    }

    /// Enters an event of a finding as that is now stated. `since` is its first period's label.
    pub fn add_to_ledger(
        &self,
        finding: FindingId,
        since: &str,
        occurrence: Occurrence,
        reason: Reason,
    ) -> Result<()> {
        let Occurrence {
            shape,
            direction,
            began,
            ended,
            seen,
        } = occurrence;
        let values = params![
            finding,
            reason,
            super::now(),
            shape,
            direction,
            since,
            began,
            ended,
            seen
        ];
        let id: u32 = self.one(job_sql!("add_alert"), values)?;
        let copy_terms = "INSERT INTO alert_term
                          SELECT ?, position, attribute, value, low, high, condition
                          FROM finding_term WHERE finding_id = ?";
        self.execute(copy_terms, params![id, finding]).map(drop)
    }

    /// Notes that the entry's event was seen to go on until this period.
    pub fn extend_in_ledger(&self, entry: u32, seen: i64) -> Result<()> {
        self.execute(
            "UPDATE alert SET seen = ? WHERE alert_id = ?",
            params![seen, entry],
        )
        .map(drop)
    }

    pub fn drop_acknowledged_events(&self, finding: FindingId) -> Result<()> {
        let sql = "DELETE FROM alert WHERE finding_id = ? AND reason = ?";
        self.execute(sql, params![finding, Reason::Acknowledged])?;
        self.execute(
            "DELETE FROM alert_term WHERE alert_id NOT IN (SELECT alert_id FROM alert)",
            [],
        )
        .map(drop)
    }

    pub fn set_new(&self, finding: FindingId, is_new: bool) -> Result<()> {
        self.execute(
            "UPDATE finding SET is_new = ? WHERE finding_id = ?",
            params![is_new, finding],
        )
        .map(drop)
    }
}
