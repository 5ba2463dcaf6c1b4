//! The rules of an analysis and their counts over time.
//!
//! Counts are kept by itemset: many rules share one, and a rule's three histories are
//! ratios between its itemset, its body and the empty set.

use foldhash::HashMap;

use super::{ItemId, Lattice, Measure, RuleId, SetId};

/// The count of a period in which it is not known. Never to be read as zero.
pub const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub id: RuleId,
    pub body: SetId,
    pub head: ItemId,
    /// Body and head together.
    pub set: SetId,
    /// What its confidence is a share of: the body, or the body with the mark of having answered
    /// the head's column.
    pub base: SetId,
}

impl Rule {
    /// The itemsets whose counts are the measure's numerator and denominator.
    pub fn ratio(&self, measure: Measure) -> (SetId, SetId) {
        match measure {
            Measure::Supp => (self.set, SetId::EMPTY),
            Measure::Asupp => (self.body, SetId::EMPTY),
            Measure::Conf => (self.set, self.base),
        }
    }
}

/// Rules in the order of their ids, with the lattice of their itemsets.
#[derive(Clone, Debug, Default)]
pub struct RuleSet {
    pub lattice: Lattice,
    pub rules: Vec<Rule>,
    positions: HashMap<(SetId, ItemId), u32>,
}

impl RuleSet {
    pub fn new(lattice: Lattice, rules: Vec<Rule>) -> Self {
        let positions = rules
            .iter()
            .zip(0..)
            .map(|(rule, position)| ((rule.body, rule.head), position))
            .collect();
        Self {
            lattice,
            rules,
            positions,
        }
    }

    pub fn position(&self, body: SetId, head: ItemId) -> Option<usize> {
        self.positions
            .get(&(body, head))
            .map(|&position| position as usize)
    }

    pub fn position_of_id(&self, id: RuleId) -> Option<usize> {
        self.rules.binary_search_by_key(&id, |rule| rule.id).ok()
    }

    /// The positions of the rules with the same head and one body item fewer.
    pub fn parents(&self, rule: &Rule) -> impl Iterator<Item = usize> {
        self.lattice
            .subsets(rule.body)
            .iter()
            .filter_map(|&body| self.position(body, rule.head))
    }
}

/// For some itemsets of a lattice, the count in each period.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    periods: usize,
    sets: Vec<SetId>,
    /// For each itemset of the lattice, its position in `sets`; [`UNKNOWN`] where it is not held.
    rows: Vec<u32>,
    /// For each of `sets` in turn, its counts in all periods.
    cells: Vec<u32>,
}

impl Counts {
    /// Room for the itemsets of these rules and all their subsets, every count unknown.
    pub fn for_rules<'a>(
        lattice: &Lattice,
        rules: impl IntoIterator<Item = &'a Rule>,
        periods: usize,
    ) -> Self {
        let mut wanted = vec![false; lattice.len()];
        wanted[SetId::EMPTY.index()] = true;
        for rule in rules {
            wanted[rule.set.index()] = true;
            wanted[rule.base.index()] = true;
        }
        for set in lattice.ids().rev() {
            if wanted[set.index()] {
                for subset in lattice.subsets(set) {
                    wanted[subset.index()] = true;
                }
            }
        }
        let sets: Vec<SetId> = lattice.ids().filter(|set| wanted[set.index()]).collect();
        let mut rows = vec![UNKNOWN; lattice.len()];
        for (set, row) in sets.iter().zip(0..) {
            rows[set.index()] = row;
        }
        Self {
            periods,
            cells: vec![UNKNOWN; sets.len() * periods],
            sets,
            rows,
        }
    }

    /// The itemsets held, subsets before supersets.
    pub fn sets(&self) -> &[SetId] {
        &self.sets
    }

    /// Where an itemset stands in [`Self::sets`].
    pub fn row(&self, set: SetId) -> usize {
        self.rows[set.index()] as usize
    }

    pub fn of(&self, set: SetId) -> &[u32] {
        &self.cells[self.row(set) * self.periods..][..self.periods]
    }

    /// Takes one period's counts from a table indexed by itemset.
    pub fn fill_period(&mut self, period: usize, by_set: &[u32]) {
        for (row, set) in self.cells.chunks_exact_mut(self.periods).zip(&self.sets) {
            row[period] = by_set[set.index()];
        }
    }

    pub fn history(&self, rule: &Rule, measure: Measure) -> History<'_> {
        let (hits, trials) = rule.ratio(measure);
        History {
            hits: self.of(hits),
            trials: self.of(trials),
        }
    }
}

/// A ratio over time, as counts. Either count may be [`UNKNOWN`].
#[derive(Clone, Copy, Debug)]
pub struct History<'a> {
    pub hits: &'a [u32],
    pub trials: &'a [u32],
}

/// Uses `&` and not `&&`, so that a loop over periods has no branch and can be vectorised.
#[inline]
fn has_value(hits: u32, trials: u32) -> bool {
    (hits != UNKNOWN) & (trials != UNKNOWN) & (trials > 0)
}

impl History<'_> {
    /// The ratio in a period, unless that is a gap. One division, so that equal ratios tie.
    pub fn value(&self, period: usize) -> Option<f64> {
        let hits = self.hits[period];
        let trials = self.trials[period];
        has_value(hits, trials).then(|| f64::from(hits) / f64::from(trials))
    }

    /// Whether every period has a value. Most histories do, and their loops then need no branch.
    pub fn is_whole(&self) -> bool {
        let periods = self.hits.iter().zip(self.trials);
        periods.fold(true, |all, (&hits, &trials)| all & has_value(hits, trials))
    }

    pub fn values(&self) -> impl Iterator<Item = Option<f64>> {
        (0..self.hits.len()).map(|period| self.value(period))
    }
}

/// The first and the last value that are known.
pub fn ends(values: &[Option<f64>]) -> [Option<f64>; 2] {
    [
        values.iter().flatten().next().copied(),
        values.iter().flatten().next_back().copied(),
    ]
}

/// A history without its gaps, in the form that tests take. Reused to spare allocations.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// Where each point stands among the window's periods.
    pub periods: Vec<usize>,
    pub times: Vec<f64>,
    pub hits: Vec<f64>,
    pub trials: Vec<f64>,
    pub values: Vec<f64>,
}

impl Series {
    pub fn new(history: History<'_>, times: &[f64]) -> Self {
        let mut series = Self::default();
        series.load(history, times);
        series
    }

    pub fn load(&mut self, history: History<'_>, times: &[f64]) {
        let known = |&period: &usize| has_value(history.hits[period], history.trials[period]);
        self.periods.clear();
        for column in [
            &mut self.times,
            &mut self.hits,
            &mut self.trials,
            &mut self.values,
        ] {
            column.clear();
        }
        if history.is_whole() {
            self.periods.extend(0..times.len());
            self.times.extend(times);
            self.hits
                .extend(history.hits.iter().map(|&hits| f64::from(hits)));
            self.trials
                .extend(history.trials.iter().map(|&trials| f64::from(trials)));
        } else {
            self.periods.extend((0..times.len()).filter(known));
            self.times
                .extend(self.periods.iter().map(|&period| times[period]));
            self.hits.extend(
                self.periods
                    .iter()
                    .map(|&period| f64::from(history.hits[period])),
            );
            self.trials.extend(
                self.periods
                    .iter()
                    .map(|&period| f64::from(history.trials[period])),
            );
        }
        self.values.extend(
            self.hits
                .iter()
                .zip(&self.trials)
                .map(|(hits, trials)| hits / trials),
        );
    }

    pub fn len(&self) -> usize {
        self.periods.len()
    }

    /// The ratio over all periods together.
    pub fn pooled(&self) -> f64 {
        self.hits.iter().sum::<f64>() / self.trials.iter().sum::<f64>()
    }
}

#[cfg(test)]
impl Series {
    /// Evenly spaced periods of equal size.
    pub fn even(hits: &[u32], trials: u32) -> Self {
        let times: Vec<f64> = (0..hits.len() as u32).map(f64::from).collect();
        Self::new(
            History {
                hits,
                trials: &vec![trials; hits.len()],
            },
            &times,
        )
    }
}
