//! Findings in plain words. Every figure is one of the finding's claims; nothing says why.

use super::{further_events, periods, terms};
use crate::model::{
    Account, Claim, Direction, Elsewhere, Event, Finding, Metric, Period, ReadingSettings, Shape,
    TermValue,
};
use crate::support::words;

pub const HISTORY_LEGEND: &str = "Transactions are the segment's rows that answered the outcome. Low and high are the \
    95% interval around the segment's figure, and elsewhere is the same figure in the other rows.";

/// An episode went "back" if it ended within this part of its height from where it began.
const BACK_WITHIN: f64 = 1.0 / 3.0;

pub fn sentence(finding: &Finding, periods: &[Period], reading: &ReadingSettings) -> String {
    let account = &finding.account;
    let lead = &account.lead;
    let outcome = terms::with_unit(&finding.outcome, reading);
    let conditions = finding
        .segment
        .iter()
        .map(|own| terms::with_unit(own, reading));
    let column = outcome.column.as_deref().unwrap_or_default();
    let subject = subject(finding, periods, reading);
    let writer = Writer {
        periods,
        has_rows: &|period| finding.points[period].is_some(),
        figures: if finding.outcome.is_metric() {
            Figures::Amounts
        } else {
            Figures::Shares
        },
    };
    let in_medians = Writer {
        figures: Figures::Medians,
        ..writer
    };
    let segment = terms::segment(&conditions.collect::<Vec<_>>())
        .map(|segment| format!(" {segment}"))
        .unwrap_or_default();
    // Medians double the figures, so there is room for both kinds only where each has two.
    let has_room = account.claims().len() == 2;
    let leads_with_median = lead.shape != Shape::Season
        && medians_tell_it(account)
        && (has_room || finding.elsewhere.is_none());
    let mut text = if leads_with_median {
        format!(
            "The median of {column} {}{segment}",
            in_medians.opening(account)
        )
    } else {
        format!("{subject} {}{segment}", writer.opening(account))
    };
    if leads_with_median && has_room {
        let [before, after] = writer.pair(&lead.before, &lead.after);
        text += &format!(". {subject} went from {before} to {after}");
    }
    if let Some(elsewhere) = &finding.elsewhere {
        text += &format!("; {}", writer.elsewhere(elsewhere, lead));
    }
    text += ".";
    if lead.before.median.and(lead.after.median).is_some() && has_room && !leads_with_median {
        text += &in_medians.medians_aside(lead);
    }
    let writer = if leads_with_median {
        in_medians
    } else {
        writer
    };
    text += &writer.sequels(&account.sequels);
    text += &further_events::count(finding, periods);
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

/// Whether the medians go the same way as the shares, from each figure to the next and in the lead.
fn medians_tell_it(account: &Account) -> bool {
    let agree = |earlier: &Claim, later: &Claim| {
        let medians = earlier.median.zip(later.median);
        medians
            .is_some_and(|(before, after)| (after - before) * (later.value - earlier.value) > 0.0)
    };
    agree(&account.lead.before, &account.lead.after)
        && account
            .claims()
            .windows(2)
            .all(|pair| agree(pair[0], pair[1]))
}

fn subject(finding: &Finding, periods: &[Period], reading: &ReadingSettings) -> String {
    let outcome = terms::term(&terms::with_unit(&finding.outcome, reading));
    let period = periods::noun(&periods[0].span);
    let is_sum = finding.outcome.is_sum();
    match finding.outcome.values[0] {
        // A figure that pools several periods is their mean, and not their total.
        _ if is_sum && outcome == Metric::COUNT => {
            format!(
                "The number of {}s per {period}",
                terms::transaction_noun(reading)
            )
        }
        _ if is_sum => format!("{outcome} per {period}"),
        TermValue::Range { .. } => format!("The share with {outcome}"),
        TermValue::Named(_) => outcome,
    }
}

fn verb(change: f64) -> &'static str {
    if change > 0.0 { "rose" } else { "fell" }
}

fn verb_of(event: &Event) -> &'static str {
    match (event.shape, event.direction()) {
        (Shape::Spike, Direction::Up) => "jumped",
        (Shape::Spike, _) => "dropped",
        _ => verb(event.change()),
    }
}

/// Which figure of a claim is written, and how.
#[derive(Clone, Copy, PartialEq)]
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
        has_rows: &|_| true,
        figures: Figures::Counts,
    }
    .predicate(event)
}

#[derive(Clone, Copy)]
struct Writer<'a> {
    periods: &'a [Period],
    /// Whether a period could have been part of a figure.
    has_rows: &'a dyn Fn(usize) -> bool,
    figures: Figures,
}

impl Writer<'_> {
    /// With so many more digits than usual.
    fn number_with(&self, claim: &Claim, more_digits: usize) -> String {
        match self.figures {
            Figures::Shares if more_digits == 0 => words::percent(claim.value),
            Figures::Shares => format!("{:.more_digits$}%", claim.value * 100.0),
            Figures::Medians => terms::median_with(claim.median.unwrap_or(f64::NAN), more_digits),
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
            return String::new();
        }
        format!(" The median went from {before} to {after}.")
    }

    fn elsewhere(&self, elsewhere: &Elsewhere, main: &Event) -> String {
        match elsewhere {
            Elsewhere::Stayed(claim) => {
                format!("elsewhere it stayed near {}", self.number(claim))
            }
            Elsewhere::Went { before, after } => {
                let [before, after] = self.pair(before, after);
                match main.shape {
                    Shape::Episode => {
                        format!("elsewhere it was {before} before and {after} meanwhile")
                    }
                    _ => format!("elsewhere it went from {before} to {after}"),
                }
            }
        }
    }

    /// `2024-01 to 12`, or `2024-01 to 12 but for 2 months` where it leaves episodes out.
    fn stretch(&self, claim: &Claim) -> String {
        let first = &self.periods[claim.first()].span;
        let stretch = periods::stretch(first, &self.periods[claim.last()].span);
        let is_left_out = |period: &usize| {
            (self.has_rows)(*period) && claim.periods.binary_search(period).is_err()
        };
        match (claim.first()..claim.last()).filter(is_left_out).count() {
            0 => stretch,
            left_out => format!(
                "{stretch} but for {}",
                words::counted(left_out, periods::noun(first))
            ),
        }
    }

    /// `13% (2024-01 to 03)`.
    fn figure(&self, claim: &Claim) -> String {
        format!("{} ({})", self.number(claim), self.stretch(claim))
    }

    /// What the sentence leads with.
    fn opening(&self, account: &Account) -> String {
        let lead = &account.lead;
        if let Some(origin) = &account.origin {
            return self.turn(origin, lead);
        } else if account.moves == 1 {
            return self.predicate(lead);
        }
        let claims = account.claims();
        let waypoint = |around: &[&Claim]| {
            let [earlier, own, later] = [0, 1, 2].map(|place| around[place].value);
            let kind = if own > earlier.max(later) {
                "a high of "
            } else if own < earlier.min(later) {
                "a low of "
            } else {
                ""
            };
            format!("{kind}{}", self.figure(around[1]))
        };
        let waypoints = claims.windows(3).take(account.waypoints.len());
        let waypoints: Vec<String> = waypoints.map(waypoint).collect();
        let way = if waypoints.is_empty() {
            String::new()
        } else {
            format!(", by way of {},", waypoints.join(" and "))
        };
        let [before, after] = self.dated_pair(lead);
        format!(
            "{} overall from {before}{way} to {after}",
            verb(lead.change())
        )
    }

    fn turn(&self, origin: &Claim, turn: &Event) -> String {
        let (way, extreme) = match turn.direction() {
            Direction::Up => ("up", "low"),
            _ => ("down", "high"),
        };
        let [before, after] = self.dated_pair(turn);
        format!(
            "turned {way} {}, going from {} to a {extreme} of {before} and then to {after}",
            periods::when(&self.periods[turn.since].span),
            self.figure(origin)
        )
    }

    /// ` It then fell to 12% (2025-01 to 06) and jumped to 40% (2025-07).`
    fn sequels(&self, sequels: &[Event]) -> String {
        let told = |event: &Event| format!("{} to {}", verb_of(event), self.figure(&event.after));
        let told: Vec<String> = sequels.iter().map(told).collect();
        if told.is_empty() {
            return String::new();
        }
        format!(" It then {}.", told.join(" and "))
    }

    fn dated_pair(&self, event: &Event) -> [String; 2] {
        let [before, after] = self.pair(&event.before, &event.after);
        [
            format!("{before} ({})", self.stretch(&event.before)),
            format!("{after} ({})", self.stretch(&event.after)),
        ]
    }

    fn season(&self, event: &Event) -> String {
        let (moved, extreme) = match event.direction() {
            Direction::Up => ("rose", "peak"),
            _ => ("fell", "dip"),
        };
        if event.before.precedes(&event.after) {
            let [before, after] = self.dated_pair(event);
            return format!("is seasonal, and {moved} from {before} to a {extreme} of {after}");
        }
        let [before, after] = self.pair(&event.before, &event.after);
        let [low, high] = [&event.before, &event.after]
            .map(|claim| periods::recurring(self.periods, &claim.periods));
        let last = event.after.last().max(event.before.last());
        let all = periods::stretch(
            &self.periods[event.before.first()].span,
            &self.periods[last].span,
        );
        format!("is seasonal, and on average {moved} from {before} {low} to {after} {high} ({all})")
    }

    fn predicate(&self, event: &Event) -> String {
        let [before, after] = self.dated_pair(event);
        let moved = verb_of(event);
        let when = periods::when(&self.periods[event.since].span);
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
            // Only the share was tested for an even pace.
            Shape::Trend if event.is_steady && self.figures != Figures::Medians => {
                format!("{moved} steadily from {before} to {after}")
            }
            Shape::Shift if event.after.periods != [event.since] => {
                format!("{moved} {when}, from {before} to {after}")
            }
            Shape::Emerged => format!("emerged {when}, going from {before} to {after}"),
            Shape::Vanished => format!("vanished {when}, going from {before} to {after}"),
            Shape::Season => self.season(event),
            Shape::Trend | Shape::Turn | Shape::Shift | Shape::Spike | Shape::Episode => {
                format!("{moved} from {before} to {after}")
            }
        }
    }
}

/// The size of a change with its margin, and the data behind it. `noun` names a transaction.
pub fn evidence(
    change: f64,
    margin: f64,
    transactions: i64,
    noun: &str,
    is_metric: bool,
) -> String {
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
    format!("{sign}{size}, in {}", words::counted(transactions, noun))
}
