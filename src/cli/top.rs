//! `rcm top`.

use clap::{Args, value_parser};

use super::{
    Context,
    listing::{Listing, say},
};
use crate::detection::{Blanks, DetectSettings};
use crate::jobs::analysis::{DetectSummary, results_of};
use crate::jobs::{
    show::matching_items,
    trace::{Trace, trace_ids},
};
use crate::model::{ItemPatterns, Measure, Named, Pattern};
use crate::store::{ItemFilter, Job, Ranking, Score, Table};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// List change patterns, ranked
#[derive(Args)]
#[command(after_help = "Examples:
  rcm top --by dynamic --head 'satisfaction=*'
  rcm top --pattern stable --measure supp")]
pub struct Top {
    /// The score to rank by [default: pronouncedness, or mean for stable rules]
    #[arg(long, value_enum, value_name = "SCORE")]
    by: Option<Score>,
    /// The history to rank
    #[arg(long, value_enum, default_value_t = Measure::Conf)]
    measure: Measure,
    /// The patterns to list
    #[arg(long, value_enum, value_delimiter = ',', default_value = "up,down")]
    pattern: Vec<Pattern>,
    /// Only rules with an item that matches
    #[arg(long, value_name = "PATTERN")]
    with: Vec<String>,
    /// Only rules whose head matches
    #[arg(long, value_name = "PATTERN")]
    head: Vec<String>,
    /// Only rules with a body item that matches
    #[arg(long, value_name = "PATTERN")]
    body: Vec<String>,
    /// Also list the rules that a more general one explains
    #[arg(long)]
    derivative: bool,
    /// The number of rules to list
    #[arg(short = 'n', long, value_name = "N", default_value_t = 20, value_parser = value_parser!(u32).range(1..))]
    limit: u32,
    #[command(flatten)]
    listing: Listing,
}

impl Top {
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
            | Score::Dynamic)
                if has_stable =>
            {
                Err(Error::usage(format!("stable rules have no {by}"))
                    .fix("rank them by mean or homogeneity"))
            }
            by => Ok(by),
        }
    }

    pub fn run(self, context: &Context) -> Result<()> {
        let (by, store) = (self.score()?, &context.read()?);
        let is_outdated = results_of(store, Job::Rank)?.is_outdated;
        self.listing.mark_outdated(is_outdated, context)?;
        let (items, detection) = (store.items()?, results_of(store, Job::Detect)?);
        let matching =
            |patterns: Vec<String>, flag| matching_items(&items, &ItemPatterns(patterns), flag);
        let filter = ItemFilter {
            anywhere: matching(self.with, "with")?,
            head: matching(self.head, "head")?,
            body: matching(self.body, "body")?,
        };
        let ranking = Ranking {
            by,
            measure: self.measure,
            patterns: self.pattern,
            include_derivative: self.derivative,
            items: filter,
            limit: self.limit,
        };
        let ranked = store.ranking(&ranking)?;
        if ranked.is_empty() {
            let summary: DetectSummary = detection.summary()?;
            let reason = if summary.tested == 0 {
                summary.describe()
            } else {
                format!("No rule fits. {}", summary.describe())
            };
            if self.listing.is_for_people() {
                return say(&reason);
            }
            context.console.notice(&reason);
        }
        let settings: DetectSettings = detection.settings()?;
        let periods = settings
            .window
            .select(&store.periods()?)
            .unwrap_or_default();
        let traces = trace_ids(store, &items, &periods, ranked.iter().map(|rule| rule.id))?;
        let omits_blanks = self.measure == Measure::Conf
            && settings.blanks != Blanks::Count
            && traces.iter().any(Trace::has_blanks);
        let rows = ranked.into_iter().zip(traces).map(|(rule, trace)| {
            let [first, last] = crate::model::ends(&trace.values(self.measure));
            let shares = trace.shown_values(self.measure);
            let [first_share, last_share] = crate::model::ends(&shares);
            let values = if omits_blanks {
                shares
            } else {
                trace.values(self.measure)
            };
            // People get one pair of figures, that of the history beside it.
            let [first, last] = if self.listing.is_for_people() {
                crate::model::ends(&values)
            } else {
                [first, last]
            };
            vec![
                rule.id.0.into(),
                rule.rule.into(),
                self.measure.name().into(),
                rule.pattern.name().into(),
                crate::wording::sparkline(&values).into(),
                first.into(),
                last.into(),
                rule.score.into(),
                rule.q_value.into(),
                rule.is_derivative.into(),
                is_outdated.into(),
                first_share.into(),
                last_share.into(),
            ]
        });
        let mut table = Table::new(
            &[
                "rule_id",
                "rule",
                "measure",
                "pattern",
                "history",
                "first",
                "last",
                &by.column(),
                "q_value",
                "derivative",
                "outdated",
                "first_share",
                "last_share",
            ],
            rows,
        );
        if self.listing.is_for_people() {
            table = table.without(&["measure", "outdated", "first_share", "last_share"]);
            if !self.derivative {
                table = table.without(&["derivative"]);
            }
            if crate::jobs::weights::has_weights(store)? {
                say("Histories are weighted.")?;
            }
            if omits_blanks {
                say("Histories are shares among the rows that answered the head's column.")?;
            }
        }
        self.listing.print(&table)
    }
}
