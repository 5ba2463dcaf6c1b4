use std::f64::consts::TAU;

use fastrand::Rng;
use proptest::prelude::*;

use super::catalogue::Catalogue;
use super::regression::{Regression, Setting};
use super::*;
use crate::stats::{assert_close, least_squares};
use crate::testing::{draw, lifted, lingering, normal, seeded, times};

const MONTHS: Option<f64> = Some(12.0);

fn fit(rng: &mut Rng, shares: &[f64], rows: u32) -> Option<Fit> {
    let history = draw(rng, shares, rows).departures(&times(shares.len()), None);
    Fit::of(history, MONTHS, Expectation::default())
}

/// These values, each with a sampling error of variance one on top.
fn sampled(rng: &mut Rng, values: &[f64]) -> Departures {
    let mut history = Departures::default();
    for (period, value) in values.iter().enumerate() {
        history.push(period, period as f64, value + normal(rng), 1.0);
    }
    history
}

fn forms_of(fit: &Fit) -> Vec<Form> {
    let mut forms: Vec<Form> = fit.events.iter().map(|event| event.form).collect();
    forms.sort_by_key(|form| form.extent());
    forms
}

/// The plain twin of the filter: the whole covariance matrix, and its Cholesky factor.
fn plainly_whitened(history: &Departures, noise: Noise, values: &[f64]) -> Vec<f64> {
    let count = history.len();
    let mut factor = vec![vec![0.0; count]; count];
    let mut white = vec![0.0; count];
    for row in 0..count {
        for column in 0..=row {
            let apart = history.times[row] - history.times[column];
            let own = f64::from(row == column) * history.variances[row];
            let known: f64 = (0..column)
                .map(|k| factor[row][k] * factor[column][k])
                .sum();
            let rest = own + noise.wobble * noise.lingers.powf(apart) - known;
            factor[row][column] = if row == column {
                rest.sqrt()
            } else {
                rest / factor[column][column]
            };
        }
        let known: f64 = (0..row).map(|k| factor[row][k] * white[k]).sum();
        white[row] = (values[row] - known) / factor[row][row];
    }
    white
}

/// None where one form repeats the others.
fn plain_squares(history: &Departures, noise: Noise, forms: &[Form]) -> Option<f64> {
    let features = forms
        .iter()
        .map(|form| form.feature(&history.times, MONTHS.map(Cycle)));
    let white = |values: Vec<f64>| plainly_whitened(history, noise, &values);
    let design: Vec<Vec<f64>> = features
        .chain([vec![1.0; history.len()]])
        .map(white)
        .collect();
    let values = white(history.values.clone());
    let (coefficients, _) = least_squares::solve(design.clone(), values.clone())?;
    let fitted = |point: usize| -> f64 {
        design
            .iter()
            .zip(&coefficients)
            .map(|(feature, own)| feature[point] * own)
            .sum()
    };
    Some(
        (0..values.len())
            .map(|point| (values[point] - fitted(point)).powi(2))
            .sum(),
    )
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn every_gain_from_prefix_sums_equals_a_plain_regression(
        seed: u64,
        wobble in 0.0..3.0,
        lingers in 0.0..0.9,
        at in 3..20usize,
    ) {
        let mut rng = Rng::with_seed(seed);
        let mut history = Departures::default();
        for period in (0..28).filter(|period| period % 9 != 4) {
            history.push(period, period as f64, normal(&mut rng), 0.5 + rng.f64());
        }
        let noise = Noise { wobble, lingers };
        let catalogue = Catalogue::new(&history.times, MONTHS.map(Cycle));
        let setting = Setting::new(&catalogue, noise.filter(&history), &history.values);
        let present = [Form::Shift { at }, Form::Wave { offset: 4 }, Form::Ramp { from: 2, to: at + 2 }];
        let mut regression = Regression::new(&setting, &present);
        regression.remove(1);
        let kept = regression.forms.clone();
        let squares = plain_squares(&history, noise, &kept).unwrap();
        assert_close(regression.squares(), squares, 1e-7);
        let without_first = plain_squares(&history, noise, &kept[1..]).unwrap();
        assert_close(regression.gains()[0], without_first - squares, 1e-7);

        let mut compared = 0;
        for (index, &form) in catalogue.forms.iter().enumerate() {
            if let Some((_, gain)) = regression.first_above(index..index + 1, 0.0) {
                let larger = plain_squares(&history, noise, &[&kept[..], &[form]].concat());
                assert_close(gain, squares - larger.unwrap(), 1e-6);
                compared += 1;
            }
        }
        prop_assert!(compared > 500);
    }
}

/// Steps of 12 to 30 standard errors, or outages of that height, each with room on both sides.
fn planted(most: usize) -> impl Strategy<Value = Vec<(bool, f64, usize)>> {
    let height = prop_oneof![12.0..30.0, -30.0..-12.0];
    proptest::collection::vec((any::<bool>(), height, 9..16usize), 1..=most)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn events_well_above_the_noise_are_found_and_dated_in_any_number(seed: u64, events in planted(12)) {
        let mut values = vec![0.0; 12];
        let mut level = 0.0;
        let mut edges = Vec::new();
        for (is_outage, height, room) in events {
            edges.push(values.len());
            if is_outage {
                values.push(level + height);
                edges.push(values.len());
            } else {
                level += height;
            }
            values.extend(vec![level; room]);
        }
        let history = sampled(&mut Rng::with_seed(seed), &values);
        let fit = Fit::of(history, None, Expectation::default()).unwrap();
        // Two steps that cancel may be told as one episode, so it is the jumps that must be right.
        let is_jump = |&point: &usize| (fit.fitted[point] - fit.fitted[point - 1]).abs() > 6.0;
        prop_assert_eq!((1..values.len()).filter(is_jump).collect::<Vec<_>>(), edges.clone());
        prop_assert!(fit.events.len() <= edges.len() + 1, "{:?}", forms_of(&fit));
        prop_assert!(fit.p_value() < 1e-4);
    }
}

#[test]
fn planted_events_come_back_with_their_periods() {
    fn wave(month: usize) -> f64 {
        0.5 * (TAU * month as f64 / 12.0).sin()
    }
    fn assert_found(months: usize, share: fn(usize) -> f64, expected: &[Form]) {
        let mut rng = Rng::with_seed(months as u64);
        let shares: Vec<f64> = (0..months).map(share).collect();
        let is_like = |(found, expected): (&Form, &Form)| {
            found == expected || matches!((found, expected), (Form::Wave { .. }, Form::Wave { .. }))
        };
        let is_right = |forms: &Vec<Form>| {
            forms.len() == expected.len() && forms.iter().zip(expected).all(is_like)
        };
        let fits = (0..30).filter_map(|_| fit(&mut rng, &shares, 600));
        let right = fits.map(|fit| forms_of(&fit)).filter(is_right).count();
        assert!(right >= 26, "{expected:?}: {right} of 30");
    }
    let shift = |at| Form::Shift { at };
    let episode = |from, to| Form::Episode { from, to };
    let line = |to| Form::Ramp { from: 0, to };
    let season = Form::Wave { offset: 0 };
    let december = Form::Stretch {
        start: 11,
        length: 1,
    };

    assert_found(
        24,
        |month| if month < 12 { 0.2 } else { 0.35 },
        &[shift(12)],
    );
    assert_found(24, |month| 0.2 + 0.009 * month as f64, &[line(23)]);
    assert_found(
        24,
        |month| if (10..13).contains(&month) { 0.7 } else { 0.2 },
        &[episode(10, 12)],
    );
    assert_found(
        24,
        |month| 0.2 + 0.2 * (month / 8) as f64,
        &[shift(8), shift(16)],
    );
    assert_found(36, |month| lifted(0.2, wave(month)), &[season]);
    assert_found(
        36,
        |month| lifted(0.2, wave(month) + 0.03 * month as f64),
        &[season, line(35)],
    );
    assert_found(
        24,
        |month| if month % 12 == 11 { 0.4 } else { 0.2 },
        &[december],
    );
    let odd_month_then_shift = |month| match month {
        5 => 0.7,
        12.. => 0.35,
        _ => 0.2,
    };
    assert_found(24, odd_month_then_shift, &[episode(5, 5), shift(12)]);
    // One burst is no season, however many cycles there is room for.
    assert_found(
        36,
        |month| if month == 20 { 0.6 } else { 0.2 },
        &[episode(20, 20)],
    );
    let outages = [episode(3, 3), episode(10, 10), episode(17, 17)];
    assert_found(
        24,
        |month| if month % 7 == 3 { 0.55 } else { 0.2 },
        &outages,
    );
}

#[test]
fn straight_moves_meet_and_do_not_overlap() {
    let boom_and_bust = |point: usize| match point as f64 {
        time @ ..60.0 => time,
        time @ ..80.0 => 60.0 - 2.0 * (time - 60.0),
        time => 20.0 + 1.5 * (time - 80.0),
    };
    let values: Vec<f64> = (0..120).map(boom_and_bust).collect();
    let history = sampled(&mut Rng::with_seed(1), &values);
    let fit = Fit::of(history, None, Expectation::default()).unwrap();
    let ramp = |from, to| Form::Ramp { from, to };
    assert_eq!(forms_of(&fit), [ramp(0, 60), ramp(60, 80), ramp(80, 119)]);
}

#[test]
fn a_random_walk_is_a_change_and_is_told_by_a_few_large_moves() {
    let mut rng = Rng::with_seed(5);
    let mut close = 0;
    for _ in 0..20 {
        let mut values = vec![0.0; 400];
        for point in 1..values.len() {
            values[point] = values[point - 1] + 4.0 * normal(&mut rng);
        }
        values[200] += 60.0;
        let fit = Fit::of(sampled(&mut rng, &values), None, Expectation::default()).unwrap();
        let forms = forms_of(&fit);
        assert!(fit.p_value() < 1e-4 && forms.len() <= 10, "{forms:?}");
        assert!(forms.contains(&Form::Episode { from: 200, to: 200 }));
        let level = crate::stats::mean(&values);
        let squares = |course: &[f64]| -> f64 {
            let pairs = values.iter().zip(course);
            pairs.map(|(value, own)| (value - own).powi(2)).sum()
        };
        close += usize::from(squares(&fit.fitted) < 0.3 * squares(&[level; 400]));
    }
    assert!(close >= 18, "{close}");
}

#[test]
fn a_level_of_one_period_is_no_baseline_for_a_long_episode() {
    let values = [vec![0.0], vec![20.0; 23], vec![0.0; 60]].concat();
    let history = sampled(&mut Rng::with_seed(6), &values);
    let fit = Fit::of(history, None, Expectation::default()).unwrap();
    assert_eq!(forms_of(&fit), [1, 24].map(|at| Form::Shift { at }));
}

#[test]
fn the_noise_is_estimated_and_an_odd_period_does_not_inflate_it() {
    let mut rng = Rng::with_seed(2);
    let mut mean = Noise::default();
    for _ in 0..40 {
        let mut values = lingering(&mut rng, 300, 0.6, 2.0);
        values[20] += 1000.0;
        let fit = Fit::of(sampled(&mut rng, &values), None, Expectation::default()).unwrap();
        mean.wobble += fit.noise.wobble / 40.0;
        mean.lingers += fit.noise.lingers / 40.0;
    }
    assert_close(mean.wobble, 4.0, 0.4);
    assert_close(mean.lingers, 0.6, 0.05);
}

#[test]
fn the_variance_of_a_sum_counts_what_lingers() {
    let noise = Noise {
        wobble: 2.0,
        lingers: 0.5,
    };
    // 2 (1 + 1 + 4 + 2 (0.5 - 2 × 0.125 - 2 × 0.25)).
    assert_close(
        noise.variance_of_sum([(0.0, 1.0), (1.0, 1.0), (3.0, -2.0)]),
        11.0,
        1e-12,
    );
}

/// 8 of 400 are expected at 2%, and 14 lies two standard deviations above.
const MOST_ALARMS: usize = 14;

#[test]
fn p_values_are_valid_on_flat_and_on_wobbling_histories() {
    let mut rng = Rng::with_seed(3);
    for (periods, level, wobble) in [
        (2, 0.3, 0.0),
        (3, 0.3, 0.0),
        (24, 0.3, 0.0),
        (24, 0.004, 0.0),
        (8, 0.3, 0.4),
        (12, 0.3, 0.4),
        (24, 0.3, 0.2),
        (24, 0.05, 0.5),
    ] {
        let mut alarms = 0;
        for _ in 0..400 {
            let lifts = lingering(&mut rng, periods, 0.0, wobble);
            let shares: Vec<f64> = lifts.iter().map(|&lift| lifted(level, lift)).collect();
            alarms +=
                usize::from(fit(&mut rng, &shares, 400).is_some_and(|fit| fit.p_value() <= 0.02));
        }
        assert!(
            alarms <= MOST_ALARMS,
            "{alarms} alarms in {periods} periods at {level}, wobble {wobble}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn lingering_noise_stays_within_the_stated_false_alarms(
        seed: u64,
        periods in 36..100usize,
        lingers in 0.3..0.8,
        size in 0.5..5.0,
    ) {
        let mut rng = Rng::with_seed(seed);
        let is_alarm = |_: &usize| {
            let values = lingering(&mut rng, periods, lingers, size);
            let fit = Fit::of(sampled(&mut rng, &values), MONTHS, Expectation::default());
            fit.is_some_and(|fit| fit.p_value() <= 0.02)
        };
        let alarms = (0..400).filter(is_alarm).count();
        prop_assert!(alarms <= MOST_ALARMS, "{alarms}");
    }
}

#[test]
fn the_first_look_sees_most_of_what_one_event_gains() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..100 {
        let from = rng.usize(..20);
        let during = from..from + rng.usize(1..12);
        let share = |month| if during.contains(&month) { 0.5 } else { 0.2 };
        let fit = fit(&mut rng, &(0..24).map(share).collect::<Vec<_>>(), 300).unwrap();
        assert!(glance(&fit.history, None, 0.0).gain >= 0.6 * fit.sampling_gain());
    }
}
