//! Whole counts from the shares and ratios that miners print.
//!
//! Each figure confines an itemset's count to a range, alone or given another count. Rules
//! share itemsets, so the ranges narrow each other; a count is exact when one number is left.

use foldhash::HashMap;

use super::{Figure, Record, size};
use crate::model::ItemId;
use crate::support::error::{Error, Result};
use crate::support::words;

#[derive(Clone, Debug)]
pub struct CountedRule {
    pub body: Vec<ItemId>,
    pub head: ItemId,
    pub rule_count: u32,
    pub body_count: u32,
    pub is_mined: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Recovered {
    pub transactions: u32,
    pub is_size_inferred: bool,
    pub is_rounded: bool,
    /// Each once, and with the items' own shares where those follow.
    pub rules: Vec<CountedRule>,
    pub item_counts: Vec<(ItemId, u32)>,
    pub several_heads: usize,
    pub undetermined: usize,
}

type Range = (f64, f64);
type Rule = Record<Vec<ItemId>>;

#[derive(Default)]
struct Ranges {
    size: f64,
    known: HashMap<Vec<ItemId>, Range>,
    has_narrowed: bool,
}

impl Ranges {
    /// None where nothing is left.
    fn confine(&mut self, set: &[ItemId], range: Option<Range>) -> Option<()> {
        let Some((low, high)) = range.filter(|(low, high)| low.is_finite() && !high.is_nan())
        else {
            return Some(());
        };
        let old = self.known.get(set).copied();
        let (floor, ceiling) = old.unwrap_or((0.0, self.size));
        let new = (
            (low - 1e-6).ceil().max(floor),
            (high + 1e-6).floor().min(ceiling),
        );
        if old != Some(new) {
            self.has_narrowed = true;
            self.known.insert(set.to_vec(), new);
        }
        (new.0 <= new.1).then_some(())
    }

    fn apply(
        &mut self,
        Record {
            body,
            head,
            figures,
            ..
        }: &Rule,
    ) -> Option<()> {
        let (set, size) = (union(body, head), self.size);
        for (items, count, share) in [
            (&set, figures.count, figures.support),
            (body, figures.body_count, figures.body_support),
            (head, figures.head_count, figures.head_support),
        ] {
            self.confine(items, count.map(|count| (count.into(), count.into())))?;
            self.confine(
                items,
                share.map(|share| (share.low() * size, share.high() * size)),
            )?;
        }
        if let Some(confidence) = figures.confidence {
            self.confine(
                &set,
                self.known
                    .get(body)
                    .map(|body| (body.0 * confidence.low(), body.1 * confidence.high())),
            )?;
            self.confine(
                body,
                self.known
                    .get(&set)
                    .filter(|_| confidence.low() > 0.0)
                    .map(|set| (set.0 / confidence.high(), set.1 / confidence.low())),
            )?;
        }
        let confidence = self
            .known
            .get(&set)
            .zip(self.known.get(body))
            .map(|(set, body)| (set.0 / body.1, set.1 / body.0));
        let confidence = confidence.or(figures
            .confidence
            .map(|confidence| (confidence.low(), confidence.high())));
        let head_range = |((low, high), lift): (Range, Figure)| {
            (low / lift.high() * size, high / lift.low() * size)
        };
        self.confine(
            head,
            confidence
                .zip(figures.lift.filter(|lift| lift.low() > 0.0))
                .map(head_range),
        )?;
        self.known
            .get(&set)
            .zip(self.known.get(body))
            .is_none_or(|(set, body)| set.0 <= body.1)
            .then_some(())
    }

    fn count(&self, set: &[ItemId]) -> Option<u32> {
        self.known
            .get(set)
            .map(|(low, high)| ((low + high) / 2.0).round() as u32)
    }

    fn is_exact(&self, set: &[ItemId]) -> bool {
        self.known.get(set).is_some_and(|(low, high)| low == high)
    }
}

fn union(body: &[ItemId], head: &[ItemId]) -> Vec<ItemId> {
    let mut set = [body, head].concat();
    set.sort_unstable();
    set
}

/// One period's rules, each side ascending. `locate` gives an error its file and line.
pub fn recover(
    records: &[Rule],
    given_size: Option<u32>,
    locate: impl Fn(Error, &Rule) -> Error,
) -> Result<Recovered> {
    for record in records {
        let refuse =
            |cause: &str, remedy: &str| Err(locate(Error::input(cause).fix(remedy), record));
        if record.head.is_empty() || record.head.iter().any(|item| record.body.contains(item)) {
            return refuse(
                "this rule has no head, or has its head in its body",
                "mend it; rcm takes names that differ only in case or spacing as one item",
            );
        } else if [record.figures.support, record.figures.confidence]
            .iter()
            .flatten()
            .any(|share| share.low() > 1.0)
        {
            return refuse(
                "a support or a confidence lies above 1",
                "write shares as fractions, or as percentages with a % sign",
            );
        }
    }
    let relates = |record: &Rule| {
        record.figures.confidence.is_some()
            || record.figures.body_support.is_some()
            || record.figures.body_count.is_some()
    };
    if !records.is_empty() && !records.iter().any(relates) {
        return Err(Error::input(
            "the rules have neither a confidence nor the support of their body",
        )
        .fix("export them with their confidence; in mlxtend, without support_only"));
    }
    let stated = records
        .iter()
        .find_map(|record| record.figures.transactions);
    let size = given_size
        .or(stated)
        .or_else(|| size::infer(records))
        .filter(|&size| size > 0);
    let size = size.ok_or_else(|| {
        Error::input("the file does not determine how many transactions its rules come from")
            .fix("give their number with --transactions N")
    })?;
    let mut ranges = Ranges {
        size: size.into(),
        ..Ranges::default()
    };
    ranges.known.insert(Vec::new(), (ranges.size, ranges.size));
    // Each pass can reach one item further, and rounded ranges may creep on for ever.
    for _ in 0..crate::input::limits::RULE_ITEMS {
        if let Some(record) = records.iter().find(|record| {
            record.figures.transactions.is_some_and(|own| own != size)
                || ranges.apply(record).is_none()
        }) {
            let cause = format!(
                "the figures of this rule do not fit the others, or do not fit {}",
                words::counted(size, "transaction")
            );
            let remedy = if given_size.is_some() {
                "check --transactions"
            } else {
                "check that the file holds one period; if names hold commas or spaces, export the sides as lists"
            };
            return Err(locate(Error::input(cause).fix(remedy), record));
        }
        if !std::mem::take(&mut ranges.has_narrowed) {
            break;
        }
    }
    let recovered = collect(
        records,
        &ranges,
        Recovered {
            transactions: size,
            is_size_inferred: given_size.or(stated).is_none(),
            ..Recovered::default()
        },
    );
    if recovered.undetermined > 0 && recovered.rules.iter().all(|rule| rule.body.is_empty()) {
        return Err(Error::input(
            "the rules have no support, and none follows from their other figures",
        )
        .fix("export them with their support; Spark has that column from 3.1 on"));
    }
    Ok(recovered)
}

fn collect(records: &[Rule], ranges: &Ranges, mut recovered: Recovered) -> Recovered {
    for record in records {
        let set = union(&record.body, &record.head);
        match (
            &record.head[..],
            ranges.count(&set).zip(ranges.count(&record.body)),
        ) {
            (&[head], Some((rule_count, body_count))) => {
                recovered.is_rounded |= !ranges.is_exact(&set) || !ranges.is_exact(&record.body);
                recovered.rules.push(CountedRule {
                    body: record.body.clone(),
                    head,
                    rule_count: rule_count.min(body_count),
                    body_count,
                    is_mined: record.is_mined,
                });
            }
            ([_], None) => recovered.undetermined += 1,
            _ => recovered.several_heads += 1,
        }
    }
    // A head's count from a lift of two decimals is worth having only where the rest is rounded too.
    let singles = ranges
        .known
        .keys()
        .filter(|set| set.len() == 1 && (recovered.is_rounded || ranges.is_exact(set)));
    recovered.item_counts = singles
        .filter_map(|set| Some((set[0], ranges.count(set)?)))
        .collect();
    recovered.item_counts.sort_unstable();
    // A file that fills its own gaps says itself which shares were mined.
    if records.iter().all(|record| record.is_mined) {
        let own_share = |&(head, rule_count): &(ItemId, u32)| CountedRule {
            body: Vec::new(),
            head,
            rule_count,
            body_count: recovered.transactions,
            is_mined: true,
        };
        recovered.rules.extend(
            recovered
                .item_counts
                .iter()
                .map(own_share)
                .collect::<Vec<_>>(),
        );
    }
    recovered
        .rules
        .sort_by(|a, b| (&a.body, a.head, !a.is_mined).cmp(&(&b.body, b.head, !b.is_mined)));
    recovered
        .rules
        .dedup_by(|a, b| (&a.body, a.head) == (&b.body, b.head));
    recovered
}
