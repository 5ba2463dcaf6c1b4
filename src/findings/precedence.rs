//! The order of the notes: breaks in the recording first, and routine last.

use crate::model::{Note, Period};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    /// No share shows it, and it is often the biggest news.
    Volume,
    Sudden,
    /// It says why the latest periods are missing from some findings.
    Young,
    Gradual,
    /// Questions that rotate, and blanks that follow another column.
    ByDesign,
    Routine,
}

/// Its tier, and the number of rows that it touches.
fn weigh(note: &Note, periods: &[Period]) -> (Tier, f64) {
    let rows_in = |period: &Period| f64::from(period.transactions);
    let rows_from = |first: usize| periods[first..].iter().map(rows_in).sum::<f64>();
    match note {
        Note::Volume(_) | Note::NoRows { .. } => (Tier::Volume, 0.0),
        Note::NewForm { period, share, .. } => (Tier::Sudden, share * rows_from(*period)),
        Note::Renamed(renamings) => {
            let each = renamings
                .iter()
                .map(|own| own.share * rows_from(own.period));
            (Tier::Sudden, each.sum())
        }
        Note::Switched(switches) => {
            let each = switches.iter().map(|own| rows_from(own.period));
            (Tier::Sudden, each.fold(0.0, f64::max))
        }
        Note::NotAsked(gap) => {
            let marked = periods.iter().zip(&gap.is_gap).filter(|(_, is)| **is);
            let tier = if gap.recurs() {
                Tier::ByDesign
            } else {
                Tier::Sudden
            };
            (
                tier,
                gap.rate * marked.map(|(own, _)| rows_in(own)).sum::<f64>(),
            )
        }
        Note::NotAlwaysAsked(_) => (Tier::ByDesign, 0.0),
        Note::Blanks(blanks) => {
            let tier = match blanks.follows {
                Some(_) => Tier::ByDesign,
                None if blanks.is_sudden() => Tier::Sudden,
                None => Tier::Gradual,
            };
            let after = blanks.event.after.periods.iter();
            let rows: f64 = after.map(|&period| rows_in(&periods[period])).sum();
            (tier, blanks.event.change().abs() * rows)
        }
        Note::YoungRows { .. } => (Tier::Young, 0.0),
        Note::BasketSize { .. } => (Tier::Gradual, 0.0),
        _ => (Tier::Routine, 0.0),
    }
}

/// Notes that weigh the same keep their order.
pub fn sort(notes: &mut [Note], periods: &[Period]) {
    notes.sort_by(|a, b| {
        let (a, b) = (weigh(a, periods), weigh(b, periods));
        a.0.cmp(&b.0).then(b.1.total_cmp(&a.1))
    });
}
