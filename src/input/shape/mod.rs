//! Turning a report into plain rows, in whatever format it came.

mod sums;
mod totals;
mod unpivot;
mod window;

use super::sheet::{Form, Hints, Sheet};
use crate::support::error::Result;
use window::Window;

/// The sheet without rows of totals, and with its periods in one column.
pub fn make_plain(sheet: Sheet, hints: &Hints) -> Result<Sheet> {
    if sheet.form != Form::Columns {
        return Ok(sheet);
    }
    let mut window = Window::read(sheet.rows);
    let turn = unpivot::plan(&sheet.header, window.first.make_contiguous(), hints)?;
    let rows = totals::leave_out(window, sheet.header.len(), sheet.usual_decimal);
    let sheet = Sheet { rows, ..sheet };
    Ok(match turn {
        Some(turn) => turn.apply(sheet),
        None => sheet,
    })
}
