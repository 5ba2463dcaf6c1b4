//! The choices that `--auto` makes where no flag has made them.
//!
//! Ties go by the columns' names and never by their places, so that their order does not matter.

mod amount;
mod design;
mod evidence;
mod further_dates;
mod moments;
mod period;
mod serials;
mod survey;
mod time;

use super::{COUNT, Planner, TIME, WEIGHT, hints};
use crate::input::sheet::find_column;
use crate::input::time_column::decide_order;
use crate::model::{Decimal, Every, Layout, Metric, Treatment, fold};
use crate::support::error::Result;
use crate::support::words;
use evidence::Evidence;
use time::Time;

/// Up to this part of the rows, or so many, may have a date that cannot be read. With more, the
/// format has changed.
const MOST_UNREADABLE: f64 = 0.05;
const FEW_UNREADABLE: usize = 2;
/// A notice names so many columns.
const MOST_NAMES: usize = 12;

impl Planner<'_> {
    fn is_new_store(&self) -> bool {
        self.request.remembered.layout.is_none()
    }

    /// Takes a column as the time, or returns the columns that have to be joined for it.
    pub(super) fn choose_time(&mut self) -> Result<Option<String>> {
        if !self.request.needs_time || self.plan.settings.roles.time.is_some() {
            return Ok(None);
        }
        match Evidence::of(&self.plan).and_then(|evidence| time::choose(&evidence)) {
            Some(Time::Parts(parts)) => return Ok(Some(parts)),
            Some(Time::Dates(name)) => self.take_time_column(name)?,
            Some(Time::Waves(name)) => {
                self.plan.settings.every.get_or_insert(Every::Value);
                self.take_time_column(name)?;
            }
            None => {}
        }
        Ok(None)
    }

    /// Settles the period, and what would otherwise be refused as ambiguous.
    pub(super) fn choose_reading(&mut self) {
        let mut files = self.plan.files.iter();
        if files.any(|file| self.decimals(file).is_err()) {
            self.plan.settings.decimal = Some(Decimal::Point);
            let warning = "the numbers fit a decimal point and a decimal comma, and --auto took \
                the point. If that is wrong, start again with --decimal comma.";
            self.plan.warnings.push(warning.to_owned());
        }
        let Some(evidence) = Evidence::of(&self.plan) else {
            return;
        };
        let Some(time) = evidence.time() else { return };
        let filled = evidence.cells(time.date.column).flatten().count();
        let unreadable = filled.saturating_sub(time.filled());
        let are_few = unreadable <= FEW_UNREADABLE.max((MOST_UNREADABLE * filled as f64) as usize);
        let is_guessed = decide_order(&evidence.dates_in_files(time.date.column)).is_err();
        let every = period::choose(&time).filter(|_| self.request.needs_time);

        let plan = &mut self.plan;
        plan.leaves_out_unreadable_dates = are_few;
        plan.settings.every = plan.settings.every.or(every);
        if is_guessed && are_few && plan.settings.date_format.is_none() {
            let format = time.date.format;
            plan.warnings.push(format!(
                "the dates can be read in several orders, and --auto took {format}. \
                 If that is wrong, start again with --date-format."
            ));
            plan.settings.date_format = Some(format.to_string());
            plan.dates = Some(format);
        }
    }

    /// Settles what takes the columns' treatments: weight, count, dull columns and metrics.
    pub(super) fn choose_measures(&mut self) {
        if self.plan.layout != Layout::Table {
            return;
        }
        if self.is_new_store() {
            self.choose_weight_or_count();
            self.leave_out_dull_columns();
            self.choose_metrics();
            self.suggest_measures();
        } else if !self.request.remembered.auto {
            self.choose_metrics();
            self.tell_what_needs_a_new_store();
        }
        // The item of such a column brings its number along.
        let settings = &self.plan.settings;
        for file in &mut self.plan.files {
            file.measures.retain(|column| {
                !file.attributes.contains(column) || !settings.is_numeric(&file.header[*column])
            });
        }
    }

    /// The column no longer makes items.
    fn withdraw(&mut self, name: &str) {
        let key = fold(name);
        let settings = &mut self.plan.settings;
        settings.treatments.remove(&key);
        settings.judged.remove(&key);
        settings.notations.remove(&key);
        settings.numbers.retain(|own| *own != key);
        for file in &mut self.plan.files {
            let is_other = |column: &usize| fold(&file.header[*column]) != key;
            file.attributes.retain(is_other);
            file.candidates.retain(is_other);
        }
    }

    fn choose_weight_or_count(&mut self) {
        let roles = &self.plan.settings.roles;
        let is_open = roles.weight.is_none() && roles.count.is_none();
        let Some(evidence) = Evidence::of(&self.plan).filter(|_| is_open) else {
            return;
        };
        let weight = survey::weight(&evidence).map(|name| (WEIGHT, name));
        let chosen = weight.or_else(|| Some((COUNT, design::count(&evidence)?)));
        let Some((role, name)) = chosen else { return };
        self.withdraw(&name);
        for file in &mut self.plan.files {
            file.roles[role] = find_column(&file.header, &name);
        }
        *self.plan.settings.roles.each_mut()[role] = Some(name);
    }

    fn leave_out_dull_columns(&mut self) {
        let Some(evidence) = Evidence::of(&self.plan) else {
            return;
        };
        let is_survey = self.plan.settings.roles.weight.is_some();
        let mut dull = Vec::new();
        for column in evidence.open_columns() {
            let name = evidence.name(column).to_owned();
            if is_survey && survey::is_of_design(&evidence, column) {
                dull.push((name, survey::DESIGN));
            } else if serials::are_serials(&evidence, column) {
                dull.push((name, Treatment::ID));
            }
        }
        let mut listed = Vec::new();
        for (name, reason) in dull {
            self.withdraw(&name);
            let treatment = Treatment::LeftOut(reason.to_owned());
            self.plan.settings.treatments.insert(fold(&name), treatment);
            listed.push(format!("{name} ({reason})"));
        }
        if !listed.is_empty() {
            self.plan.notices.push(format!(
                "--auto left out {}; --kind COL=category keeps one.",
                words::list(&listed, MOST_NAMES)
            ));
        }
    }

    fn choose_metrics(&mut self) {
        let is_open = self.plan.settings.metrics.is_empty();
        let Some(evidence) = Evidence::of(&self.plan).filter(|_| is_open) else {
            return;
        };
        let mut metrics = likely_metrics(&evidence);
        let is_new_store = self.is_new_store();
        let settings = &mut self.plan.settings;
        for name in metrics.iter().flat_map(Metric::columns) {
            if is_new_store && settings.number_column(name).is_none() {
                settings.numbers.push(fold(name));
            }
        }
        let is_kept = |name: &&String| settings.number_column(name).is_some();
        for metric in metrics.extract_if(.., |own| !own.columns().iter().all(is_kept)) {
            self.plan.notices.push(format!(
                "--auto cannot follow {metric}, since the store has not kept those numbers."
            ));
        }
        settings.metrics = metrics;
    }

    /// Names a weight or a count for which the evidence was not clear.
    fn suggest_measures(&mut self) {
        let settings = &self.plan.settings;
        let is_open = settings.roles.weight.is_none() && settings.roles.count.is_none();
        let Some(file) = self.plan.files.first().filter(|_| is_open) else {
            return;
        };
        let count = hints::on_counts(file).filter(|_| settings.metric_columns().is_empty());
        let weight = hints::on_weights(file);
        self.plan.notices.extend(count.into_iter().chain(weight));
    }

    /// What `--auto` would have chosen and stored rows cannot be given afterwards.
    fn lacking_in_rows(&self, evidence: &Evidence<'_>) -> Vec<String> {
        let further = further_dates::worth_having(evidence);
        let names: Vec<&str> = further.iter().map(|&own| evidence.name(own)).collect();
        let mut lacking = Vec::new();
        if !names.is_empty() {
            lacking.push(format!("the time to {}", words::list(&names, MOST_NAMES)));
        }
        if self.plan.settings.roles.weight.is_none() {
            lacking
                .extend(survey::weight(evidence).map(|name| format!("shares weighted by {name}")));
        }
        lacking
    }

    fn tell_what_needs_a_new_store(&mut self) {
        let lacking = Evidence::of(&self.plan).map(|evidence| self.lacking_in_rows(&evidence));
        let mut notice = "The store keeps its time, periods, columns and rules.".to_owned();
        if let Some(lacking) = lacking.filter(|lacking| !lacking.is_empty()) {
            notice += &format!(
                " To see {}, give all the files to a new store with --auto.",
                lacking.join(", and ")
            );
        }
        self.plan.notices.push(notice);
    }

    /// For the first ingest of a table without `--auto`.
    pub(super) fn tell_what_auto_would_see(&mut self) {
        let is_apt = self.is_new_store()
            && self.plan.layout == Layout::Table
            && self.plan.settings.metrics.is_empty()
            && self
                .plan
                .files
                .iter()
                .all(|file| file.roles[TIME].is_some());
        let Some(evidence) = Evidence::of(&self.plan).filter(|_| is_apt) else {
            return;
        };
        let mut more = Vec::new();
        for metric in likely_metrics(&evidence) {
            more.push(if metric.is_count() {
                "the number of rows".to_owned()
            } else {
                metric.name
            });
        }
        more.extend(self.lacking_in_rows(&evidence));
        let every = evidence.time().and_then(|time| period::choose(&time));
        let is_other = |every: &Every| {
            self.request.given.every.is_none() && Some(*every) != self.plan.settings.every
        };
        more.extend(every.filter(is_other).map(|every| format!("each {every}")));
        if !more.is_empty() {
            self.plan.notices.push(format!(
                "--auto would also look at {}.",
                words::list(&more, MOST_NAMES)
            ));
        }
    }
}

fn likely_metrics(evidence: &Evidence<'_>) -> Vec<Metric> {
    let settings = &evidence.plan.settings;
    if settings.roles.count.is_some() {
        return vec![Metric::count()];
    }
    // A survey has as many rows as were paid for, and the sum of its answers means as little.
    if settings.roles.weight.is_some() || survey::weight(evidence).is_some() {
        return Vec::new();
    }
    let is_grid = design::is_grid(evidence);
    let is_designed = is_grid || matches!(settings.every, Some(Every::Rows(_) | Every::Value));
    let count = (!is_designed).then(Metric::count);
    let amount = amount::choose(evidence, is_grid);
    count.into_iter().chain(amount).collect()
}
