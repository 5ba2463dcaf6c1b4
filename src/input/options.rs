//! Telling a column whose cells list several options from one whose values merely hold a comma.

use foldhash::{HashMap, HashSet};

use super::list::{self, Listing};
use super::numbers::is_digits;
use crate::model::{fold, trim};

/// The rarer marks come first, since options may hold the commoner ones.
const SEPARATORS: [&str; 6] = [";#", ";", "|", "\n", ",", " "];
/// Options combine freely, so there are at least so many times as many different cells as options.
/// Words between spaces combine in names too, and need more.
const LEAST_COMBINATIONS: f64 = 1.3;
const LEAST_COMBINATIONS_OF_WORDS: f64 = 2.5;
/// With more different words than this, the cells are phrases and not lists.
const MOST_WORDS: usize = 30;
/// This part of the ticks has to be of options that turn up in more than one place,
/// as a town and its state do not.
const LEAST_MOBILE: f64 = 0.6;
/// An option in fewer cells than this may be somebody's own words, and is not judged.
const LEAST_CELLS: u64 = 3;
/// Such own words may be in this part of the cells.
const MOST_OWN_WORDS: f64 = 0.25;

/// A comma or a space takes over from an earlier separator only if it is in so many times as many cells.
const CELLS_PER_EARLIER_MARK: usize = 10;

/// Different cells, each with how often it occurs.
pub type Sample<'a> = [(&'a str, u64)];

/// In how many cells an option occurs, and in which places of their lists.
#[derive(Default)]
struct Use {
    cells: u64,
    is_first: bool,
    is_last: bool,
    is_inner: bool,
}

fn combine_freely(sample: &Sample<'_>, listing: Listing<'_>) -> bool {
    let lists: Vec<(Vec<String>, u64)> = sample
        .iter()
        .map(|&(cell, count)| (options_of(cell, listing), count))
        .collect();
    let mut uses: HashMap<&str, Use> = HashMap::default();
    for (options, count) in &lists {
        if options.iter().collect::<HashSet<_>>().len() < options.len() && *count >= LEAST_CELLS {
            return false;
        }
        for (position, option) in options.iter().enumerate() {
            let own = uses.entry(option).or_default();
            own.cells += count;
            own.is_first |= position == 0;
            own.is_last |= position + 1 == options.len();
            own.is_inner |= position > 0 && position + 1 < options.len();
        }
    }
    uses.retain(|_, own| own.cells >= LEAST_CELLS);
    let regular: Vec<_> = lists
        .iter()
        .filter(|(options, _)| {
            options
                .iter()
                .all(|option| uses.contains_key(option.as_str()))
        })
        .collect();
    let regular_cells: u64 = regular.iter().map(|(_, count)| count).sum();
    let cells: u64 = sample.iter().map(|(_, count)| count).sum();
    let is_mobile =
        |own: &&Use| u8::from(own.is_first) + u8::from(own.is_last) + u8::from(own.is_inner) > 1;
    let mobile: u64 = uses.values().filter(is_mobile).map(|own| own.cells).sum();
    let ticks: u64 = uses.values().map(|own| own.cells).sum();
    let are_words = listing.separator == Some(" ");
    let needed = if are_words {
        LEAST_COMBINATIONS_OF_WORDS
    } else {
        LEAST_COMBINATIONS
    };
    uses.len() > 1
        && (!are_words || uses.len() <= MOST_WORDS)
        && regular.len() as f64 >= needed * uses.len() as f64
        && mobile as f64 >= LEAST_MOBILE * ticks as f64
        && regular_cells as f64 >= (1.0 - MOST_OWN_WORDS) * cells as f64
}

/// The options that a cell lists, folded.
pub fn options_of(cell: &str, listing: Listing<'_>) -> Vec<String> {
    let mut options = Vec::new();
    let _ = list::for_each_item(cell, listing, |option| {
        let option = fold(option);
        if !option.is_empty() {
            options.push(option);
        }
        Ok::<(), ()>(())
    });
    options
}

/// The options that hold a comma themselves: parts that only ever occur together, of which only the
/// first has a capital, as in `Tea, green`.
pub fn wholes(sample: &Sample<'_>, separator: &str) -> Vec<String> {
    if trim(separator) != "," {
        return Vec::new();
    }
    let lists: Vec<Vec<&str>> = sample
        .iter()
        .map(|(cell, _)| list::split(cell, separator))
        .collect();
    let mut before: HashMap<&str, HashSet<&str>> = HashMap::default();
    for parts in &lists {
        for (position, part) in parts.iter().enumerate() {
            let previous = position
                .checked_sub(1)
                .map_or("", |previous| trim(parts[previous]));
            before.entry(trim(part)).or_default().insert(previous);
        }
    }
    // An option in lower case would also come first, or after others.
    let is_tail = |part: &str| {
        let previous = &before[trim(part)];
        trim(part).starts_with(char::is_lowercase) && previous.len() == 1 && !previous.contains("")
    };
    let mut found: HashMap<String, usize> = HashMap::default();
    for parts in &lists {
        for whole in parts.chunk_by(|_, next| is_tail(next)) {
            if whole.len() > 1 && trim(whole[0]).starts_with(char::is_uppercase) {
                *found.entry(fold(&whole.join(separator))).or_default() += 1;
            }
        }
    }
    let mut wholes: Vec<String> = found
        .into_iter()
        .filter(|&(_, cells)| cells > 1)
        .map(|(whole, _)| whole)
        .collect();
    wholes.sort();
    wholes
}

/// What separates the options, if the cells list any.
pub fn separator(sample: &Sample<'_>) -> Option<&'static str> {
    let separates = |&separator: &&str| {
        sample.iter().any(|(cell, _)| cell.contains(separator))
            && combine_freely(
                sample,
                Listing {
                    separator: Some(separator),
                    wholes: &wholes(sample, separator),
                    cuts_everywhere: false,
                },
            )
    };
    SEPARATORS.into_iter().find(separates)
}

/// Whether cells such as `1,3` and `2` list codes, and have no decimal comma. After the comma stand
/// several of the same codes that stand elsewhere, and never the one before it.
pub fn are_pairs_of_codes(sample: &Sample<'_>) -> bool {
    let is_code =
        |part: &str| matches!(part.len(), 1 | 2) && is_digits(part) && !part.starts_with('0');
    let mut firsts = HashSet::default();
    let mut seconds = HashSet::default();
    for (cell, _) in sample {
        let (first, second) = cell.split_once(',').unwrap_or((cell, ""));
        if !is_code(first) || first == second {
            return false;
        }
        firsts.insert(first);
        seconds.extend(Some(second).filter(|second| !second.is_empty()));
    }
    // Where everybody ticks two, the last code never comes first.
    let has_singles = sample.iter().any(|(cell, _)| !cell.contains(','));
    seconds.len() > 1
        && seconds.iter().all(|second| is_code(second))
        && seconds.difference(&firsts).count() <= usize::from(!has_singles)
        && separator(sample) == Some(",")
}

/// The separator of a later file, if it is not the earlier one, with the options that hold it.
/// Cutting there too must leave fewer different options, which a mark within names does not.
pub fn other_separator(
    sample: &Sample<'_>,
    earlier: Option<&str>,
    known_wholes: &[String],
) -> Option<(&'static str, Vec<String>)> {
    let listing = Listing {
        separator: earlier,
        wholes: known_wholes,
        cuts_everywhere: false,
    };
    let options_in = |cells: &mut dyn Iterator<Item = String>| {
        let options = cells.flat_map(|cell| options_of(&cell, listing));
        options.collect::<HashSet<_>>().len()
    };
    let cells = || sample.iter().map(|&(cell, _)| cell);
    let cells_with = |mark: &str| cells().filter(|cell| cell.contains(mark)).count();
    let is_candidate = |&mark: &&str| {
        // Names hold commas and spaces, so those only count where the earlier mark is all but gone.
        let is_in_names = matches!(mark, "," | " ");
        let rivals = earlier.filter(|_| is_in_names).map_or(0, cells_with);
        Some(mark) != earlier
            && cells_with(mark) > rivals * CELLS_PER_EARLIER_MARK
            && (mark != " " || separator(sample) == Some(mark))
    };
    let tried = |mark: &'static str| {
        let wholes = [known_wholes, &wholes(sample, mark)].concat();
        let own = Listing {
            separator: Some(mark),
            wholes: &wholes,
            ..listing
        };
        let count = options_in(&mut cells().flat_map(|cell| options_of(cell, own)));
        (count, mark, wholes)
    };
    let candidates = SEPARATORS.into_iter().filter(is_candidate).map(tried);
    let (count, mark, wholes) = candidates.min_by_key(|&(count, ..)| count)?;
    (count < options_in(&mut cells().map(str::to_owned))).then_some((mark, wholes))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn separator_of(cells: &str) -> Option<&'static str> {
        separator(&cells.split('/').map(|cell| (cell, 10)).collect::<Vec<_>>())
    }

    #[test]
    fn options_that_combine_are_a_set_and_names_with_commas_are_not() {
        assert_eq!(separator_of("Price/Staff/Price, Staff"), Some(","));
        assert_eq!(separator_of("a/b/c/a;b/b;c/a;c/a;b;c"), Some(";"));
        assert_eq!(
            separator_of("Strong Democrat/Ind,Near Dem/Ind,Near Rep/Independent"),
            None
        );
        assert_eq!(
            separator_of(
                "Salem, OR/Salem, MA/Dover, OR/Dover, MA/Troy, OR/Troy, MA/Troy, NY/Salem, NY"
            ),
            None
        );
        assert_eq!(
            separator_of("Very low/Low/High/Very high/Not very high"),
            None
        );
    }

    #[test]
    fn a_part_that_never_stands_alone_belongs_to_the_one_before() {
        let sample = [
            ("Tea, green, Water", 1),
            ("Milk, Tea, green", 1),
            ("Tea, black", 1),
            ("Milk, eggs", 1),
            ("Water, eggs", 1),
        ];
        assert_eq!(wholes(&sample, ","), ["tea, green"]);
    }
}
