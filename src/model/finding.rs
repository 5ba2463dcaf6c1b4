//! A finding: what changed, for whom and since when, with the figures that bear it out.
//!
//! Periods are named by their position in the analysed window.

use super::{Direction, FindingId, ItemId, Measure, Metric, RuleId, Shape};

impl FindingId {
    /// From `F3` or `finding 3`, in any case.
    pub fn of_label(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        let digits = text.strip_prefix("finding").or(text.strip_prefix('f'))?;
        digits.trim_start().parse().ok().map(Self)
    }
}

/// One value of a column, or a range of its numbers.
#[derive(Clone, Debug, PartialEq)]
pub enum TermValue {
    Named(String),
    /// `low <= x < high`, open where a bound is None.
    Range {
        low: Option<f64>,
        high: Option<f64>,
    },
}

impl TermValue {
    /// Whether some row could have both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let is_below = |low: &Option<f64>, high: &Option<f64>| match (low, high) {
            (Some(low), Some(high)) => low < high,
            _ => true,
        };
        match (self, other) {
            (Self::Named(own), Self::Named(other)) => own == other,
            (
                Self::Range { low, high },
                Self::Range {
                    low: other_low,
                    high: other_high,
                },
            ) => is_below(low, other_high) && is_below(other_low, high),
            _ => false,
        }
    }
}

/// The name, or the label that a bin of these numbers has.
impl std::fmt::Display for TermValue {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Named(name) => out.write_str(name),
            Self::Range {
                low: Some(low),
                high: Some(high),
            } => write!(out, "{low} to <{high}"),
            Self::Range {
                low: Some(low),
                high: None,
            } => write!(out, "{low} or more"),
            Self::Range {
                low: None,
                high: Some(high),
            } => write!(out, "under {high}"),
            Self::Range {
                low: None,
                high: None,
            } => out.write_str("any"),
        }
    }
}

/// A condition on one column. A row meets it by having any of the values.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    /// None for an item of a basket, which belongs to no column.
    pub column: Option<String>,
    pub values: Vec<TermValue>,
}

impl Term {
    /// A metric is an outcome without a value.
    pub fn of_metric(name: &str) -> Self {
        Self {
            column: Some(name.to_owned()),
            values: vec![TermValue::Named(String::new())],
        }
    }

    pub fn is_metric(&self) -> bool {
        matches!(&self.values[..], [TermValue::Named(name)] if name.is_empty())
    }

    /// Whether it is a metric that is added up for each period, as the number of rows is.
    pub fn is_sum(&self) -> bool {
        let metric = self.column.as_deref().filter(|_| self.is_metric());
        metric.is_some_and(|name| name.parse().is_ok_and(|own: Metric| own.is_sum()))
    }

    /// Whether some row could meet both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let is_shared = |own: &TermValue| other.values.iter().any(|value| own.overlaps(value));
        self.column == other.column && self.values.iter().any(is_shared)
    }
}

super::named_enum! {
    /// The part that a term plays in a finding.
    Role {
        Segment = "segment",
        Outcome = "outcome",
    }
}

super::named_enum! {
    /// The rows that a claim is about.
    Side {
        Segment = "segment",
        Elsewhere = "elsewhere",
    }
}

/// One figure of a sentence: a value that was observed, pooled over some periods.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    /// Ascending, and never empty.
    pub periods: Vec<usize>,
    pub value: f64,
    /// For an outcome that is a range of numbers, their median in the same rows.
    pub median: Option<f64>,
}

impl Claim {
    pub fn new(periods: Vec<usize>, value: f64) -> Self {
        Self {
            periods,
            value,
            median: None,
        }
    }

    pub fn first(&self) -> usize {
        self.periods[0]
    }

    pub fn last(&self) -> usize {
        self.periods[self.periods.len() - 1]
    }

    pub fn precedes(&self, other: &Self) -> bool {
        self.last() < other.first()
    }
}

/// One thing that happened in a history.
#[derive(Clone, Debug)]
pub struct Event {
    pub shape: Shape,
    /// Its first period; for a turn the turning point, and for a season the latest peak or dip.
    pub since: usize,
    /// Its last period, for an episode and for a trend that levelled off.
    pub until: Option<usize>,
    pub before: Claim,
    pub after: Claim,
    /// Where an episode ended: the level that followed it.
    pub afterwards: Option<Claim>,
    /// Half the width of the 95% interval around [`Self::change`].
    pub margin: f64,
    /// Whether a trend was tested for an even pace, and has one.
    pub is_steady: bool,
    /// False for an event that the sentence only counts.
    pub is_told: bool,
}

impl Event {
    pub fn claims_mut(&mut self) -> impl Iterator<Item = &mut Claim> {
        [&mut self.before, &mut self.after]
            .into_iter()
            .chain(&mut self.afterwards)
    }

    pub fn change(&self) -> f64 {
        self.after.value - self.before.value
    }

    pub fn direction(&self) -> Direction {
        Direction::of(self.change())
    }
}

/// The figures that a sentence gives of a history. In the order of time they are the origin, the
/// lead's `before`, the waypoints, the lead's `after` and `afterwards`, and the sequels' `after`.
#[derive(Clone, Debug)]
pub struct Account {
    /// The main event. Where it stands for several moves, its figures are the start and now.
    pub lead: Event,
    /// For a lead that is a turn, the level from which the history came to it.
    pub origin: Option<Claim>,
    /// The number of events that the lead stands for.
    pub moves: usize,
    /// Levels on the way from the start to now.
    pub waypoints: Vec<Claim>,
    /// Lasting changes that came after the lead.
    pub sequels: Vec<Event>,
}

impl Account {
    pub fn of(lead: Event) -> Self {
        Self {
            lead,
            origin: None,
            moves: 1,
            waypoints: Vec::new(),
            sequels: Vec::new(),
        }
    }

    /// In the order of time.
    pub fn claims(&self) -> Vec<&Claim> {
        let mut claims = Vec::from_iter(&self.origin);
        claims.push(&self.lead.before);
        claims.extend(&self.waypoints);
        claims.push(&self.lead.after);
        claims.extend(&self.lead.afterwards);
        claims.extend(self.sequels.iter().map(|sequel| &sequel.after));
        claims
    }

    pub fn claims_mut(&mut self) -> impl Iterator<Item = &mut Claim> {
        self.lead
            .claims_mut()
            .chain(&mut self.origin)
            .chain(&mut self.waypoints)
            .chain(self.sequels.iter_mut().map(|sequel| &mut sequel.after))
    }
}

/// What the rows outside the segment did in the periods of the lead.
#[derive(Clone, Debug)]
pub enum Elsewhere {
    Stayed(Claim),
    Went { before: Claim, after: Claim },
}

/// What was observed in one period among some rows that answered the outcome.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    /// The rows with the outcome.
    pub hits: u64,
    /// All the rows; never zero.
    pub trials: u64,
    pub value: f64,
}

/// One period of a finding's history.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub inside: Observation,
    /// The 95% interval around the segment's value.
    pub band: (f64, f64),
    /// The standard error of the segment's value, which allows for weights and units.
    pub error: f64,
    /// What the events make of this period. None where it was left out of the fit.
    pub fitted: Option<f64>,
    pub outside: Option<Observation>,
}

/// A large change among all rows that moved with a finding, over the periods of its lead.
#[derive(Clone, Debug)]
pub struct Companion {
    pub outcome: Term,
    pub before: Claim,
    pub after: Claim,
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// Empty for a change in all rows.
    pub segment: Vec<Term>,
    pub outcome: Term,
    /// The rule that comes nearest: for each term of the segment, its commonest item. Ascending.
    pub body: Vec<ItemId>,
    pub head: ItemId,
    /// The main event first, and then the others in time order. Never empty.
    pub events: Vec<Event>,
    pub account: Account,
    pub elsewhere: Option<Elsewhere>,
    /// By period; None where the segment has no row that answered.
    pub points: Vec<Option<Point>>,
    /// The periods that the data covers only in part.
    pub partial_periods: Vec<usize>,
    /// Corrected for all the segments, outcomes, events and dates that were tried.
    pub p_value: f64,
    /// The rules' trends and shapes that follow from this change.
    pub explains: Vec<(RuleId, Measure)>,
    /// The largest first.
    pub companions: Vec<Companion>,
}

impl Finding {
    /// The main event with the figures that the sentence leads with.
    pub fn main_event(&self) -> &Event {
        &self.account.lead
    }

    /// The rows that its values are taken from.
    pub fn transactions(&self) -> u64 {
        self.points
            .iter()
            .flatten()
            .map(|point| point.inside.trials)
            .sum()
    }

    /// The segment's value in each period.
    pub fn values(&self) -> Vec<Option<f64>> {
        self.points
            .iter()
            .map(|point| point.map(|point| point.inside.value))
            .collect()
    }

    /// The same without the nearly empty periods, whose wild values would set a chart's scale.
    /// A sum is rightly small in those, and wrongly in a period that is covered only in part.
    pub fn telling_values(&self) -> Vec<Option<f64>> {
        if self.outcome.is_sum() {
            let value = |period: usize| self.points[period].map_or(0.0, |own| own.inside.value);
            let of_whole =
                |period| (!self.partial_periods.contains(&period)).then(|| value(period));
            return (0..self.points.len()).map(of_whole).collect();
        }
        let rows = |point: &Option<Point>| point.map_or(0, |point| point.inside.trials);
        let sizes: Vec<u64> = self.points.iter().map(rows).collect();
        let values = self
            .values()
            .into_iter()
            .zip(super::are_nearly_empty(&sizes));
        values
            .map(|(value, is_nearly_empty)| value.filter(|_| !is_nearly_empty))
            .collect()
    }

    /// The figures of the sentence, in its order.
    pub fn claims(&self) -> Vec<(Side, &Claim)> {
        let own = self.account.claims().into_iter();
        let mut claims: Vec<_> = own.map(|claim| (Side::Segment, claim)).collect();
        let sequels = claims.split_off(claims.len() - self.account.sequels.len());
        match &self.elsewhere {
            Some(Elsewhere::Stayed(claim)) => claims.push((Side::Elsewhere, claim)),
            Some(Elsewhere::Went { before, after }) => {
                claims.push((Side::Elsewhere, before));
                claims.push((Side::Elsewhere, after));
            }
            None => {}
        }
        claims.extend(sequels);
        claims
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_that_only_touch_do_not_overlap() {
        let range = |low, high| TermValue::Range { low, high };
        assert!(!range(None, Some(30.0)).overlaps(&range(Some(30.0), None)));
        assert!(range(None, Some(31.0)).overlaps(&range(Some(30.0), Some(50.0))));
        assert!(!range(None, None).overlaps(&TermValue::Named("30".to_owned())));
    }
}
