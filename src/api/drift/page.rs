//! A drift job's events as one page.

use crate::drift::{Kind, causes};
use crate::jobs::drift::Watched;
use crate::output::Page;
use crate::support::words;
use crate::wording::drift as wording;

/// The strongest causes. Those of utility stand in time order, since each builds on the one before.
pub fn of_causes(watched: &Watched, limit: usize) -> Page {
    let mut page = Page::default();
    let Some(first) = watched.events.first() else {
        page.line(watched.summary.describe());
        return page;
    };
    let mut shown = causes(&watched.events);
    let hidden = shown.split_off(limit.min(shown.len()));
    if first.kind == Kind::Rare {
        page.paragraph("", wording::RARE_LEGEND);
    } else {
        page.paragraph("", wording::UTILITY_LEGEND);
        shown.sort_by_key(|cause| cause.first_raised());
    }
    for (cause, number) in shown.iter().zip(1..) {
        page.blank();
        page.paragraph(
            &format!("{number:>2}. "),
            wording::cause(cause, &watched.items),
        );
        page.paragraph(
            "    ",
            wording::timing(cause, |position| watched.clock.place(position)),
        );
    }
    if !hidden.is_empty() {
        page.blank();
        let more = words::counted(hidden.len(), "weaker change");
        page.paragraph("", format!("Not shown: {more}. The view drift_events has every event; --limit lengthens the page."));
    }
    page
}
