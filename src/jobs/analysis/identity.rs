//! Telling which findings are the ones from before, although more data rewords them.

use crate::findings::Finding;
use crate::model::{FindingId, ItemId, Items, Period, Shape};
use crate::store::{Store, StoredFinding};
use crate::support::error::Result;

struct Earlier {
    stored: StoredFinding,
    body: Vec<ItemId>,
    head: ItemId,
}

/// How closely the rules agree, the lower the closer; None for different changes.
fn distance(earlier: &Earlier, finding: &Finding, items: &Items) -> Option<u8> {
    let same_direction = earlier.stored.direction == finding.change.direction;
    let all = |body: &[ItemId], head| {
        body.iter()
            .copied()
            .chain([head])
            .collect::<std::collections::BTreeSet<_>>()
    };
    let (old, new) = (
        all(&earlier.body, earlier.head),
        all(&finding.body, finding.head),
    );
    let column = items.get(finding.head).attribute;
    match () {
        () if old == new
            && (same_direction
                || earlier.stored.shape == Shape::Season
                    && finding.change.shape == Shape::Season) =>
        {
            Some(0)
        }
        // The same change, told by the answer that gave way.
        () if earlier.body == finding.body
            && earlier.head != finding.head
            && column.is_some()
            && items.get(earlier.head).attribute == column
            && !same_direction =>
        {
            Some(1)
        }
        () if earlier.head == finding.head
            && same_direction
            && (old.is_subset(&new) || new.is_subset(&old)) =>
        {
            Some(2)
        }
        () => None,
    }
}

/// A spike is one period's event, and what ended and starts at another time is news again.
fn is_same_episode(earlier: &StoredFinding, finding: &Finding, periods: &[Period]) -> bool {
    let lasts = |shape| matches!(shape, Shape::Trend | Shape::Season);
    let is_latest = finding.change.since == finding.change.span.1 && !lasts(finding.change.shape);
    earlier.since == periods[finding.change.since].label()
        || if earlier.has_ended {
            lasts(earlier.shape) && lasts(finding.change.shape)
        } else {
            !is_latest
        }
}

/// For each finding the earlier one that it continues, and the earlier ones that have now ended.
pub fn continue_findings(
    store: &Store,
    findings: &[Finding],
    items: &Items,
    periods: &[Period],
    was_sought: &[bool],
) -> Result<(Vec<Option<FindingId>>, Vec<FindingId>)> {
    let mut earlier = Vec::new();
    for stored in store.finding_history()? {
        earlier.extend(store.rule_items(stored.rule)?.map(|(body, head)| Earlier {
            stored,
            body,
            head,
        }));
    }
    let mut ids = vec![None; findings.len()];
    for (closeness, has_ended) in [(0, false), (1, false), (2, false), (0, true)] {
        for (id, finding) in ids.iter_mut().zip(findings).filter(|(id, _)| id.is_none()) {
            let fits = |old: &Earlier| {
                old.stored.has_ended == has_ended
                    && distance(old, finding, items) == Some(closeness)
                    && is_same_episode(&old.stored, finding, periods)
            };
            *id = earlier
                .iter()
                .position(fits)
                .map(|position| earlier.remove(position).stored.id);
        }
    }
    // A run that looked at one outcome says nothing about the others.
    let ended = earlier
        .iter()
        .filter(|old| !old.stored.has_ended && was_sought[old.head.index()])
        .map(|old| old.stored.id);
    Ok((ids, ended.collect()))
}
