use std::f64::consts::TAU;

use fastrand::Rng;

use super::scan::Scan;
use super::*;
use crate::stats::assert_close;
use crate::testing::{draw, lifted, normal, times};

fn fit(rng: &mut Rng, shares: &[f64], rows: u32) -> Option<Fit> {
    let history = draw(rng, shares, rows).departures(&times(shares.len()), None);
    Fit::of(history, Some(12.0), Expectation::default())
}

#[test]
fn every_gain_from_prefix_sums_equals_a_plain_regression() {
    let mut rng = Rng::with_seed(1);
    for present in [
        vec![],
        vec![Form::Shift { at: 7 }],
        vec![Form::Wave, Form::Turn { at: 9 }],
    ] {
        let mut history = Departures::default();
        for period in (0..28).filter(|period| period % 9 != 4) {
            history.push(period, period as f64, normal(&mut rng), 0.5 + rng.f64());
        }
        let weighted = history.weighted(0.1, Some(Cycle(12.0)));
        let regression = weighted.regress(&present);
        let mut compared = 0;
        let mut compare = |form: Form, gain: f64| {
            let larger = weighted.regress(&[&present[..], &[form]].concat());
            // A form that partly repeats those present is not offered.
            if larger.basis.len() == regression.basis.len() + form.coefficients() {
                assert_close(gain, regression.squares() - larger.squares(), 1e-7);
                compared += 1;
            }
        };
        let scan = Scan::new(&weighted, &regression);
        scan.shifts(&mut compare);
        scan.episodes(&mut compare);
        scan.straight_moves(&mut compare);
        scan.seasons(&mut compare);
        assert!(compared > 500);
    }
}

#[test]
fn planted_events_come_back_with_their_periods() {
    fn wave(month: usize) -> f64 {
        0.5 * (TAU * month as f64 / 12.0).sin()
    }
    fn assert_found(seed: u64, months: usize, share: fn(usize) -> f64, expected: &[Form]) {
        let mut rng = Rng::with_seed(seed);
        let shares: Vec<f64> = (0..months).map(share).collect();
        let is_right = |fit: &Fit| {
            fit.events.len() == expected.len()
                && fit
                    .events
                    .iter()
                    .all(|event| expected.contains(&event.form))
        };
        let right = (0..30)
            .filter_map(|_| fit(&mut rng, &shares, 600))
            .filter(is_right)
            .count();
        assert!(right >= 26, "{expected:?}: {right} of 30");
    }
    let episode = Form::Episode { from: 10, to: 12 };
    assert_found(
        1,
        24,
        |month| if month < 12 { 0.2 } else { 0.35 },
        &[Form::Shift { at: 12 }],
    );
    assert_found(
        2,
        24,
        |month| 0.2 + 0.009 * month as f64,
        &[Form::Ramp { from: 0, to: 23 }],
    );
    assert_found(
        3,
        24,
        |month| if (10..13).contains(&month) { 0.7 } else { 0.2 },
        &[episode],
    );
    assert_found(
        4,
        24,
        |month| 0.2 + 0.2 * (month / 8) as f64,
        &[Form::Shift { at: 8 }, Form::Shift { at: 16 }],
    );
    assert_found(5, 36, |month| lifted(0.2, wave(month)), &[Form::Wave]);
    assert_found(
        6,
        36,
        |month| lifted(0.2, wave(month) + 0.03 * month as f64),
        &[Form::Wave, Form::Ramp { from: 0, to: 35 }],
    );
    assert_found(
        7,
        24,
        |month| if month % 12 == 11 { 0.4 } else { 0.2 },
        &[Form::Stretch {
            start: 11,
            length: 1,
        }],
    );
    let odd_month_then_shift = |month| match month {
        5 => 0.7,
        12.. => 0.35,
        _ => 0.2,
    };
    assert_found(
        8,
        24,
        odd_month_then_shift,
        &[Form::Episode { from: 5, to: 5 }, Form::Shift { at: 12 }],
    );
    // One burst is no season, however many cycles there is room for.
    assert_found(
        9,
        36,
        |month| if month == 20 { 0.6 } else { 0.2 },
        &[Form::Episode { from: 20, to: 20 }],
    );
}

#[test]
fn the_wobble_is_estimated_and_one_odd_period_does_not_inflate_it() {
    let mut rng = Rng::with_seed(2);
    let variances = vec![0.25; 48];
    let mut plain = 0.0;
    let mut with_odd_period = 0.0;
    for _ in 0..200 {
        // A variance of 1.25, of which sampling explains 0.25.
        let mut values: Vec<f64> = (0..48).map(|_| 1.25f64.sqrt() * normal(&mut rng)).collect();
        plain += own_variance(&times(48), &values, &variances) / 200.0;
        values[20] += 1000.0;
        with_odd_period += own_variance(&times(48), &values, &variances) / 200.0;
    }
    assert_close(plain, 1.0, 0.12);
    assert!(with_odd_period < 1.3 * plain, "{with_odd_period}");
}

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
            let shares: Vec<f64> = (0..periods)
                .map(|_| lifted(level, wobble * normal(&mut rng)))
                .collect();
            alarms +=
                usize::from(fit(&mut rng, &shares, 400).is_some_and(|fit| fit.p_value() <= 0.02));
        }
        // 8 are expected at 2%, and 14 lies two standard deviations above.
        // A short history says little about a large wobble, and may have about twice as many.
        let most = if periods <= 12 && wobble > 0.0 {
            20
        } else {
            14
        };
        assert!(
            alarms <= most,
            "{alarms} alarms in {periods} periods at {level}, wobble {wobble}"
        );
    }
}

#[test]
fn the_first_look_sees_most_of_what_one_event_gains() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..100 {
        let from = rng.usize(..20);
        let to = from + rng.usize(1..12);
        let shares: Vec<f64> = (0..24)
            .map(|month| {
                if (from..to).contains(&month) {
                    0.5
                } else {
                    0.2
                }
            })
            .collect();
        let fit = fit(&mut rng, &shares, 300).unwrap();
        assert!(best_single_gain(&fit.history, None, fit.wobble.variance) >= 0.6 * fit.statistic);
    }
}
