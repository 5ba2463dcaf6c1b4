//! Results, as Python objects.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[pyclass(frozen, module = "rcm._native")]
pub struct Results(pub rcm::Results);

fn object_of(python: Python<'_>, value: &rcm::Value) -> PyResult<Py<PyAny>> {
    match value {
        rcm::Value::Null => Ok(python.None()),
        rcm::Value::Integer(number) => number.into_py_any(python),
        rcm::Value::Real(number) => number.into_py_any(python),
        rcm::Value::Text(text) => text.into_py_any(python),
    }
}

#[pymethods]
impl Results {
    fn columns(&self) -> Vec<String> {
        self.0.table().columns.clone()
    }

    fn row_count(&self) -> usize {
        self.0.table().rows.len()
    }

    fn rows<'py>(&self, python: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let tuple_of = |row: &Vec<rcm::Value>| {
            let objects: PyResult<Vec<_>> =
                row.iter().map(|value| object_of(python, value)).collect();
            PyTuple::new(python, objects?)
        };
        self.0.table().rows.iter().map(tuple_of).collect()
    }

    fn remarks(&self) -> Vec<String> {
        self.0.remarks().to_vec()
    }

    fn is_outdated(&self) -> bool {
        self.0.is_outdated()
    }

    fn is_alert(&self) -> bool {
        self.0.is_alert()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn html(&self) -> String {
        self.0.html()
    }
}
