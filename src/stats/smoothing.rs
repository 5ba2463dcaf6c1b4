//! Double exponential smoothing (thesis, equations 6.3 and 6.4).

use std::{fmt, str::FromStr};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Smoothing {
    /// The weight of the newest value.
    pub alpha: f64,
    /// The weight of the newest change.
    pub gamma: f64,
}

impl Smoothing {
    /// Smooths in place. The slope is per unit of time, so that a gap does not bend a line.
    pub fn apply(self, values: &mut [f64], times: &[f64]) {
        if values.len() < 2 {
            return;
        }
        let mut slope = (values[1] - values[0]) / (times[1] - times[0]);
        for index in 1..values.len() {
            let previous = values[index - 1];
            let step = times[index] - times[index - 1];
            let expected = previous + slope * step;
            // In this form a constant history stays exactly constant.
            values[index] = expected + self.alpha * (values[index] - expected);
            slope += self.gamma * ((values[index] - previous) / step - slope);
        }
    }
}

impl FromStr for Smoothing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let weight = |part: &str| {
            part.trim()
                .parse()
                .ok()
                .filter(|weight| *weight > 0.0 && *weight <= 1.0)
        };
        let weights = text
            .split_once(',')
            .and_then(|(alpha, gamma)| weight(alpha).zip(weight(gamma)));
        let (alpha, gamma) =
            weights.ok_or("write two weights above 0 and up to 1, such as 0.7,0.8")?;
        Ok(Self { alpha, gamma })
    }
}

impl fmt::Display for Smoothing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{},{}", self.alpha, self.gamma)
    }
}

crate::model::serde_as_text!(Smoothing);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    const THESIS: Smoothing = Smoothing {
        alpha: 0.7,
        gamma: 0.8,
    };

    #[test]
    fn a_hand_calculation() {
        // Slope 2; 0.7 * 11 + 0.3 * 14 = 11.9; slope 0.32; 0.7 * 15 + 0.3 * 12.22 = 14.166.
        let mut values = [10.0, 12.0, 11.0, 15.0];
        THESIS.apply(&mut values, &[0.0, 1.0, 2.0, 3.0]);
        for (actual, expected) in values.into_iter().zip([10.0, 12.0, 11.9, 14.166]) {
            assert_close(actual, expected, 1e-12);
        }
    }

    #[test]
    fn lines_survive_uneven_spacing_and_constants_stay_tied() {
        let times = [0.0, 1.0, 4.0, 5.0];
        let mut line = times;
        let mut constant = [0.1; 4];
        THESIS.apply(&mut line, &times);
        THESIS.apply(&mut constant, &times);
        assert_eq!((line, constant), (times, [0.1; 4]));
    }
}
