//! Findings in plain words. They state what moved together, never why.

use crate::detection::shapes::{Change, Course, Ends};
use crate::findings::{Finding, LEAST_EFFECT};
use crate::model::{Direction, Items, Period, Series, Shape};
use crate::stats::{chi_squared, tails};
use crate::support::words::{self, percent};

pub fn sentence(finding: &Finding, items: &Items, periods: &[Period]) -> String {
    let (change, head) = (&finding.change, items.name(finding.head));
    let is_table = items.get(finding.head).attribute.is_some() || head.contains('=');
    let subject = match (finding.body.is_empty(), is_table) {
        (true, true) => format!("Overall, {head}"),
        (true, false) => format!("In all baskets, {head}"),
        (false, true) => format!("Among {}, {head}", items.label(&finding.body)),
        (false, false) => format!(
            "In baskets with {}, {head}",
            words::list(&items.names(&finding.body), 9)
        ),
    };
    let predicate = predicate(change, periods);
    let explains = match finding.explains.len() {
        0 => String::new(),
        others => format!(" Explains {}.", words::counted(others, "other change")),
    };
    let caution = if change.since == change.span.1 && periods[change.since].partial {
        " That period is only partly covered.".to_owned()
    } else {
        String::new()
    };
    format!(
        "{subject} {predicate}{}.{caution}{explains}",
        elsewhere(finding)
    )
}

fn predicate(change: &Change, periods: &[Period]) -> String {
    let (since, (first, last)) = (change.since, change.span);
    let label = |period: usize| periods[period].span.short_label();
    let at = |period: usize| match (label(period), &periods[period].span) {
        (label, span) if label != span.label => format!("in the period from {label}"),
        (label, span) if span.dated && span.days() == 1 => format!("on {label}"),
        (label, _) => format!("in {label}"),
    };
    let [before, after] = distinct_percents(change.ends);
    let [moved, opposite, jumped] = if change.direction == Direction::Up {
        ["rose", "fell", "jumped"]
    } else {
        ["fell", "rose", "dropped"]
    };
    let absent = |share: f64| {
        if share == 0.0 {
            "absent"
        } else {
            "all but absent"
        }
    };
    let (when, start, end) = (at(since), label(first), label(last));
    match (change.shape, change.course) {
        (Shape::Trend, Course::Uneven) => {
            format!("{moved} from {before} to {after} between {start} and {end}")
        }
        (Shape::Trend, _) => {
            format!("{moved} steadily from {before} to {after} between {start} and {end}")
        }
        (Shape::Shift, _) if since == last => {
            format!("{moved} from {before} {} to {after} {when}", at(first))
        }
        (Shape::Shift, Course::Uneven) => {
            format!("{moved} {when}, from an average of {before} before to {after} since")
        }
        (Shape::Shift, _) => {
            format!("{moved} from {before} to {after} {when} and has stayed there")
        }
        (Shape::Spike, _) => format!("{jumped} to {after} {when}, from {before} before"),
        (Shape::Emerged, _) if since == last => {
            format!(
                "emerged {when} at {after}; it was {} before",
                absent(change.ends.before)
            )
        }
        (Shape::Emerged, _) => {
            format!(
                "emerged {when} and has averaged {after} since; it was {} before",
                absent(change.ends.before)
            )
        }
        (Shape::Vanished, _) => {
            format!(
                "vanished {when}; it averaged {before} before and has been {} since",
                absent(change.ends.after)
            )
        }
        (Shape::Season, _) if change.direction == Direction::Up => {
            format!(
                "is seasonal: {after} at its peak, last reached {when}, against {before} off season"
            )
        }
        (Shape::Season, _) => {
            format!(
                "is seasonal: {after} at its dip, last reached {when}, against {before} otherwise"
            )
        }
        (Shape::Turn, Course::Reversed { start }) => format!(
            "{opposite} from {} {} to {before} {when}, then {moved} to {after} by {end}",
            percent(start),
            at(first)
        ),
        (Shape::Turn, Course::LevelledOff) => {
            format!(
                "{moved} from {before} {} to {after} {when}, then levelled off",
                at(first)
            )
        }
        (Shape::Turn, _) => format!(
            "stayed near {before} until {}, then {moved} to {after} by {end}",
            label(since)
        ),
    }
}

/// Two shares that differ must not read the same.
fn distinct_percents(Ends { before, after, .. }: Ends) -> [String; 2] {
    let rounded = [before, after].map(percent);
    if rounded[0] == rounded[1] {
        [before, after].map(|share| format!("{:.2}%", share * 100.0))
    } else {
        rounded
    }
}

fn elsewhere(finding: &Finding) -> String {
    let (Some(ends), Some(outside)) = (finding.outside_ends, &finding.outside) else {
        return String::new();
    };
    let (change, own) = (
        (ends.after - ends.before).abs(),
        (finding.change.ends.after - finding.change.ends.before).abs(),
    );
    if change > 1.5 * ends.margin && change > 0.1 * own {
        let [before, after] = distinct_percents(ends);
        return format!("; elsewhere it went from {before} to {after}");
    }
    let series = Series::new(outside.history(), &vec![0.0; outside.hits.len()]);
    let is_flat = ends.margin <= 0.5 * own
        && chi_squared::homogeneity(&series.hits, &series.trials)
            < 2.0 * series.len() as f64 + 10.0;
    format!(
        "; elsewhere it {} {}",
        if is_flat { "stayed near" } else { "averaged" },
        percent(series.pooled())
    )
}

/// Whether nothing changed or the data is too little to tell, by the smallest shift that would have shown.
pub fn nothing_found(periods: &[Period], candidates: usize, false_alarms: f64) -> String {
    let total: u64 = periods
        .iter()
        .map(|period| u64::from(period.transactions))
        .sum();
    let data = format!(
        "{} in {}",
        words::counted(total, "transaction"),
        words::counted(periods.len(), "period")
    );
    if periods.len() < 2 {
        return format!(
            "Too little data to tell: {data}. A change needs two periods; ingest another, or cut finer with --every."
        );
    }
    if candidates == 0 {
        return format!(
            "Too little data to tell: no rule reaches the thresholds in {data}. Use longer periods, or lower them with `rcm remine`."
        );
    }
    // A share near one half that shifts halfway through, to be found four times in five.
    let early: f64 = periods[..periods.len() / 2]
        .iter()
        .map(|period| f64::from(period.transactions))
        .sum();
    let limit = tails::chi_squared_limit(
        false_alarms / (candidates * 3 * (periods.len() - 1)) as f64,
        1.0,
    );
    let smallest =
        (limit.sqrt() + 0.84) * 0.5 * (1.0 / early + 1.0 / (total as f64 - early)).sqrt();
    let points = words::points(smallest.clamp(LEAST_EFFECT / 4.0, 1.0));
    if smallest > 0.15 {
        format!(
            "Too little data to tell: with {data}, even an overall shift of {points} points could go unseen."
        )
    } else {
        format!(
            "Nothing changed beyond chance and ordinary spread in {data}. An overall shift of {points} points would have shown; in a small segment it takes more."
        )
    }
}
