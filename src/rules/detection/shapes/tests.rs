use super::*;
use crate::model::{Direction, History, Shape};
use crate::stats::assert_close;

fn draw(
    rng: &mut fastrand::Rng,
    periods: usize,
    trials: u32,
    mut share: impl FnMut(&mut fastrand::Rng, usize) -> f64,
) -> Series {
    let count = |period| {
        let share = share(rng, period);
        (0..trials).filter(|_| rng.f64() < share).count() as u32
    };
    Series::even(&(0..periods).map(count).collect::<Vec<_>>(), trials)
}

fn change(series: &Series) -> Change {
    let shapes = Shapes::new(series, Some(12.0)).unwrap();
    shapes.describe(&shapes.best())
}

#[test]
fn a_step_is_the_g_test_of_a_two_by_two_table() {
    // 30 and 60 of 100: G = 2 (30 ln 2/3 + 60 ln 4/3 + 70 ln 14/11 + 40 ln 8/11).
    let series = Series::even(&[30, 60], 100);
    assert_close(
        Shapes::new(&series, None).unwrap().best().ratio,
        18.480,
        1e-3,
    );
    let found = change(&series);
    assert_eq!(
        (found.shape, found.since, found.before, found.after),
        (Shape::Shift, 1, 0.3, 0.6)
    );
}

#[test]
fn a_trend_on_uneven_periods_equals_a_logistic_regression() {
    // From statsmodels' binomial GLM.
    let series = Series::new(
        History {
            hits: &[10, 18, 22, 45],
            trials: &[100, 120, 90, 110],
        },
        &[0.0, 1.0, 3.0, 7.0],
    );
    let fit = Shapes::new(&series, None).unwrap().fit(Form::Trend);
    assert_close(fit.ratio, 32.8726, 2e-3);
    assert_close(fit.shares[3], 0.4195, 2e-3);
}

#[test]
fn the_screen_s_knee_equals_a_plain_search() {
    let mut rng = fastrand::Rng::with_seed(9);
    for _ in 0..50 {
        let series = draw(&mut rng, 15, 200, |rng, _| 0.3 + 0.2 * rng.f64());
        let shapes = Shapes::new(&series, None).unwrap();
        let plain = forms::knees(15).map(|at| {
            let (score, information) =
                logistic::score_and_information(&series, &shapes.baseline.shares, |point| {
                    Form::Hinge { at }.features(&series, point)
                });
            logistic::dot(score, logistic::solve(information, score))
        });
        assert_close(
            shapes.screen.hinge.unwrap().score,
            plain.fold(0.0, f64::max),
            1e-8,
        );
    }
}

#[test]
fn planted_shapes_come_back_with_their_period() {
    type Planted = (
        fn(f64) -> f64,
        Shape,
        Direction,
        std::ops::RangeInclusive<usize>,
    );
    let planted: [Planted; 9] = [
        (|t| 0.2 + 0.008 * t, Shape::Trend, Direction::Up, 0..=0),
        (
            |t| if t >= 9.0 { 0.2 } else { 0.3 },
            Shape::Shift,
            Direction::Down,
            9..=9,
        ),
        (
            |t| 0.4 - 0.015 * (t - 13.0).abs(),
            Shape::Turn,
            Direction::Down,
            12..=14,
        ),
        (
            |t| 0.2 + 0.025 * (t - 15.0).max(0.0),
            Shape::Turn,
            Direction::Up,
            13..=16,
        ),
        (
            |t| 0.3 + 0.08 * ((t - 6.0) * std::f64::consts::TAU / 12.0).cos(),
            Shape::Season,
            Direction::Up,
            18..=18,
        ),
        (
            |t| if t % 12.0 == 11.0 { 0.35 } else { 0.2 },
            Shape::Season,
            Direction::Up,
            23..=23,
        ),
        (
            |t| if t >= 7.0 { 0.03 } else { 0.0 },
            Shape::Emerged,
            Direction::Up,
            7..=7,
        ),
        (
            |t| if t >= 20.0 { 0.0 } else { 0.03 },
            Shape::Vanished,
            Direction::Down,
            20..=20,
        ),
        (
            |t| if t == 23.0 { 0.35 } else { 0.2 },
            Shape::Spike,
            Direction::Up,
            23..=23,
        ),
    ];
    let mut rng = fastrand::Rng::with_seed(10);
    for (share, shape, direction, since) in planted {
        let found =
            (0..20).map(|_| change(&draw(&mut rng, 24, 1500, |_, period| share(period as f64))));
        let right = found
            .filter(|found| {
                (found.shape, found.direction) == (shape, direction) && since.contains(&found.since)
            })
            .count();
        assert!(right >= 18, "{shape} {since:?}: {right} of 20");
    }
}

#[test]
fn flat_and_wobbling_histories_keep_the_false_alarm_rate() {
    let mut rng = fastrand::Rng::with_seed(11);
    for (periods, level, wobble) in [
        (2, 0.3, 0.0),
        (3, 0.3, 0.0),
        (24, 0.3, 0.0),
        (24, 0.005, 0.0),
        (12, 0.3, 0.5),
        (24, 0.3, 0.5),
        (24, 0.05, 1.0),
    ] {
        let alarms = (0..400).filter(|_| {
            let series = draw(&mut rng, periods, 400, |rng, _| {
                level * (wobble * (rng.f64() + rng.f64() - 1.0)).exp()
            });
            Shapes::new(&series, Some(12.0)).is_some_and(|shapes| {
                let [steady, wobbly] = shapes.best().p_values();
                steady + f64::from(wobble > 0.0) * wobbly <= 0.05
            })
        });
        // 20 are expected at 5%, and 30 lies two standard deviations above.
        let alarms = alarms.count();
        assert!(
            alarms <= 30,
            "{alarms} alarms in {periods} periods at {level}, wobble {wobble}"
        );
    }
}
