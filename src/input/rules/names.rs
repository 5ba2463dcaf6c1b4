//! From a rule's sides as written to the names of their items.
//!
//! Several miners join names by a mark that names may hold too. The heads give the vocabulary:
//! a head of several items also occurs in parts, so one that does not is a single name.

use foldhash::HashSet;

use super::Record;
use crate::input::{limits, list};
use crate::model::{fold, tidy};
use crate::support::error::Result;

/// No name holds its file's separator more often than this.
const MOST_PIECES: usize = 12;

#[derive(Clone, Debug)]
pub enum Side {
    Names(Vec<String>),
    /// Joined by commas, or by a rarer mark if the file has one.
    Listed(String),
    Spaced(String),
}

impl Side {
    /// A cell in any spelling of a list.
    pub fn of_cell(cell: &str) -> Self {
        let is_tuple = |inner: &&str| {
            !cell.starts_with('(')
                || inner.starts_with(['"', '\''])
                || inner
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || b", ".contains(&byte))
        };
        match list::unbracket(cell).filter(is_tuple) {
            Some(inner) => list::quoted_items(inner).map_or_else(
                || Self::Listed(inner.trim_end_matches(',').to_owned()),
                Self::Names,
            ),
            None => Self::Listed(cell.to_owned()),
        }
    }

    fn joined(&self) -> Option<&str> {
        match self {
            Self::Names(_) => None,
            Self::Listed(text) | Self::Spaced(text) => Some(text.trim()),
        }
    }
}

struct Splitter {
    separator: String,
    /// Folded names that hold the separator.
    compound: HashSet<String>,
}

/// Whether the pieces make two or more of the known sides.
fn is_made_of(pieces: &[&str], separator: &str, known: &HashSet<String>) -> bool {
    let mut reachable = vec![true];
    for end in 1..=pieces.len() {
        let starts = end.saturating_sub(MOST_PIECES)..end;
        reachable.push(starts.into_iter().any(|start| {
            reachable[start]
                && end - start < pieces.len()
                && known.contains(&fold(&pieces[start..end].join(separator)))
        }));
    }
    reachable[pieces.len()]
}

impl Splitter {
    fn new(records: &[Record<Side>], stated: Option<&str>) -> Self {
        let sides = || {
            records
                .iter()
                .flat_map(|record| [&record.body, &record.head])
        };
        let is_spaced = sides().any(|side| matches!(side, Side::Spaced(_)));
        let all: HashSet<String> = sides()
            .filter_map(Side::joined)
            .collect::<HashSet<_>>()
            .into_iter()
            .map(fold)
            .collect();
        let holding = |mark: &str| all.iter().filter(|text| text.contains(mark)).count();
        let joins_known = |mark: &str| {
            all.iter().any(|text| {
                text.contains(mark) && text.split(mark).all(|piece| all.contains(piece.trim()))
            })
        };
        let is_in_head = |mark: &str| {
            records
                .iter()
                .any(|record| record.head.joined().is_some_and(|text| text.contains(mark)))
        };
        let rarer = ["|", ";"]
            .into_iter()
            .find(|mark| joins_known(mark) || holding(mark) > holding(",") && !is_in_head(mark));
        let separator = stated
            .or(is_spaced.then_some(" "))
            .or(rarer)
            .unwrap_or(",")
            .to_owned();
        let is_compound = |text: &&str| {
            let pieces: Vec<&str> = text.split(separator.as_str()).collect();
            (2..=MOST_PIECES).contains(&pieces.len())
                && !pieces
                    .iter()
                    .all(|piece| piece.trim().parse::<u64>().is_ok())
                && !is_made_of(&pieces, &separator, &all)
        };
        let heads: HashSet<&str> = records
            .iter()
            .filter_map(|record| record.head.joined())
            .collect();
        let mut compound: HashSet<String> =
            heads.into_iter().filter(is_compound).map(fold).collect();
        // A head that holds a known name and more is several items, of which one is never alone.
        let holds_known = |text: &str, known: &HashSet<String>| {
            known.iter().any(|name| {
                name != text
                    && (text.starts_with(&format!("{name}{separator}"))
                        || text.ends_with(&format!("{separator}{name}")))
            })
        };
        if compound.len() < 2000 {
            let candidates = compound.clone();
            compound.retain(|text| !holds_known(text, &candidates));
        }
        Self {
            separator,
            compound,
        }
    }

    fn split(&self, text: &str, joins_before_space: bool) -> Vec<String> {
        let pieces: Vec<&str> = text.split(self.separator.as_str()).collect();
        let (mut names, mut rest) = (Vec::<String>::new(), pieces.as_slice());
        while let Some(first) = rest.first() {
            let is_known = |&length: &usize| {
                self.compound
                    .contains(&fold(&rest[..length].join(&self.separator)))
            };
            let length = (2..=rest.len().min(MOST_PIECES))
                .rev()
                .filter(|_| !self.compound.is_empty())
                .find(is_known)
                .unwrap_or(1);
            match names.last_mut() {
                Some(last) if joins_before_space && first.starts_with(' ') => {
                    *last = format!(
                        "{last}{}{}",
                        self.separator,
                        rest[..length].join(&self.separator)
                    )
                }
                _ => names.push(rest[..length].join(&self.separator)),
            }
            rest = &rest[length..];
        }
        names
    }
}

pub fn resolve(
    records: Vec<Record<Side>>,
    separator: Option<&str>,
) -> Result<Vec<Record<Vec<String>>>> {
    let splitter = Splitter::new(&records, separator);
    // Where items are joined by a bare comma, as by arules, a comma and a space lie inside a name.
    let has_bare_comma = |text: &str| {
        text.as_bytes()
            .windows(2)
            .any(|pair| pair[0] == b',' && pair[1] != b' ')
    };
    let bodies = || {
        records
            .iter()
            .filter_map(|record| record.body.joined())
            .filter(|text| text.contains(','))
    };
    let joins_before_space = splitter.separator == ","
        && bodies().filter(|text| has_bare_comma(text)).count() * 2 > bodies().count();
    let names = |side: Side| {
        let names = match side {
            Side::Names(names) => names,
            Side::Listed(text) | Side::Spaced(text) => {
                splitter.split(text.trim(), joins_before_space)
            }
        };
        names
            .iter()
            .map(|name| tidy(name))
            .filter(|name| !name.is_empty())
            .collect::<Vec<_>>()
    };
    let resolved: Vec<_> = records
        .into_iter()
        .map(|record| record.map(names))
        .collect();
    match resolved
        .iter()
        .find(|record| record.body.len() + record.head.len() > limits::RULE_ITEMS)
    {
        Some(long) => Err(limits::exceeded("items in a rule", limits::RULE_ITEMS)
            .at_line(long.line)
            .fix("mine with a limit on length, or check --item-separator")),
        None => Ok(resolved),
    }
}
