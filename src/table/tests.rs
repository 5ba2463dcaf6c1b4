use chrono::Days;
use statrs::distribution::{Binomial, Discrete};

use super::Units;
use super::design::Design;
use super::*;
use crate::columns::Choice;
use crate::history::Departures;
use crate::model::Unit;
use crate::stats::assert_close;
use crate::testing::{Survey, day, times};

#[test]
fn the_interval_is_wilsons() {
    // Newcombe's first example: 81 of 263.
    let (low, high) = super::angle::interval(&Sums::of_counts(81, 263), 1.96);
    assert_close(low, 0.2553, 1e-4);
    assert_close(high, 0.3662, 1e-4);
}

#[test]
fn departures_average_zero_however_rare_the_outcome() {
    for (rows, share) in [
        (20, 0.01),
        (100, 0.01),
        (1000, 0.001),
        (1000, 0.01),
        (30, 0.5),
        (200, 0.99),
    ] {
        let distribution = Binomial::new(share, rows.into()).unwrap();
        let mut mean = 0.0;
        for hits in 0..=rows {
            // The second period is large enough to fix the overall share.
            let tally = Tally::of_counts(&[hits, (share * 1e9) as u32], &[rows, 1_000_000_000]);
            let departures = tally.departures(&times(2));
            mean += distribution.pmf(hits.into()) * departures.values[0]
                / super::angle::variance(&tally.periods[0]).sqrt();
        }
        assert_close(mean, 0.0, 0.03);
    }
}

#[test]
fn a_departure_is_the_difference_of_two_angles() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let rows = rng.u32(1..3000);
        let sums = Sums::of_counts(rng.u32(..=rows), rows);
        let share = rng.f64();
        let plain = angle::of(&sums) - angle::expected(&sums, share);
        assert_close(angle::departure(&sums, share), plain, 1e-12);
    }
}

#[test]
fn a_response_is_the_score_test_of_a_two_by_two_table() {
    // 30 and 60 of 100: Pearson's statistic is 200 * 3000^2 / (100 * 100 * 90 * 110).
    let response = Response::of(
        &Tally::of_counts(&[30, 60], &[100, 100]),
        &[Some(0.0), Some(1.0)],
    );
    assert_close(response.evidence(), 18.1818, 1e-4);
    assert_close(response.strength(), 0.3 / (0.45 * 0.55), 1e-12);
    assert_close((response + response).evidence(), 2.0 * 18.1818, 1e-3);
}

#[test]
fn a_week_cut_after_monday_is_compared_with_mondays() {
    let monday = day(0, 3);
    let rows = (0..57u64).flat_map(|offset| {
        let bad_rows = if offset % 7 == 0 { 200 } else { 50 };
        (0..400).map(move |row| {
            (
                monday + Days::new(offset),
                vec![(row < bad_rows).to_string()],
            )
        })
    });
    let survey = Survey::new(&["bad"], Unit::Week, rows);
    let table = survey.table();
    let rows = survey.columns().rows_overall(&Choice::new(0, [1]));
    let observed = Evidence::new(&table, None).observe(&rows);
    assert_eq!(observed.partial_periods(), [8]);

    let leap = |history: Departures| history.values[8] - history.values[7];
    assert!(leap(observed.tally.departures(&times(9))) > 0.5);
    assert_close(leap(observed.departures(&times(9), None)), 0.0, 0.005);
}

#[test]
fn a_unit_counts_once_within_a_level_and_not_at_all_across_levels() {
    // 100 customers, each with 4 equal answers in each of two months.
    let mut row = 0;
    let survey = Survey::monthly(&["bad"], 2, 400, |_| {
        row += 1;
        vec![((row - 1) % 10 < 3).to_string()]
    });
    let table = survey.table();
    let rows = survey.columns().rows_overall(&Choice::new(0, [1]));
    let tally = Evidence::new(&table, None).tally(&rows);
    let effect = |unit_of: fn(usize) -> usize, contrast: [f64; 2]| {
        let units = Units::new(
            (0..table.row_bound())
                .map(|row| unit_of(row) as u32)
                .collect(),
        );
        let design = Design::new(&table, &units);
        [
            design.likeness(&rows, &tally),
            design.effect(&rows, &tally, &contrast, 0.0),
            design.effect_within_periods(&rows, &tally),
        ]
    };
    // The second month starts at row 512.
    let same_customers = |row| row % 512 % 100;
    let new_customers = |row| row % 512 % 100 + row / 512 * 100;
    for (found, expected) in [
        (effect(same_customers, [1.0, 1.0]), [1.0, 8.0, 4.0]),
        (effect(same_customers, [-1.0, 1.0]), [1.0, 1.0, 4.0]),
        (effect(new_customers, [-1.0, 1.0]), [1.0, 4.0, 4.0]),
    ] {
        for (found, expected) in found.into_iter().zip(expected) {
            assert_close(found, expected, 1e-9);
        }
    }
}
