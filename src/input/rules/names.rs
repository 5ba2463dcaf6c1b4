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

/// Compound names are compared with each other only if they are fewer than this, since the time
/// for that grows with the square of their number.
const MOST_COMPARED: usize = 2000;

/// A rule's body or head as it is written.
#[derive(Clone, Debug)]
pub enum Side {
    /// The format itself has told the names apart.
    Names(Vec<String>),
    /// Joined by commas, or by a rarer mark if the file has one.
    Listed(String),
    /// Joined by spaces.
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
    /// Where items are joined by a bare comma, as by arules, a comma and a space lie inside a name.
    joins_before_space: bool,
}

/// Whether the pieces make two or more of the known sides.
fn is_made_of(pieces: &[&str], separator: &str, known: &HashSet<String>) -> bool {
    // For each number of pieces from the start, whether known sides make up just those.
    let mut reachable = vec![true];
    for end in 1..=pieces.len() {
        let is_reached = (end.saturating_sub(MOST_PIECES)..end).any(|start| {
            reachable[start]
                && end - start < pieces.len()
                && known.contains(&fold(&pieces[start..end].join(separator)))
        });
        reachable.push(is_reached);
    }
    reachable[pieces.len()]
}

fn sides(records: &[Record<Side>]) -> impl Iterator<Item = &Side> {
    records
        .iter()
        .flat_map(|record| [&record.body, &record.head])
}

/// What joins the names of a side. `known` holds every joined side, folded.
fn detect_separator(records: &[Record<Side>], known: &HashSet<String>) -> &'static str {
    if sides(records).any(|side| matches!(side, Side::Spaced(_))) {
        return " ";
    }
    let holding = |mark: &str| known.iter().filter(|text| text.contains(mark)).count();
    let joins_known = |mark: &str| {
        known.iter().any(|text| {
            text.contains(mark) && text.split(mark).all(|piece| known.contains(piece.trim()))
        })
    };
    let is_in_head = |mark: &str| {
        records
            .iter()
            .any(|record| record.head.joined().is_some_and(|text| text.contains(mark)))
    };
    ["|", ";"]
        .into_iter()
        .find(|mark| joins_known(mark) || holding(mark) > holding(",") && !is_in_head(mark))
        .unwrap_or(",")
}

/// The heads that hold the separator and yet are one name, folded.
fn compound_names(
    records: &[Record<Side>],
    separator: &str,
    known: &HashSet<String>,
) -> HashSet<String> {
    let is_compound = |text: &&str| {
        let pieces: Vec<&str> = text.split(separator).collect();
        (2..=MOST_PIECES).contains(&pieces.len())
            && !pieces
                .iter()
                .all(|piece| piece.trim().parse::<u64>().is_ok())
            && !is_made_of(&pieces, separator, known)
    };
    let heads: HashSet<&str> = records
        .iter()
        .filter_map(|record| record.head.joined())
        .collect();
    let mut compound: HashSet<String> = heads.into_iter().filter(is_compound).map(fold).collect();
    if compound.len() < MOST_COMPARED {
        // A head that holds a known name and more is several items, of which one is never alone.
        let candidates = compound.clone();
        let holds_another = |text: &str| {
            candidates.iter().any(|name| {
                name != text
                    && (text.starts_with(&format!("{name}{separator}"))
                        || text.ends_with(&format!("{separator}{name}")))
            })
        };
        compound.retain(|text| !holds_another(text));
    }
    compound
}

/// Whether most bodies with a comma have one that no space follows.
fn uses_bare_commas(records: &[Record<Side>]) -> bool {
    let has_bare_comma = |text: &&str| {
        text.as_bytes()
            .windows(2)
            .any(|pair| pair[0] == b',' && pair[1] != b' ')
    };
    let bodies = records
        .iter()
        .filter_map(|record| record.body.joined())
        .filter(|text| text.contains(','));
    bodies.clone().filter(has_bare_comma).count() * 2 > bodies.count()
}

impl Splitter {
    fn new(records: &[Record<Side>], stated: Option<&str>) -> Self {
        let written: HashSet<&str> = sides(records).filter_map(Side::joined).collect();
        let known: HashSet<String> = written.into_iter().map(fold).collect();
        let separator = stated.unwrap_or_else(|| detect_separator(records, &known));
        Self {
            separator: separator.to_owned(),
            compound: compound_names(records, separator, &known),
            joins_before_space: separator == "," && uses_bare_commas(records),
        }
    }

    /// How many of the first pieces make the longest compound name; one where they make none.
    fn pieces_of_first_name(&self, pieces: &[&str]) -> usize {
        if self.compound.is_empty() {
            return 1;
        }
        let is_known = |&length: &usize| {
            let name = pieces[..length].join(&self.separator);
            self.compound.contains(&fold(&name))
        };
        (2..=pieces.len().min(MOST_PIECES))
            .rfind(is_known)
            .unwrap_or(1)
    }

    fn split(&self, text: &str) -> Vec<String> {
        let pieces: Vec<&str> = text.split(self.separator.as_str()).collect();
        let mut names: Vec<String> = Vec::new();
        let mut rest = pieces.as_slice();
        while let Some(first) = rest.first() {
            let length = self.pieces_of_first_name(rest);
            let name = rest[..length].join(&self.separator);
            match names.last_mut() {
                Some(last) if self.joins_before_space && first.starts_with(' ') => {
                    last.push_str(&self.separator);
                    last.push_str(&name);
                }
                _ => names.push(name),
            }
            rest = &rest[length..];
        }
        names
    }

    fn names(&self, side: Side) -> Vec<String> {
        let names = match side {
            Side::Names(names) => names,
            Side::Listed(text) | Side::Spaced(text) => self.split(text.trim()),
        };
        names
            .iter()
            .map(|name| tidy(name))
            .filter(|name| !name.is_empty())
            .collect()
    }
}

pub fn resolve(
    records: Vec<Record<Side>>,
    separator: Option<&str>,
) -> Result<Vec<Record<Vec<String>>>> {
    let splitter = Splitter::new(&records, separator);
    let resolved: Vec<_> = records
        .into_iter()
        .map(|record| record.map(|side| splitter.names(side)))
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
