//! The detection job.

use rayon::prelude::*;

use super::{Histories, shapes::ShapeFinder};
use crate::model::{DetectSummary, History, Kept, Period, Series};
use crate::rules::detection::shape::{Scratch, ShapeTest};
use crate::rules::detection::{DetectSettings, Detector, Tested, map_histories};
use crate::rules::evaluation::{ChangePattern, RulePatterns, by_measure};
use crate::store::ShapeRow;
use crate::support::error::Result;
use crate::support::progress::Progress;

pub struct Detection {
    pub patterns: Vec<RulePatterns>,
    pub shapes: Vec<ShapeRow>,
    pub summary: DetectSummary,
}

fn detector<'a>(histories: &'a Histories, settings: &'a DetectSettings) -> Detector<'a> {
    let uncountable = histories
        .periods
        .iter()
        .enumerate()
        .filter(|(_, period)| period.kept == Kept::None)
        .map(|(index, _)| index);
    Detector::new(settings, histories.times(), uncountable.collect())
}

pub fn detect(
    histories: &Histories,
    settings: &DetectSettings,
    progress: &dyn Progress,
) -> Result<Detection> {
    let rules = &histories.rules.rules;
    let detector = detector(histories, settings);
    if settings.smooth.is_some() {
        progress.notice(
            "Smoothing makes neighbouring periods alike, \
             so more flat histories pass as trends than the p-values say.",
        );
    }
    progress.begin("Testing rules", rules.len() as u64);
    let mut tests: Vec<[Option<Tested>; 3]> = Vec::with_capacity(rules.len());
    let shape_test = ShapeTest::new(
        settings.alpha,
        histories.periods.len(),
        histories.axis.season,
    );
    let mut finder = ShapeFinder::default();
    histories.for_each_block(|block, counts| {
        let test = |(series, scratch): &mut (Series, Scratch), history: History<'_>| {
            if progress.check().is_ok() && detector.load(series, history) {
                (detector.test(series), shape_test.examine(series, scratch))
            } else {
                (None, None)
            }
        };
        let buffers = || (Series::default(), shape_test.scratch());
        let outcomes = map_histories(&rules[block.clone()], counts, buffers, test);
        for (rule, of_rule) in rules[block.clone()].iter().zip(outcomes) {
            tests.push(of_rule.each_ref().map(|(tested, _)| *tested));
            for (measure, (_, examined)) in of_rule.into_iter().enumerate() {
                if let Some(examined) = examined {
                    finder.add(rule, measure, examined);
                }
            }
        }
        progress.advance(block.len() as u64);
        progress.check()
    })?;
    let classify = |measure: usize| {
        detector
            .classify(tests.iter().map(|of_rule| of_rule[measure]))
            .collect::<Vec<_>>()
    };
    let (classified, shapes): (Vec<Vec<_>>, _) = rayon::join(
        || (0..3).into_par_iter().map(classify).collect(),
        || finder.finish(&detector, settings.alpha, &histories.periods),
    );
    let of_rule = |rule: usize| {
        std::array::from_fn(|measure| classified[measure][rule].map(ChangePattern::new))
    };
    let patterns: Vec<RulePatterns> = (0..rules.len()).into_par_iter().map(of_rule).collect();
    let label = |period: Option<&Period>| {
        period
            .map(|period| period.label().to_owned())
            .unwrap_or_default()
    };
    let count = |is_trend: bool| {
        patterns
            .par_iter()
            .flat_map_iter(by_measure)
            .filter(|(_, pattern)| pattern.is_trend() == is_trend)
            .count()
    };
    let summary = DetectSummary {
        shapes: shapes.len(),
        wobbling: finder.wobbling(),
        among_answered: histories
            .among_answered
            .iter()
            .map(|&column| histories.items.attribute_name(column).to_owned())
            .collect(),
        periods: histories.periods.len(),
        first_period: label(histories.periods.first()),
        last_period: label(histories.periods.last()),
        periods_needed: settings.trend_test.periods_needed(settings.alpha),
        rules: rules.len(),
        tested: tests.iter().flatten().flatten().count(),
        trends: count(true),
        stable: count(false),
    };
    Ok(Detection {
        patterns,
        shapes,
        summary,
    })
}
