//! The exponential and the logarithm without branches or calls, so that loops can use vectors.
//!
//! The standard library's are calls, one number at a time, and took half of a long history's fit.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// Adding this rounds a small number to a whole one, which then stands in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << FRACTION_BITS) as f64;

/// One over n factorial, from n = 12 down.
const EXP_SERIES: [f64; 13] = [
    1.0 / 479_001_600.0,
    1.0 / 39_916_800.0,
    1.0 / 3_628_800.0,
    1.0 / 362_880.0,
    1.0 / 40_320.0,
    1.0 / 5040.0,
    1.0 / 720.0,
    1.0 / 120.0,
    1.0 / 24.0,
    1.0 / 6.0,
    0.5,
    1.0,
    1.0,
];
/// The series of atanh(r) / r in powers of r squared, from the highest down.
const LN_SERIES: [f64; 9] = [
    1.0 / 17.0,
    1.0 / 15.0,
    1.0 / 13.0,
    1.0 / 11.0,
    1.0 / 9.0,
    1.0 / 7.0,
    0.2,
    1.0 / 3.0,
    1.0,
];

/// For an odd number of coefficients. The even and the odd powers are summed apart, so that each
/// step need not wait for the one before.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let square = x * x;
    let mut even = coefficients[0];
    let mut odd = 0.0;
    for pair in 0..N / 2 {
        odd = odd * square + coefficients[2 * pair + 1];
        even = even * square + coefficients[2 * pair + 2];
    }
    even + odd * x
}

/// For `x` within 700 of zero; right to about 14 digits.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDER;
    let rest = x - (rounded - ROUNDER) * LN_2;
    let power_of_two = rounded.to_bits() << FRACTION_BITS;
    f64::from_bits(
        polynomial(EXP_SERIES, rest)
            .to_bits()
            .wrapping_add(power_of_two),
    )
}

/// For a positive, normal `x`; right to about 14 digits.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x is a power of two times a factor near one.
    let above_least = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits());
    let exponent = (above_least as i64) >> FRACTION_BITS;
    let factor = f64::from_bits(x.to_bits().wrapping_sub((exponent as u64) << FRACTION_BITS));
    let ratio = (factor - 1.0) / (factor + 1.0);
    f64::from(exponent as i32) * LN_2 + 2.0 * ratio * polynomial(LN_SERIES, ratio * ratio)
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_agree_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..20_000 {
            let x = (random.f64() - 0.5) * [1e-6, 1.0, 100.0][round % 3];
            assert!((super::exp(x) / x.exp() - 1.0).abs() < 1e-13, "{x}");
            let y = x.exp();
            assert!((super::ln(y) - y.ln()).abs() <= 1e-13 * y.ln().abs(), "{y}");
        }
    }
}
