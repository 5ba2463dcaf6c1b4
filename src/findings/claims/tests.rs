use std::f64::consts::TAU;

use fastrand::Rng;

use super::*;
use crate::history::Expectation;
use crate::model::Shape;
use crate::testing::{draw, exactly, lifted, normal, times};

fn story(observed: &Observed, outside: Option<&Tally>) -> Option<Story> {
    let history = observed.departures(&times(observed.tally.periods.len()), None);
    let expectation = Expectation {
        ordinary: observed.tally.scale().ordinary_wobble(),
        ..Expectation::default()
    };
    let fit = Fit::of(history, Some(12.0), expectation)?;
    tell(&Telling {
        observed,
        fit: &fit,
        outside,
        can_be_absent: true,
    })
}

fn main_event(hits: &[u32]) -> Event {
    story(&exactly(hits, 1000), None).unwrap().events.remove(0)
}

/// The sentence's figures in thousandths.
fn figures(story: &Story) -> Vec<f64> {
    let claims = story.account.claims().into_iter();
    claims.map(|claim| (1000.0 * claim.value).round()).collect()
}

fn steps(levels: &[u32]) -> Story {
    let hits: Vec<u32> = levels.iter().flat_map(|&level| [level; 10]).collect();
    story(&exactly(&hits, 1000), None).unwrap()
}

#[test]
fn many_steps_are_told_from_start_to_now_by_way_of_the_largest_setback() {
    let story = steps(&[100, 250, 420, 220, 380, 560]);
    assert_eq!(story.events.len(), 5);
    assert_eq!(figures(&story), [100.0, 420.0, 220.0, 560.0]);
    assert!(story.events[0].change() > 0.0);
}

#[test]
fn a_step_that_dwarfs_the_rest_leads_alone() {
    let story = steps(&[300, 220, 800]);
    assert_eq!((story.events.len(), story.account.lead.since), (2, 20));
    assert_eq!(figures(&story), [220.0, 800.0]);
}

#[test]
fn a_level_reaches_across_episodes_and_leaves_them_out() {
    let mut hits = [[200; 20], [400; 20]].concat();
    for month in [5, 11, 18, 23] {
        hits[month] += 300;
    }
    let story = story(&exactly(&hits, 1000), None).unwrap();
    assert_eq!(story.events.len(), 5);
    assert_eq!(figures(&story), [200.0, 400.0]);
    let Event { before, after, .. } = &story.account.lead;
    assert_eq!((before.periods.len(), after.periods.len()), (17, 19));
}

#[test]
fn two_periods_of_many_are_no_baseline() {
    let hits = [vec![800; 2], vec![200; 98], vec![300; 100]].concat();
    let story = story(&exactly(&hits, 1000), None).unwrap();
    assert_eq!(figures(&story), [200.0, 300.0]);
}

#[test]
fn a_trend_is_told_by_the_observed_ends_and_not_by_the_line() {
    let mut hits: Vec<u32> = (0..24).map(|month| 100 + 10 * month).collect();
    hits[23] = 345;
    let event = main_event(&hits);
    assert_eq!((event.shape, event.is_steady), (Shape::Trend, true));
    assert_eq!(event.before, Claim::new(vec![0, 1, 2], 330.0 / 3000.0));
    assert_eq!(event.after, Claim::new(vec![21, 22, 23], 975.0 / 3000.0));
}

#[test]
fn absence_is_judged_on_the_observed_values() {
    let shape = |before: u32, after: u32| main_event(&[[before; 8], [after; 8]].concat()).shape;
    assert_eq!(
        [shape(0, 80), shape(80, 0)],
        [Shape::Emerged, Shape::Vanished]
    );
    assert_eq!(
        [shape(10, 80), shape(850, 460)],
        [Shape::Shift, Shape::Shift]
    );
    assert_eq!(
        main_event(&[80, 80, 80, 80, 80, 80, 80, 0]).shape,
        Shape::Spike
    );
}

#[test]
fn unlike_periods_are_not_pooled() {
    let event = main_event(&[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 980, 980, 0, 0]);
    assert_eq!(
        (event.shape, event.since, event.until),
        (Shape::Episode, 10, Some(11))
    );
    assert_eq!(event.after.value, 0.98);
    assert_eq!(event.afterwards, Some(Claim::new(vec![12, 13], 0.0)));
}

#[test]
fn a_shift_under_a_season_compares_the_same_months() {
    let share = |month: usize| {
        lifted(
            if month < 26 { 0.2 } else { 0.45 },
            0.4 * (TAU * month as f64 / 12.0).sin(),
        )
    };
    let hits: Vec<u32> = (0..30)
        .map(|month| (1000.0 * share(month)) as u32)
        .collect();
    let events = story(&exactly(&hits, 1000), None).unwrap().events;
    let shift = events
        .iter()
        .find(|event| event.shape == Shape::Shift)
        .unwrap();
    assert_eq!(shift.before.periods, [14, 15, 16, 17]);
    assert_eq!(shift.after.periods, [26, 27, 28, 29]);
}

#[test]
fn elsewhere_stayed_only_where_it_did() {
    let inside = exactly(&[200, 200, 200, 200, 400, 400, 400, 400], 1000);
    let stayed = |hits: &[u32]| {
        let elsewhere = story(&inside, Some(&exactly(hits, 1000).tally))
            .unwrap()
            .elsewhere;
        matches!(elsewhere.unwrap(), Elsewhere::Stayed(_))
    };
    assert!(stayed(&[200, 210, 190, 200, 205, 195, 200, 210]));
    assert!(!stayed(&[200, 200, 200, 200, 260, 260, 260, 260]));
    assert!(!stayed(&[100, 300, 100, 300, 100, 300, 100, 300]));
}

/// The true change is that of the shares without wobble, over the periods that the claims name.
#[test]
fn the_margin_covers_the_true_change_for_each_shape() {
    type Planted = (Shape, fn(f64) -> f64);
    let planted: [Planted; 8] = [
        (Shape::Trend, |month| 0.2 + 0.01 * month),
        (Shape::Shift, |month| if month < 12.0 { 0.2 } else { 0.35 }),
        (Shape::Turn, |month| 0.5 - 0.025 * (month - 12.0).abs()),
        (Shape::Season, |month| {
            lifted(0.3, 0.6 * (TAU * month / 12.0).sin())
        }),
        (Shape::Episode, |month| {
            if (10.0..13.0).contains(&month) {
                0.45
            } else {
                0.2
            }
        }),
        (Shape::Spike, |month| if month < 23.0 { 0.2 } else { 0.55 }),
        (
            Shape::Emerged,
            |month| if month < 10.0 { 0.0 } else { 0.15 },
        ),
        (
            Shape::Vanished,
            |month| if month < 15.0 { 0.15 } else { 0.0 },
        ),
    ];
    let mut rng = Rng::with_seed(5);
    for (shape, truth) in planted {
        let truth: Vec<f64> = times(24).into_iter().map(truth).collect();
        let mean = |claim: &Claim| {
            claim
                .periods
                .iter()
                .map(|&period| truth[period])
                .sum::<f64>()
                / claim.periods.len() as f64
        };
        for wobble in [0.0, 0.12] {
            let mut told = 0;
            let mut covered = 0;
            for _ in 0..500 {
                let shares: Vec<f64> = truth
                    .iter()
                    .map(|&share| lifted(share, wobble * normal(&mut rng)))
                    .collect();
                let story = story(&draw(&mut rng, &shares, 400), None);
                if let Some(event) = story
                    .map(|mut story| story.events.remove(0))
                    .filter(|event| event.shape == shape)
                {
                    told += 1;
                    covered += usize::from(
                        (event.change() - (mean(&event.after) - mean(&event.before))).abs()
                            <= event.margin,
                    );
                }
            }
            let coverage = covered as f64 / f64::from(told);
            println!(
                "{shape}, wobble {wobble}: {covered} of {told}, {:.1}%",
                100.0 * coverage
            );
            assert!(
                told >= 350 && (0.90..=0.99).contains(&coverage),
                "{shape}, wobble {wobble}: {covered} of {told}"
            );
        }
    }
}
