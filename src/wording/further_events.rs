//! The events that a finding's sentence has no figures for.

use super::periods;
use crate::model::{Direction, Event, Finding, Period, Shape};
use crate::support::words;

/// Up to so many single periods are named, and more are counted.
const MOST_NAMED: usize = 3;

/// Such as ` It is also seasonal. It was also high in 4 single months.`
pub fn count(finding: &Finding, periods: &[Period]) -> String {
    let account = &finding.account;
    let untold = || finding.events.iter().filter(|event| !event.is_told);
    let mut text = String::new();

    let is_move = |event: &&Event| !matches!(event.shape, Shape::Episode | Shape::Season);
    let shown = account.moves.min(account.waypoints.len() + 1);
    let moves: Vec<&Event> = untold().filter(is_move).collect();
    text += &match (&moves[..], account.moves - shown) {
        ([], 0) => String::new(),
        ([only], 0) => {
            let is_earlier = only.since < account.lead.since;
            let phrase = match (is_earlier, only.change() > 0.0) {
                (true, true) => "had risen before",
                (true, false) => "had fallen before",
                (false, true) => "also rose later",
                (false, false) => "also fell later",
            };
            format!(" It {phrase}.")
        }
        (_, on_the_way) => {
            let times = words::counted(moves.len() + on_the_way, "more time");
            format!(" Its level changed {times}.")
        }
    };
    if untold().any(|event| event.shape == Shape::Season) {
        text += " It is also seasonal.";
    }

    let (highs, lows): (Vec<&Event>, Vec<&Event>) = untold()
        .filter(|event| event.shape == Shape::Episode)
        .partition(|event| event.direction() == Direction::Up);
    // Dates must not take the reader back in time.
    let latest = account.claims().last().map_or(0, |claim| claim.first());
    let may_be_named = (highs.is_empty() || lows.is_empty())
        && highs.iter().chain(&lows).all(|event| event.since > latest);
    let kinds = [("high", highs), ("low", lows)];
    let told: Vec<String> = kinds
        .iter()
        .filter(|(_, episodes)| !episodes.is_empty())
        .map(|(kind, episodes)| format!("{kind} {}", occasions(episodes, may_be_named, periods)))
        .collect();
    if !told.is_empty() {
        text += &format!(" It was also {}.", told.join(" and "));
    }
    text
}

/// `in 2024-03 and 2024-11`, `in 4 single months` or `in 2 spells`.
fn occasions(episodes: &[&Event], may_be_named: bool, periods: &[Period]) -> String {
    let span = |period: usize| &periods[period].span;
    if may_be_named && episodes.len() <= MOST_NAMED {
        let name = |event: &&Event| {
            periods::stretch(span(event.since), span(event.until.unwrap_or(event.since)))
        };
        let names: Vec<String> = episodes.iter().map(name).collect();
        return format!("in {}", words::list(&names, MOST_NAMED));
    }
    let noun = if episodes.iter().all(|own| own.until == Some(own.since)) {
        format!("single {}", periods::noun(span(episodes[0].since)))
    } else {
        "spell".to_owned()
    };
    format!("in {}", words::counted(episodes.len(), &noun))
}
