//! Changes in how the data was gathered, which are not changes in what it measures.

use std::collections::BTreeMap;

use super::sample::{Sample, has_unsteady_answers};
use crate::mining::bitmap::{self, BLOCK_BITS, Block};
use crate::model::{Items, Period, named_enum};
use crate::support::words;

named_enum! {
    NoteKind {
        NotAsked = "not_asked",
        AnswerRate = "answer_rate",
        PartialPeriod = "partial_period",
        BasketSize = "basket_size",
        Method = "method",
    }
}

#[derive(Clone, Debug)]
pub struct Note {
    pub kind: NoteKind,
    pub text: String,
}

impl Note {
    pub fn on_method(text: impl Into<String>) -> Self {
        Self {
            kind: NoteKind::Method,
            text: text.into(),
        }
    }
}

/// An answer rate has to move this far to be worth a note.
const NOTABLE_RATE: f64 = 0.05;

pub fn notes_on_periods(periods: &[Period], items: &Items) -> Vec<Note> {
    let mut unasked: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    let mut moved = Vec::new();
    // Imported periods do not say who answered.
    let surveyed: Vec<Period> = periods
        .iter()
        .filter(|period| !period.answered.is_empty())
        .cloned()
        .collect();
    for (attribute, name) in items.attributes() {
        let periods = &surveyed;
        let asked: Vec<Period> = periods
            .iter()
            .filter(|period| period.answers(attribute) > 0)
            .cloned()
            .collect();
        if !asked.is_empty() && asked.len() < periods.len() {
            unasked
                .entry(stretches(periods, |period| period.answers(attribute) == 0))
                .or_default()
                .push(name);
        }
        let rate =
            |period: &Period| f64::from(period.answers(attribute)) / f64::from(period.transactions);
        let by_rate = |a: &&Period, b: &&Period| rate(a).total_cmp(&rate(b));
        if let Some((low, high)) = asked
            .iter()
            .min_by(by_rate)
            .zip(asked.iter().max_by(by_rate))
            && rate(high) - rate(low) >= NOTABLE_RATE
            && has_unsteady_answers(&asked, attribute)
        {
            moved.push((
                name,
                [low, high].map(|period| (rate(period), period.label().to_owned())),
            ));
        }
    }
    let mut notes: Vec<Note> = unasked
        .into_iter()
        .map(|(when, names)| {
            let verb = if names.len() == 1 { "was" } else { "were" };
            Note {
                kind: NoteKind::NotAsked,
                text: format!(
                    "{} {verb} not asked {when}; that is a gap, not a change.",
                    words::list(&names, 8)
                ),
            }
        })
        .collect();
    let ends = || moved.iter().flat_map(|(_, ends)| ends);
    if let Some((low, high)) = ends()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .zip(ends().max_by(|a, b| a.0.total_cmp(&b.0)))
    {
        let names = words::list(&moved.iter().map(|(name, _)| name).collect::<Vec<_>>(), 8);
        let text = format!(
            "The answer rate of {names} varies, from {} ({}) to {} ({}); findings count only those who answered.",
            words::percent(low.0),
            low.1,
            words::percent(high.0),
            high.1
        );
        notes.push(Note {
            kind: NoteKind::AnswerRate,
            text,
        });
    }
    for (period, (first, last)) in periods
        .iter()
        .filter(|period| period.partial)
        .filter_map(|period| Some((period, period.covered?)))
    {
        let days = if first == last {
            format!("only {first}")
        } else {
            format!("{first} to {last}")
        };
        notes.push(Note {
            kind: NoteKind::PartialPeriod,
            text: format!(
                "{} is a partial period: the data covers {days}.",
                period.label()
            ),
        });
    }
    notes
}

/// `before 1977 and in 1986`.
fn stretches(periods: &[Period], holds: impl Fn(&Period) -> bool) -> String {
    let (mut parts, mut end) = (Vec::new(), 0);
    for run in periods.chunk_by(|a, b| holds(a) == holds(b)) {
        end += run.len();
        parts.extend(holds(&run[0]).then(|| match run {
            [only] => format!("in {}", only.label()),
            _ if end == run.len() => format!("before {}", periods[end].label()),
            _ if end == periods.len() => format!("from {} on", run[0].label()),
            _ => format!("from {} to {}", run[0].label(), periods[end - 1].label()),
        }));
    }
    words::list(&parts, 6)
}

/// Where baskets grow or shrink and most items move with them: a note, and the rows by size.
///
/// One new best-seller makes baskets larger too, but lifts no other item, and is a finding.
pub(super) fn basket_size_term(
    sample: &Sample<'_>,
    periods: &[Period],
) -> Option<(Note, Vec<Vec<Block>>)> {
    if sample.items.attributes().next().is_some() {
        return None;
    }
    let rows: Vec<f64> = sample
        .count(sample.all())
        .into_iter()
        .map(f64::from)
        .collect();
    let sums = |power: i32| -> Vec<f64> {
        let of = |blocks: &std::ops::Range<usize>| {
            sample.sizes[blocks.start * BLOCK_BITS..blocks.end * BLOCK_BITS]
                .iter()
                .map(|&size| f64::from(size).powi(power))
                .sum()
        };
        sample.ranges.iter().map(of).collect()
    };
    let (lines, total) = (sums(1), rows.iter().sum::<f64>());
    let overall = lines.iter().sum::<f64>() / total;
    let variance = sums(2).iter().sum::<f64>() / total - overall * overall;
    let means: Vec<f64> = lines
        .iter()
        .zip(&rows)
        .map(|(lines, rows)| lines / rows)
        .collect();
    let between: f64 = means
        .iter()
        .zip(&rows)
        .map(|(mean, rows)| rows * (mean - overall).powi(2))
        .sum();
    let by_mean = |a: &(&f64, &Period), b: &(&f64, &Period)| a.0.total_cmp(b.0);
    let (low, high) = means
        .iter()
        .zip(periods)
        .min_by(by_mean)
        .zip(means.iter().zip(periods).max_by(by_mean))?;
    if *high.0 < 1.1 * low.0
        || crate::stats::tails::chi_squared(between / variance, rows.len() as f64 - 1.0) > 1e-4
    {
        return None;
    }
    let mut counts: Vec<Vec<u32>> = sample
        .wanted
        .iter()
        .map(|&item| sample.count(&sample.rows_with(&[item])))
        .collect();
    counts.sort_by_cached_key(|counts| std::cmp::Reverse(counts.iter().sum::<u32>()));
    // By how many percent an item's share moves when the mean size moves by one.
    let elasticity = |counts: &Vec<u32>| {
        let along: f64 = counts
            .iter()
            .zip(&means)
            .map(|(&count, mean)| f64::from(count) * (mean - overall))
            .sum();
        along / f64::from(counts.iter().sum::<u32>().max(1)) * total * overall / between
    };
    let mut elasticities: Vec<f64> = counts.iter().take(50).map(elasticity).collect();
    elasticities.sort_by(f64::total_cmp);
    if *elasticities.get(elasticities.len().saturating_sub(1) / 2)? < 0.4 {
        return None;
    }
    let mut cells: BTreeMap<u32, Vec<Block>> = BTreeMap::new();
    bitmap::for_each_bit(sample.all(), |row| {
        // Each small size by itself, and then steps of about a quarter.
        let cell = (4.5 * f64::from(sample.sizes[row] + 1).ln()) as u32;
        bitmap::set(
            cells
                .entry(cell)
                .or_insert_with(|| bitmap::empty(sample.all().len())),
            row,
        );
    });
    let text = format!(
        "Basket size varies, from {:.1} items ({}) to {:.1} ({}), which moves most items at once; findings allow for that.",
        low.0,
        low.1.label(),
        high.0,
        high.1.label()
    );
    Some((
        Note {
            kind: NoteKind::BasketSize,
            text,
        },
        cells.into_values().collect(),
    ))
}
