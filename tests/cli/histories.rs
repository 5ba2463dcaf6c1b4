//! The events of a metric's history, whatever its unit and its sign.

use proptest::prelude::*;

use crate::support::*;

const SHIFTS: &str = "SELECT since FROM finding_events WHERE shape = 'shift' ORDER BY since";

/// About normal, with a variance of one.
fn noise(random: &mut fastrand::Rng) -> f64 {
    (0..12).map(|_| random.f64()).sum::<f64>() - 6.0
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn adding_to_a_metric_or_multiplying_it_moves_no_shift(
        seed: u64,
        at in 15..45usize,
        constant in prop_oneof![Just(0.0), -12.0..12.0, 20.0..100.0],
        factor in prop_oneof![0.001..1.0, 1.0..1e6, -100.0..-1.0],
    ) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut data = "date,value\n".to_owned();
        for index in 0..60 {
            let value = noise(&mut random) + if index < at { 0.0 } else { 9.0 };
            data += &format!("{},{:.6}\n", month(index), factor * (value + constant));
        }
        let sandbox = Sandbox::after_run(data, "--metric mean(value)");
        prop_assert_eq!(sandbox.rows(SHIFTS), [&month(at)[..7]]);
    }
}

#[test]
fn one_row_is_no_episode_however_large_and_whatever_its_sign() {
    for odd in [-5.0, -90_000.0, 90_000.0] {
        let mut random = fastrand::Rng::with_seed(1);
        let mut data = format!("date,kind,amount\n{},a,{odd}\n", month(20));
        for row in 0..48 * 50 {
            let amount = (3.0 + 1.3 * noise(&mut random)).exp();
            data += &format!("{},{},{amount:.2}\n", month(row / 50), ["a", "b"][row % 2]);
        }
        let sandbox = Sandbox::after_run(data, "--metric mean(amount)");
        assert_eq!(
            sandbox.rows("SELECT summary FROM findings"),
            [""; 0],
            "{odd}"
        );
    }
}
