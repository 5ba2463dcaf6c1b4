use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use fastrand::Rng;
use proptest::prelude::*;

use super::shape::{Change, Examined, ShapeTest};
use crate::history::{Cycle, Departures, Expectation, Fit, Form, Lookout};
use crate::model::Direction::{self, Down, Up};
use crate::model::{Series, Shape};
use crate::stats::assert_close;
use crate::testing::{lifted, lingering, normal, seeded};

const MONTHS: Option<f64> = Some(12.0);

fn draw(rng: &mut Rng, shares: impl Iterator<Item = f64>, rows: u32) -> Series {
    let count = |share| (0..rows).filter(|_| rng.f64() < share).count() as u32;
    Series::even(&shares.map(count).collect::<Vec<_>>(), rows)
}

fn examine(all: &[Series]) -> Vec<Examined> {
    let test = ShapeTest::new(0.05, all[0].len(), MONTHS);
    let mut scratch = test.scratch();
    let examine = |series| test.examine(series, &mut scratch);
    all.iter().filter_map(examine).collect()
}

fn change(series: Series) -> Option<Change> {
    Some(examine(&[series]).pop()?.suspect?.change)
}

/// How many of 400 histories without an event get a shape at this level.
fn alarms(level: f64, mut history: impl FnMut() -> Series) -> usize {
    let examined = examine(&(0..400).map(|_| history()).collect::<Vec<_>>());
    let wobbling = examined.iter().filter(|own| own.wobbles).count() as f64 / 400.0;
    let suspects = examined.iter().filter_map(|own| own.suspect.as_ref());
    suspects
        .filter(|own| own.p_value(wobbling) <= level)
        .count()
}

/// Uneven in time and in precision, with events of these forms that are far beyond the noise.
fn planted(rng: &mut Rng, forms: &[Form]) -> Departures {
    let mut history = Departures::default();
    for period in (0..31).filter(|&period| period != 11) {
        let variance = 0.5 + rng.f64();
        history.push(
            period,
            period as f64,
            normal(rng) * variance.sqrt(),
            variance,
        );
    }
    let cycle = Cycle::within(MONTHS, &history.times);
    for (form, size) in forms.iter().zip([30.0, -30.0]) {
        let feature = form.feature(&history.times, cycle);
        for (value, own) in history.values.iter_mut().zip(feature) {
            *value += size * own;
        }
    }
    history
}

/// The forms of one event in 30 points.
fn event() -> impl Strategy<Value = Vec<Form>> {
    let ramp = |from, to| Form::Ramp { from, to };
    prop_oneof![
        (1..30usize).prop_map(|at| vec![Form::Shift { at }]),
        (1..15usize, 0..14usize).prop_map(|(from, more)| vec![Form::Episode {
            from,
            to: from + more
        }]),
        Just(vec![ramp(0, 29)]),
        (2..28usize).prop_map(move |to| vec![ramp(0, to)]),
        (2..28usize).prop_map(move |from| vec![ramp(from, 29)]),
        (2..28usize).prop_map(move |knot| vec![ramp(0, knot), ramp(knot, 29)]),
        (0..12usize, 1..6usize).prop_map(|(start, length)| vec![Form::Stretch { start, length }]),
        (0..18usize).prop_map(|offset| vec![Form::Wave { offset }]),
    ]
}

type Planted = (fn(f64) -> f64, Shape, Direction, RangeInclusive<usize>);

const PLANTED: [Planted; 11] = [
    (
        |t| if t >= 9.0 { 0.2 } else { 0.3 },
        Shape::Shift,
        Down,
        9..=9,
    ),
    (
        |t| 0.4 - 0.015 * (t - 13.0).abs(),
        Shape::Turn,
        Down,
        12..=14,
    ),
    (
        |t| 0.2 + 0.025 * (t - 15.0).max(0.0),
        Shape::Turn,
        Up,
        13..=16,
    ),
    (|t| 0.2 + 0.025 * t.min(8.0), Shape::Turn, Up, 7..=9),
    (
        |t| 0.3 + 0.08 * ((t - 6.0) * TAU / 12.0).cos(),
        Shape::Season,
        Up,
        18..=18,
    ),
    (
        |t| if t % 12.0 == 11.0 { 0.35 } else { 0.2 },
        Shape::Season,
        Up,
        23..=23,
    ),
    (
        |t| if t >= 7.0 { 0.03 } else { 0.0 },
        Shape::Emerged,
        Up,
        7..=7,
    ),
    (|t| 0.01 * (t - 6.0).max(0.0), Shape::Emerged, Up, 7..=8),
    (
        |t| if t >= 20.0 { 0.0 } else { 0.03 },
        Shape::Vanished,
        Down,
        20..=20,
    ),
    (
        |t| if t == 23.0 { 0.35 } else { 0.2 },
        Shape::Spike,
        Up,
        23..=23,
    ),
    (
        |t| if (8.0..12.0).contains(&t) { 0.1 } else { 0.2 },
        Shape::Episode,
        Down,
        8..=8,
    ),
];

#[test]
fn two_periods_are_tested_on_the_difference_of_their_angles() {
    // 2 asin √(60.375 / 100.75) - 2 asin √(30.375 / 100.75) = 0.6080, whose variance is 2 / 100.5.
    // So z = 4.310.
    let examined = examine(&[Series::even(&[30, 60], 100)]).remove(0);
    let suspect = examined.suspect.unwrap();
    assert_close(suspect.p_value(0.0), 1.63e-5, 3e-7);
    let found = suspect.change;
    assert_eq!(
        (found.shape, found.since, found.before, found.after),
        (Shape::Shift, 1, 0.3, 0.6)
    );
}

#[test]
fn a_turn_is_measured_from_its_knot() {
    let hits = [100, 200, 300, 400, 500, 600, 500, 400, 300].map(|hits| 10 * hits);
    let found = change(Series::even(&hits, 10_000)).unwrap();
    assert_eq!((found.shape, found.since), (Shape::Turn, 5));
    assert_close(found.before, 0.6, 0.02);
    assert_close(found.after, 0.3, 0.02);
}

#[test]
fn a_low_last_period_of_a_long_history_has_not_vanished() {
    let mut hits = vec![400; 300];
    hits[299] = 200;
    let found = change(Series::even(&hits, 1000)).unwrap();
    assert_eq!((found.shape, found.direction), (Shape::Spike, Down));
}

#[test]
fn a_few_rows_in_one_period_are_no_shape() {
    // Pearson's statistic is 46, but two rows fall into the same of 24 periods once in 24 times.
    let mut hits = [0; 24];
    hits[10] = 2;
    assert!(change(Series::even(&hits, 1000)).is_none());
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_lookout_s_sums_equal_a_plain_regression(seed: u64, forms in event()) {
        let history = planted(&mut Rng::with_seed(seed), &forms);
        let sighting = Lookout::new(MONTHS).sight(&history);
        prop_assert_eq!(sighting.forms().collect::<Vec<_>>(), forms);
        let fitted = sighting.fitted(&history);
        let square = |at: usize| (history.values[at] - fitted[at]).powi(2) / history.variances[at];
        assert_close(sighting.left, (0..history.len()).map(square).sum(), 1e-4);
    }
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn both_stages_see_the_same_event(seed: u64, at in 3..25usize) {
        for form in [Form::Shift { at }, Form::Episode { from: at, to: at + 3 }] {
            let history = planted(&mut Rng::with_seed(seed), &[form]);
            let seen = Lookout::new(MONTHS).sight(&history).form;
            let fit = Fit::of(history, MONTHS, Expectation::default()).unwrap();
            prop_assert_eq!(seen, fit.events[0].form);
        }
    }

    #[test]
    fn planted_shapes_come_back_with_their_period(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let mut found = |share: fn(f64) -> f64| -> Vec<Change> {
            let shares = || (0..24).map(f64::from).map(share);
            (0..20).filter_map(|_| change(draw(&mut rng, shares(), 1500))).collect()
        };
        for (share, shape, direction, since) in PLANTED {
            let is_right = |own: &Change| {
                (own.shape, own.direction) == (shape, direction) && since.contains(&own.since)
            };
            let right = found(share).into_iter().filter(is_right).count();
            prop_assert!(right >= 18, "{shape} {since:?}: {right} of 20");
        }
        prop_assert!(found(|t| 0.2 + 0.008 * t).len() <= 2, "a trend is no shape");
    }

    #[test]
    fn flat_and_wobbling_histories_keep_the_false_alarm_rate(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        for (periods, level, wobble) in [
            (2, 0.3, 0.0),
            (3, 0.3, 0.0),
            (24, 0.3, 0.0),
            (24, 0.005, 0.0),
            (12, 0.3, 0.3),
            (24, 0.3, 0.3),
            (24, 0.05, 0.4),
        ] {
            let alarms = alarms(0.05, || {
                let lifts = lingering(&mut rng, periods, 0.0, wobble);
                draw(&mut rng, lifts.into_iter().map(|lift| lifted(level, lift)), 400)
            });
            // 20 are expected at 5%, and 33 lies three standard deviations above.
            prop_assert!(alarms <= 33, "{alarms} in {periods} periods at {level}, wobble {wobble}");
        }
    }

    #[test]
    fn lingering_wobble_seldom_passes_for_a_sure_shape(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let alarms = alarms(0.001, || {
            let lifts = lingering(&mut rng, 24, 0.8, 0.3);
            draw(&mut rng, lifts.into_iter().map(|lift| lifted(0.3, lift)), 400)
        });
        // Taken as independent, a quarter of these would pass.
        prop_assert!(alarms <= 30, "{alarms}");
    }
}
