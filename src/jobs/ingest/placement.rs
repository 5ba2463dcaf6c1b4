//! Where incoming periods belong among the stored ones, so that none is lost or doubled.

use foldhash::HashMap;

use super::merge::Merge;
use super::{OnConflict, repeats};
use crate::input::{Cut, numbers_of_labels};
use crate::jobs::periods::stored_digest;
use crate::model::{Every, Kept, Period, Span, Transactions, fold};
use crate::store::{Digest, Store, digest_of};
use crate::support::error::{Error, Result};
use crate::support::words;

#[derive(Clone, Debug)]
pub enum Action {
    Add,
    /// Already stored with this content.
    Skip,
    Append(Period),
    Replace(Period),
    /// Some of the rows take the place of some of the period's transactions.
    Sync(Period, Merge),
}

impl Action {
    /// The simplest action that has the effect of this merge.
    pub fn of_merge(
        period: &Period,
        merge: Merge,
        stored: &Transactions,
        sent: &Transactions,
    ) -> Self {
        let dropped = merge.dropped.among(stored);
        let taken = merge.taken_of(sent);
        if digest_of(&dropped).sum::<Digest>() == digest_of(&taken).sum() {
            Self::Skip
        } else if dropped.len() == stored.len() && taken.len() == sent.len() {
            Self::Replace(period.clone())
        } else {
            Self::Sync(period.clone(), merge)
        }
    }

    pub fn verb(&self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Skip => "skip",
            Self::Append(_) => "append",
            Self::Replace(_) => "replace",
            Self::Sync(..) => "sync",
        }
    }

    /// The stored period that it changes.
    pub fn stored(&self) -> Option<&Period> {
        if let Self::Append(old) | Self::Replace(old) | Self::Sync(old, _) = self {
            Some(old)
        } else {
            None
        }
    }
}

pub struct Step {
    /// Among the periods that were read.
    pub index: usize,
    pub span: Span,
    pub action: Action,
}

/// A step for each cut, in time order. `on_stored` decides for one whose period is already there.
pub fn steps(
    cuts: &[&Cut],
    stored: &[Period],
    mut place_block: impl FnMut(usize) -> Result<Span>,
    on_stored: impl Fn(usize, &Period) -> Result<Action>,
) -> Result<Vec<Step>> {
    let labels: Vec<&str> = cuts
        .iter()
        .filter_map(|cut| {
            if let Cut::Label(label) = cut {
                Some(label.as_str())
            } else {
                None
            }
        })
        .collect();
    let mut labelled = place_labels(&labels, stored).into_iter();
    let mut steps = Vec::new();
    for (index, cut) in cuts.iter().enumerate() {
        let span = match cut {
            Cut::Span(span) => span.clone(),
            Cut::Label(label) => labelled
                .next()
                .unwrap_or_else(|| Span::numbered(0, label.clone())),
            Cut::Block => place_block(index)?,
        };
        let action = match counterpart(&span, stored)? {
            Some(old) => on_stored(index, old)?,
            None => Action::Add,
        };
        steps.push(Step {
            index,
            span,
            action,
        });
    }
    steps.sort_by(|a, b| a.span.cmp(&b.span));
    let clashes = |pair: &&[Step]| {
        pair[0].span.dated != pair[1].span.dated
            || pair[0].span.overlaps(&pair[1].span) && !matches!(pair[1].action, Action::Skip)
    };
    if let Some(pair) = steps.windows(2).find(clashes) {
        return Err(Error::input(format!(
            "the periods {} and {} overlap, or cannot be put in order",
            pair[0].span, pair[1].span
        ))
        .fix("write all the periods in one way"));
    }
    Ok(steps)
}

/// The period that `--period` names.
pub fn fixed_cut(label: &str, every: Option<Every>) -> Result<Cut> {
    match (label.parse::<Span>(), every) {
        (_, Some(Every::Rows(_))) => Err(Error::usage(
            "--period does not go with periods that are cut by rows",
        )
        .fix("leave one of the two out")),
        (Ok(span), _) => Ok(Cut::Span(span)),
        (Err(_), Some(Every::Value)) => Ok(Cut::Label(crate::model::tidy(label))),
        (Err(cause), _) => Err(Error::usage(cause)
            .fix("for periods with names, such as survey waves, add --every value")),
    }
}

/// A label taken apart: `Wave 10` has the text `wave ` and the number 10.
struct SplitLabel {
    text: String,
    numbers: Vec<u64>,
}

impl SplitLabel {
    fn of(label: &str) -> Self {
        let runs = label.split(|letter: char| !letter.is_ascii_digit());
        Self {
            text: fold(label).replace(|letter: char| letter.is_ascii_digit(), ""),
            numbers: runs.filter_map(|digits| digits.parse().ok()).collect(),
        }
    }

    /// The year counts for most wherever it stands, as in `Wave 2 2021`.
    fn rank(&self) -> (Option<u64>, &[u64]) {
        const YEARS: std::ops::Range<u64> = 1900..2100;
        let year = self.numbers.iter().find(|number| YEARS.contains(number));
        (year.copied(), &self.numbers)
    }

    fn has_year(&self) -> bool {
        self.rank().0.is_some()
    }

    /// Whether it has just one number, and a period can have that.
    fn has_period_number(&self) -> bool {
        matches!(self.numbers[..], [number] if number <= Span::MAX_NUMBER.into())
    }
}

/// None unless the labels name parts of years, as `Q1 FY22` and `June` do.
fn place_in_years(labels: &[&str], stored: &[Period]) -> Option<Vec<Span>> {
    let known = |label: &str| stored.iter().find(|old| fold(old.label()) == fold(label));
    let mut new = labels.to_vec();
    new.retain(|label| known(label).is_none());
    let mut numbers = numbers_of_labels(&new, stored)?.into_iter();
    let place = |&label: &&str| match known(label) {
        Some(period) => Some(period.span.clone()),
        None => Some(Span::numbered(numbers.next()?, label.to_owned())),
    };
    labels.iter().map(place).collect()
}

/// Labels that differ only in a number take their place from it; others follow in order of arrival.
fn place_labels(labels: &[&str], stored: &[Period]) -> Vec<Span> {
    if let Some(spans) = place_in_years(labels, stored) {
        return spans;
    }
    let all: Vec<SplitLabel> = labels
        .iter()
        .copied()
        .chain(stored.iter().map(Period::label))
        .map(SplitLabel::of)
        .collect();
    let is_alike = all.iter().all(|label| label.text == all[0].text);
    let values: Option<Vec<f64>> = labels.iter().map(|label| label.parse().ok()).collect();
    let has_negatives = values.iter().flatten().any(|&value| value < 0.0);
    let is_numbered = is_alike && !has_negatives && all.iter().all(SplitLabel::has_period_number);
    let mut order: Vec<usize> = (0..labels.len()).collect();
    // "2.10" may be a tenth wave, but a sign leaves no doubt that the labels are quantities.
    if let Some(values) = values.filter(|_| has_negatives) {
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    } else if is_alike && all.iter().all(SplitLabel::has_year) {
        order.sort_by_key(|&index| all[index].rank());
    } else if is_alike {
        order.sort_by_key(|&index| &all[index].numbers);
    }
    let mut next = stored.last().map_or(0, |last| last.span.number());
    let mut spans: Vec<(usize, Span)> = Vec::new();
    for index in order {
        let known = stored
            .iter()
            .find(|period| fold(period.label()) == fold(labels[index]));
        let span = if let Some(period) = known {
            period.span.clone()
        } else {
            next += 1;
            let number = if is_numbered {
                all[index].numbers[0] as u32
            } else {
                next
            };
            Span::numbered(number, labels[index].to_owned())
        };
        spans.push((index, span));
    }
    spans.sort();
    spans.into_iter().map(|(_, span)| span).collect()
}

/// Blocks of rows have no name, so they are known by their content.
pub struct BlockPlacer<'a> {
    by_digest: HashMap<Digest, &'a Period>,
    /// The last stored block, which a cumulative export may have filled up since.
    last: Option<(&'a Period, Transactions)>,
    next: u32,
}

impl<'a> BlockPlacer<'a> {
    pub fn new(store: Option<&Store>, stored: &'a [Period]) -> Result<Self> {
        let mut placer = Self {
            by_digest: HashMap::default(),
            last: None,
            next: stored.last().map_or(0, |last| last.span.number()),
        };
        let Some(store) = store else {
            return Ok(placer);
        };
        for period in stored {
            placer
                .by_digest
                .insert(stored_digest(store, period)?, period);
        }
        if let Some(last) = stored.last().filter(|last| last.kept == Kept::All) {
            placer.last = Some((last, store.transactions(last.id)?));
        }
        Ok(placer)
    }

    pub fn place(&mut self, block: &Transactions) -> Span {
        if let Some(period) = self.by_digest.get(&digest_of(block).sum()) {
            return period.span.clone();
        }
        if let Some((period, _)) = self.last.take_if(|(_, rows)| {
            rows.len() < block.len() && rows.iter().zip(block.iter()).all(|(a, b)| a == b)
        }) {
            return period.span.clone();
        }
        self.next += 1;
        Span::numbered(self.next, format!("block {}", self.next))
    }
}

/// The stored period with these very days. Sharing only some days is an error.
fn counterpart<'a>(span: &Span, stored: &'a [Period]) -> Result<Option<&'a Period>> {
    let clash = |cause: String| {
        Err(Error::usage(cause).fix(
            "use the store's periods, which `rcm status` lists, or start another store with --db",
        ))
    };
    match stored
        .iter()
        .find(|period| period.span.overlaps(span) || period.span.dated != span.dated)
    {
        Some(period) if period.span.dated != span.dated => clash(format!(
            "{span} and the stored {} cannot be put in order: only one has dates",
            period.span
        )),
        Some(period) if period.span != *span => {
            clash(format!("{span} overlaps the stored period {}", period.span))
        }
        found => Ok(found),
    }
}

/// What to do with rows for a period that is already stored. `--sync` has its own way.
pub fn resolve(
    store: &Store,
    period: &Period,
    incoming: &Transactions,
    on_conflict: OnConflict,
) -> Result<Action> {
    let batches = store.batches(period.id)?;
    let digest: Digest = digest_of(incoming).sum();
    let is_whole = digest == batches.iter().map(|batch| batch.digest).sum();
    let is_part = batches.iter().any(|batch| batch.digest == digest);
    let is_kept = period.kept == Kept::All;
    match on_conflict {
        OnConflict::Append { .. } if !is_kept && !is_whole => {
            let cause = format!(
                "the store has not kept the transactions of {}, so it cannot add to them",
                period.span
            );
            Err(Error::usage(cause).fix("send the whole period with --replace"))
        }
        OnConflict::Append {
            allow_repeats: true,
        } if is_kept => Ok(Action::Append(period.clone())),
        _ if is_whole => Ok(Action::Skip),
        OnConflict::Replace | OnConflict::Sync => Ok(Action::Replace(period.clone())),
        _ if is_part => Ok(Action::Skip),
        OnConflict::Append { .. } => match repeats::why_doubled(store, period, incoming)? {
            Some(cause) => Err(Error::input(cause).fix(
                "use --sync if they correct those days, or --replace the whole period; \
                 if the rows really are new, add --allow-repeats",
            )),
            None => Ok(Action::Append(period.clone())),
        },
        OnConflict::Refuse => Err(refusal(period, incoming.size() as usize).fix(
            "add --sync if the file is the truth for its days, as an export is; \
             --append adds late rows, and --replace drops all else of the period",
        )),
    }
}

pub fn refusal(period: &Period, incoming: usize) -> Error {
    Error::input(format!(
        "{} is already stored with other content ({} there, {} here)",
        period.span,
        words::counted(period.transactions, "transaction"),
        words::number(incoming)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waves_are_ordered_by_their_number_and_other_labels_by_arrival() {
        let numbers = |labels: &[&str]| {
            place_labels(labels, &[])
                .iter()
                .map(Span::number)
                .collect::<Vec<_>>()
        };
        assert_eq!(numbers(&["Wave 10", "wave 2", "Wave 4"]), [10, 2, 4]);
        assert_eq!(numbers(&["spring", "autumn"]), [1, 2]);
        assert_eq!(numbers(&["2021 H1", "2020 H2"]), [4042, 4041]);
    }
}
