//! The number of rows over time and, on the same axis, the events of each finding.

use maud::{Markup, html};

use super::chart::{Chart, Line, Stroke};
use super::colours::{Leanings, tone};
use super::layout::{subject, text};
use crate::model::{Direction, Period, Shape};
use crate::store::{Store, StoredEvent};
use crate::support::error::Result;
use crate::wording;

/// Below more lines than this the dates stand again, since the chart's are then too far away.
const MOST_LINES_TO_AN_AXIS: usize = 6;

/// How an event is drawn.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Step,
    Spike,
    Slope,
    Episode,
    Season,
}

impl Sign {
    /// Each with its name in the legend.
    const ALL: [(Self, &str); 5] = [
        (Self::Step, "shift"),
        (Self::Spike, "spike"),
        (Self::Slope, "trend"),
        (Self::Episode, "episode"),
        (Self::Season, "season"),
    ];

    fn of(shape: Shape) -> Self {
        match shape {
            Shape::Shift | Shape::Emerged | Shape::Vanished => Self::Step,
            Shape::Spike => Self::Spike,
            Shape::Trend | Shape::Turn => Self::Slope,
            Shape::Episode => Self::Episode,
            Shape::Season => Self::Season,
        }
    }

    /// `start` and `end` are percentages of the width.
    fn draw(self, direction: Direction, start: f64, end: f64) -> Markup {
        let triangle = match direction {
            Direction::Up => "M-6 5H6L0 -6Z",
            Direction::Down => "M-6 -5H6L0 6Z",
        };
        // A short episode's bar is hidden by its triangle, which must then not pass for a shift.
        let is_passing = matches!(self, Self::Spike | Self::Episode);
        html! {
            @match self {
                Self::Season => { line.season x1="0" x2="100%" y1="75%" y2="75%" {} }
                Self::Slope | Self::Episode => {
                    line.bar.slope[self == Self::Slope] x1=(percent(start)) x2=(percent(end)) y1="50%" y2="50%" {}
                }
                Self::Step | Self::Spike => {}
            }
            @if self != Self::Season {
                svg x=(percent(start)) y="50%" { path.sign.hollow[is_passing] d=(triangle) {} }
            }
        }
    }
}

fn percent(place: f64) -> String {
    format!("{place:.2}%")
}

/// Empty for a single period, which has no time to draw.
pub fn section(store: &Store, periods: &[Period], leanings: &Leanings) -> Result<Markup> {
    if periods.len() < 2 {
        return Ok(html! {});
    }
    let noun = wording::transaction_noun(&store.reading()?);
    let chart = chart_of_sizes(periods, noun);
    let places = chart.places();
    let ticks = chart.ticks(&places);
    let items = store.items()?;
    let mut signs = Vec::new();
    let mut lines = Vec::new();
    for finding in store.findings()? {
        let (segment, outcome) = store.terms_of(&finding)?;
        let good_way = leanings.good_way(&outcome, &items);
        let mut events = store.finding_events(finding.id)?;
        // Marks must not lie under a season's dots or a trend's bar.
        events.sort_by_key(|event| {
            let sign = Sign::of(event.shape);
            (sign != Sign::Season, sign != Sign::Slope)
        });
        signs.extend(events.iter().map(|event| Sign::of(event.shape)));
        lines.push(html! {
            a.strand href={ "#finding-" (finding.id) } {
                span.name title=(text(&wording::subject(&segment, &outcome))) {
                    span.id { (wording::finding_label(finding.id)) } " " (subject(&segment, &outcome))
                }
                svg aria-hidden="true" {
                    @for &(index, class) in &ticks {
                        line class={ "grid " (class) } x1=(percent(places[index])) x2=(percent(places[index])) y1="0" y2="100%" {}
                    }
                    @for event in &events { (draw_event(event, periods, &places, good_way)) }
                }
            }
        });
    }
    Ok(html! {
        section.card.overview {
            div.sizes {
                div {
                    h2 { "Number of " (noun) "s" }
                    @if !lines.is_empty() { p.quiet { "Below, the events of each finding." } }
                }
                (chart.draw())
            }
            @for line in &lines { (line) }
            @if lines.len() > MOST_LINES_TO_AN_AXIS {
                div.strand.dates aria-hidden="true" {
                    svg { @for &(index, class) in &ticks { text class=(class) x=(percent(places[index])) y="17" { (text(&chart.labels[index])) } } }
                }
            }
            (legend(&signs))
        }
    })
}

/// A partial period is dashed, so that it does not pass for a fall.
fn chart_of_sizes(periods: &[Period], noun: &str) -> Chart {
    let sizes_where = |is_drawn: &dyn Fn(usize) -> bool| -> Vec<Option<f64>> {
        let size = |at: usize| is_drawn(at).then(|| f64::from(periods[at].transactions));
        (0..periods.len()).map(size).collect()
    };
    let whole = sizes_where(&|at| !periods[at].partial);
    let mut lines = vec![Line::new("", Stroke::Main, whole)];
    if periods.iter().any(|period| period.partial) {
        let touches_partial = |at: usize| {
            let around = &periods[at.saturating_sub(1)..periods.len().min(at + 2)];
            around.iter().any(|period| period.partial)
        };
        let partial = sizes_where(&touches_partial);
        lines.push(Line::new("partial period", Stroke::Muted, partial));
    }
    let description = format!("The number of {noun}s in each period");
    Chart {
        in_percent: false,
        ..Chart::over(periods, description, lines)
    }
}

/// Empty where its first period is no longer stored.
fn draw_event(
    event: &StoredEvent,
    periods: &[Period],
    places: &[f64],
    good_way: Option<Direction>,
) -> Markup {
    let place = |label: &String| {
        let index = periods.iter().position(|period| period.label() == label)?;
        places.get(index).copied()
    };
    let Some(start) = place(&event.since) else {
        return html! {};
    };
    // What has no end goes on to the last period.
    let end = event.until.as_ref().and_then(place).unwrap_or(100.0);
    html! {
        g class={ (event.direction) " " (tone(event.direction, good_way)) } {
            title {
                (event.shape)
                @if event.shape != Shape::Season { " " (event.direction) ", " (text(&event.since)) }
                @if let Some(until) = &event.until { " to " (text(until)) }
            }
            (Sign::of(event.shape).draw(event.direction, start, end))
        }
    }
}

/// Of the signs that were drawn.
fn legend(signs: &[Sign]) -> Markup {
    let entry = |class: &str, sign: Sign, direction: Direction, name: &str| {
        let start = match sign {
            Sign::Slope | Sign::Episode => 20.0,
            _ => 70.0,
        };
        html! { span { svg.key aria-hidden="true" { g class=(class) { (sign.draw(direction, start, 100.0)) } } (name) } }
    };
    html! {
        @if !signs.is_empty() {
            p.legend {
                (entry("up", Sign::Step, Direction::Up, "up"))
                (entry("down", Sign::Step, Direction::Down, "down"))
                @for (sign, name) in Sign::ALL {
                    @if signs.contains(&sign) { (entry("any", sign, Direction::Up, name)) }
                }
            }
        }
    }
}
