//! The detection layer: which histories rise, fall or hold still.

mod patterns;
mod settings;
pub mod shape;

pub use patterns::*;
pub use settings::*;

use rayon::prelude::*;

use crate::model::{Counts, History, Measure, Rule, SetId};

/// The history of an itemset's share of all transactions.
#[inline]
pub fn support(counts: &Counts, set: SetId) -> History<'_> {
    History {
        hits: counts.of(set),
        trials: counts.of(SetId::EMPTY),
    }
}

/// Applies `work` to the three histories of each rule, and to each itemset's support only once.
pub fn map_histories<S, T: Clone + Send + Sync>(
    rules: &[Rule],
    counts: &Counts,
    scratch: impl Fn() -> S + Sync + Send,
    work: impl Fn(&mut S, History<'_>) -> T + Sync + Send,
) -> Vec<[T; 3]> {
    let of_set = |scratch: &mut S, &set: &SetId| work(scratch, support(counts, set));
    let supports: Vec<T> = counts
        .sets()
        .par_iter()
        .map_init(&scratch, of_set)
        .collect();
    let all_three = |scratch: &mut S, rule: &Rule| {
        let [supp, asupp] = [rule.set, rule.body].map(|set| supports[counts.row(set)].clone());
        [
            supp,
            asupp,
            work(scratch, counts.history(rule, Measure::Conf)),
        ]
    };
    rules.par_iter().map_init(&scratch, all_three).collect()
}

#[cfg(test)]
mod shape_tests;
