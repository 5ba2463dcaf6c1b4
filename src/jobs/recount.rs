//! The SQL that counts a finding's claims again.

use crate::model::{DataColumns, Kept, Period};
use crate::store::{Store, StoredClaim, StoredFinding};
use crate::support::error::Result;
use crate::wording::recount::{Recount, StoredRows, Wanted};

pub struct Recounts {
    /// None where the finding is about a duration, which the user's table has as a date.
    pub on_own_rows: Option<String>,
    /// None where the store lacks the rows.
    pub on_stored_rows: Option<String>,
}

/// None for a finding without claims about the periods that are stored.
pub fn recounts(store: &Store, finding: &StoredFinding) -> Result<Option<Recounts>> {
    let periods = store.periods()?;
    let claims = store.finding_claims(finding.id)?;
    let wanted: Vec<_> = claims
        .iter()
        .filter_map(|claim| wanted(claim, &periods))
        .collect();
    if wanted.is_empty() {
        return Ok(None);
    }
    let (segment, outcome) = store.terms_of(finding)?;
    let reading = store.reading()?;
    let items = store.items()?;
    let own = Recount {
        reading: &reading,
        items: &items,
        segment: &segment,
        outcome: &outcome,
        stored: None,
    };
    let columns = DataColumns::new(&reading, &items);
    let stored = Recount {
        stored: Some(StoredRows {
            table: store.data_name()?,
            columns: &columns,
            labels_ascend: periods.is_sorted_by_key(Period::label),
        }),
        ..own
    };
    let used = own.columns();
    let has_duration = used
        .iter()
        .any(|name| reading.duration_unit(name).is_some());
    let has_columns = used.iter().all(|name| columns.find(name).is_some());
    let mut counted = wanted
        .iter()
        .flat_map(|claim| &claim.runs)
        .copied()
        .flatten();
    let has_rows = counted.all(|period| period.kept != Kept::None);
    Ok(Some(Recounts {
        on_own_rows: (!has_duration).then(|| own.sql(&wanted)),
        on_stored_rows: (has_rows && has_columns).then(|| stored.sql(&wanted)),
    }))
}

/// None where its periods are no longer stored.
fn wanted<'a>(claim: &StoredClaim, periods: &'a [Period]) -> Option<Wanted<'a>> {
    let is_outside = |period: &Period| !claim.periods.iter().any(|label| label == period.label());
    let runs: Vec<&[Period]> = periods
        .split(is_outside)
        .filter(|run| !run.is_empty())
        .collect();
    (!runs.is_empty()).then_some(Wanted {
        side: claim.side,
        runs,
    })
}
