//! The size of a period, where the figures of its rules determine it beyond reasonable doubt.

use foldhash::HashMap;

use super::{Figure, Record};
use crate::model::ItemId;

/// Distinct counts that would all have to share a factor for the size to be a multiple of the
/// smallest that fits. With so many, that happens about once in 4,000 files.
const ENOUGH_SHARES: usize = 12;
const MOST_TRIES: u32 = 50_000_000;

fn fits(share: &Figure, size: f64) -> bool {
    (share.low() * size).ceil() <= share.high() * size
}

pub fn infer(records: &[Record<Vec<ItemId>>]) -> Option<u32> {
    let mut counts: HashMap<&[ItemId], f64> = HashMap::default();
    for Record {
        body,
        head,
        figures,
        ..
    } in records
    {
        let by_confidence = figures
            .count
            .zip(figures.confidence)
            .filter(|&(count, confidence)| {
                confidence.tolerance * f64::from(count) < 0.25 * confidence.value.powi(2)
            });
        counts.extend(
            figures
                .body_count
                .map(f64::from)
                .or(by_confidence
                    .map(|(count, confidence)| (f64::from(count) / confidence.value).round()))
                .map(|count| (&body[..], count)),
        );
        counts.extend(
            figures
                .head_count
                .map(|count| (&head[..], f64::from(count))),
        );
    }
    if let Some(&size) = counts.get(&[][..]) {
        return Some(size as u32);
    }
    // Each share of the period, with its count where the file has that too.
    let mut shares: Vec<(Figure, Option<f64>)> = Vec::new();
    for Record {
        body,
        head,
        figures,
        ..
    } in records
    {
        let body_count = counts.get(&body[..]).copied();
        let exact_confidence = figures
            .count
            .zip(body_count)
            .map(|(count, body)| Figure::exact(f64::from(count) / body));
        let head_share = figures
            .head_support
            .or_else(|| exact_confidence.or(figures.confidence)?.over(figures.lift?));
        let body_share = figures
            .body_support
            .or_else(|| figures.support?.over(figures.confidence?));
        let stated = [
            (figures.support, figures.count.map(f64::from)),
            (body_share, body_count),
            (head_share, counts.get(&head[..]).copied()),
        ];
        shares.extend(
            stated.into_iter().filter_map(|(share, count)| {
                Some((share.filter(|share| share.low() > 0.0)?, count))
            }),
        );
    }
    let (mut least, mut most) = (1.0f64, f64::INFINITY);
    for (share, count) in shares
        .iter()
        .filter_map(|(share, count)| Some((share, (*count)?)))
    {
        (least, most) = (
            least.max(count / share.high()),
            most.min(count / share.low()),
        );
    }
    let mut shares: Vec<Figure> = shares.into_iter().map(|(share, _)| share).collect();
    shares.sort_by(|a, b| {
        a.value
            .total_cmp(&b.value)
            .then(a.tolerance.total_cmp(&b.tolerance))
    });
    if most.is_finite() {
        let mut sizes = (least.ceil() as u32..=most as u32)
            .take(1000)
            .filter(|&size| shares.iter().all(|share| fits(share, size.into())));
        return sizes
            .next()
            .filter(|_| sizes.next().is_none() && most - least < 1000.0);
    }
    smallest_fitting(shares)
}

/// Without any count: the smallest size of which every share is a whole number, if chance could not do that.
fn smallest_fitting(mut shares: Vec<Figure>) -> Option<u32> {
    let finest = shares
        .iter()
        .map(|share| share.tolerance)
        .fold(f64::MAX, f64::min);
    let first = *shares
        .iter()
        .find(|share| share.tolerance <= 100.0 * finest.max(1e-12))?;
    let largest = (0.35 / first.tolerance).min(f64::from(u32::MAX - 1));
    let sizes_for = |count: u32| {
        (f64::from(count) / first.high()).ceil() as u32
            ..=(f64::from(count) / first.low()).min(largest) as u32
    };
    let counts = 1..=((largest * first.high()) as u32).min(MOST_TRIES);
    let size = counts
        .flat_map(sizes_for)
        .take(MOST_TRIES as usize)
        .find(|&size| shares.iter().all(|share| fits(share, size.into())))?;
    let size_as_number = f64::from(size);
    shares.retain(|share| 2.0 * share.tolerance * size_as_number < 1.0);
    shares.dedup_by_key(|share| (share.value * size_as_number).round());
    let by_chance: f64 = shares
        .iter()
        .map(|share| 2.0 * share.tolerance * size_as_number)
        .product();
    (shares.len() >= ENOUGH_SHARES && by_chance * size_as_number < 1e-6).then_some(size)
}
