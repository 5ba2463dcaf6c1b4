//! Tables drawn for the eye, as database clients and Markdown have them.

use super::header;
use super::text::Text;
use crate::input::sheet::{Hints, Row, Rows, Sheet};
use crate::model::Decimal;
use crate::support::error::{Error, Result};
use crate::support::words;

const BARS: [char; 4] = ['|', '│', '┃', '║'];
const AS_CSV: &str = "have the client write CSV: psql --csv, mysql --batch, sqlite3 -csv -header \
    or duckdb -csv";

/// How a line is cut into cells.
enum Cuts {
    Bars {
        /// Where the header has its bars, in characters.
        places: Vec<usize>,
        /// Whether bars also open and close each line.
        is_framed: bool,
    },
    /// Where each column starts, in characters.
    Starts(Vec<usize>),
}

pub struct Drawing {
    /// From 1, as is the line of the rule below it.
    header_line: u64,
    rule_line: u64,
    cuts: Cuts,
    /// The length of a line whose last cell psql continues on the next.
    continued_length: Option<usize>,
}

fn is_rule(line: &str) -> bool {
    let is_stroke = |letter: char| "-=+|: ".contains(letter) || ('─'..='╿').contains(&letter);
    let strokes = ["--", "==", "──", "══", "━━", "|-|", ":-", "-:"];
    // A row of missing values has spaces around its dashes, and hardly three of them.
    let is_row = line.contains(" -- ") && !line.contains("---");
    line.trim_end().chars().all(is_stroke)
        && strokes.iter().any(|own| line.contains(own))
        && !is_row
}

/// Such as `(120 rows)`, in any language, or `120 rows in set`.
fn is_row_count(line: &str) -> bool {
    let line = line.trim();
    let mut words = line.trim_start_matches('(').split(' ');
    let is_count = words.next().is_some_and(|word| word.parse::<u64>().is_ok());
    let is_bracketed = line.starts_with('(') && line.ends_with(')');
    is_count
        && !line.contains(BARS)
        && (is_bracketed || matches!(words.next(), Some("row" | "rows")))
}

fn places_of_bars(line: &str) -> Vec<usize> {
    let letters = line.chars().enumerate();
    letters
        .filter_map(|(place, letter)| BARS.contains(&letter).then_some(place))
        .collect()
}

fn cuts_at_bars(names: &str, rule: &str) -> Option<Cuts> {
    let is_framed = names.trim_start().starts_with(BARS) && names.trim_end().ends_with(BARS);
    let is_joint = |letter: char| !"-=:─═━ ".contains(letter);
    let places = places_of_bars(names);
    let fits = !places.is_empty()
        && rule.matches(is_joint).count() == places.len()
        && (is_framed || rule.contains("---") || !rule.is_ascii());
    fits.then_some(Cuts::Bars { places, is_framed })
}

/// For a rule of dashes under each name, with gaps that run on through the lines around it.
fn cuts_at_gaps(names: &str, rule: &str, first_row: &str) -> Option<Cuts> {
    let rule = rule.trim_end().as_bytes();
    if !rule.iter().all(|byte| b"- ".contains(byte)) {
        return None;
    }
    let begins = |&place: &usize| rule[place] == b'-' && (place == 0 || rule[place - 1] == b' ');
    let starts: Vec<usize> = (0..rule.len()).filter(begins).collect();
    let has_gaps = |line: &str| {
        let letters: Vec<char> = line.chars().collect();
        let is_gap = |start: &usize| letters.get(start - 1).is_none_or(|&letter| letter == ' ');
        starts.iter().skip(1).all(is_gap)
    };
    let fits = starts.len() > 1 && has_gaps(names) && has_gaps(first_row);
    (fits && !names.trim().is_empty()).then_some(Cuts::Starts(starts))
}

/// The drawing whose header is closed by the line with this index.
fn drawing_at(lines: &[&str], rule: usize) -> Option<Drawing> {
    // DuckDB has a line of types below the names.
    let has_types = matches!(lines[..rule], [.., top, _, _] if top.starts_with('┌'));
    let header = rule.checked_sub(1 + usize::from(has_types))?;
    let names = lines[header];
    let bars = names.matches(BARS).count();
    let is_row = |line: &&str| bars > 0 && line.matches(BARS).count() == bars;
    if !is_rule(lines[rule]) || is_rule(names) || lines[..header].last().is_some_and(is_row) {
        return None;
    }
    let cuts = cuts_at_bars(names, lines[rule])
        .or_else(|| cuts_at_gaps(names, lines[rule], lines.get(rule + 1)?))?;
    let is_of_psql = lines[rule].starts_with('-') && lines[rule].contains('+');
    Some(Drawing {
        header_line: header as u64 + 1,
        rule_line: rule as u64 + 1,
        cuts,
        continued_length: is_of_psql.then_some(lines[rule].len()),
    })
}

/// None where the text does not begin with a drawn table.
pub fn recognise(head: &str, hints: &Hints) -> Result<Option<Drawing>> {
    if hints.options.delimiter.is_some_and(|mark| mark != b'|') {
        return Ok(None);
    }
    let lines: Vec<&str> = head.lines().take(header::SEARCHED_ROWS).collect();
    let opens_record =
        |line: &&str| line.starts_with("-[ RECORD 1 ]") || line.contains("* 1. row *");
    if lines.first().is_some_and(opens_record) {
        return Err(
            Error::input("it is a database client's output with one value a line").fix(AS_CSV),
        );
    }
    // A drawing below lines of delimited text is some cell's content.
    let is_delimited =
        |line: &&str| line.contains(['\t', '"']) || line.contains(',') && !line.contains(' ');
    let above = lines
        .iter()
        .take_while(|line| line.contains(BARS) && line.contains(' ') || !is_delimited(line));
    Ok((1..above.count()).find_map(|rule| drawing_at(&lines, rule)))
}

pub fn open(text: Text, drawing: Drawing, hints: &Hints) -> Result<Sheet> {
    let rows = Drawn {
        text,
        drawing,
        line: String::new(),
        number: 0,
        is_closed: false,
    };
    Ok(Sheet {
        usual_decimal: Some(Decimal::Point),
        ..header::find(Box::new(rows), hints)?
    })
}

/// The pieces between the characters at these places.
fn cut_at(line: &str, places: impl Iterator<Item = usize>) -> Vec<String> {
    let mut letters = line.chars();
    let mut pieces = Vec::new();
    let mut start = 0;
    for place in places {
        pieces.push(letters.by_ref().take(place - start).collect());
        letters.next();
        start = place + 1;
    }
    pieces.push(letters.collect());
    pieces
}

/// Markdown writes a bar within a cell as `\|`.
fn split_at_bars(line: &str) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    for piece in line.split(BARS) {
        match pieces.last_mut().filter(|last| last.ends_with('\\')) {
            Some(last) => {
                last.pop();
                last.push('|');
                last.push_str(piece);
            }
            None => pieces.push(piece.to_owned()),
        }
    }
    pieces
}

impl Cuts {
    fn cells(&self, line: &str) -> Vec<String> {
        let (places, is_framed) = match self {
            Self::Starts(starts) => {
                return cut_at(line, starts.iter().skip(1).map(|start| start - 1));
            }
            Self::Bars { places, is_framed } => (places, *is_framed),
        };
        let mut cells = split_at_bars(line);
        // Clients do not escape a bar within a value, but keep their own in line.
        if cells.len() > places.len() + 1 {
            let own = places_of_bars(line);
            if places.iter().all(|place| own.binary_search(place).is_ok()) {
                cells = cut_at(line, places.iter().copied());
            }
        }
        if is_framed && cells.len() > 1 {
            cells.pop_if(|last| last.trim().is_empty());
            if cells[0].trim().is_empty() {
                cells.remove(0);
            }
        }
        cells
    }
}

struct Drawn {
    text: Text,
    drawing: Drawing,
    line: String,
    number: u64,
    /// Whether the columns have ended, and the frame only holds a summary.
    is_closed: bool,
}

impl Drawn {
    fn is_decoration(&self) -> bool {
        let Drawing {
            header_line,
            rule_line,
            ..
        } = self.drawing;
        self.number != header_line && self.number <= rule_line
            || self.is_closed && self.line.starts_with(BARS)
            || is_rule(&self.line)
            || is_row_count(&self.line)
    }
}

impl Rows for Drawn {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            if !self.text.next_line(&mut self.line, &mut self.number)? {
                return Ok(false);
            }
            if !self.is_decoration() {
                break;
            }
            if is_rule(&self.line) {
                self.is_closed = self.line.contains('┴');
            }
        }
        let line = self.line.trim_end();
        row.start(self.number);
        for cell in self.drawing.cuts.cells(line) {
            row.push(cell.trim(), false);
        }
        let is_continued = self.drawing.continued_length.is_some_and(|length| {
            line.contains("+|") || line.ends_with('+') && line.chars().count() == length
        });
        let is_elided = !row.is_blank() && row.filled().all(|cell| ["·", "…"].contains(&cell));
        let cause = if is_continued {
            "a value runs over several lines here"
        } else if is_elided {
            "the client has left out rows here"
        } else {
            return Ok(true);
        };
        Err(Error::input(cause).at_line(self.number).fix(AS_CSV))
    }

    fn describe(&self) -> String {
        format!("text in {}, a drawn table", self.text.encoding())
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = self.text.remarks();
        remarks.push(format!(
            "Read it as a drawn table with its header on line {}, and left out the rules and any count of rows.",
            words::number(self.drawing.header_line)
        ));
        remarks
    }
}
