//! `rcm preferences`: the coming period's decision tree, from the stored rows.

use serde::{Deserialize, Serialize};

use super::forecast::Past;
use crate::input::{self, FileOptions, Request, Source};
use crate::model::{
    AttributeId, ItemId, Items, Kept, Named, Period, ReadingSettings, TimeAxis, Window,
};
use crate::preferences::{BLANK, Node, Survey, Tree, TreeSettings, classify};
use crate::stats::{mean, wilcoxon};
use crate::store::{Job, RowSink, Store, Value};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// A split into more branches than this is no use to a reader.
const MOST_VALUES: usize = 100;

/// The tree takes each transaction by itself, so counted rows are written out, up to so many.
const MOST_WRITTEN_OUT: usize = 50_000_000;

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

/// A tree, and what its numbers stand for.
pub struct Grown {
    root: Node,
    items: Items,
    /// By attribute of the survey: its id, and its values in the order of their codes.
    attributes: Vec<(AttributeId, Vec<ItemId>)>,
    class: usize,
}

impl PreferenceJob {
    fn attributes(
        &self,
        items: &Items,
        reading: &ReadingSettings,
        progress: &dyn Progress,
    ) -> Result<Vec<(AttributeId, Vec<ItemId>)>> {
        let names: Vec<&str> = items.attributes().map(|(_, name)| name).collect();
        let find = |name: &String| {
            items
                .find_attribute(name)
                .ok_or_else(|| match names.is_empty() {
                    true => Error::usage("preferences need a table, and this store holds baskets")
                        .fix("ingest a table with one column an attribute"),
                    false => {
                        Error::usage(format!("the store has no column {}", words::quoted(name)))
                            .fix(format!("its columns are {}", words::list(&names, 40)))
                    }
                })
        };
        let (class, ignored) = (
            find(&self.class)?,
            self.ignore.iter().map(find).collect::<Result<Vec<_>>>()?,
        );
        let others = items
            .attributes()
            .map(|(id, _)| id)
            .filter(|id| *id != class && !ignored.contains(id));
        let mut attributes = Vec::new();
        for attribute in std::iter::once(class).chain(others) {
            let (mut values, name) = (
                items.values_of(attribute).collect::<Vec<_>>(),
                items.attribute_name(attribute),
            );
            values.sort_by_key(|&value| &items.get(value).key);
            if reading.is_set(name) && attribute == class {
                return Err(
                    Error::usage(format!("a row may have several values of {name}"))
                        .fix("choose a class with one value a row"),
                );
            } else if reading.is_set(name) {
                progress.notice(&format!(
                    "Left out {name}, of which a row may have several values."
                ));
                continue;
            }
            match values.len() {
                1..=MOST_VALUES => attributes.push((attribute, values)),
                count if attribute == class => {
                    return Err(Error::usage(format!("{name} has {count} values"))
                        .fix(format!("choose a class with 2 to {MOST_VALUES}")));
                }
                count => progress.notice(&format!("Left out {name}, which has {count} values.")),
            }
        }
        Ok(attributes)
    }

    fn survey(
        &self,
        store: &Store,
        periods: &[Period],
        items: &Items,
        attributes: &[(AttributeId, Vec<ItemId>)],
    ) -> Result<Survey> {
        if let Some(period) = periods.iter().find(|period| period.kept == Kept::None) {
            return Err(Error::store(format!(
                "the store has not kept the rows of {}",
                period.span
            ))
            .fix("choose other periods with --from and --to"));
        }
        if super::weights::has_weights(store)? {
            return Err(Error::store("`preferences` cannot allow for the store's weights").fix("for an unweighted tree, ingest the file into another store with --ignore in the place of --weight"));
        }
        let mut codes = vec![None; items.bound()];
        for (column, (_, values)) in attributes.iter().enumerate() {
            values
                .iter()
                .zip(0..)
                .for_each(|(value, code)| codes[value.index()] = Some((column, code)));
        }
        let sizes = attributes.iter().map(|(_, values)| values.len()).collect();
        let mut survey = Survey {
            axis: TimeAxis::of(periods, self.season),
            periods: Vec::new(),
            columns: vec![Vec::new(); attributes.len()],
            sizes,
            class: 0,
        };
        for (period, index) in periods.iter().zip(0..) {
            let rows = store.transactions(period.id)?;
            if rows.size() > rows.len() as u64
                && survey.periods.len() + rows.size() as usize > MOST_WRITTEN_OUT
            {
                return Err(Error::store(format!(
                    "`preferences` has to write counted rows out, and these are more than {}",
                    words::number(MOST_WRITTEN_OUT)
                ))
                .fix("choose fewer periods with --last"));
            }
            for row in rows.iter() {
                let start = survey.periods.len();
                let end = start + row.facts.count as usize;
                survey.periods.resize(end, index);
                survey
                    .columns
                    .iter_mut()
                    .for_each(|column| column.resize(end, BLANK));
                for (column, code) in row.items.iter().filter_map(|item| codes[item.index()]) {
                    survey.columns[column][start..].fill(code);
                }
            }
        }
        Ok(survey)
    }

    pub fn run(&self, store: &Store, progress: &dyn Progress) -> Result<Grown> {
        let (run, items, periods) = (
            Job::Preferences.start(),
            store.items()?,
            super::analysis::select_periods(store, &self.window)?,
        );
        let reading = store
            .settings()?
            .map(|settings| settings.reading)
            .unwrap_or_default();
        let attributes = self.attributes(&items, &reading, progress)?;
        let survey = self.survey(store, &periods, &items, &attributes)?;
        let trained = periods.len().saturating_sub(self.validate.unwrap_or(0));
        let last_answered = (0..trained)
            .rfind(|&period| !survey.rows_in(period..period + 1).is_empty())
            .ok_or_else(|| {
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
            class: survey.class,
        };
        let rival = Tree::new(&survey, &self.settings, last_answered..last_answered + 1).grow();
        // Each held-back period meets the tree that was forecast for it, from the training periods alone.
        let compare = |at: usize| {
            let ahead = (survey.axis.times[at] - survey.axis.times[trained - 1])
                / tree.axis.stride() as f64;
            let settings = TreeSettings {
                horizon: (ahead.round() as usize).max(1),
                ..self.settings.clone()
            };
            let static_accuracy = tree.accuracy(&rival, at)?;
            Some((
                &periods[at],
                tree.accuracy(&Tree::new(&survey, &settings, 0..trained).grow(), at)?,
                static_accuracy,
            ))
        };
        let accuracies: Vec<(&Period, f64, f64)> =
            (trained..periods.len()).filter_map(compare).collect();

        let (class, learnt) = (grown.attribute(grown.class), &periods[..trained]);
        let target = Past::new(learnt.to_vec(), self.season).label_ahead(self.settings.horizon);
        let (validation, validation_p_value) = self
            .validate
            .map(|_| verdict(&accuracies, &periods[last_answered]))
            .unzip();
        let heading = format!(
            "The tree for {class} in {target}, from {}.",
            super::ingest::spans(learnt.iter().map(|period| &period.span))
        );
        let summary = PreferenceSummary {
            heading,
            validation,
            validation_p_value,
        };
        let answers = learnt
            .iter()
            .rev()
            .filter(|period| !period.partial || learnt.len() == 1)
            .map(|period| f64::from(period.answers(grown.attributes[grown.class].0)));
        let usual_size = mean(
            &answers
                .filter(|&answers| answers > 0.0)
                .take(3)
                .collect::<Vec<_>>(),
        )
        .max(0.0);
        store.transaction(|| {
            grown.store_tree(store, learnt, usual_size)?;
            let mut relevances = classify(&grown.root, &tree.axis, &self.settings);
            relevances.sort_by(|a, b| {
                b.gain_ratio
                    .unwrap_or(-1.0)
                    .total_cmp(&a.gain_ratio.unwrap_or(-1.0))
            });
            store.replace_rows(
                "preference_attribute",
                relevances.iter().zip(1u32..).map(|(found, position)| {
                    let [standard, nonstandard, obsolete] = found.weights.map(Value::from);
                    let (name, class) = (
                        grown.attribute(found.attribute).into(),
                        found.class.name().into(),
                    );
                    [
                        position.into(),
                        name,
                        found.is_in_tree.into(),
                        class,
                        standard,
                        nonstandard,
                        obsolete,
                        found.tau.into(),
                        found.p_value.into(),
                        found.gain_ratio.into(),
                    ]
                }),
            )?;
            store.replace_rows(
                "preference_accuracy",
                accuracies
                    .iter()
                    .map(|&(period, own, rival)| [period.id.0.into(), own.into(), rival.into()]),
            )?;
            store.record_run(&run, self, &summary)
        })?;
        Ok(grown)
    }
}

fn verdict(accuracies: &[(&Period, f64, f64)], last: &Period) -> (String, f64) {
    let (own, rival): (Vec<f64>, Vec<f64>) = accuracies
        .iter()
        .map(|&(_, own, rival)| (own, rival))
        .unzip();
    let (_, p_value) = wilcoxon::signed_rank(
        &own.iter()
            .zip(&rival)
            .map(|(own, rival)| own - rival)
            .collect::<Vec<_>>(),
    );
    let outcome = match () {
        () if own.is_empty() => {
            return (
                "No held-back period has a value of the class.".to_owned(),
                p_value,
            );
        }
        () if own.len() < 6 => "the test needs 6 periods to tell",
        () if p_value >= 0.05 => "no clear difference",
        () if mean(&own) > mean(&rival) => "the forecast tree is better",
        () => "the static tree is better",
    };
    let (periods, own, rival) = (
        words::counted(own.len(), "held-back period"),
        100.0 * mean(&own),
        100.0 * mean(&rival),
    );
    (
        format!(
            "On {periods} the forecast trees are right for {own:.1}% of rows, and a static tree of {} for {rival:.1}%. Wilcoxon signed-rank p = {p_value:.4}: {outcome}.",
            last.span
        ),
        p_value,
    )
}

impl Grown {
    fn attribute(&self, attribute: usize) -> &str {
        self.items.attribute_name(self.attributes[attribute].0)
    }

    fn item(&self, (attribute, value): (usize, u16)) -> ItemId {
        self.attributes[attribute].1[usize::from(value)]
    }

    fn store_tree(&self, store: &Store, periods: &[Period], usual_size: f64) -> Result<()> {
        let (mut nodes, mut points, mut ancestors) = (Vec::new(), Vec::new(), Vec::<u32>::new());
        for (path, id) in self.root.walk().into_iter().zip(1u32..) {
            let (node, conditions) = (
                path[path.len() - 1],
                path.iter()
                    .filter_map(|node| Some(self.items.name(self.item(node.condition?))))
                    .collect::<Vec<_>>(),
            );
            ancestors.truncate(conditions.len());
            nodes.push([
                id.into(),
                ancestors.last().copied().into(),
                conditions.len().into(),
                conditions.last().copied().unwrap_or("all").into(),
                conditions.join(", ").into(),
                node.split()
                    .map(|attribute| self.attribute(attribute))
                    .into(),
                self.items.name(self.item((self.class, node.class))).into(),
                node.probability.into(),
                (node.share * usual_size).into(),
                node.share.into(),
                node.rows.into(),
            ]);
            ancestors.push(id);
            for candidate in node
                .candidates
                .iter()
                .filter(|_| id == 1 || node.split().is_some())
            {
                for (period, gain) in periods
                    .iter()
                    .zip(&candidate.history)
                    .filter_map(|(period, gain)| Some((period, (*gain)?)))
                {
                    let [ratio, entropy, class_entropy] = [
                        gain.gain_ratio,
                        gain.conditional_entropy,
                        gain.class_entropy,
                    ]
                    .map(Value::from);
                    points.push([
                        id.into(),
                        self.attribute(candidate.attribute).into(),
                        period.id.0.into(),
                        ratio,
                        entropy,
                        class_entropy,
                    ]);
                }
            }
        }
        store.replace_rows("preference_node", nodes)?;
        store.replace_rows("preference_point", points)
    }

    /// Sends each row of the files, followed by its predicted class and that one's probability.
    pub fn predict(
        &self,
        known: &ReadingSettings,
        sources: &[Source],
        file: (&FileOptions, bool),
        sink: &mut dyn RowSink,
        progress: &dyn Progress,
    ) -> Result<()> {
        // New rows need no date.
        let mut settings = known.clone();
        settings.ignore.extend(settings.roles.time.take());
        settings.ignore.extend(settings.roles.count.take());
        let request = Request {
            settings,
            given: &ReadingSettings::default(),
            remembered: known,
            options: file.0,
            needs_time: false,
            progress,
        };
        let (plan, mut items, mut width) = (
            input::understand(sources, request)?,
            self.items.clone(),
            None,
        );
        let tally = input::read_rows(sources, &plan, &mut items, file.1, |header, cells, line| {
            if width.replace(header.len()).is_none() {
                sink.columns(
                    &[
                        header,
                        &[
                            format!("predicted_{}", self.attribute(self.class)),
                            "probability".to_owned(),
                        ],
                    ]
                    .concat(),
                )?;
            }
            let value_of = |attribute: usize| {
                self.attributes[attribute]
                    .1
                    .iter()
                    .position(|value| line.items.iter().any(|(item, _)| item == value))
            };
            let node = self
                .root
                .follow(&|attribute| value_of(attribute).map_or(BLANK, |code| code as u16));
            let mut row: Vec<Value> = (0..header.len())
                .map(|column| cells.cell(column).into())
                .collect();
            row.extend([
                self.items.value(self.item((self.class, node.class))).into(),
                node.probability.into(),
            ]);
            sink.row(&row)
        })?;
        tally.announce(progress);
        Ok(())
    }
}
