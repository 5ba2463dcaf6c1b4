use fastrand::Rng;
use proptest::prelude::*;

use super::*;
use crate::columns::Choice;
use crate::table::{Evidence, RowSet, WithinSegment};
use crate::testing::{Survey, pick, seeded, yes_at};

/// Each row of the set votes for a segment, and each other row a little against it.
struct Covering(RowSet);

impl Judge for Covering {
    type Sums = f64;

    fn split(&self, wider: &RowSet, groups: &[&RowSet]) -> Vec<f64> {
        let votes = |group: &&RowSet| {
            let rows = wider.and(group);
            1.1 * rows.shared(&self.0) as f64 - 0.1 * rows.len() as f64
        };
        groups.iter().map(votes).collect()
    }

    fn score(&self, votes: &f64, length: Length) -> f64 {
        votes - 0.01 * length.log_looks
    }
}

fn four_columns(rng: &mut Rng) -> Survey {
    Survey::monthly(&["a", "b", "c", "d"], 2, 600, |_| {
        (0..4).map(|_| pick(rng, &["x", "y", "z"])).collect()
    })
}

/// Every segment of single values, by plain loops.
fn all_segments(space: &Space<'_>) -> Vec<Vec<Choice>> {
    let mut segments = vec![Vec::new()];
    for dimension in &space.dimensions {
        for shorter in segments.clone() {
            for single in dimension.singles.iter().filter(|_| shorter.len() < 3) {
                segments.push([&shorter[..], std::slice::from_ref(single)].concat());
            }
        }
    }
    segments
}

/// A rare outcome that goes from 2% to 20% in one region of ten, beside so many other columns.
fn beside_noise(seed: u64, columns: usize) -> Survey {
    let names: Vec<String> = (0..columns).map(|index| format!("q{index}")).collect();
    let mut header = vec!["region", "fraud"];
    header.extend(names.iter().map(String::as_str));
    let [mut rng, mut noise] = [seed, !seed].map(Rng::with_seed);
    Survey::monthly(&header, 12, 1000, |month| {
        let region = rng.u32(..10);
        let share = if region == 3 && month >= 6 { 0.2 } else { 0.02 };
        let mut row = vec![format!("r{region}"), yes_at(&mut rng, share)];
        row.extend((0..columns).map(|_| format!("v{}", noise.u32(..8))));
        row
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_search_finds_what_trying_every_segment_does(seed: u64, planted in 1..175usize) {
        let survey = four_columns(&mut Rng::with_seed(seed));
        let (table, columns) = (survey.table(), survey.columns());
        let space = Space::new(&table, &columns, &vec![true; survey.items.bound()], |_| true);
        let segments = all_segments(&space);
        // 1 + 4 * 3 + 6 * 9 + 4 * 27
        prop_assert_eq!(segments.len(), 175);
        let judge = Covering(RowSet::clone(&columns.rows_in(&segments[planted])));
        let search = Search::new(&space, &judge, |_| true);
        let scored = segments.iter().map(|own| search.scored(own.clone()));
        let best = scored.max_by(|a, b| a.score.total_cmp(&b.score)).unwrap();
        prop_assert_eq!(&best.segment, &segments[planted]);
        let start = search.explore().remove(0).segment;
        prop_assert_eq!(search.climb(start), best.segment);
    }

    #[test]
    fn counting_within_a_segment_equals_counting_each_question(seed: u64) {
        let survey = four_columns(&mut Rng::with_seed(seed));
        let (table, columns) = (survey.table(), survey.columns());
        let evidence = Evidence::new(&table, None);
        let segment = columns.rows_of(&Choice::new(0, [1]));
        let mut within = WithinSegment::new(&evidence, &segment);
        for (column, value) in [(1, 0), (1, 2), (3, 1)] {
            let rows = columns.rows_overall(&Choice::new(column, [value]));
            prop_assert_eq!(within.tally(&rows), Some(evidence.tally_row_by_row(&rows, &segment)));
        }
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn columns_of_noise_lose_no_clear_finding(seed: u64, columns in 40..120usize) {
        let wanted = "fraud=yes where region=r3: shift".to_owned();
        for columns in [0, columns] {
            let stated = beside_noise(seed, columns).stated();
            prop_assert!(stated.contains(&wanted), "beside {columns} columns: {stated:?}");
        }
    }
}

#[test]
fn a_search_that_cannot_try_everything_says_so() {
    let partial_from = |columns| beside_noise(1, columns).find().searched.is_partial_from;
    assert_eq!(partial_from(1), None);
    assert_eq!(partial_from(40), Some(2));
}

#[test]
fn three_conditions_are_found_where_no_two_show_the_change() {
    let mut rng = Rng::with_seed(1);
    // One cell of 64 rises by 35 points, and so each pair that holds it by only 9.
    let survey = Survey::monthly(&["a", "b", "c", "bad"], 12, 3000, |month| {
        let mut row: Vec<String> = (0..3)
            .map(|_| pick(&mut rng, &["w", "x", "y", "z"]))
            .collect();
        let is_hit = month >= 6 && row == ["x", "y", "z"];
        row.push(yes_at(&mut rng, if is_hit { 0.55 } else { 0.2 }));
        row
    });
    assert_eq!(
        survey.stated(),
        ["bad=yes where a=x and b=y and c=z: shift"]
    );
}

#[test]
fn the_shift_that_is_said_to_show_usually_does() {
    let survey = |seed: u64, shift: f64| {
        let mut rng = Rng::with_seed(seed);
        Survey::monthly(&["a", "b", "c"], 12, 300, |month| {
            let own = 0.5 + shift * (f64::from(month >= 6) - 0.5);
            [own, 0.5, 0.5].map(|share| yes_at(&mut rng, share)).into()
        })
    };
    let shown = |part: f64| {
        let is_shown = |&seed: &u64| {
            let claimed = survey(seed, 0.0).find().searched.smallest_visible;
            !survey(seed + 100, part * claimed)
                .find()
                .findings
                .is_empty()
        };
        (0..40).filter(is_shown).count()
    };
    // Four in five are aimed at. Half the shift has to be missed, or the claim would say little.
    assert!(shown(1.0) >= 26, "{}", shown(1.0));
    assert!(shown(0.5) <= 14, "{}", shown(0.5));
}
