//! SQL that finds a whole option in a cell that lists several.
//!
//! SQLite, DuckDB and PostgreSQL share no function that splits a text. So a cell is rewritten as
//! `¦ tv ¦ apple tv ¦`, in which `¦ tv ¦` is found only as a whole.

use super::quoting::literal;

/// Stands between two options. Like the next, it is a sign that names hardly ever hold.
const BORDER: &str = "¦";
/// Follows each space for a moment, by which a run of any length shrinks to one.
const AFTER_SPACE: &str = "¤";
/// What surrounds the options of a list as JSON, Python or a database writes it.
const QUOTES: [&str; 2] = ["\"", "'"];
const BRACKETS: [&str; 6] = ["[", "]", "{", "}", "(", ")"];

pub struct Lists<'a> {
    /// The texts that end an option.
    marks: Vec<&'a str>,
    /// All the options of the column.
    options: Vec<&'a str>,
}

impl<'a> Lists<'a> {
    /// For cells such as `a;b`.
    pub fn separated(separator: &'a str, options: Vec<&'a str>) -> Self {
        Self {
            marks: vec![separator],
            options,
        }
    }

    /// For cells that may also be lists in brackets, such as `["a", "b"]`.
    pub fn bracketed(separator: Option<&'a str>, options: Vec<&'a str>) -> Self {
        // Where an option holds a bracket or a comma, a list in brackets has quotes to go by.
        let is_free = |mark: &str| !options.iter().any(|option| option.contains(mark));
        let mut marks = vec![separator.unwrap_or(",")];
        if marks != [","] && is_free(",") {
            marks.push(",");
        }
        marks.extend(QUOTES);
        marks.extend(BRACKETS.into_iter().filter(|mark| is_free(mark)));
        Self { marks, options }
    }

    /// The cell in lower case, with a border and one space on each side of every option.
    pub fn rewritten(&self, cell: &str) -> String {
        let mut sql = format!("coalesce(CAST({cell} AS VARCHAR), '')");
        for mark in &self.marks {
            sql = format!("replace({sql}, {}, ' {BORDER} ')", literal(mark));
        }
        sql = format!("'{BORDER} ' || {sql} || ' {BORDER}'");
        sql = format!("replace({sql}, ' ', ' {AFTER_SPACE}')");
        format!("lower(replace(replace({sql}, '{AFTER_SPACE} ', ''), '{AFTER_SPACE}', ''))")
    }

    /// A cell that is [`Self::rewritten`] has this option if it passes any of these tests.
    pub fn tests_for(&self, cell: &str, option: &str) -> Vec<String> {
        let test = |spelling: &String| self.test_for(cell, spelling);
        self.spellings(option).iter().map(test).collect()
    }

    /// Between quotes, some letters may be escaped.
    fn spellings(&self, option: &str) -> Vec<String> {
        let mut spellings = vec![option.to_owned()];
        if self.marks.contains(&"\"") {
            spellings.extend([escaped(option, false), escaped(option, true)]);
            spellings.dedup();
        }
        spellings
    }

    fn test_for(&self, cell: &str, spelling: &str) -> String {
        let wanted = self.bordered(spelling);
        let mut rest = cell.to_owned();
        for longer in self.options_around(&wanted) {
            rest = format!("replace({rest}, lower({}), '{BORDER}')", literal(&longer));
        }
        // The name is lowered in SQL too, since SQLite's `lower` knows only ASCII.
        let wanted = literal(&wanted);
        format!("replace({rest}, lower({wanted}), '') <> {rest}")
    }

    /// The options that hold a mark themselves and would pass for this one, as `tea, green` would
    /// for `tea`. The longest come first.
    fn options_around(&self, wanted: &str) -> Vec<String> {
        let wanted = wanted.to_lowercase();
        let mut found: Vec<String> = self
            .options
            .iter()
            .flat_map(|option| self.spellings(option))
            .map(|spelling| self.bordered(&spelling))
            .filter(|other| {
                let other = other.to_lowercase();
                other != wanted && other.contains(&wanted)
            })
            .collect();
        found.sort_by_key(|other| std::cmp::Reverse(other.len()));
        found
    }

    /// What [`Self::rewritten`] makes of a cell with this one option, but for the case.
    fn bordered(&self, option: &str) -> String {
        let mut text = option.to_owned();
        for mark in &self.marks {
            text = text.replace(mark, &format!(" {BORDER} "));
        }
        let words: Vec<&str> = text.split_whitespace().collect();
        format!("{BORDER} {} {BORDER}", words.join(" "))
    }
}

/// As it stands between the quotes of a JSON string.
fn escaped(option: &str, is_ascii_only: bool) -> String {
    let spelt = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_ascii() || !is_ascii_only => letter.to_string(),
        _ => letter
            .encode_utf16(&mut [0; 2])
            .iter()
            .map(|unit| format!("\\u{unit:04x}"))
            .collect(),
    };
    option.chars().map(spelt).collect()
}
