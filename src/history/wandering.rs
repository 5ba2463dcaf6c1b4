//! A level that wanders, as prices do: it is always on the move, and no few events are the truth.
//!
//! That it wanders is tested without trying any dates. It is then told by a sketch, of the moves
//! that are large beside its whole course, and the jumps that stand out even from its wandering.

use super::form::{self, Form};
use super::moves;
use super::noise::Noise;
use super::search::{LONG_EPISODE, Search, Solution};
use crate::stats::{mean, tails};

/// The factor on the p-value of wandering. That of a plain trend is about as large.
const LOOKS: f64 = 5.0;

/// What wandering costs as a description, so that one event which fits as well is told instead.
const COST: f64 = 8.0;

/// A sketch takes this part of a history's sum of squares for the variance of each point. A shift
/// then has to explain about 3% of that sum, however long the history is.
const COARSENESS: f64 = 1.0 / 800.0;

impl Search<'_> {
    /// Lowers the p-value as far as the level is seen to wander, and gives the size of that.
    pub(super) fn test_wandering(&mut self) -> Noise {
        let alone = self.rest(&self.history.values, 0).as_wandering();
        let evidence = (self.without_events(0).deviance - alone.deviance).max(0.0);
        self.p_value = self.p_value.min(LOOKS * tails::chi_squared(evidence, 1.0));
        alone.noise
    }

    /// The history as a level that wanders, with the events that stand out from that.
    pub(super) fn wandering(&mut self) -> Solution {
        let noise = self.test_wandering();
        let setting = self.setting(noise);
        let mut draft = self.draft(&setting, &[]);
        draft.settle();
        let outline = Self::outline(&draft);
        let events = outline.forms.len();
        let with = self.rest(&self.rest_of(&outline), events).as_wandering();
        let cost = COST + form::cost(&outline.forms, self.history.len(), self.catalogue.cycle);
        Solution {
            profit: self.without_events(events).deviance - with.deviance - cost,
            noise: with.noise,
            ..outline
        }
    }

    /// None where no move is large enough.
    pub(super) fn sketch(&mut self, wandering: &Solution) -> Option<Solution> {
        let values = &self.history.values;
        let level = mean(values);
        let squares: f64 = values.iter().map(|value| (value - level).powi(2)).sum();
        let coarse = Noise {
            wobble: COARSENESS * squares,
            lingers: 0.0,
        };
        let mut sharp = wandering.forms.clone();
        sharp.retain(|&form| !moves::is_ramp(form));
        let setting = self.setting(coarse);
        let mut draft = self.draft(&setting, &sharp);
        draft.improve();
        // There is no usual level for an episode to leave and come back to.
        let as_told = |&form: &Form| match form {
            Form::Episode { from, to } if to + 1 - from >= LONG_EPISODE => {
                vec![Form::Shift { at: from }, Form::Shift { at: to + 1 }]
            }
            _ => vec![form],
        };
        // A season that is real has stood out from the wandering.
        let moves = draft.forms().iter().filter(|form| !form.is_seasonal());
        let forms: Vec<Form> = moves.chain(&sharp).flat_map(as_told).collect();
        (!forms.is_empty()).then(|| self.fitted(coarse, &forms, |_| {}))
    }
}
