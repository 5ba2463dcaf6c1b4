//! Several items in one cell: `a;b`, `["a", "b"]`, `{a,b}` or `frozenset({'a', 'b'})`.

use crate::model::fold;

/// What is inside the brackets of a list, a set or a tuple, as JSON, Python or R write them.
pub fn unbracket(cell: &str) -> Option<&str> {
    let call = ["frozenset(", "set(", "list(", "array(", "c("]
        .iter()
        .find_map(|call| cell.strip_prefix(call)?.strip_suffix(')'));
    let inner = call.unwrap_or(cell).trim();
    let bare = [('[', ']'), ('{', '}'), ('(', ')')]
        .iter()
        .find_map(|&(open, close)| inner.strip_prefix(open)?.strip_suffix(close));
    bare.or(call).map(str::trim)
}

/// The items of a list of quoted strings; None where it is not one.
pub fn quoted_items(mut rest: &str) -> Option<Vec<String>> {
    let mut items = Vec::new();
    while !rest.is_empty() {
        // NumPy 2 prints its strings as calls.
        let call = rest.strip_prefix("np.str_(");
        let (item, after) = take_string(call.unwrap_or(rest))?;
        let after = if call.is_some() {
            after.strip_prefix(')')?
        } else {
            after
        };
        if !after.is_empty() && !after.starts_with([',', ' ', '\n']) {
            return None;
        }
        items.push(item);
        rest = after.trim_start().trim_start_matches(',').trim_start();
    }
    Some(items)
}

/// A string in single or double quotes with backslash escapes, and what follows it.
pub fn take_string(text: &str) -> Option<(String, &str)> {
    let mut letters = text.chars();
    let quote = letters.next().filter(|quote| matches!(quote, '"' | '\''))?;
    let mut units: Vec<u16> = Vec::new();
    loop {
        let letter = match letters.next()? {
            letter if letter == quote => {
                return Some((String::from_utf16_lossy(&units), letters.as_str()));
            }
            '\\' => match letters.next()? {
                'n' | 'r' | 't' => ' ',
                escape @ ('x' | 'u' | 'U') => {
                    let length = match escape {
                        'x' => 2,
                        'u' => 4,
                        _ => 8,
                    };
                    let code =
                        u32::from_str_radix(&letters.by_ref().take(length).collect::<String>(), 16)
                            .ok()?;
                    // JSON spells a rare character as two halves, neither of which is one.
                    if let Ok(unit) = u16::try_from(code) {
                        units.push(unit);
                        continue;
                    }
                    char::from_u32(code)?
                }
                other => other,
            },
            letter => letter,
        };
        units.extend(letter.encode_utf16(&mut [0; 2]).iter());
    }
}

/// The parts between the separators. One within brackets that are closed again separates nothing.
pub fn split<'a>(cell: &'a str, separator: &str) -> Vec<&'a str> {
    if !cell.contains('(') {
        return cell.split(separator).collect();
    }
    let mut parts = Vec::new();
    // Where the current part begins, and from where its separator is sought.
    let mut start = 0;
    let mut from = 0;
    while let Some(found) = cell[from..].find(separator) {
        let end = from + found;
        let before = &cell[from..end];
        let is_open = before.rfind('(') > before.rfind(')');
        if is_open
            && let Some(at) = cell[end..].find(['(', ')'])
            && cell[end + at..].starts_with(')')
        {
            from = end + at;
        } else {
            parts.push(&cell[start..end]);
            start = end + separator.len();
            from = start;
        }
    }
    parts.push(&cell[start..]);
    parts
}

/// How the cells of a column list their items.
#[derive(Clone, Copy, Default)]
pub struct Listing<'a> {
    /// It applies where no brackets say otherwise.
    pub separator: Option<&'a str>,
    /// Folded items that hold the separator.
    pub wholes: &'a [String],
    /// Whether to cut at every separator, as a store of format 1 does.
    pub cuts_everywhere: bool,
}

impl Listing<'_> {
    fn for_each_part<E>(
        self,
        cell: &str,
        separator: &str,
        mut visit: impl FnMut(&str) -> Result<(), E>,
    ) -> Result<(), E> {
        /// An item has at most so many parts.
        const LONGEST_WHOLE: usize = 6;
        if self.cuts_everywhere || self.wholes.is_empty() && !cell.contains('(') {
            return cell.split(separator).try_for_each(visit);
        }
        let parts = split(cell, separator);
        let mut rest = &parts[..];
        while !rest.is_empty() {
            let is_whole =
                |&length: &usize| self.wholes.contains(&fold(&rest[..length].join(separator)));
            let length = (2..=rest.len().min(LONGEST_WHOLE))
                .rev()
                .find(is_whole)
                .unwrap_or(1);
            visit(&rest[..length].join(separator))?;
            rest = &rest[length..];
        }
        Ok(())
    }
}

/// Calls `visit` with each item of the cell.
pub fn for_each_item<E>(
    cell: &str,
    listing: Listing<'_>,
    mut visit: impl FnMut(&str) -> Result<(), E>,
) -> Result<(), E> {
    let separator = listing.separator;
    // `(new) tea;cake (big)` begins and ends with a bracket, but is no tuple.
    let inner = unbracket(cell).filter(|inner| {
        !cell.starts_with('(') || !inner.contains(')') || inner.starts_with(['"', '\''])
    });
    if let Some(items) = quoted_items(inner.unwrap_or(cell)) {
        return items.iter().try_for_each(|item| visit(item));
    }
    match (inner, separator) {
        (Some(inner), _) => {
            let separator = separator.filter(|&mark| inner.contains(mark));
            inner.split(separator.unwrap_or(",")).try_for_each(visit)
        }
        (None, Some(separator)) => listing.for_each_part(cell, separator, visit),
        (None, None) => visit(cell),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn items(cell: &str, separator: Option<&str>) -> Vec<String> {
        let mut items = Vec::new();
        for_each_item(
            cell,
            Listing {
                separator,
                ..Listing::default()
            },
            |item| {
                items.push(item.trim().to_owned());
                Ok::<_, ()>(())
            },
        )
        .unwrap();
        items
    }

    #[test]
    fn lists_as_each_tool_writes_them() {
        for cell in [
            r#"["nuts, salted", "baker's"]"#,
            r#"frozenset({'nuts, salted', "baker's"})"#,
            r"('nuts, salted', 'baker\'s',)",
            "nuts, salted;baker's",
        ] {
            assert_eq!(
                items(cell, Some(";")),
                ["nuts, salted", "baker's"],
                "{cell}"
            );
        }
        assert_eq!(items("{a,b}", None), ["a", "b"]);
        assert_eq!(
            items("(new) tea;cake (big)", Some(";")),
            ["(new) tea", "cake (big)"]
        );
        assert_eq!(items("[]", None), [""; 0]);
    }

    #[test]
    fn any_strings_survive_as_a_json_array() {
        let mut rng = fastrand::Rng::with_seed(6);
        let letters: Vec<char> = "ab,;'\"\\[]{}()é😀".chars().collect();
        for _ in 0..500 {
            let names: Vec<String> = (0..rng.usize(1..5))
                .map(|_| {
                    (0..rng.usize(1..8))
                        .map(|_| letters[rng.usize(..letters.len())])
                        .collect()
                })
                .collect();
            assert_eq!(items(&serde_json::to_string(&names).unwrap(), None), names);
        }
        assert_eq!(items(r#"["\ud83d\ude00"]"#, None), ["😀"]);
    }
}
