//! What a call reads: files, or rows from memory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::input::{Memory, Origin, Source, spark::is_spark_output};
use crate::support::error::{Error, Result};
use crate::support::words;

/// A table in memory. Each cell is the text that a CSV file would have, and empty where it is missing.
///
/// ```
/// let mut rows = rcm::Rows::new("answers", ["date", "region", "late"]);
/// rows.push(["2024-01-05", "north", "yes"])?;
/// # Ok::<(), rcm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rows(Memory);

impl Rows {
    /// `name` stands in messages and in the store where a file's name would.
    pub fn new(
        name: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self(Memory::new(
            name.into(),
            columns.into_iter().map(Into::into).collect(),
        ))
    }

    /// Says that the columns with these names were numbers before they were written as text, so
    /// that no decimal mark is guessed for them. The Python package knows that from a table's types.
    #[doc(hidden)]
    #[must_use]
    pub fn with_typed_numbers(mut self, names: &[String]) -> Self {
        let names: foldhash::HashSet<&String> = names.iter().collect();
        let columns = self.0.columns.iter();
        self.0.has_typed_numbers = columns.map(|name| names.contains(name)).collect();
        self
    }

    /// Adds a row, which needs one cell for each column.
    pub fn push(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        self.0.push(cells.into_iter()).map_err(|count| {
            let cause = format!(
                "a row has {} for {}",
                words::counted(count, "cell"),
                words::counted(self.0.columns.len(), "column")
            );
            Error::input(cause)
                .in_file(&self.0.name)
                .fix("give an empty cell where a value is missing")
        })
    }
}

#[derive(Clone, Debug)]
enum Place {
    Files(Vec<PathBuf>),
    Memory(Arc<Memory>),
}

/// Transactions, or rules that were mined elsewhere. A path and [`Rows`] both convert into one.
#[derive(Clone, Debug)]
pub struct Input {
    place: Place,
    pub(super) are_rules: bool,
    /// The size of the period in which the rules were mined.
    pub(super) transactions: Option<u32>,
}

impl Input {
    fn at(place: Place) -> Self {
        Self {
            place,
            are_rules: false,
            transactions: None,
        }
    }

    /// Files or folders of transactions; `-` is standard input.
    pub fn files(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let paths = paths.into_iter().map(|path| path.as_ref().to_owned());
        Self::at(Place::Files(paths.collect()))
    }

    /// Takes the same for the rules of another miner, or of the Spark job. `transactions` is the size
    /// of the period, where the rules do not determine it.
    #[must_use]
    pub fn into_rules(self, transactions: Option<u32>) -> Self {
        Self {
            are_rules: true,
            transactions,
            ..self
        }
    }

    /// Whether `path` is one of its files, under whatever name.
    pub(super) fn has_file(&self, path: &Path) -> bool {
        let (Place::Files(paths), Ok(file)) = (&self.place, path.canonicalize()) else {
            return false;
        };
        let is_it = |own: &PathBuf| own.canonicalize().is_ok_and(|own| own == file);
        paths.iter().any(is_it)
    }

    pub(super) fn spark_output(&self) -> Result<Option<&Path>> {
        let Place::Files(paths) = &self.place else {
            return Ok(None);
        };
        let Some(folder) = paths
            .iter()
            .find(|path| self.are_rules && is_spark_output(path))
        else {
            return Ok(None);
        };
        if paths.len() > 1 || self.transactions.is_some() {
            return Err(Error::usage("the Spark job's output is complete in itself")
                .fix("name one folder, without --transactions"));
        }
        Ok(Some(folder))
    }

    /// There are none for the Spark job's output, which is read as a whole.
    pub(super) fn sources(&self) -> Result<Vec<Source>> {
        super::options::within("transactions", self.transactions, 1..=u32::MAX - 1)?;
        match &self.place {
            _ if self.spark_output()?.is_some() => Ok(Vec::new()),
            Place::Files(paths) if paths.is_empty() => {
                Err(Error::usage("there is no file to ingest").fix("name at least one"))
            }
            Place::Files(paths) => Source::all(paths),
            Place::Memory(memory) => Ok(vec![Source::of_memory(memory)]),
        }
    }

    pub(super) fn origin_of_stream(&self) -> Result<Origin> {
        match &self.place {
            Place::Memory(memory) if !self.are_rules => Ok(Origin::Memory(Arc::clone(memory))),
            Place::Files(paths) if !self.are_rules && paths.len() == 1 => {
                Ok(Origin::Path(paths[0].clone()))
            }
            _ => Err(Error::usage("a stream is one file of transactions")
                .fix("ingest several, and give none here")),
        }
    }
}

impl From<Rows> for Input {
    fn from(rows: Rows) -> Self {
        Self::at(Place::Memory(Arc::new(rows.0)))
    }
}

impl From<&str> for Input {
    fn from(path: &str) -> Self {
        Self::files([path])
    }
}

impl From<&Path> for Input {
    fn from(path: &Path) -> Self {
        Self::files([path])
    }
}

impl From<PathBuf> for Input {
    fn from(path: PathBuf) -> Self {
        Self::files([path])
    }
}
