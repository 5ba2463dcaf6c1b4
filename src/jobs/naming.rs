//! Items, rules and findings as a user names them.

use crate::model::{FindingId, ItemId, ItemPatterns, Items, RuleId, closest};
use crate::store::{Store, StoredFinding};
use crate::support::error::{Error, Result};
use crate::support::words;

/// Counting a rule takes all its subsets.
const MOST_ITEMS: usize = 16;

/// An item's name is taken to hold fewer commas than this.
const MOST_PIECES: usize = 20;

fn unknown_item(items: &Items, cause: String, name: &str) -> Error {
    let near = closest(name, items.iter().map(|(_, item)| item.name.as_str()));
    let near: Vec<String> = near.into_iter().map(words::quoted).collect();
    let mut remedy = "`rcm sql 'SELECT name FROM item'` lists the items".to_owned();
    if !near.is_empty() {
        remedy = format!("did you mean {}? {remedy}", near.join(" or "));
    }
    Error::usage(cause).fix(remedy)
}

/// The items that the patterns of a flag match; None without patterns. Matching none is an error.
pub fn matching_items(
    items: &Items,
    patterns: &ItemPatterns,
    flag: &str,
) -> Result<Option<Vec<ItemId>>> {
    let Some(first) = patterns.0.first() else {
        return Ok(None);
    };
    let matches = patterns.matcher();
    let found: Vec<ItemId> = items
        .iter()
        .filter(|(_, item)| matches(item))
        .map(|(id, _)| id)
        .collect();
    if found.is_empty() {
        return Err(unknown_item(
            items,
            format!("--{flag} {patterns} matches no item"),
            first.trim_matches('*'),
        ));
    }
    Ok(Some(found))
}

/// Names may hold commas, so the longest run of pieces that is a known item wins.
fn parse_items(items: &Items, text: &str) -> Result<Vec<ItemId>> {
    let text = text.trim();
    let text = text
        .strip_prefix('{')
        .and_then(|inner| inner.strip_suffix('}'))
        .filter(|_| items.find(text).is_none())
        .unwrap_or(text);
    let pieces: Vec<&str> = text
        .split(',')
        .filter(|_| !text.trim().is_empty())
        .collect();
    let mut found = Vec::new();
    let mut rest = pieces.as_slice();
    while let Some(first) = rest.first() {
        let (item, length) = (1..=rest.len().min(MOST_PIECES))
            .rev()
            .find_map(|length| Some((items.find(&rest[..length].join(","))?, length)))
            .ok_or_else(|| {
                unknown_item(
                    items,
                    format!("there is no item {}", words::quoted(first.trim())),
                    first.trim(),
                )
            })?;
        found.push(item);
        rest = &rest[length..];
    }
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

/// The current finding that `F3` or `finding 3` names. None for any other text, and where an item has that name.
pub fn parse_finding(store: &Store, items: &Items, text: &str) -> Result<Option<StoredFinding>> {
    let Some(id) = FindingId::of_label(text).filter(|_| items.find(text).is_none()) else {
        return Ok(None);
    };
    match store
        .finding_history()?
        .into_iter()
        .find(|finding| finding.id == id)
    {
        Some(finding) if finding.rank.is_some() => Ok(Some(finding)),
        Some(ended) => Err(
            Error::usage(format!("the last analysis no longer has finding {id}")).fix(format!(
                "the view finding_history has its sentence, and its rule is {}",
                ended.rule
            )),
        ),
        None => {
            Err(Error::usage(format!("there is no finding {id}")).fix("`rcm findings` lists them"))
        }
    }
}

/// An id, `a, b => c`, or an item alone for its own share.
pub fn parse_rule(store: &Store, items: &Items, text: &str) -> Result<(Vec<ItemId>, ItemId)> {
    if let Ok(id) = text.trim().parse() {
        let missing = || {
            Error::usage(format!("there is no rule {id}")).fix(format!(
                "`rcm top` lists rules with their ids; for a finding write F{id}, and for an item of that name '=> {id}'"
            ))
        };
        return store.rule_items(RuleId(id))?.ok_or_else(missing);
    }
    let read = |(body, head): (&str, &str)| {
        let body = parse_items(items, body)?;
        match parse_items(items, head)?[..] {
            [head] if !body.contains(&head) && body.len() < MOST_ITEMS => Ok((body, head)),
            _ => Err(Error::usage(format!("{} is no rule", words::quoted(text))).fix(format!(
                "write 'a, b => c': one head item, which is not in the body, and at most {MOST_ITEMS} items"
            ))),
        }
    };
    // An item's name may itself hold an arrow, so each is tried. The error is that of the first try.
    let arrows = text.rmatch_indices("=>").chain(text.rmatch_indices("->"));
    let splits = arrows.map(|(at, arrow)| (&text[..at], &text[at + arrow.len()..]));
    let mut readings = splits.chain([("", text)]).map(read);
    let first = readings.next().unwrap_or_else(|| read(("", text)));
    first.or_else(|error| readings.flatten().next().ok_or(error))
}
