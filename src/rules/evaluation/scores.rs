//! A history's scores of interestingness.

/// NaN marks a score that does not apply; a million `Option`s would double the memory.
#[derive(Clone, Copy, Debug)]
pub struct Scores {
    pub mean: f64,
    /// How far the history departs from those of more general rules (equations 7.16 and 7.21).
    pub homogeneity: f64,
    pub homogeneity_entropy: f64,
    /// How steadily a trend runs: the size of Kendall's S (equation 7.8).
    pub clarity: f64,
    /// How far a trend departs from a flat history (equations 7.10 and 7.14).
    pub pronouncedness: f64,
    pub pronouncedness_entropy: f64,
    /// How steep a trend has been lately, for the history's level (equation 7.15).
    pub dynamic: f64,
    /// The rows that a trend moves, if it lasts. It is not among the thesis's seven in the arrays.
    pub impact: f64,
}

impl Scores {
    pub const NONE: Self = Self::from_array([f64::NAN; 7]);

    pub const fn from_array(scores: [f64; 7]) -> Self {
        let [
            mean,
            homogeneity,
            homogeneity_entropy,
            clarity,
            pronouncedness,
            pronouncedness_entropy,
            dynamic,
        ] = scores;
        Self {
            mean,
            homogeneity,
            homogeneity_entropy,
            clarity,
            pronouncedness,
            pronouncedness_entropy,
            dynamic,
            impact: f64::NAN,
        }
    }

    pub fn to_array(self) -> [f64; 7] {
        [
            self.mean,
            self.homogeneity,
            self.homogeneity_entropy,
            self.clarity,
            self.pronouncedness,
            self.pronouncedness_entropy,
            self.dynamic,
        ]
    }
}
