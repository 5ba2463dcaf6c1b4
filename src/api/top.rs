//! Change patterns, ranked.

use super::options::{at_least, options};
use super::results::record;
use super::{Measure, Pattern, Results, Score, Store};
use crate::jobs::analysis::{DetectSummary, results_of};
use crate::jobs::naming::matching_items;
use crate::jobs::ranking::{followers, rank};
use crate::jobs::weights::has_weights;
use crate::model::{ItemPatterns, Items, Named, ends};
use crate::output::Page;
use crate::rules::detection::{Blanks, DetectSettings};
use crate::store::{ItemFilter, Job, Ranking, Table};
use crate::support::error::{Error, Result};
use crate::wording::sparkline;

options! {
    /// The options of [`Store::top`].
    pub struct TopOptions {
        /// The score to rank by; start with impact [default: pronouncedness, or mean for stable rules]
        pub by: Option<Score> => arg(long, value_name = "SCORE"),
        /// The history to rank
        pub measure: Measure = Measure::Conf => arg(long),
        /// The patterns to list [default: up,down]
        pub pattern: Vec<Pattern> => arg(long, value_delimiter = ','),
        /// Only rules with an item that matches
        pub with: Vec<String> => arg(long, value_name = "PATTERN"),
        /// Only rules whose head matches
        pub head: Vec<String> => arg(long, value_name = "PATTERN"),
        /// Only rules with a body item that matches
        pub body: Vec<String> => arg(long, value_name = "PATTERN"),
        /// Also list the rules that another one explains
        pub derivative: bool => arg(long),
        /// The number of rules to list
        pub limit: u32 = 20 => arg(short = 'n', long, value_name = "N"),
    }
}

record! {
    /// A rule with a change pattern. Its score is in the table, under the score's name.
    pub struct RankedRule {
        /// For [`Store::show`].
        pub rule_id: u32,
        /// Such as `a, b => c`.
        pub rule: String,
        /// `up`, `down` or `stable`.
        pub pattern: String,
        /// The history's first value.
        pub first: Option<f64>,
        /// Its last value.
        pub last: Option<f64>,
        /// The test's p-value, corrected for the number of tests.
        pub q_value: f64,
        /// Whether another rule explains it; None before pruning.
        pub derivative: Option<bool>,
        /// In a ranking by impact: the trends that it stands for, its own included.
        pub stands_for: Option<u32>,
    }
}

impl TopOptions {
    fn score(&self) -> Result<Score> {
        let has_stable = self.pattern.contains(&Pattern::Stable);
        match self.by.unwrap_or(if has_stable {
            Score::Mean
        } else {
            Score::Pronouncedness
        }) {
            by @ (Score::PronouncednessEntropy | Score::HomogeneityEntropy)
                if self.measure == Measure::Conf =>
            {
                Err(Error::usage(format!("{by} is defined for supports only"))
                    .fix("add --measure supp"))
            }
            by @ (Score::Pronouncedness
            | Score::PronouncednessEntropy
            | Score::Clarity
            | Score::Dynamic
            | Score::Impact)
                if has_stable =>
            {
                Err(Error::usage(format!("stable rules have no {by}"))
                    .fix("rank them by mean or homogeneity"))
            }
            by => Ok(by),
        }
    }

    fn ranking(&self, by: Score, items: &Items) -> Result<Ranking> {
        let matching = |patterns: &[String], flag| {
            matching_items(items, &ItemPatterns(patterns.to_vec()), flag)
        };
        Ok(Ranking {
            by,
            measure: self.measure,
            patterns: if self.pattern.is_empty() {
                vec![Pattern::Up, Pattern::Down]
            } else {
                self.pattern.clone()
            },
            include_derivative: self.derivative,
            items: ItemFilter {
                anywhere: matching(&self.with, "with")?,
                head: matching(&self.head, "head")?,
                body: matching(&self.body, "body")?,
            },
            limit: self.limit,
        })
    }
}

impl Store {
    /// Lists the rules with a change pattern, ranked.
    pub fn top(&self, options: &TopOptions) -> Result<Results<RankedRule>> {
        at_least("limit", options.limit, 1)?;
        let by = options.score()?;
        let measure = options.measure;
        self.work(|| {
            let store = self.read()?;
            let is_outdated = results_of(&store, Job::Rank)?.is_outdated;
            let detection = results_of(&store, Job::Detect)?;
            let settings: DetectSettings = detection.settings()?;
            let items = store.items()?;

            let periods = settings
                .window
                .select(&store.periods()?)
                .unwrap_or_default();
            let ranked = rank(&store, &items, &periods, &options.ranking(by, &items)?)?;
            let omits_blanks = measure == Measure::Conf
                && settings.blanks != Blanks::Count
                && ranked.iter().any(|(_, trace)| trace.has_blanks());

            let score = by.column();
            let mut columns = vec![
                "rule_id",
                "rule",
                "measure",
                "pattern",
                "history",
                "first",
                "last",
                &score,
                "q_value",
                "derivative",
                "outdated",
                "first_share",
                "last_share",
            ];
            let followers = (by == Score::Impact)
                .then(|| followers(&store, measure))
                .transpose()?;
            columns.extend(followers.as_ref().map(|_| "stands_for"));
            let mut table = Table::new(&columns, []);
            for (rule, trace) in ranked {
                let values = trace.values(measure);
                let shares = trace.shown_values(measure);
                let [first, last] = ends(&values);
                let [first_share, last_share] = ends(&shares);
                let mut row = vec![
                    rule.id.0.into(),
                    rule.rule.into(),
                    measure.name().into(),
                    rule.pattern.name().into(),
                    sparkline(if omits_blanks { &shares } else { &values }).into(),
                    first.into(),
                    last.into(),
                    match by {
                        Score::Impact => (rule.score as i64).into(),
                        _ => rule.score.into(),
                    },
                    rule.q_value.into(),
                    rule.is_derivative.into(),
                    is_outdated.into(),
                    first_share.into(),
                    last_share.into(),
                ];
                if let Some(followers) = &followers {
                    row.push((1 + followers.get(&rule.id).unwrap_or(&0)).into());
                }
                table.rows.push(row);
            }

            let mut page = Page::default();
            let reason = table
                .rows
                .is_empty()
                .then(|| detection.summary().map(|summary| why_none(summary, by)))
                .transpose()?;
            if let Some(reason) = &reason {
                page.line(reason);
            } else {
                if has_weights(&store)? {
                    page.line("Histories are weighted.");
                }
                if omits_blanks {
                    page.line(
                        "Histories are shares among the rows that answered the head's column.",
                    );
                }
                page.table(table_to_read(
                    table.clone(),
                    omits_blanks,
                    options.derivative,
                ));
            }
            let mut results = Results::new(table, page);
            results.remarks.extend(reason);
            Ok(results.outdated_if(is_outdated))
        })
    }
}

fn why_none(summary: DetectSummary, by: Score) -> String {
    if summary.tested == 0 {
        summary.describe()
    } else if by == Score::Impact && summary.trends > 0 {
        format!(
            "No rule fits. Only trends that last have an impact, and only once this release has run `rcm analyze`. {}",
            summary.describe()
        )
    } else {
        format!("No rule fits. {}", summary.describe())
    }
}

/// People get one pair of figures, that of the history beside it.
fn table_to_read(mut table: Table, omits_blanks: bool, shows_derivative: bool) -> Table {
    if omits_blanks {
        table.swap("first", "first_share");
        table.swap("last", "last_share");
    }
    let table = table.without(&["measure", "outdated", "first_share", "last_share"]);
    if shows_derivative {
        table
    } else {
        table.without(&["derivative"])
    }
}
