//! One way to call every model.

use super::decomposition::Decomposition;
use super::grey::Grey;
use super::holt_winters::{Components, HoltWinters};
use super::{Model, Track};

/// A model with all that is needed to fit it.
#[derive(Clone, Copy)]
pub struct Method {
    pub model: Model,
    /// The degree of the decomposition's trend; 0 for the other models.
    pub degree: usize,
}

impl Method {
    /// Repeats the last value, and so applies to any track that has one.
    pub const LAST: Self = Self {
        model: Model::Last,
        degree: 0,
    };

    /// The values at these positions after the track's end; None where the model does not apply.
    pub fn predict(self, track: &Track, positions: &[usize]) -> Option<Vec<f64>> {
        let at_each = |predict: &dyn Fn(usize) -> f64| -> Vec<f64> {
            positions
                .iter()
                .map(|&position| predict(position).clamp(track.floor(), track.ceiling))
                .collect()
        };
        let smooth = |components| {
            let fitted = HoltWinters::fit(track, components)?;
            Some(at_each(&|position| fitted.predict(position)))
        };
        let values = match self.model {
            Model::Last => {
                let last = track.last_value()?;
                at_each(&|_| last)
            }
            Model::Mean => {
                let mean = track.mean();
                at_each(&|_| mean)
            }
            Model::Smoothing => smooth(Components::Level)?,
            Model::HoltWinters => {
                smooth(Components::Season).or_else(|| smooth(Components::Trend))?
            }
            Model::Grey => {
                let fitted = Grey::fit(track)?;
                at_each(&|position| fitted.predict(position))
            }
            Model::Decomposition => {
                let fitted = Decomposition::fit(track, self.degree)?;
                at_each(&|position| fitted.predict(position))
            }
            Model::Combined => return None,
        };
        values
            .iter()
            .all(|value| value.is_finite())
            .then_some(values)
    }
}
