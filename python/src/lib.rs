//! The native part of the Python package. It uses rcm's public library alone, and the package's
//! Python files give it the form that analysts see.

mod arrow;
mod calls;
mod data;
mod descriptors;
mod results;
mod worker;

use pyo3::prelude::*;

/// An analysis makes many small allocations on several threads, at which the system's is slower.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::create_exception!(
    rcm._native,
    Failure,
    pyo3::exceptions::PyException,
    "One of rcm's errors. Its arguments are the kind, the cause, and the remedy or None."
);

fn failure(error: rcm::Error) -> PyErr {
    let kind = format!("{:?}", error.kind());
    Failure::new_err((kind, error.to_string(), error.remedy().map(str::to_owned)))
}

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::Failure;
    #[pymodule_export]
    use super::calls::{Store, options_of};
    #[pymodule_export]
    use super::data::Data;
    #[pymodule_export]
    use super::results::Results;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The sample survey, as CSV.
    #[pyfunction]
    fn sample() -> &'static str {
        rcm::SAMPLE
    }

    /// Runs the `rcm` program, and returns its exit code.
    #[pyfunction]
    fn run_program(python: Python<'_>, arguments: Vec<OsString>) -> u8 {
        python.detach(|| rcm::run_program(arguments))
    }
}
