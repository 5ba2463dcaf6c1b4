//! The size of a period, where the figures of its rules determine it beyond reasonable doubt.

use foldhash::HashMap;

use super::{Figure, Record};
use crate::model::ItemId;

/// Distinct counts that would all have to share a factor for the size to be a multiple of the
/// smallest that fits. With so many, that happens about once in 4,000 files.
const ENOUGH_SHARES: usize = 12;
/// Without any count, so many sizes are tried. More would find larger periods, and fail later.
const MOST_TRIES: u32 = 50_000_000;
/// Counts that leave more sizes open than this are too rough to single one out.
const MOST_OPEN_SIZES: u32 = 1000;
/// A body's count is taken from a confidence if it can be off by less than this. From a half on,
/// it could round to the wrong number.
const MOST_ERROR_OF_BODY: f64 = 0.25;

/// The share that leads the search may be so many times rougher than the finest. That lets a
/// smaller one lead, which has fewer counts to try.
const ROUGHEST_LEAD: f64 = 100.0;
/// Tolerances below this are those of the arithmetic, and count as equally fine.
const FINEST_TOLERANCE: f64 = 1e-12;
/// Sizes are tried until the leading share's count can be off by this much. From a half on, every
/// size would fit it.
const MOST_ERROR_OF_LEAD: f64 = 0.35;
/// A size is believed if chance would let one that small fit less often than this. A higher bound
/// would ask for --transactions less often, and now and then store wrong counts.
const MOST_CHANCE: f64 = 1e-6;

type Rule = Record<Vec<ItemId>>;
type Counts<'a> = HashMap<&'a [ItemId], f64>;

/// An itemset's share of the period, with its count where the file has that too.
struct KnownShare {
    share: Figure,
    count: Option<f64>,
}

/// Whether each of the shares could be a whole number out of `size`.
fn all_fit(shares: &[Figure], size: u32) -> bool {
    let size = f64::from(size);
    shares
        .iter()
        .all(|share| (share.low() * size).ceil() <= share.high() * size)
}

pub fn infer(records: &[Rule]) -> Option<u32> {
    let counts = counts_of_sides(records);
    // An empty body is in every transaction.
    if let Some(&size) = counts.get(&[][..]) {
        return Some(size as u32);
    }
    let known = known_shares(records, &counts);
    let mut least = 1.0f64;
    let mut most = f64::INFINITY;
    for KnownShare { share, count } in &known {
        if let Some(count) = count {
            least = least.max(count / share.high());
            most = most.min(count / share.low());
        }
    }
    let mut shares: Vec<Figure> = known.into_iter().map(|known| known.share).collect();
    shares.sort_by(|a, b| {
        a.value
            .total_cmp(&b.value)
            .then(a.tolerance.total_cmp(&b.tolerance))
    });
    if most.is_finite() {
        only_fitting(&shares, least, most)
    } else {
        smallest_fitting(shares)
    }
}

/// The counts of bodies and heads that are stated, or that follow without the size.
fn counts_of_sides(records: &[Rule]) -> Counts<'_> {
    let mut counts = Counts::default();
    for Record {
        body,
        head,
        figures,
        ..
    } in records
    {
        if let Some(count) = figures.body_count {
            counts.insert(body, count.into());
        } else if let Some(count) = figures.count.map(f64::from)
            && let Some(confidence) = figures.confidence
            && confidence.tolerance * count < MOST_ERROR_OF_BODY * confidence.value.powi(2)
        {
            counts.insert(body, (count / confidence.value).round());
        }
        if let Some(count) = figures.head_count {
            counts.insert(head, count.into());
        }
    }
    counts
}

/// The shares of the rules, their bodies and their heads, as far as they are surely above zero.
fn known_shares(records: &[Rule], counts: &Counts<'_>) -> Vec<KnownShare> {
    let mut known = Vec::new();
    for Record {
        body,
        head,
        figures,
        ..
    } in records
    {
        let rule_count = figures.count.map(f64::from);
        let body_count = counts.get(&body[..]).copied();
        let head_count = counts.get(&head[..]).copied();
        let confidence = match (rule_count, body_count) {
            (Some(rule_count), Some(body_count)) => Some(Figure::exact(rule_count / body_count)),
            _ => figures.confidence,
        };
        let body_share = figures
            .body_support
            .or_else(|| figures.support?.over(figures.confidence?));
        let head_share = figures
            .head_support
            .or_else(|| confidence?.over(figures.lift?));
        for (share, count) in [
            (figures.support, rule_count),
            (body_share, body_count),
            (head_share, head_count),
        ] {
            if let Some(share) = share
                && share.low() > 0.0
            {
                known.push(KnownShare { share, count });
            }
        }
    }
    known
}

/// The size between `least` and `most` that fits all the shares, if there is just one.
fn only_fitting(shares: &[Figure], least: f64, most: f64) -> Option<u32> {
    let mut sizes = (least.ceil() as u32..=most as u32)
        .take(MOST_OPEN_SIZES as usize)
        .filter(|&size| all_fit(shares, size));
    let size = sizes.next()?;
    let were_all_tried = most - least < f64::from(MOST_OPEN_SIZES);
    (sizes.next().is_none() && were_all_tried).then_some(size)
}

/// Without any count: the smallest size of which every share is a whole number, if chance could not
/// do that. `shares` are ascending.
fn smallest_fitting(mut shares: Vec<Figure>) -> Option<u32> {
    let finest = shares
        .iter()
        .map(|share| share.tolerance)
        .fold(f64::MAX, f64::min);
    let roughest = ROUGHEST_LEAD * finest.max(FINEST_TOLERANCE);
    // Each count that this share could have leaves only a few sizes to try.
    let lead = *shares.iter().find(|share| share.tolerance <= roughest)?;
    let largest = (MOST_ERROR_OF_LEAD / lead.tolerance).min(f64::from(u32::MAX - 1));
    let sizes_for = |count: u32| {
        let least = (f64::from(count) / lead.high()).ceil();
        let most = (f64::from(count) / lead.low()).min(largest);
        least as u32..=most as u32
    };
    let counts = 1..=((largest * lead.high()) as u32).min(MOST_TRIES);
    let size = counts
        .flat_map(sizes_for)
        .take(MOST_TRIES as usize)
        .find(|&size| all_fit(&shares, size))?;
    let transactions = f64::from(size);
    let chance_to_fit = |share: &Figure| 2.0 * share.tolerance * transactions;
    shares.retain(|share| chance_to_fit(share) < 1.0);
    shares.dedup_by_key(|share| (share.value * transactions).round());
    let by_chance: f64 = shares.iter().map(chance_to_fit).product();
    (shares.len() >= ENOUGH_SHARES && by_chance * transactions < MOST_CHANCE).then_some(size)
}
