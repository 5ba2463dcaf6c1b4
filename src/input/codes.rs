//! Telling whole numbers that name things from those that measure them.
//!
//! A quantity's histogram is smooth, apart from the round numbers that people prefer. Codes show
//! themselves by breaking that in one of several ways.

use std::collections::BTreeMap;

/// Unevenness is judged on at least so many pairs of neighbouring numbers.
const FEWEST_NEIGHBOURS: usize = 30;

/// People round quantities to multiples of five, which makes their counts uneven too.
const MOST_ROUNDED: f64 = 0.35;

/// When the counts of neighbouring numbers are too uneven for a quantity.
#[derive(Clone, Copy)]
struct Unevenness {
    /// Two counts have to differ by so many standard errors,
    errors: f64,
    /// and by this part of their sum,
    part: f64,
    /// in this share of the pairs.
    share: f64,
}

const OF_FEW_CODES: Unevenness = Unevenness {
    errors: 3.0,
    part: 1.0 / 3.0,
    share: 0.5,
};

/// From so many values on, each has few rows to show its count with, and less will do.
const MANY_CODES: usize = 200;
const OF_MANY_CODES: Unevenness = Unevenness {
    errors: 2.0,
    part: 1.0 / 3.0,
    share: 0.35,
};

/// Less will do as well where the file is sorted by the numbers, as it seldom is by a quantity.
const OF_SORTED_CODES: Unevenness = Unevenness {
    errors: 3.0,
    part: 0.2,
    share: 0.35,
};

/// So many numbers that are all used equally often are no quantity, unless they are evenly spaced.
const FEWEST_PANEL_MEMBERS: usize = 20;
/// Lists of codes may use every other number, as those of counties do.
const WIDEST_CODE_STEP: u64 = 2;
/// A panel has each member at least so often.
const FEWEST_PANEL_ROWS: u64 = 3;

/// Among numbers that each have so many rows, chance leaves no gap.
const FEWEST_ROWS_BESIDE_GAP: u64 = 10;
/// Where members lack some of their rows, none has more than this multiple of the mean.
const MOST_ROWS_OF_MEMBER: f64 = 1.6;

/// Codes that begin with the code of a larger group come in blocks: a gap of at least so many
/// usual steps, between steps that are at most [`WIDEST_STEP_IN_BLOCK`] usual ones.
const NARROWEST_GAP: u64 = 15;
const WIDEST_STEP_IN_BLOCK: u64 = 3;
/// It takes so many such gaps, and they have to be this part of all wide gaps. A quantity has
/// wide gaps too, but in its tail, where one follows another.
const FEWEST_BLOCK_GAPS: usize = 5;
const LEAST_BLOCK_GAPS: f64 = 0.3;

/// Status codes come in families, such as 200, 201, 204 and 400, 401, 404. It takes so many, each
/// with this part of the rows, and no gap of [`NARROWEST_GAP`] inside.
const FEWEST_FAMILIES: usize = 3;
const SMALLEST_FAMILY: f64 = 0.005;
/// Together they hold this part of the numbers, and none holds more alone.
const PART_IN_FAMILIES: f64 = 0.65;
/// They leave most of the range empty.
const MOST_COVERED_BY_FAMILIES: f64 = 0.25;
/// Counts that lie close together by chance are seldom in so many rows each.
const FEWEST_ROWS_OF_STATUS: u64 = 10;
/// A longer list of statuses shows itself by its blocks or its unevenness.
const MOST_STATUSES: usize = 80;

/// A fleet is numbered in runs, which begin and end at full height. A quantity has at most two such
/// cliffs, at its limits.
const FEWEST_CLIFFS: usize = 3;
/// Behind a cliff, so many stretches of numbers each hold at least half their mean of rows, which
/// is at least [`LEAST_ROWS_OF_STRETCH`]. With fewer, a narrow hump would pass.
const STRETCHES_OF_RUN: u64 = 8;
const LEAST_ROWS_OF_STRETCH: u64 = 8;
/// Before it, so many stretches together hold at most one row for so many of that mean.
const STRETCHES_BEFORE_CLIFF: u64 = 4;
const DROP_AT_CLIFF: u64 = 3;
/// Wider stretches see longer runs in fewer rows.
const STRETCH_WIDTHS: [u64; 3] = [3, 10, 30];

#[derive(Clone, Copy)]
struct Used {
    number: u64,
    rows: u64,
}

struct Histogram {
    /// Ascending.
    used: Vec<Used>,
    /// From each number to the next.
    steps: Vec<u64>,
    /// The commonest of the steps, and how often it occurs.
    usual_step: u64,
    neighbours: usize,
}

/// `rows` is by number. `are_sorted` says whether the file lists its rows in their order.
pub fn are_codes(rows: &BTreeMap<u64, u64>, are_sorted: bool) -> bool {
    let Some(histogram) = Histogram::new(rows).filter(|histogram| !histogram.is_of_clock()) else {
        return false;
    };
    let unevenness = if are_sorted {
        OF_SORTED_CODES
    } else if rows.len() >= MANY_CODES {
        OF_MANY_CODES
    } else {
        OF_FEW_CODES
    };
    histogram.is_of_panel()
        || are_sorted && histogram.counts_members()
        || histogram.has_blocks()
        || histogram.has_families()
        || histogram.has_runs()
        || histogram.is_uneven(unevenness)
}

impl Histogram {
    /// None for fewer than two numbers.
    fn new(rows: &BTreeMap<u64, u64>) -> Option<Self> {
        let used: Vec<Used> = rows
            .iter()
            .map(|(&number, &rows)| Used { number, rows })
            .collect();
        let steps: Vec<u64> = used
            .windows(2)
            .map(|pair| pair[1].number - pair[0].number)
            .collect();
        let mut times_by_step: BTreeMap<u64, usize> = BTreeMap::new();
        for &step in &steps {
            *times_by_step.entry(step).or_default() += 1;
        }
        let (usual_step, neighbours) = times_by_step.into_iter().max_by_key(|&(_, times)| times)?;
        Some(Self {
            used,
            steps,
            usual_step,
            neighbours,
        })
    }

    /// Whether each number is used about equally often, and they are close but not evenly spaced.
    fn is_of_panel(&self) -> bool {
        let mut rows: Vec<u64> = self.used.iter().map(|used| used.rows).collect();
        rows.sort_unstable();
        let most = rows[rows.len() - 1];
        // A few members join late.
        let usual_fewest = rows[rows.len() / 10];
        let is_even = most == rows[0] && most >= FEWEST_PANEL_ROWS
            || most <= 2 * usual_fewest && usual_fewest >= FEWEST_ROWS_BESIDE_GAP;
        let is_balanced = self.used.len() >= FEWEST_PANEL_MEMBERS && is_even;
        // A quantity that each member keeps throughout, such as its area, is not dense.
        let is_dense =
            self.usual_step <= WIDEST_CODE_STEP && 2 * self.neighbours >= self.used.len();
        let is_gap = |pair: &[Used]| {
            pair[1].number - pair[0].number != self.usual_step
                && pair.iter().all(|used| used.rows >= usual_fewest)
        };
        is_balanced && is_dense && self.used.windows(2).any(is_gap)
    }

    /// Whether the numbers count up from one, and none is much commoner than the others. A quantity
    /// thins out towards its largest values.
    fn counts_members(&self) -> bool {
        let rows = || self.used.iter().map(|used| used.rows);
        let mean = rows().sum::<u64>() as f64 / self.used.len() as f64;
        let is_gapless = self.usual_step == 1 && self.neighbours == self.steps.len();
        self.used[0].number == 1
            && is_gapless
            && self.neighbours >= FEWEST_NEIGHBOURS
            && mean >= FEWEST_PANEL_ROWS as f64
            && rows().all(|rows| rows as f64 <= MOST_ROWS_OF_MEMBER * mean)
    }

    fn has_blocks(&self) -> bool {
        let is_wide = |step: u64| step / NARROWEST_GAP >= self.usual_step;
        let is_narrow = |step: u64| step.div_ceil(WIDEST_STEP_IN_BLOCK) <= self.usual_step;
        let wide_gaps = self.steps.iter().filter(|&&step| is_wide(step)).count();
        let block_gaps = self
            .steps
            .windows(3)
            .filter(|steps| is_narrow(steps[0]) && is_wide(steps[1]) && is_narrow(steps[2]))
            .count();
        block_gaps >= FEWEST_BLOCK_GAPS
            && block_gaps as f64 >= LEAST_BLOCK_GAPS * wide_gaps as f64
            && !self.is_rounded()
    }

    fn has_families(&self) -> bool {
        let rows = |used: &[Used]| used.iter().map(|own| own.rows).sum::<u64>();
        let all = rows(&self.used);
        let is_family = |group: &&[Used]| {
            let are_close = |pair: &[Used]| pair[1].number - pair[0].number <= WIDEST_STEP_IN_BLOCK;
            group.windows(2).any(are_close) && rows(group) as f64 >= SMALLEST_FAMILY * all as f64
        };
        // Weights around 250, 500 and 1000 grams come in groups too, but each has one hump.
        let is_hump = |group: &&[Used]| {
            let commonest = group
                .iter()
                .max_by_key(|own| own.rows)
                .map(|own| own.number);
            let (first, last) = (group[0].number, group[group.len() - 1].number);
            last - first < 2 * group.len() as u64
                && commonest.is_some_and(|own| first < own && own < last)
        };
        let groups = self
            .used
            .chunk_by(|low, high| high.number - low.number < NARROWEST_GAP);
        let families: Vec<&[Used]> = groups.filter(is_family).collect();
        let sizes = || families.iter().map(|family| family.len() as f64);
        let most = PART_IN_FAMILIES * self.used.len() as f64;
        let span = |used: &[Used]| (used[used.len() - 1].number - used[0].number) as f64;
        let covered: f64 = families.iter().map(|family| span(family)).sum();
        self.used.len() <= MOST_STATUSES
            && covered <= MOST_COVERED_BY_FAMILIES * span(&self.used)
            && all >= FEWEST_ROWS_OF_STATUS * self.used.len() as u64
            && families.len() >= FEWEST_FAMILIES
            && sizes().sum::<f64>() >= most
            && sizes().all(|size| size <= most)
            && !families.iter().all(is_hump)
    }

    fn has_runs(&self) -> bool {
        let Some(last) = self.used.last().filter(|_| self.usual_step == 1) else {
            return false;
        };
        let mirrored = self.used.iter().rev().map(|used| Used {
            number: last.number - used.number,
            rows: used.rows,
        });
        rising_cliffs(&self.used) + rising_cliffs(&mirrored.collect::<Vec<_>>()) >= FEWEST_CLIFFS
    }

    /// Whether they are times of day such as 759 and 800, which leave a gap after each hour.
    fn is_of_clock(&self) -> bool {
        /// Among fewer numbers, none may end in 60 to 99 by chance.
        const FEWEST_TIMES: usize = 100;
        let is_time = |used: &Used| used.number <= 2400 && used.number % 100 < 60;
        self.used.len() >= FEWEST_TIMES && self.used.iter().all(is_time)
    }

    fn is_uneven(&self, unevenness: Unevenness) -> bool {
        let is_dense =
            self.neighbours >= FEWEST_NEIGHBOURS && 3 * self.neighbours >= self.used.len();
        // Counts that were doubled are uneven from one number to the next, but not to the one
        // after.
        is_dense
            && self.is_uneven_at(1, unevenness)
            && self.is_uneven_at(2, unevenness)
            && !self.is_rounded()
    }

    /// Compares the numbers that lie `distance` usual steps apart.
    fn is_uneven_at(&self, distance: usize, unevenness: Unevenness) -> bool {
        let mut pairs = 0.0;
        let mut uneven = 0.0;
        for (low, high) in self.used.iter().zip(&self.used[distance..]) {
            if high.number - low.number != self.usual_step.saturating_mul(distance as u64) {
                continue;
            }
            let difference = low.rows.abs_diff(high.rows) as f64;
            let sum = (low.rows + high.rows) as f64;
            pairs += 1.0;
            if difference > unevenness.errors * sum.sqrt() && difference > unevenness.part * sum {
                uneven += 1.0;
            }
        }
        uneven >= unevenness.share * pairs
    }

    fn is_rounded(&self) -> bool {
        let is_round = |used: &&Used| (used.number / self.usual_step).is_multiple_of(5);
        let rounded: u64 = self
            .used
            .iter()
            .filter(is_round)
            .map(|used| used.rows)
            .sum();
        let all: u64 = self.used.iter().map(|used| used.rows).sum();
        rounded as f64 >= MOST_ROUNDED * all as f64
    }
}

/// How many runs begin at full height among these ascending numbers.
fn rising_cliffs(used: &[Used]) -> usize {
    let mut passed = vec![0];
    for own in used {
        passed.push(passed[passed.len() - 1] + own.rows);
    }
    let used_below = |number: u64| used.partition_point(|own| own.number < number);
    let rows_below = |number: u64| passed[used_below(number)];
    let is_cliff = |number: u64, width: u64| {
        let edge = |stretch: u64| rows_below(number.saturating_add(stretch * width));
        let mean = (edge(STRETCHES_OF_RUN) - edge(0)) / STRETCHES_OF_RUN;
        let before = edge(0) - rows_below(number.saturating_sub(STRETCHES_BEFORE_CLIFF * width));
        // Sparse numbers that each fill several rows leave gaps by chance.
        let length = STRETCHES_OF_RUN * width;
        let in_run = used_below(number.saturating_add(length)) - used_below(number);
        mean >= LEAST_ROWS_OF_STRETCH
            && 2 * in_run as u64 > length
            && before <= mean / DROP_AT_CLIFF
            && (0..STRETCHES_OF_RUN).all(|stretch| edge(stretch + 1) - edge(stretch) >= mean / 2)
    };
    let cliffs: Vec<u64> = used
        .iter()
        .map(|own| own.number)
        .filter(|&number| STRETCH_WIDTHS.iter().any(|&width| is_cliff(number, width)))
        .collect();
    // The first few numbers of a run may all pass.
    let shortest_run = STRETCHES_OF_RUN * STRETCH_WIDTHS[0];
    cliffs
        .chunk_by(|low, high| high - low < shortest_run)
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unsorted(rows: impl Iterator<Item = (u64, u64)>) -> bool {
        are_codes(&rows.collect(), false)
    }

    #[test]
    fn codes_are_used_unevenly_and_quantities_are_not() {
        let mut rng = fastrand::Rng::with_seed(1);
        let postcodes = (10_001..10_200).map(|code| (code, 1 << rng.u32(1..10)));
        assert!(unsorted(postcodes));
        let ages = (18..90).map(|age| (age, 900 - 8 * age + rng.u64(..40)));
        assert!(!unsorted(ages));
        let hours = (1..90).map(|hours| match hours % 5 {
            0 => (hours, 900),
            _ => (hours, 1 << rng.u32(1..7)),
        });
        assert!(!unsorted(hours));
        let doubled = (1..90).map(|count| (count, 300 + 900 * (count % 2)));
        assert!(!unsorted(doubled));
    }

    #[test]
    fn the_members_of_a_panel_are_codes_and_an_even_scale_is_not() {
        let states = (1..=51).filter(|state| ![2, 6, 12].contains(state));
        assert!(unsorted(states.clone().map(|state| (state, 17))));
        assert!(unsorted(states.map(|state| (state, 20 + state % 12))));
        assert!(!unsorted((18..=65).map(|age| (age, 17))));
        assert!(!unsorted((18..=65).map(|age| (age, 17)).chain([(71, 1)])));
    }

    #[test]
    fn a_sorted_running_number_names_members_that_may_lack_rows() {
        let firms = (1..=140).map(|firm| (firm, 7 + firm / 60)).collect();
        assert!(are_codes(&firms, true));
        assert!(!are_codes(&firms, false));
        let purchases = (1..=60).map(|count| (count, 610 - 10 * count)).collect();
        assert!(!are_codes(&purchases, true));
    }

    #[test]
    fn blocks_tell_codes_however_many_rows_each_has() {
        let mut rng = fastrand::Rng::with_seed(2);
        let counties = (1..=9).flat_map(|state| (0..20).map(move |own| 1000 * state + 2 * own + 1));
        assert!(unsorted(counties.map(|county| (county, rng.u64(4..7)))));
    }

    #[test]
    fn times_of_day_are_no_codes() {
        let minutes =
            (5 * 60..24 * 60).map(|minute| (minute / 60 * 100 + minute % 60, 30 + minute % 7));
        assert!(!unsorted(minutes));
    }

    #[test]
    fn the_gaps_in_a_long_tail_are_no_blocks() {
        for seed in 0..50 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut rows = BTreeMap::new();
            for _ in 0..rng.usize(100..5000) {
                *rows.entry((12.0 * rng.f64()).exp() as u64).or_default() += 1;
            }
            assert!(!are_codes(&rows, false), "seed {seed}");
            assert!(!are_codes(&rows, true), "seed {seed}");
        }
    }

    #[test]
    fn less_unevenness_will_do_in_a_file_that_is_sorted_by_the_numbers() {
        let states = (1..=50)
            .map(|state| (state, [100, 170, 280][state as usize % 3]))
            .collect();
        assert!(are_codes(&states, true));
        assert!(!are_codes(&states, false));
    }
}
