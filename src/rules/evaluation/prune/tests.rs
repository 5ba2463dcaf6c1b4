use super::counts::CountTest;
use super::regression::RegressionTest;
use super::*;
use crate::stats::assert_close;

const PERIODS: usize = 20;

fn count_test(times: &[f64]) -> CountTest {
    CountTest::new(&PruneSettings::default(), times)
}

fn even(periods: usize) -> Vec<f64> {
    (0..periods).map(|time| time as f64).collect()
}

fn share<'a>(child: &'a [u32], parent: &'a [u32]) -> Claim<'a> {
    Claim::Share {
        child,
        parent,
        total: &[10_000; PERIODS],
    }
}

/// How often each criterion is accepted when x, y and z are drawn with these probabilities.
fn accepted(probabilities: impl Fn(f64, bool, bool) -> [f64; 3]) -> [usize; 3] {
    let mut rng = fastrand::Rng::with_seed(4);
    let test = count_test(&even(PERIODS));
    let mut accepted = [0; 3];
    for _ in 0..100 {
        let [mut x, mut y, mut xy, mut yz, mut xyz] = [[0; PERIODS]; 5];
        for (period, _) in (0..PERIODS).flat_map(|period| (0..2000).map(move |row| (period, row))) {
            let progress = period as f64 / (PERIODS - 1) as f64;
            let has_y = rng.f64() < probabilities(progress, false, false)[1];
            let has_x = rng.f64() < probabilities(progress, false, has_y)[0];
            let has_z = rng.f64() < probabilities(progress, has_x, has_y)[2];
            for (counts, holds) in [
                (&mut x, has_x),
                (&mut y, has_y),
                (&mut xy, has_x && has_y),
                (&mut yz, has_y && has_z),
                (&mut xyz, has_x && has_y && has_z),
            ] {
                counts[period] += u32::from(holds);
            }
        }
        let claims = [
            share(&xy, &y),
            Claim::Product {
                child: &xy,
                parts: [&x, &y],
                total: &[2000; PERIODS],
            },
            Claim::Confidence {
                child: History {
                    hits: &xyz,
                    trials: &xy,
                },
                parent: History {
                    hits: &yz,
                    trials: &y,
                },
            },
        ];
        for (count, claim) in accepted.iter_mut().zip(claims) {
            *count += usize::from(test.misfit(claim).is_some());
        }
    }
    accepted
}

#[test]
fn criteria_that_hold_are_accepted_about_99_times_in_100() {
    let [first, _, third] = accepted(|t, x, _| {
        [
            0.3,
            0.3 + 0.3 * t,
            (0.2 + 0.2 * t) * if x { 1.5 } else { 1.0 },
        ]
    });
    assert!(first >= 96 && third >= 96, "{first} {third}");
    let [first, second, _] = accepted(|t, _, _| [0.2 + 0.2 * t, 0.3 + 0.3 * t, 0.5]);
    assert!(first == 0 && second >= 96, "{first} {second}");
}

#[test]
fn a_ratio_that_falls_by_a_third_is_kept() {
    let falling = |t: f64, applies: bool| if applies { 0.6 - 0.2 * t } else { 0.6 };
    assert_eq!(
        accepted(|t, x, y| [falling(t, y), 0.4, falling(t, x)]),
        [0, 0, 0]
    );
}

#[test]
fn the_count_statistics_by_hand_on_uneven_periods() {
    // Ratio 0.5, residuals -5, 0, 5, variance 25 each: chi-squared 2.
    // Centred times -2, -1, 3: 25^2 / 350.
    let misfit = count_test(&[0.0, 1.0, 5.0]).misfit(share(&[45, 50, 55], &[100; 3]));
    assert_close(misfit.unwrap(), 2.0 + 625.0 / 350.0, 1e-12);
}

#[test]
fn a_tiny_departure_in_huge_periods_is_accepted() {
    let test = count_test(&even(3));
    assert!(
        test.misfit(share(&[495_000, 500_000, 505_000], &[1_000_000; 3]))
            .is_some()
    );
    assert!(
        test.misfit(share(&[450_000, 500_000, 550_000], &[1_000_000; 3]))
            .is_none()
    );
}

#[test]
fn the_regression_accepts_like_wiggles_only() {
    let test = RegressionTest::new(&PruneSettings::thesis(), 6);
    let parent = [1000, 1200, 900, 1500, 1100, 1300];
    assert_eq!(
        test.misfit(share(&parent.map(|count| count / 2), &parent)),
        Some(0.0)
    );
    // From SciPy's linregress on the five relative changes.
    assert_close(
        test.misfit(share(&[500, 610, 462, 745, 540, 655], &parent))
            .unwrap(),
        1.0 - 0.9969625457,
        1e-9,
    );
    // Perfectly correlated, but twice as steep.
    assert_eq!(
        test.misfit(share(&[100, 140, 70, 163, 76, 104], &parent)),
        None
    );
    assert_eq!(
        test.misfit(share(&[500, 505, 510, 500, 505, 510], &parent)),
        None
    );
}
