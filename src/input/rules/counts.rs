//! Whole counts from the shares and ratios that miners print.
//!
//! Each figure confines an itemset's count to a range, alone or given another count. Rules
//! share itemsets, so the ranges narrow each other; a count is exact when one number is left.

use foldhash::HashMap;

use super::{Figure, Record, size};
use crate::input::limits;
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
    /// The rules that were dropped for having more than one item in their head.
    pub several_heads: usize,
    /// Those that were dropped because their counts do not follow from the figures.
    pub undetermined: usize,
}

type Rule = Record<Vec<ItemId>>;

/// A bound that misses a whole number by less than this still admits it. It covers the rounding of
/// the arithmetic, and is too small to admit a count that the figures rule out.
const SLACK: f64 = 1e-6;

/// The least and the most that a count or a share can be.
#[derive(Clone, Copy, PartialEq)]
struct Range {
    low: f64,
    high: f64,
}

impl Range {
    fn exactly(count: u32) -> Self {
        Self {
            low: count.into(),
            high: count.into(),
        }
    }

    fn of(figure: Figure) -> Self {
        Self {
            low: figure.low(),
            high: figure.high(),
        }
    }

    fn times(self, other: Self) -> Self {
        Self {
            low: self.low * other.low,
            high: self.high * other.high,
        }
    }

    fn over(self, other: Self) -> Self {
        Self {
            low: self.low / other.high,
            high: self.high / other.low,
        }
    }
}

/// No count fits all the figures.
struct Contradiction;

/// What is known so far about the count of each itemset.
struct Ranges {
    /// The period's number of transactions.
    size: u32,
    known: HashMap<Vec<ItemId>, Range>,
    /// Whether any range has changed in this pass over the rules.
    has_narrowed: bool,
}

impl Ranges {
    fn new(size: u32) -> Self {
        let mut known = HashMap::default();
        known.insert(Vec::new(), Range::exactly(size));
        Self {
            size,
            known,
            has_narrowed: false,
        }
    }

    fn get(&self, set: &[ItemId]) -> Option<Range> {
        self.known.get(set).copied()
    }

    /// Narrows the set's range to the whole numbers in `range`.
    fn confine(&mut self, set: &[ItemId], range: Range) -> Result<(), Contradiction> {
        // A division by a count of zero says nothing.
        if !range.low.is_finite() || range.high.is_nan() {
            return Ok(());
        }
        let old = self.get(set);
        let bounds = old.unwrap_or(Range {
            low: 0.0,
            high: self.size.into(),
        });
        let new = Range {
            low: (range.low - SLACK).ceil().max(bounds.low),
            high: (range.high + SLACK).floor().min(bounds.high),
        };
        if old != Some(new) {
            self.has_narrowed = true;
            self.known.insert(set.to_vec(), new);
        }
        if new.low > new.high {
            return Err(Contradiction);
        }
        Ok(())
    }

    /// Narrows the ranges of the rule's body, of its head, and of both together.
    fn apply(&mut self, rule: &Rule) -> Result<(), Contradiction> {
        let Record {
            body,
            head,
            figures,
            ..
        } = rule;
        if figures.transactions.is_some_and(|own| own != self.size) {
            return Err(Contradiction);
        }
        let both = union(body, head);
        let size = Range::exactly(self.size);
        for (set, count, share) in [
            (&both, figures.count, figures.support),
            (body, figures.body_count, figures.body_support),
            (head, figures.head_count, figures.head_support),
        ] {
            if let Some(count) = count {
                self.confine(set, Range::exactly(count))?;
            }
            if let Some(share) = share {
                self.confine(set, Range::of(share).times(size))?;
            }
        }
        let printed_confidence = figures.confidence.map(Range::of);
        if let Some(confidence) = printed_confidence {
            if let Some(body_count) = self.get(body) {
                self.confine(&both, body_count.times(confidence))?;
            }
            if confidence.low > 0.0
                && let Some(rule_count) = self.get(&both)
            {
                self.confine(body, rule_count.over(confidence))?;
            }
        }
        let confidence = match (self.get(&both), self.get(body)) {
            (Some(rule_count), Some(body_count)) => Some(rule_count.over(body_count)),
            _ => printed_confidence,
        };
        // The lift is the confidence over the share of the head.
        if let Some(confidence) = confidence
            && let Some(lift) = figures.lift.map(Range::of)
            && lift.low > 0.0
        {
            self.confine(head, confidence.over(lift).times(size))?;
        }
        match (self.get(&both), self.get(body)) {
            (Some(rule_count), Some(body_count)) if rule_count.low > body_count.high => {
                Err(Contradiction)
            }
            _ => Ok(()),
        }
    }

    /// Applies the rules until nothing narrows. The error is the first that contradicts the others.
    fn apply_all<'a>(&mut self, rules: &'a [Rule]) -> Result<(), &'a Rule> {
        // Each pass can reach one item further, and rounded ranges may creep on for ever.
        for _ in 0..limits::RULE_ITEMS {
            self.has_narrowed = false;
            for rule in rules {
                self.apply(rule).map_err(|Contradiction| rule)?;
            }
            if !self.has_narrowed {
                break;
            }
        }
        Ok(())
    }

    /// The middle of the set's range.
    fn count(&self, set: &[ItemId]) -> Option<u32> {
        let Range { low, high } = self.get(set)?;
        Some(((low + high) / 2.0).round() as u32)
    }

    fn is_exact(&self, set: &[ItemId]) -> bool {
        self.get(set).is_some_and(|range| range.low == range.high)
    }
}

fn union(body: &[ItemId], head: &[ItemId]) -> Vec<ItemId> {
    let mut set = [body, head].concat();
    set.sort_unstable();
    set
}

/// Refuses a rule that is wrong whatever the others say.
fn check_alone(rule: &Rule) -> Result<()> {
    if rule.head.is_empty() || rule.head.iter().any(|item| rule.body.contains(item)) {
        return Err(
            Error::input("this rule has no head, or has its head in its body")
                .fix("mend it; rcm takes names that differ only in case or spacing as one item"),
        );
    }
    let shares = [rule.figures.support, rule.figures.confidence];
    if shares.iter().flatten().any(|share| share.low() > 1.0) {
        return Err(Error::input("a support or a confidence lies above 1")
            .fix("write shares as fractions, or as percentages with a % sign"));
    }
    Ok(())
}

fn misfit(size: u32, is_size_given: bool) -> Error {
    let cause = format!(
        "the figures of this rule do not fit the others, or do not fit {}",
        words::counted(size, "transaction")
    );
    let remedy = if is_size_given {
        "check --transactions"
    } else {
        "check that the file holds one period; \
         if names hold commas or spaces, export the sides as lists"
    };
    Error::input(cause).fix(remedy)
}

/// One period's rules, each side ascending. `locate` gives an error its file and line.
pub fn recover(
    records: &[Rule],
    given_size: Option<u32>,
    locate: impl Fn(Error, &Rule) -> Error,
) -> Result<Recovered> {
    for record in records {
        check_alone(record).map_err(|error| locate(error, record))?;
    }
    let tells_of_body = |record: &Rule| {
        record.figures.confidence.is_some()
            || record.figures.body_support.is_some()
            || record.figures.body_count.is_some()
    };
    if !records.is_empty() && !records.iter().any(tells_of_body) {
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
    let mut ranges = Ranges::new(size);
    if let Err(record) = ranges.apply_all(records) {
        return Err(locate(misfit(size, given_size.is_some()), record));
    }
    let mut recovered = collect(records, &ranges);
    recovered.is_size_inferred = given_size.is_none() && stated.is_none();
    if recovered.undetermined > 0 && recovered.rules.iter().all(|rule| rule.body.is_empty()) {
        return Err(Error::input(
            "the rules have no support, and none follows from their other figures",
        )
        .fix("export them with their support; Spark has that column from 3.1 on"));
    }
    Ok(recovered)
}

fn collect(records: &[Rule], ranges: &Ranges) -> Recovered {
    let mut recovered = Recovered {
        transactions: ranges.size,
        ..Recovered::default()
    };
    for record in records {
        let [head] = record.head[..] else {
            recovered.several_heads += 1;
            continue;
        };
        let both = union(&record.body, &record.head);
        let (Some(rule_count), Some(body_count)) =
            (ranges.count(&both), ranges.count(&record.body))
        else {
            recovered.undetermined += 1;
            continue;
        };
        recovered.is_rounded |= !ranges.is_exact(&both) || !ranges.is_exact(&record.body);
        recovered.rules.push(CountedRule {
            body: record.body.clone(),
            head,
            rule_count: rule_count.min(body_count),
            body_count,
            is_mined: record.is_mined,
        });
    }
    // A head's count from a lift of two decimals is worth having only where the rest is rounded
    // too.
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
        for &(head, rule_count) in &recovered.item_counts {
            recovered.rules.push(CountedRule {
                body: Vec::new(),
                head,
                rule_count,
                body_count: ranges.size,
                is_mined: true,
            });
        }
    }
    // Of a rule that stands twice, the mined one is kept.
    recovered
        .rules
        .sort_by(|a, b| (&a.body, a.head, !a.is_mined).cmp(&(&b.body, b.head, !b.is_mined)));
    recovered
        .rules
        .dedup_by(|a, b| (&a.body, a.head) == (&b.body, b.head));
    recovered
}
