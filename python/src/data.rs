//! What a call reads: files, an Arrow stream, or cells of text.

use std::path::PathBuf;

use arrow_array::RecordBatchReader;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_pyarrow::FromPyArrow;
use pyo3::prelude::*;

use crate::{Failure, arrow, failure};

/// What messages call a table from memory.
const NAME: &str = "the table";

/// The rows converted between two looks for Ctrl-C. Fewer would answer it sooner, but each look
/// has to wait for the GIL.
const ROWS_AT_A_TIME: usize = 1 << 16;

#[pyclass(frozen, module = "rcm._native")]
pub struct Data {
    pub input: rcm::Input,
    /// The columns of a type that no text stands for.
    #[pyo3(get)]
    left_out: Vec<String>,
}

impl Data {
    /// For input of which no column is left out.
    fn whole(input: impl Into<rcm::Input>) -> Self {
        Self {
            input: input.into(),
            left_out: Vec::new(),
        }
    }
}

fn unreadable(error: arrow_schema::ArrowError) -> PyErr {
    Failure::new_err((
        "Input",
        format!("{NAME} cannot be read: {error}"),
        None::<String>,
    ))
}

#[pymethods]
impl Data {
    #[staticmethod]
    fn of_paths(paths: Vec<PathBuf>) -> Self {
        Self::whole(rcm::Input::files(paths))
    }

    /// For an object with `__arrow_c_stream__`. `numbers` names its columns of text that were
    /// numbers.
    #[staticmethod]
    fn of_stream(table: &Bound<'_, PyAny>, mut numbers: Vec<String>) -> PyResult<Self> {
        let python = table.py();
        let mut batches = RecordBatchStreamReader::from_pyarrow_bound(table)?;
        let columns = arrow::Columns::of(&batches.schema());
        numbers.extend(columns.numbers);
        let mut rows = rcm::Rows::new(NAME, &columns.names).with_typed_numbers(&numbers);
        // The source may need the GIL for its own threads, as DuckDB does to scan a DataFrame.
        while let Some(batch) = python.detach(|| batches.next()) {
            let batch = batch.map_err(unreadable)?;
            for start in (0..batch.num_rows()).step_by(ROWS_AT_A_TIME) {
                let part = batch.slice(start, ROWS_AT_A_TIME.min(batch.num_rows() - start));
                python
                    .detach(|| arrow::append(&part, &mut rows))
                    .map_err(failure)?;
                python.check_signals()?;
            }
        }
        Ok(Self {
            input: rows.into(),
            left_out: columns.left_out,
        })
    }

    /// For rows that are sequences of strings. `numbers` names the columns that were numbers.
    #[staticmethod]
    fn of_cells(
        names: Vec<String>,
        cells: &Bound<'_, PyAny>,
        numbers: Vec<String>,
    ) -> PyResult<Self> {
        let mut rows = rcm::Rows::new(NAME, names).with_typed_numbers(&numbers);
        for row in cells.try_iter()? {
            rows.push(row?.extract::<Vec<String>>()?).map_err(failure)?;
        }
        Ok(Self::whole(rows))
    }

    fn as_rules(&self, transactions: Option<u32>) -> Self {
        Self::whole(self.input.clone().into_rules(transactions))
    }
}
