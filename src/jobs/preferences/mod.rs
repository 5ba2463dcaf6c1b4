//! `rcm preferences`: the coming period's decision tree, from the stored rows.

mod grown;
mod survey;

pub use grown::{Grown, NewRows};

use serde::{Deserialize, Serialize};

use super::analysis::select_periods;
use super::forecast::Past;
use crate::model::{Accuracy, AttributeId, Period, Window};
use crate::preferences::{Survey, Tree, TreeSettings, classify};
use crate::stats::{mean, wilcoxon};
use crate::store::{Job, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use crate::wording::preferences as wording;
use survey::CLASS;

/// The latest periods, whose sizes are taken for the size of the next.
const RECENT: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PreferenceJob {
    pub class: String,
    pub ignore: Vec<String>,
    #[serde(flatten)]
    pub window: Window,
    pub season: Option<u32>,
    /// The latest periods that are held back.
    pub validate: Option<usize>,
    #[serde(flatten)]
    pub settings: TreeSettings,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PreferenceSummary {
    pub heading: String,
    pub validation: Option<String>,
    pub validation_p_value: Option<f64>,
}

impl PreferenceJob {
    pub fn run(&self, store: &Store, progress: &dyn Progress) -> Result<Grown> {
        let run = Job::Preferences.start();
        let items = store.items()?;
        let periods = select_periods(store, &self.window)?;
        let attributes = self.attributes(store, &items, progress)?;
        let survey = self.survey(store, &periods, &items, &attributes)?;
        let trained = periods.len().saturating_sub(self.validate.unwrap_or(0));
        let learnt = &periods[..trained];
        let is_answered = |&period: &usize| !survey.rows_in(period..period + 1).is_empty();
        let last_answered = (0..trained).rfind(is_answered).ok_or_else(|| {
            Error::usage(format!(
                "no period to learn from has a value of {}",
                self.class
            ))
            .fix(format!(
                "the window has {}; hold back fewer",
                words::counted(periods.len(), "period")
            ))
        })?;

        progress.begin("Growing the tree", 0);
        let tree = Tree::new(&survey, &self.settings, 0..trained);
        let grown = Grown {
            root: tree.grow(),
            items,
            attributes,
        };
        let relevances = classify(&grown.root, &tree.axis, &self.settings);
        let mut rows = grown.rows(
            learnt,
            usual_size(learnt, grown.attributes[CLASS].id),
            relevances,
        );

        let target = Past::new(learnt.to_vec(), self.season).label_ahead(self.settings.horizon);
        let mut summary = PreferenceSummary {
            heading: wording::heading(grown.name(CLASS), &target, learnt, periods.len() - trained),
            validation: None,
            validation_p_value: None,
        };
        if self.validate.is_some() {
            rows.accuracies = self.accuracies(&survey, &periods, trained, last_answered);
            let leads = rows
                .accuracies
                .iter()
                .map(|accuracy| accuracy.forecast_tree - accuracy.static_tree);
            let (_, p_value) = wilcoxon::signed_rank(&leads.collect::<Vec<_>>());
            summary.validation = Some(wording::validation(
                &rows.accuracies,
                p_value,
                &periods[last_answered],
            ));
            summary.validation_p_value = Some(p_value);
        }
        store.transaction(|| {
            store.replace_preferences(rows)?;
            store.record_run(&run, self, &summary)
        })?;
        Ok(grown)
    }

    /// Each held-back period meets the tree that was forecast for it from the first `trained`
    /// periods, and the static tree of the period `last`.
    fn accuracies(
        &self,
        survey: &Survey,
        periods: &[Period],
        trained: usize,
        last: usize,
    ) -> Vec<Accuracy> {
        let judge = Tree::new(survey, &self.settings, 0..trained);
        let rival = Tree::new(survey, &self.settings, last..last + 1).grow();
        let compare = |at: usize| {
            let distance = survey.axis.times[at] - survey.axis.times[trained - 1];
            let settings = TreeSettings {
                horizon: ((distance / judge.axis.stride() as f64).round() as usize).max(1),
                ..self.settings.clone()
            };
            Some(Accuracy {
                period: periods[at].id,
                static_tree: judge.accuracy(&rival, at)?,
                forecast_tree: judge
                    .accuracy(&Tree::new(survey, &settings, 0..trained).grow(), at)?,
            })
        };
        (trained..periods.len()).filter_map(compare).collect()
    }
}

/// The rows of a recent period that have a class.
fn usual_size(periods: &[Period], class: AttributeId) -> f64 {
    let whole = periods
        .iter()
        .rev()
        .filter(|period| !period.partial || periods.len() == 1);
    let answers = whole.map(|period| f64::from(period.answers(class)));
    let recent: Vec<f64> = answers
        .filter(|&answers| answers > 0.0)
        .take(RECENT)
        .collect();
    mean(&recent).max(0.0)
}
