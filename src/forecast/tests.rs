//! Expected values are from statsmodels 0.15 and NumPy, on `SERIES`.

use super::decomposition::{Decomposition, autoregression};
use super::holt_winters::{Components, HoltWinters, State};
use super::*;
use crate::model::{Named, TimeAxis};
use crate::stats::assert_close;

const SERIES: [f64; 24] = [
    24.7, 20.2, 18.7, 23.9, 25.2, 22.3, 17.7, 24.5, 26.2, 24.6, 22.1, 28.8, 28.5, 26.6, 22.6, 28.6,
    31.4, 28.1, 25.7, 31.9, 34.0, 31.5, 30.2, 36.2,
];

fn track(values: &[f64], season: Option<usize>) -> Track {
    Track {
        values: values.to_vec(),
        stride: 1,
        season,
        ceiling: f64::INFINITY,
        is_amount: false,
        trials: None,
    }
}

#[track_caller]
fn assert_all_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (actual, expected) in actual.iter().zip(expected) {
        assert_close(*actual, *expected, tolerance);
    }
}

#[test]
fn holt_winters_equals_statsmodels() {
    let initial = State {
        level: 20.0,
        trend: 0.5,
        season: vec![3.0, -1.0, -4.0, 2.0],
    };
    // statsmodels' seasonal weight is delta times (1 - alpha).
    let mut state = initial.clone();
    assert_close(state.run(&SERIES, 0, [0.4, 0.2, 0.5]), 29.933150853, 1e-6);
    assert_all_close(
        &[state.level, state.trend],
        &[34.072529783, 0.847496610],
        1e-6,
    );
    let fitted = HoltWinters::from_state(&SERIES, 0, initial, Components::Season);
    assert_close(fitted.squares, 23.818021180, 0.02);
    assert_all_close(
        &[24, 25, 26].map(|position| fitted.predict(position)),
        &[37.665992694, 34.165992694, 31.665992694],
        0.05,
    );
}

#[test]
fn trend_harmonics_and_autoregression_equal_numpy_and_statsmodels() {
    let model = Decomposition::fit(&track(&SERIES, None), 2).unwrap();
    assert_all_close(
        &model.trend,
        &[21.671739130, 0.088555184, 0.017859532],
        1e-8,
    );
    assert_eq!(model.harmonics.len(), 1);
    assert_all_close(
        &[
            model.harmonics[0].cycles as f64,
            model.harmonics[0].cosine,
            model.harmonics[0].sine,
        ],
        &[6.000000000, 1.163763657, 3.267183946],
        1e-8,
    );
    assert_all_close(
        &autoregression(&SERIES),
        &[1.807954949, 0.743853460, -0.499935616, 0.732281615],
        1e-8,
    );
    assert_close(model.predict(24), 38.404959788, 1e-6);
    let accuracy = model.accuracy();
    assert_all_close(
        &[
            accuracy.r,
            accuracy.posterior_error_ratio,
            accuracy.small_error_frequency,
        ],
        &[0.988706332, 0.149672551, 1.000000000],
        1e-6,
    );
}

#[test]
fn the_grey_model_by_hand() {
    // Doubling gives a = -2/3 and b = 2/3, so the fifth value is 2 (e^(8/3) - e^2).
    assert_close(
        grey::Grey::fit(&track(&[1.0, 2.0, 4.0, 8.0], None))
            .unwrap()
            .predict(4),
        14.00572,
        1e-5,
    );
    assert_close(
        grey::Grey::fit(&track(&[3.0; 5], None)).unwrap().predict(9),
        3.0,
        1e-9,
    );
}

#[test]
fn a_planted_trend_season_and_autoregression_are_recovered() {
    let mut rng = fastrand::Rng::with_seed(13);
    let mut noise = 0.0;
    let planted = |t: f64| 50.0 + 0.2 * t + 6.0 * (std::f64::consts::TAU * t / 12.0).cos();
    let values: Vec<f64> = (1..=360)
        .map(|t| {
            noise = 0.6 * noise + 2.0 * (rng.f64() - 0.5);
            planted(f64::from(t)) + noise
        })
        .collect();
    let model = Decomposition::fit(&track(&values, None), 1).unwrap();
    assert_close(model.trend[1], 0.2, 0.003);
    assert_all_close(
        &[
            model.harmonics[0].cycles as f64,
            model.harmonics[0].cosine,
            model.harmonics[0].sine,
        ],
        &[30.0, 6.0, 0.0],
        0.3,
    );
    assert_close(model.autoregression[1], 0.6, 0.12);
    let forecast = Forecaster::new(&ForecastSettings::default())
        .forecast(&track(&values, Some(12)))
        .unwrap();
    assert!(matches!(
        forecast.weights[0].0,
        Model::Decomposition | Model::HoltWinters
    ));
    assert_all_close(
        &forecast
            .steps
            .iter()
            .map(|step| step.value)
            .collect::<Vec<_>>(),
        &[361.0, 362.0, 363.0].map(planted),
        1.5,
    );
}

#[test]
fn any_history_gives_a_share_or_a_reason() {
    let mut rng = fastrand::Rng::with_seed(14);
    for case in 0..300 {
        let mut time = 0.0;
        let times: Vec<f64> = (0..rng.usize(1..30))
            .map(|_| {
                time += f64::from(rng.u8(1..4));
                time
            })
            .collect();
        let axis = TimeAxis {
            times: times.iter().map(|time| time - times[0]).collect(),
            season: Some(4.0),
            days_a_step: None,
            seconds_a_step: None,
        };
        let values: Vec<Option<f64>> = (0..times.len())
            .map(|at| {
                (rng.u8(..5) > 0)
                    .then(|| [0.0, 1.0, 0.3, rng.f64(), (0.04 * at as f64).min(1.0)][case % 5])
            })
            .collect();
        for &model in Model::ALL {
            let settings = ForecastSettings {
                model,
                degree: (case % 7 == 0).then_some(7),
                horizon: 40,
                level: 0.9,
            };
            match Forecaster::new(&settings).forecast(&Track::new(
                &axis,
                values.iter().copied(),
                Some(50.0),
            )) {
                Ok(forecast) => assert!(forecast.steps.iter().all(|step| 0.0 <= step.low
                    && step.low <= step.value
                    && step.value <= step.high
                    && step.high <= 1.0)),
                Err(reason) => assert!(
                    model != Model::Combined || values.iter().all(Option::is_none),
                    "{reason}"
                ),
            }
        }
    }
}

#[test]
fn intervals_cover_nine_in_ten_on_sampling_noise() {
    let mut rng = fastrand::Rng::with_seed(15);
    let settings = ForecastSettings::default();
    let covered = (0..600).filter(|case| {
        let values: Vec<f64> = (0..21)
            .map(|at| {
                (0..400)
                    .filter(|_| rng.f64() < 0.3 + 0.004 * f64::from(at * (case % 2)))
                    .count() as f64
                    / 400.0
            })
            .collect();
        let step = Forecaster::new(&settings)
            .forecast(&Track {
                ceiling: 1.0,
                trials: Some(400.0),
                ..track(&values[..20], None)
            })
            .unwrap()
            .steps[0];
        (step.low..=step.high).contains(&values[20])
    });
    assert!((520..=580).contains(&covered.count()));
}
