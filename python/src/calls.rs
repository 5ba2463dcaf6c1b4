//! The store's methods. Options come as names with texts, just as flags do.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use rcm::{OptionInfo, OptionKind, Options};

use crate::data::Data;
use crate::results::Results;
use crate::{failure, worker};

/// Each option's name, with one of its values.
type Given = Vec<(String, String)>;

fn parse<T: Options>(given: &Given) -> PyResult<T> {
    let mut options = T::default();
    for (name, text) in given {
        options.set(name, text).map_err(failure)?;
    }
    Ok(options)
}

/// The options of one of the methods, each with `switch`, `one` or `many`.
#[pyfunction]
pub fn options_of(method: &str) -> PyResult<Vec<(&'static str, &'static str)>> {
    let all = match method {
        "look" => rcm::LookOptions::all(),
        "run" => rcm::RunOptions::all(),
        "ingest" => rcm::IngestOptions::all(),
        "analyze" => rcm::AnalyzeOptions::all(),
        "findings" => rcm::FindingOptions::all(),
        "acknowledge" => rcm::AcknowledgeOptions::all(),
        "top" => rcm::TopOptions::all(),
        "show" => rcm::ShowOptions::all(),
        "breakdown" => rcm::BreakdownOptions::all(),
        "forecast" => rcm::ForecastOptions::all(),
        "preferences" => rcm::PreferenceOptions::all(),
        "rare" => rcm::RareOptions::all(),
        "utility" => rcm::UtilityOptions::all(),
        "report" => rcm::ReportOptions::all(),
        "export" => rcm::ExportOptions::all(),
        "backup" => rcm::Consent::all(),
        "forget" => rcm::ForgetOptions::all(),
        "remine" => rcm::RemineOptions::all(),
        _ => return Err(PyKeyError::new_err(method.to_owned())),
    };
    let described = |option: OptionInfo| match option.kind {
        OptionKind::Switch => (option.name, "switch"),
        OptionKind::Many => (option.name, "many"),
        _ => (option.name, "one"),
    };
    Ok(all.into_iter().map(described).collect())
}

/// A value for a parameter of a query.
#[derive(FromPyObject)]
enum Parameter {
    Integer(i64),
    Real(f64),
    Text(String),
}

/// Each parameter's name with its value, which is None for NULL.
type Parameters = Vec<(String, Option<Parameter>)>;

fn query_of(text: String, parameters: Parameters) -> rcm::Query {
    let mut query = rcm::Query::new(text);
    for (name, value) in parameters {
        query = match value {
            None => query.bind(&name, rcm::Value::Null),
            Some(Parameter::Integer(number)) => query.bind(&name, number),
            Some(Parameter::Real(number)) => query.bind(&name, number),
            Some(Parameter::Text(text)) => query.bind(&name, text),
        };
    }
    query
}

#[pyclass(frozen, module = "rcm._native")]
pub struct Store {
    store: rcm::Store,
    /// Is called with each notice, and whether it is a warning.
    log: Py<PyAny>,
}

impl Store {
    fn call<T: Send>(
        &self,
        python: Python<'_>,
        work: impl FnOnce(&rcm::Store) -> rcm::Result<T> + Send,
    ) -> PyResult<T> {
        worker::run(self.log.bind(python), &self.store, work)
    }

    fn results<T>(
        &self,
        python: Python<'_>,
        work: impl FnOnce(&rcm::Store) -> rcm::Result<rcm::Results<T>> + Send,
    ) -> PyResult<Results> {
        self.call(python, |store| Ok(Results(work(store)?.untyped())))
    }
}

#[pymethods]
impl Store {
    #[new]
    fn new(
        path: PathBuf,
        wait: f64,
        threads: usize,
        keep_log: bool,
        log: Py<PyAny>,
    ) -> PyResult<Self> {
        let wait = Duration::try_from_secs_f64(wait)
            .map_err(|_| PyValueError::new_err("wait is a number of seconds, from 0 on"))?;
        let store = rcm::Store::at(path)
            .wait(wait)
            .threads(threads)
            .keep_log(keep_log)
            .draw_charts(true);
        Ok(Self { store, log })
    }

    fn look(&self, python: Python<'_>, data: &Data, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.look(data.input.clone(), &options))
    }

    fn run(&self, python: Python<'_>, data: &Data, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.run(data.input.clone(), &options))
    }

    fn ingest(&self, python: Python<'_>, data: &Data, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| {
            store.ingest_from(data.input.clone(), &options)
        })
    }

    fn preview(&self, python: Python<'_>, data: &Data, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.preview(data.input.clone(), &options))
    }

    fn analyze(&self, python: Python<'_>, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| store.analyze_with(&options))
    }

    fn findings(&self, python: Python<'_>, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.findings_with(&options))
    }

    fn acknowledge(&self, python: Python<'_>, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| store.acknowledge(&options))
    }

    fn top(&self, python: Python<'_>, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.top(&options))
    }

    fn show(&self, python: Python<'_>, rule: &str, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.show(rule, &options))
    }

    fn status(&self, python: Python<'_>) -> PyResult<Results> {
        self.results(python, rcm::Store::status)
    }

    fn sql(&self, python: Python<'_>, text: String, parameters: Parameters) -> PyResult<Results> {
        let query = query_of(text, parameters);
        self.results(python, |store| store.sql(&query))
    }

    fn catalogue(&self, python: Python<'_>) -> PyResult<Results> {
        self.results(python, rcm::Store::catalogue)
    }

    fn breakdown(
        &self,
        python: Python<'_>,
        outcome: &str,
        before: &str,
        after: &str,
        given: Given,
    ) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| {
            store.breakdown(outcome, before, after, &options)
        })
    }

    fn forecast(&self, python: Python<'_>, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.forecast(&options))
    }

    fn preferences(&self, python: Python<'_>, class_: &str, given: Given) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| store.preferences(class_, &options))
    }

    fn predict(
        &self,
        python: Python<'_>,
        class_: &str,
        data: &Data,
        given: Given,
    ) -> PyResult<Results> {
        let options = parse(&given)?;
        self.results(python, |store| {
            let mut table = rcm::Table::default();
            store.predict(
                class_,
                &options,
                data.input.clone(),
                &rcm::FileOptions::default(),
                &mut table,
            )?;
            Ok(rcm::Results::<()>::from(table))
        })
    }

    fn drift(
        &self,
        python: Python<'_>,
        is_rare: bool,
        data: Option<&Data>,
        given: Given,
    ) -> PyResult<Results> {
        let drift = if is_rare {
            rcm::Drift::Rare(parse(&given)?)
        } else {
            rcm::Drift::Utility(parse(&given)?)
        };
        self.results(python, |store| {
            store.drift(&drift, data.map(|data| data.input.clone()))
        })
    }

    fn report(&self, python: Python<'_>, path: PathBuf, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| store.report(path, &options))
    }

    fn export(
        &self,
        python: Python<'_>,
        text: String,
        parameters: Parameters,
        path: PathBuf,
        given: Given,
    ) -> PyResult<u64> {
        let options = parse(&given)?;
        let query = query_of(text, parameters);
        self.call(python, |store| store.export(&query, path, &options))
    }

    fn export_star(&self, python: Python<'_>, folder: PathBuf, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| store.export_star(folder, &options))
    }

    fn check(&self, python: Python<'_>) -> PyResult<Results> {
        self.results(python, rcm::Store::check)
    }

    fn backup(&self, python: Python<'_>, path: PathBuf, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| store.backup(path, &options))
    }

    fn forget(&self, python: Python<'_>, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| store.forget(&options))
    }

    fn remine(&self, python: Python<'_>, given: Given) -> PyResult<()> {
        let options = parse(&given)?;
        self.call(python, |store| store.remine(&options))
    }
}
