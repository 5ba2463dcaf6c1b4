//! Line charts as inline SVG.
//!
//! Positions are percentages and only the lines are stretched, so a chart fills any width
//! while its text keeps its size. Each line has its own dashes as well as its own colour.

use std::fmt::Write;

use maud::{Markup, html};

use super::layout::text;
use crate::model::{History, Period, TimeAxis};
use crate::support::words;

/// The standard errors on each side of a 95% interval.
const ERRORS_IN_BAND: f64 = 1.96;

/// The grid has at most so many steps, or one more where its ends are rounded outwards.
const GRID_STEPS: f64 = 4.0;

/// The wide band of a thin period must not flatten the rest: the scale ends at this multiple of the highest value.
const MOST_HEADROOM: f64 = 1.5;

/// A label needs a period within so many percent of the width from its place.
const LABEL_REACH: f64 = 7.0;

/// A marker's word within so many percent of an edge is aligned away from it.
const NEAR_EDGE: f64 = 30.0;

/// More dots than this would run together.
const MOST_DOTS: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    Main,
    Muted,
    /// One of four for lines that are compared.
    Other(usize),
}

pub struct Line {
    pub name: String,
    pub stroke: Stroke,
    pub values: Vec<Option<f64>>,
    pub band: Vec<Option<(f64, f64)>>,
}

impl Line {
    pub fn new(name: impl Into<String>, stroke: Stroke, values: Vec<Option<f64>>) -> Self {
        Self {
            name: name.into(),
            stroke,
            values,
            band: Vec::new(),
        }
    }

    /// With Wilson's 95% interval around each point.
    pub fn with_band(name: impl Into<String>, history: History<'_>) -> Self {
        let interval = |(share, &trials): (Option<f64>, &u32)| {
            let share = share?;
            let pull = ERRORS_IN_BAND.powi(2) / f64::from(trials);
            let centre = share + pull / 2.0;
            let reach = (pull * (share * (1.0 - share) + pull / 4.0)).sqrt();
            Some((
                (centre - reach) / (1.0 + pull),
                (centre + reach) / (1.0 + pull),
            ))
        };
        Self {
            band: history.values().zip(history.trials).map(interval).collect(),
            ..Self::new(name, Stroke::Main, history.values().collect())
        }
    }

    fn class(&self) -> String {
        match self.stroke {
            Stroke::Main => "main".to_owned(),
            Stroke::Muted => "muted".to_owned(),
            Stroke::Other(index) => format!("other{}", index % 4),
        }
    }
}

/// A figure that was pooled over some periods, drawn as a bar across them.
pub struct Level {
    pub first: usize,
    pub last: usize,
    pub value: f64,
    /// None for one that belongs to the muted line.
    pub label: Option<String>,
}

pub struct Chart {
    /// For those who cannot see it.
    pub description: String,
    pub labels: Vec<String>,
    pub times: Vec<f64>,
    pub lines: Vec<Line>,
    pub levels: Vec<Level>,
    /// Periods to point at, each with a word for it. There is room to write out the first.
    pub markers: Vec<(usize, String)>,
    pub in_percent: bool,
    /// What the bands show.
    pub band_name: String,
    pub starts_at_zero: bool,
}

/// The runs of points without a gap, as x and whatever lies there.
fn runs<T: Copy>(xs: &[f64], values: &[Option<T>]) -> Vec<Vec<(f64, T)>> {
    let points: Vec<Option<(f64, T)>> = xs
        .iter()
        .zip(values)
        .map(|(&x, value)| value.map(|value| (x, value)))
        .collect();
    points
        .split(Option::is_none)
        .filter(|run| !run.is_empty())
        .map(|run| run.iter().flatten().copied().collect())
        .collect()
}

fn path(runs: impl IntoIterator<Item = Vec<(f64, f64)>>) -> String {
    let mut path = String::new();
    for run in runs {
        // A step of no length lets a lone point show as a dot.
        let again = run.first().filter(|_| run.len() == 1);
        for (index, (x, y)) in run.iter().chain(again).enumerate() {
            let _ = write!(path, "{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' });
        }
    }
    path
}

impl Chart {
    pub fn over(periods: &[Period], description: impl Into<String>, lines: Vec<Line>) -> Self {
        let labels = periods
            .iter()
            .map(|period| period.span.short_label().to_owned())
            .collect();
        let times = TimeAxis::of(periods, None).times;
        Self {
            description: description.into(),
            labels,
            times,
            lines,
            levels: Vec::new(),
            markers: Vec::new(),
            in_percent: true,
            band_name: "95% interval".to_owned(),
            starts_at_zero: true,
        }
    }

    /// The step between grid lines, and the first and the last of them in such steps.
    fn scale(&self) -> (f64, i32, i32) {
        let values = || {
            self.lines
                .iter()
                .flat_map(|line| line.values.iter().flatten())
                .copied()
        };
        let least = values().reduce(f64::min).unwrap_or(0.0);
        let lowest = if self.starts_at_zero {
            least.min(0.0)
        } else {
            least
        };
        let highest = values().fold(0.0, f64::max);
        let bands = self
            .lines
            .iter()
            .flat_map(|line| line.band.iter().flatten());
        let banded = bands
            .fold(highest, |top, band| top.max(band.1))
            .min(MOST_HEADROOM * highest);
        // A flat line still needs a grid.
        let range = if banded > lowest {
            banded - lowest
        } else {
            1e-4
        };
        let power = 10f64.powf((range / GRID_STEPS).log10().floor());
        let step = [1.0, 2.0, 2.5, 5.0, 10.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|step| step * GRID_STEPS >= range * (1.0 - 1e-9))
            .unwrap_or(power);
        let first = (lowest / step).floor() as i32;
        (
            step,
            first,
            ((banded / step - 1e-9).ceil() as i32).max(first + 1),
        )
    }

    fn amount(&self, value: f64, decimals: usize) -> String {
        if !self.in_percent {
            // There is room for about five characters beside the grid.
            let (unit, letter) = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
                .into_iter()
                .find(|&(unit, _)| value.abs() >= unit)
                .unwrap_or((1.0, ""));
            return words::amount(value / unit, 0) + letter;
        }
        let number = format!("{:.decimals$}", value * 100.0);
        let number = if number.contains('.') {
            number.trim_end_matches('0').trim_end_matches('.')
        } else {
            &number
        };
        format!("{number}%")
    }

    /// The ends, the middle and the quarters, each with a class that places or hides it.
    pub fn ticks(&self, xs: &[f64]) -> Vec<(usize, &'static str)> {
        let nearest = |x: f64| {
            (0..xs.len())
                .min_by(|&a, &b| (xs[a] - x).abs().total_cmp(&(xs[b] - x).abs()))
                .filter(|&at| (xs[at] - x).abs() < LABEL_REACH)
        };
        let places = [
            (0.0, "first"),
            (25.0, "quarter"),
            (50.0, "middle"),
            (75.0, "quarter"),
            (100.0, "last"),
        ];
        places
            .into_iter()
            .filter_map(|(x, class)| Some((nearest(x)?, class)))
            .collect()
    }

    /// Where each period lies, in percent of the width.
    pub fn places(&self) -> Vec<f64> {
        let span = self
            .times
            .last()
            .zip(self.times.first())
            .map_or(0.0, |(last, first)| last - first);
        self.times
            .iter()
            .map(|time| {
                if span > 0.0 {
                    (time - self.times[0]) / span * 100.0
                } else {
                    50.0
                }
            })
            .collect()
    }

    pub fn draw(&self) -> Markup {
        let xs = self.places();
        let (step, first, last) = self.scale();
        let y = |value: f64| {
            (100.0 - (value / step - f64::from(first)) / f64::from(last - first) * 100.0)
                .clamp(0.0, 100.0)
        };
        let at = |position: f64| format!("{position:.1}%");
        let outline = |run: Vec<(f64, (f64, f64))>| {
            run.iter()
                .map(|&(x, band)| (x, y(band.1)))
                .chain(run.iter().rev().map(|&(x, band)| (x, y(band.0))))
                .collect()
        };
        html! {
            figure.chart {
                svg role="img" aria-label=(text(&self.description)) {
                    @for value in (first..=last).map(|line| step * f64::from(line)) {
                        line.grid x1="0" x2="100%" y1=(at(y(value))) y2=(at(y(value))) {}
                        text.value x="-8" y=(at(y(value))) { (self.amount(value, 4)) }
                    }
                    @for (index, class) in self.ticks(&xs) { text class=(class) x=(at(xs[index])) y="100%" dy="20" { (text(&self.labels[index])) } }
                    @for (index, word) in &self.markers {
                        line.marker x1=(at(xs[*index])) x2=(at(xs[*index])) y1="-4" y2="100%" { title { (text(word)) } }
                    }
                    @if let Some((index, word)) = self.markers.first() {
                        text.note.last[xs[*index] > 100.0 - NEAR_EDGE].first[xs[*index] < NEAR_EDGE] x=(at(xs[*index])) y="-9" { (text(word)) }
                    }
                    svg viewBox="0 0 100 100" preserveAspectRatio="none" {
                        @for line in self.lines.iter().filter(|line| !line.band.is_empty()) { path class={ "band " (line.class()) } d=(path(runs(&xs, &line.band).into_iter().map(outline))) {} }
                        @for line in self.lines.iter().rev() {
                            path class={ "line " (line.class()) } d=(path(runs(&xs, &line.values.iter().map(|value| value.map(y)).collect::<Vec<_>>()))) {}
                        }
                    }
                    @for line in self.lines.iter().filter(|line| line.stroke == Stroke::Main && xs.len() <= MOST_DOTS) {
                        @for (index, value) in line.values.iter().enumerate().filter_map(|(index, value)| Some((index, (*value)?))) {
                            circle cx=(at(xs[index])) cy=(at(y(value))) r="2.5" { title { (text(&self.labels[index])) ": " (self.amount(value, 1)) } }
                        }
                    }
                    @for level in &self.levels {
                        (draw_level(level, &xs, y(level.value)))
                    }
                }
                (self.legend())
            }
        }
    }

    fn legend(&self) -> Markup {
        html! {
            figcaption {
                @for line in self.lines.iter().filter(|line| !line.name.is_empty()) {
                    span { svg.key aria-hidden="true" { path class={ "line " (line.class()) } d="M1 6H27" {} } (text(&line.name)) }
                }
                @if let Some(line) = self.lines.iter().find(|line| !line.band.is_empty()) {
                    span { svg.key aria-hidden="true" { path class={ "band " (line.class()) } d="M1 0H27V12H1" {} } (self.band_name) }
                }
                @if !self.levels.is_empty() {
                    span {
                        svg.key aria-hidden="true" { line.level x1="1" x2="27" y1="6" y2="6" {} }
                        "figure in the sentence"
                    }
                }
            }
        }
    }
}

/// `xs` and `y` are percentages of the chart's width and height.
fn draw_level(level: &Level, xs: &[f64], y: f64) -> Markup {
    /// A level reaches so far past its periods, which lets one of a single period show.
    const OVERHANG: f64 = 1.2;
    /// A label nearer to the top than this goes below its bar.
    const ROOM_ABOVE: f64 = 12.0;
    let at = |position: f64| format!("{position:.1}%");
    let start = xs[level.first] - OVERHANG;
    let end = xs[level.last] + OVERHANG;
    html! {
        line.level.muted[level.label.is_none()] x1=(at(start)) x2=(at(end)) y1=(at(y)) y2=(at(y)) {}
        @if let Some(label) = &level.label {
            text.level x=(at((start + end) / 2.0)) y=(at(y)) dy=(if y < ROOM_ABOVE { 17 } else { -7 }) {
                (label)
            }
        }
    }
}

pub fn sparkline(values: &[Option<f64>]) -> Markup {
    let (bottom, range) = crate::wording::spark_range(values);
    let xs: Vec<f64> = (0..values.len())
        .map(|index| 2.0 + 96.0 * index as f64 / (values.len() - 1).max(1) as f64)
        .collect();
    let ys: Vec<Option<f64>> = values
        .iter()
        .map(|value| value.map(|value| 22.0 - 20.0 * (value - bottom) / range))
        .collect();
    html! { svg.spark viewBox="0 0 100 24" aria-hidden="true" { path.line.main d=(path(runs(&xs, &ys))) {} } }
}
