//! Findings in plain words. Every figure is one of the finding's claims; nothing says why.

use super::{periods, terms};
use crate::model::{Claim, Direction, Elsewhere, Event, Finding, Metric, Period, Shape, TermValue};
use crate::support::words;

pub const HISTORY_LEGEND: &str = "Transactions are the segment's rows that answered the outcome. Low and high are the \
    95% interval around the segment's figure, and elsewhere is the same figure in the other rows.";

/// An episode went "back" if it ended within this part of its height from where it began.
const BACK_WITHIN: f64 = 1.0 / 3.0;

/// Where only a shift of more than this could be seen, "nothing changed" would mislead.
const LARGEST_TELLING_SHIFT: f64 = 0.15;

/// A whole median in this range may well be a year, which takes no comma.
const YEARS: std::ops::Range<f64> = 1700.0..2200.0;

pub fn sentence(finding: &Finding, periods: &[Period]) -> String {
    let writer = Writer {
        periods,
        figures: if finding.outcome.is_metric() {
            Figures::Amounts
        } else {
            Figures::Shares
        },
    };
    let main = finding.main_event();
    let segment = terms::segment(&finding.segment)
        .map(|segment| format!(" {segment}"))
        .unwrap_or_default();
    let medians = main.before.median.zip(main.after.median);
    let is_plain_move = matches!(
        main.shape,
        Shape::Shift | Shape::Spike | Shape::Trend | Shape::Turn
    ) && main.start.is_none();
    let leads_with_median = is_plain_move
        && medians.is_some_and(|(before, after)| (after - before) * main.change() > 0.0);
    let mut text = if leads_with_median {
        let column = finding.outcome.column.as_deref().unwrap_or_default();
        // Only the share was tested for an even pace.
        let moved = Writer {
            periods,
            figures: Figures::Medians,
        }
        .predicate(&Event {
            is_steady: false,
            ..main.clone()
        });
        let [before, after] = writer.pair(&main.before, &main.after);
        format!(
            "The median of {column} {moved}{segment}. {} went from {before} to {after}",
            subject(finding)
        )
    } else {
        format!("{} {}{segment}", subject(finding), writer.predicate(main))
    };
    if let Some(elsewhere) = &finding.elsewhere {
        text += &format!("; {}", writer.elsewhere(elsewhere, main));
    }
    text += ".";
    text += &writer.further_events(finding);
    if medians.is_some() && !leads_with_median {
        text += &Writer {
            periods,
            figures: Figures::Medians,
        }
        .medians_aside(main);
    }
    let is_quoted = |period: &usize| {
        finding
            .claims()
            .iter()
            .any(|(_, claim)| claim.periods.contains(period))
    };
    for period in finding.partial_periods.iter().copied().filter(is_quoted) {
        text += &format!(" The data covers only part of {}.", periods[period].label());
    }
    text
}

fn subject(finding: &Finding) -> String {
    let outcome = terms::term(&finding.outcome);
    let is_sum =
        finding.outcome.is_metric() && outcome.parse().is_ok_and(|metric: Metric| metric.is_sum());
    match finding.outcome.values[0] {
        // A figure that pools several periods is their mean, and not their total.
        _ if is_sum => format!("{outcome} per period"),
        TermValue::Range { .. } => format!("The share with {outcome}"),
        TermValue::Named(_) => outcome,
    }
}

fn verb(change: f64) -> &'static str {
    if change > 0.0 { "rose" } else { "fell" }
}

/// Which figure of a claim is written, and how.
#[derive(Clone, Copy)]
enum Figures {
    Shares,
    Medians,
    Counts,
    Amounts,
}

/// What happened to a count, such as `rose from 1,200 (2024-01 to 06) to 2,400 (2024-07 to 12)`.
pub(super) fn predicate_of_count(event: &Event, periods: &[Period]) -> String {
    Writer {
        periods,
        figures: Figures::Counts,
    }
    .predicate(event)
}

struct Writer<'a> {
    periods: &'a [Period],
    figures: Figures,
}

impl Writer<'_> {
    /// With so many more digits than usual.
    fn number_with(&self, claim: &Claim, more_digits: usize) -> String {
        match self.figures {
            Figures::Shares if more_digits == 0 => words::percent(claim.value),
            Figures::Shares => format!("{:.more_digits$}%", claim.value * 100.0),
            Figures::Medians => match claim.median.unwrap_or(f64::NAN) {
                year if YEARS.contains(&year) && year.fract() == 0.0 => year.to_string(),
                median => words::amount(median, more_digits),
            },
            Figures::Amounts => words::amount(claim.value, more_digits),
            Figures::Counts => words::number(claim.value.round() as u64),
        }
    }

    fn number(&self, claim: &Claim) -> String {
        self.number_with(claim, 0)
    }

    /// Two figures that differ must not read the same.
    fn pair(&self, before: &Claim, after: &Claim) -> [String; 2] {
        const MOST_MORE_DIGITS: usize = 2;
        let written =
            |more_digits| [before, after].map(|claim| self.number_with(claim, more_digits));
        (0..=MOST_MORE_DIGITS)
            .map(written)
            .find(|[before, after]| before != after)
            .unwrap_or_else(|| written(0))
    }

    /// A sentence for medians that do not tell the change by themselves.
    fn medians_aside(&self, event: &Event) -> String {
        let [before, after] = self.pair(&event.before, &event.after);
        if before == after {
            return format!(" The median was {before} both times.");
        }
        format!(
            " The median was {before} ({}) and {after} ({}).",
            self.stretch(&event.before),
            self.stretch(&event.after)
        )
    }

    fn elsewhere(&self, elsewhere: &Elsewhere, main: &Event) -> String {
        match elsewhere {
            Elsewhere::Stayed(claim) => {
                format!("elsewhere it stayed near {}", self.number(claim))
            }
            Elsewhere::Went { before, after } => {
                let [before, after] = self.pair(before, after);
                match main.shape {
                    Shape::Season => format!("elsewhere it was {after} against {before}"),
                    Shape::Episode => {
                        format!("elsewhere it was {before} before and {after} meanwhile")
                    }
                    _ if main.start.is_some() => {
                        format!("elsewhere it went from {before} to {after} after the turn")
                    }
                    _ => format!("elsewhere it went from {before} to {after}"),
                }
            }
        }
    }

    fn stretch(&self, claim: &Claim) -> String {
        let first = &self.periods[claim.periods[0]];
        let last = &self.periods[claim.periods[claim.periods.len() - 1]];
        periods::stretch(&first.span, &last.span)
    }

    /// `13% (2024-01 to 03)`.
    fn figure(&self, claim: &Claim) -> String {
        format!("{} ({})", self.number(claim), self.stretch(claim))
    }

    /// The events besides the main one. Highs that follow each other share a sentence, as do lows.
    fn further_events(&self, finding: &Finding) -> String {
        let told: Vec<&Event> = finding.events[1..]
            .iter()
            .filter(|event| event.is_told)
            .collect();
        let are_like_episodes = |first: &&Event, second: &&Event| {
            first.shape == Shape::Episode
                && second.shape == Shape::Episode
                && first.direction() == second.direction()
        };
        let mut text = String::new();
        let mut previous = finding.main_event();
        for events in told.chunk_by(are_like_episodes) {
            if events[0].shape == Shape::Episode {
                text += &format!(" {}.", self.episodes(events));
            } else {
                text += &format!(" {}.", self.further(events[0], previous));
                previous = events[0];
            }
        }
        text
    }

    /// For episodes of one direction.
    fn episodes(&self, events: &[&Event]) -> String {
        let kind = if events[0].direction() == Direction::Up {
            "high"
        } else {
            "low"
        };
        let figures: Vec<String> = events
            .iter()
            .map(|event| self.figure(&event.after))
            .collect();
        match &figures[..] {
            [figure] => format!("It had a {kind} of {figure}"),
            _ => format!("It had {kind}s of {}", words::list(&figures, figures.len())),
        }
    }

    /// A short sentence for an event that is neither the main one nor an episode.
    fn further(&self, event: &Event, previous: &Event) -> String {
        let after = self.figure(&event.after);
        let follows_on = event.before == previous.after && event.start.is_none();
        match event.shape {
            Shape::Season => format!(
                "It {}",
                self.predicate(event).replacen("is ", "is also ", 1)
            ),
            _ if follows_on => format!("It then {} to {after}", verb(event.change())),
            _ => format!("It also {}", self.predicate(event)),
        }
    }

    fn predicate(&self, event: &Event) -> String {
        let [before_value, after_value] = self.pair(&event.before, &event.after);
        let before = format!("{before_value} ({})", self.stretch(&event.before));
        let after = format!("{after_value} ({})", self.stretch(&event.after));
        let moved = verb(event.change());
        let when = periods::when(&self.periods[event.since].span);
        let is_up = event.direction() == Direction::Up;
        if let Some(start) = &event.start {
            let first_leg = verb(event.before.value - start.value);
            return format!(
                "{first_leg} from {} to {before}, then {moved} to {after}",
                self.figure(start)
            );
        }
        if let Some(afterwards) = &event.afterwards {
            let is_back =
                (afterwards.value - event.before.value).abs() <= BACK_WITHIN * event.change().abs();
            let back = if is_back { " back" } else { "" };
            let ended = verb(afterwards.value - event.after.value);
            return format!(
                "{moved} from {before} to {after}, then {ended}{back} to {}",
                self.figure(afterwards)
            );
        }
        match event.shape {
            Shape::Trend if event.is_steady => format!("{moved} steadily from {before} to {after}"),
            Shape::Shift if event.after.periods != [event.since] => {
                format!("{moved} {when}, from {before} to {after}")
            }
            Shape::Spike => format!(
                "{} from {before} to {after}",
                if is_up { "jumped" } else { "dropped" }
            ),
            Shape::Emerged => format!("emerged {when}, going from {before} to {after}"),
            Shape::Vanished => format!("vanished {when}, going from {before} to {after}"),
            Shape::Season if is_up => {
                format!("is seasonal, with a peak of {after} against {before}")
            }
            Shape::Season => format!("is seasonal, with a dip to {after} from {before}"),
            Shape::Trend | Shape::Turn | Shape::Shift | Shape::Episode => {
                format!("{moved} from {before} to {after}")
            }
        }
    }
}

/// The size of a change with its margin, and the data behind it.
pub fn evidence(change: f64, margin: f64, transactions: i64, is_metric: bool) -> String {
    let sign = if change > 0.0 { '+' } else { '−' };
    let size = if is_metric {
        format!(
            "{} ± {}",
            words::amount(change.abs(), 0),
            words::amount(margin, 0)
        )
    } else {
        format!(
            "{} ± {} points",
            words::points(change.abs()),
            words::points(margin)
        )
    };
    format!(
        "{sign}{size}, in {}",
        words::counted(transactions, "transaction")
    )
}

/// Whether nothing changed or the data is too little to tell, with what could not have been seen.
pub fn nothing_found(
    periods: &[Period],
    asked: usize,
    smallest_visible: f64,
    is_metric: bool,
) -> String {
    let total: u64 = periods
        .iter()
        .map(|period| u64::from(period.transactions))
        .sum();
    let data = format!(
        "{} in {}",
        words::counted(total, "transaction"),
        words::counted(periods.len(), "period")
    );
    let size = if is_metric {
        words::percent(smallest_visible)
    } else {
        format!("{} points", words::points(smallest_visible))
    };
    if periods.len() < 2 {
        format!(
            "Too little data to tell: {data}. A change needs two periods; ingest another, or cut finer with --every."
        )
    } else if asked == 0 {
        format!("Too little data to tell: in {data}, no value is common enough to follow.")
    } else if smallest_visible > LARGEST_TELLING_SHIFT {
        format!(
            "Too little data to tell: with {data}, even an overall shift of {size} could go unseen."
        )
    } else {
        format!(
            "Nothing changed beyond chance and ordinary spread in {data}. An overall shift of {size} \
             halfway through would usually have shown; a later one, or one in a small segment, takes more."
        )
    }
}
