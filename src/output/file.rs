//! A query's rows as a file.

use std::fs::File;
use std::io::Seek;
use std::path::Path;

use super::parquet::ParquetWriter;
use super::types::column_types;
use super::xlsx::XlsxWriter;
use super::{Format, Writer};
use crate::model::{Named, named_enum};
use crate::store::{Query, Store};
use crate::support::error::Result;

named_enum! {
    /// The form of an exported file.
    FileFormat {
        Csv = "csv",
        Json = "json",
        Jsonl = "jsonl",
        Parquet = "parquet",
        Xlsx = "xlsx",
    }
}

/// Rows that decide the types, unless a later one contradicts them.
const SAMPLE_ROWS: u64 = 5000;

impl FileFormat {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_string_lossy().to_lowercase();
        Self::from_name(&extension.replace("ndjson", "jsonl"))
    }

    /// Streams the rows into `file`, and returns their number.
    pub(crate) fn write(
        self,
        store: &Store,
        query: &Query,
        file: &mut File,
        raw: bool,
    ) -> Result<u64> {
        let send = |writer: &mut dyn Writer| {
            let rows = store.query(query, writer)?;
            writer.finish()?;
            Ok(rows)
        };
        match self {
            Self::Csv => send(Format::Csv.writer(file, raw).as_mut()),
            Self::Json => send(Format::Json.writer(file, raw).as_mut()),
            Self::Jsonl => send(Format::Jsonl.writer(file, raw).as_mut()),
            Self::Xlsx => send(&mut XlsxWriter::new(
                file.try_clone()?,
                column_types(store, query, SAMPLE_ROWS)?,
            )),
            Self::Parquet => {
                let mut writer =
                    ParquetWriter::new(file.try_clone()?, column_types(store, query, SAMPLE_ROWS)?);
                let outcome = send(&mut writer);
                if !writer.met_misfit {
                    return outcome;
                }
                // A Parquet column cannot change its type, so the file is begun again.
                drop(writer);
                file.rewind()?;
                file.set_len(0)?;
                send(&mut ParquetWriter::new(
                    file.try_clone()?,
                    column_types(store, query, u64::MAX)?,
                ))
            }
        }
    }
}
