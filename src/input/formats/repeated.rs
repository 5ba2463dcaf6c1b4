//! Columns that share a name and together hold one set, as a ticket's labels or a question's
//! ticks do.

use foldhash::{HashMap, HashSet};

use crate::input::dates::looks_like_date;
use crate::input::sheet::{Hints, Row, Rows};
use crate::model::fold;
use crate::support::error::Result;
use crate::support::words;

/// Whether the columns are filled from the left as far as a row needs, or each hold one option.
/// Two tables that were joined share names too, but fill both columns.
fn hold_one_set(columns: &[usize], sample: &[Row]) -> bool {
    let is_packed = |row: &Row| columns.is_sorted_by_key(|&column| row.cell(column).is_empty());
    let values = |column: usize| {
        sample
            .iter()
            .map(move |row| row.cell(column))
            .filter(|cell| !cell.is_empty())
    };
    let has_one_value = |&column: &usize| values(column).collect::<HashSet<_>>().len() <= 1;
    let has_blanks = sample
        .iter()
        .any(|row| columns.iter().any(|&column| row.cell(column).is_empty()));
    let has_dates = values(columns[0]).next().is_some_and(looks_like_date);
    has_blanks && !has_dates && (sample.iter().all(is_packed) || columns.iter().all(has_one_value))
}

/// The columns behind each column that is passed on, in the order of their first.
pub fn groups(names: &[String], sample: &[Row], hints: &Hints) -> Vec<Vec<usize>> {
    let mut by_name: HashMap<String, Vec<usize>> = HashMap::default();
    for (column, name) in names.iter().enumerate() {
        by_name.entry(fold(name)).or_default().push(column);
    }
    let mut groups = Vec::new();
    for (name, columns) in by_name {
        let is_set = if columns.len() == 1 || name.is_empty() {
            false
        } else if hints.reading.treatments.contains_key(&name) {
            hints.reading.is_set(&name)
        } else {
            !hints.reading.began_in_format_1 && hold_one_set(&columns, sample)
        };
        if is_set {
            groups.push(columns);
        } else {
            groups.extend(columns.into_iter().map(|column| vec![column]));
        }
    }
    groups.sort_unstable();
    groups
}

/// The names and the rows with one column for each group. A set's cell is a list as in JSON.
pub fn merge(
    names: Vec<String>,
    groups: Vec<Vec<usize>>,
    rows: Box<dyn Rows>,
) -> (Vec<String>, Box<dyn Rows>) {
    if groups.len() == names.len() {
        return (names, rows);
    }
    let names: Vec<String> = groups.iter().map(|group| names[group[0]].clone()).collect();
    let mut remarks = Vec::new();
    for (group, name) in groups.iter().zip(&names) {
        if group.len() > 1 {
            remarks.push(format!(
                "Read the {} columns of {} as one list.",
                group.len(),
                words::quoted(name)
            ));
        }
    }
    let merged = Merged {
        rows,
        groups,
        remarks,
        wide: Row::default(),
    };
    (names, Box::new(merged))
}

struct Merged {
    rows: Box<dyn Rows>,
    groups: Vec<Vec<usize>>,
    remarks: Vec<String>,
    /// The row before it is merged. It is kept so that its memory is used again.
    wide: Row,
}

impl Rows for Merged {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let found = self.rows.read(&mut self.wide)?;
        row.start(self.wide.line);
        row.fault = self.wide.fault.take();
        for group in &self.groups {
            let cells = group.iter().map(|&column| self.wide.cell(column));
            if let [column] = group[..] {
                row.push(self.wide.cell(column), self.wide.is_typed_number(column));
            } else {
                let list = serde_json::Value::from_iter(cells.filter(|cell| !cell.is_empty()));
                row.cells.push_field(&list.to_string());
            }
        }
        Ok(found)
    }

    fn describe(&self) -> String {
        self.rows.describe()
    }

    fn remarks(&self) -> Vec<String> {
        [self.rows.remarks(), self.remarks.clone()].concat()
    }
}
