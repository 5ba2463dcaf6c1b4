//! Keeping what was forgotten out of what `--sync` has read.

use super::days;
use crate::input::{Cut, ReadPeriods};
use crate::model::{Span, fold};
use crate::store::{Forgotten, digest_of};
use crate::support::error::Result;

/// A period that only held a mistyped date is taken again once an export has so many times as many
/// transactions for it. Its time has then come.
const REAL_DATA_FACTOR: u64 = 10;

#[derive(Default)]
pub struct LeftOut {
    pub transactions: u64,
    /// The forgotten periods that now have real data.
    pub revived: Vec<Span>,
}

pub fn leave_out(read: &mut ReadPeriods, forgotten: &[Forgotten]) -> Result<LeftOut> {
    let mut outcome = LeftOut::default();
    if forgotten.is_empty() {
        return Ok(outcome);
    }
    // Backwards, so that removing a period moves none that is still to come.
    for index in (0..read.periods.len()).rev() {
        let is_gone = match read.periods[index].cut.clone() {
            Cut::Span(span) => leave_out_times(read, index, &span, forgotten, &mut outcome)?,
            Cut::Label(label) => forgotten.iter().any(|own| fold(&own.label) == fold(&label)),
            Cut::Block => {
                let digest = digest_of(&read.transactions(index)?).sum();
                forgotten.iter().any(|own| own.digest == digest)
            }
        };
        if is_gone {
            outcome.transactions += read.transactions(index)?.size();
            read.periods.remove(index);
        }
    }
    Ok(outcome)
}

/// Returns whether the whole period is to go. A part goes where the periods were cut anew.
fn leave_out_times(
    read: &mut ReadPeriods,
    index: usize,
    span: &Span,
    forgotten: &[Forgotten],
    outcome: &mut LeftOut,
) -> Result<bool> {
    let overlaps = |own: &&Forgotten| {
        own.seconds.as_ref().is_some_and(|seconds| {
            *seconds.start() <= span.last_second() && *seconds.end() >= span.first_second()
        })
    };
    let own: Vec<&Forgotten> = forgotten.iter().filter(overlaps).collect();
    if own.is_empty() {
        return Ok(false);
    }
    let size = read.transactions(index)?.size();
    let is_outgrown = |own: &&Forgotten| {
        own.label == span.label
            && own
                .stray_size
                .is_some_and(|stray| size > REAL_DATA_FACTOR * u64::from(stray))
    };
    if own.iter().all(is_outgrown) {
        outcome.revived.push(span.clone());
        return Ok(false);
    }
    let times: Vec<_> = own.iter().filter_map(|own| own.seconds.clone()).collect();
    if times.iter().any(|seconds| span.lies_within(seconds)) {
        return Ok(true);
    }
    read.periods[index].left_out = times;
    let rest = read.transactions(index)?;
    outcome.transactions += size - rest.size();
    if let Some(days) = days::summary(&days::by_day(&rest)) {
        read.periods[index].covered = Some((days.first, days.last));
    }
    Ok(rest.len() == 0)
}
