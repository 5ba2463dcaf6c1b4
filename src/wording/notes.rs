//! The notes on the data, in words.

use super::periods;
use crate::model::{Blanks, Claim, ColumnVerdict, Extreme, Gap, Note, Period, Shape, Verdict};
use crate::support::words;

/// A note names so many columns, and counts the others.
const MOST_NAMES: usize = 8;

/// And so many values.
const MOST_EXAMPLES: usize = 4;

/// A page has room for so many notes.
const MOST_NOTES: usize = 8;

/// Blanks went "back" if they ended within this part of their move from where they began.
const BACK_WITHIN: f64 = 1.0 / 3.0;

/// The first notes, and a line that counts the others. That line never stands for just one.
pub fn notes_on_page(mut notes: Vec<String>) -> Vec<String> {
    if notes.len() > MOST_NOTES + 1 {
        let others = notes.split_off(MOST_NOTES).len();
        notes.push(format!(
            "And {}: `rcm sql \"SELECT * FROM data_notes\"` shows all.",
            words::counted(others, "more note")
        ));
    }
    notes
}

/// `noun` names a transaction.
pub fn note(note: &Note, periods: &[Period], noun: &str) -> String {
    let label = |extreme: &Extreme| {
        let span = &periods[extreme.period].span;
        periods::stretch(span, span)
    };
    let when = |period: usize| periods::when(&periods[period].span);
    match note {
        Note::NoRows { before } => format!(
            "There are no {noun}s between {} and {}. Findings take that for a gap, and not for a fall to zero.",
            periods[before - 1].label(),
            periods[*before].label()
        ),
        Note::Volume(event) => format!(
            "The number of {noun}s a period {}.",
            super::finding::predicate_of_count(event, periods)
        ),
        Note::NewForm {
            period,
            columns,
            ended,
            begun,
            ..
        } => format!(
            "The values of {} changed {}, as with a new form: {} ended, and {} began. \
             Findings leave that change out.",
            words::list(columns, MOST_NAMES),
            when(*period),
            words::list(ended, MOST_EXAMPLES),
            words::list(begun, MOST_EXAMPLES)
        ),
        Note::Renamed(renamings) => {
            let each: Vec<String> = renamings
                .iter()
                .map(|own| format!("{} to {} {}", own.old, own.new, when(own.period)))
                .collect();
            format!(
                "Apparently renamed, and followed as one history: {}.",
                words::list(&each, MOST_EXAMPLES)
            )
        }
        Note::Switched(switches) => {
            let each: Vec<String> = switches
                .iter()
                .map(|own| {
                    format!(
                        "{} switched from {} to {} {}",
                        own.column,
                        own.old,
                        own.new,
                        when(own.period)
                    )
                })
                .collect();
            format!("{}.", words::list(&each, MOST_NAMES))
        }
        Note::Columns(columns) => special_columns(columns),
        Note::AdjacentRows { lines } => format!(
            "Adjacent rows are often alike, as the lines of one order are. \
             Each such run, of {lines:.1} rows on average, counts as one unit; \
             --independent counts every row."
        ),
        Note::NotAsked(Gap {
            columns, is_gap, ..
        }) => format!(
            "{} {} not asked {}; that is a gap, not a change.",
            words::list(columns, MOST_NAMES),
            was(columns),
            periods::marked(periods, is_gap)
        ),
        Note::NotAlwaysAsked(gaps) => {
            let columns: Vec<&String> = gaps.iter().flat_map(|gap| &gap.columns).collect();
            format!(
                "{} were not asked in every period; those are gaps, not changes.",
                words::list(&columns, MOST_NAMES)
            )
        }
        Note::Blanks(own) => blanks(own, periods),
        Note::YoungRows { columns, period } => format!(
            "Ever more of the latest {noun}s look unfinished in {}, as young ones do. \
             Findings leave {} out from {} on.",
            words::list(columns, MOST_NAMES),
            if columns.len() == 1 {
                "that column"
            } else {
                "those columns"
            },
            periods[*period].label()
        ),
        Note::PartialPeriod {
            period,
            is_compared,
        } => partial_period(&periods[*period], *is_compared),
        Note::StrayPeriods(strays) => stray_periods(periods, noun, *strays),
        Note::BasketSize { smallest, largest } => format!(
            "Basket size varies, from {:.1} items ({}) to {:.1} ({}), \
             which moves most items at once; findings allow for that.",
            smallest.value,
            label(smallest),
            largest.value,
            label(largest)
        ),
        Note::Weighted(column) => {
            format!("Figures are weighted by {column}, and their margins allow for that.")
        }
        Note::Totals => "Each row was taken as the total of its segment at one time, \
             so noise is judged by how each moves."
            .to_owned(),
        Note::Unsearched { conditions } => super::nothing::unsearched(*conditions),
        Note::Sampled { rows } => format!(
            "Findings and their figures rest on the stored sample of {}; \
             histories and tests use them all.",
            words::counted(*rows, "transaction")
        ),
        Note::WithoutTransactions { has_blanks } => format!(
            "Some periods have no stored transactions, so findings are fundamental changes \
             grouped by shared items; several may follow one change.{}",
            if *has_blanks {
                " Shares within a segment count the rows that gave no answer too."
            } else {
                ""
            }
        ),
    }
}

fn was(columns: &[String]) -> &'static str {
    if columns.len() == 1 { "was" } else { "were" }
}

/// `13% (2024-01 to 12 but for 2 months)`.
fn figure(claim: &Claim, periods: &[Period]) -> String {
    let first = &periods[claim.first()].span;
    let mut stretch = periods::stretch(first, &periods[claim.last()].span);
    let left_out = claim.last() + 1 - claim.first() - claim.periods.len();
    if left_out > 0 {
        stretch += &format!(
            " but for {}",
            words::counted(left_out, periods::noun(first))
        );
    }
    format!("{} ({stretch})", words::percent(claim.value))
}

fn blanks(blanks: &Blanks, periods: &[Period]) -> String {
    let event = &blanks.event;
    let since = &periods[event.since];
    let is_one_period = matches!(event.shape, Shape::Spike | Shape::Episode)
        && event.after.periods == [event.since];
    let mut text = format!(
        "{} {} {} {}{} often {}: {} to {}",
        words::list(&blanks.columns, MOST_NAMES),
        was(&blanks.columns),
        blanks.code.as_deref().unwrap_or("blank"),
        if blanks.is_sudden() { "" } else { "ever " },
        if event.change() > 0.0 { "more" } else { "less" },
        if is_one_period {
            periods::when(&since.span)
        } else {
            format!("from {}", since.label())
        },
        figure(&event.before, periods),
        figure(&event.after, periods)
    );
    if let Some(afterwards) = &event.afterwards {
        let is_back =
            (afterwards.value - event.before.value).abs() <= BACK_WITHIN * event.change().abs();
        let back = if is_back { "back " } else { "" };
        text += &format!(", then {back}to {}", figure(afterwards, periods));
    }
    match &blanks.follows {
        Some(column) => format!("{text}. That goes with the mix of {column}."),
        None => text + ".",
    }
}

fn stray_periods(periods: &[Period], noun: &str, strays: usize) -> String {
    let sizes = periods[..strays]
        .iter()
        .map(|period| u64::from(period.transactions));
    format!(
        "The data really begins {}. Findings leave out the {} before that.",
        periods::when(&periods[strays].span),
        words::counted(sizes.sum::<u64>(), noun)
    )
}

fn partial_period(period: &Period, is_compared: bool) -> String {
    let covered = match period.covered.filter(|_| period.partial) {
        Some((first, last)) if first == last => format!("only {first}"),
        Some((first, last)) => format!("{first} to {last}"),
        None => "only some of its hours".to_owned(),
    };
    let treatment = if is_compared {
        "compare it with the same part of the others"
    } else {
        "leave it out"
    };
    format!(
        "{} is a partial period: the data covers {covered}. Findings {treatment}.",
        period.label()
    )
}

fn special_columns(columns: &[ColumnVerdict]) -> String {
    let mut echoes = Vec::new();
    let mut twins = Vec::new();
    let mut design = Vec::new();
    let mut units = Vec::new();
    for ColumnVerdict { name, verdict } in columns {
        match verdict {
            Verdict::Echo(_) => echoes.push(name.clone()),
            Verdict::Twin(other) => twins.push(format!("{name} (of {other})")),
            Verdict::SurveyDesign => design.push(name.clone()),
            _ => units.push(name.clone()),
        }
    }
    let kinds = [
        ("Left out as echoes of the time", echoes),
        ("Left out as twins", twins),
        ("Left out as the design of a survey", design),
        ("Taken as units, whose rows are not independent", units),
    ];
    let mut text = String::new();
    for (kind, names) in kinds.iter().filter(|(_, names)| !names.is_empty()) {
        text += &format!("{kind}: {}. ", words::list(names, MOST_NAMES));
    }
    text + "`rcm status` says why, and --kind overrules it."
}
