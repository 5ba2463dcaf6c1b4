//! What a Parquet file unpacks to, told before any row is built.

use parquet::basic::{Encoding, Type as Physical};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::ByteArrayType;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{FileReader, RowGroupReader};

/// What an entry of a list counts beside its text. A row's lists are built whole, in memory.
const ENTRY_BYTES: u64 = 64;
/// So much of a cell's text is not counted. Real tables repeat labels of up to this length so
/// often that they would be over the limit, and they are read quickly all the same.
const LABEL_BYTES: u64 = 256;
/// Texts are measured for so many rows at a time. More could fill the memory with long ones.
const MEASURED_ROWS: usize = 64;

pub fn is_within(file: &dyn FileReader, limit: u64) -> Result<bool> {
    let mut left = limit;
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        for column in 0..group.num_columns() {
            let Some(rest) = left.checked_sub(size_of_chunk(group.as_ref(), column, left)?) else {
                return Ok(false);
            };
            left = rest;
        }
    }
    Ok(true)
}

/// Any size over `limit` may stand for a larger one.
fn size_of_chunk(group: &dyn RowGroupReader, column: usize, limit: u64) -> Result<u64> {
    let chunk = group.metadata().column(column);
    let values = chunk.num_values().unsigned_abs();
    let further_entries = values.saturating_sub(group.metadata().num_rows().unsigned_abs());
    // A run of equal values takes almost no room even unpacked, so each value counts as a byte.
    let stated = values
        .max(chunk.uncompressed_size().unsigned_abs())
        .max(further_entries.saturating_mul(ENTRY_BYTES));
    if stated > limit {
        return Ok(stated);
    }
    let is_list = chunk.column_descr().max_rep_level() > 0;
    let uncounted = if is_list {
        0
    } else {
        values.saturating_mul(LABEL_BYTES)
    };
    let text = match chunk.column_type() {
        Physical::FIXED_LEN_BYTE_ARRAY => {
            let nulls = chunk.statistics().and_then(|own| own.null_count_opt());
            let length = chunk.column_descr().type_length().unsigned_abs();
            values
                .saturating_sub(nulls.unwrap_or(0))
                .saturating_mul(length.into())
        }
        Physical::BYTE_ARRAY if shares_text(chunk) => match chunk.unencoded_byte_array_data_bytes()
        {
            Some(bytes) => bytes.unsigned_abs(),
            None => measure_text(group, column, limit.saturating_add(uncounted))?,
        },
        _ => 0,
    };
    Ok(stated.max(text.saturating_sub(uncounted)))
}

/// Whether many values may refer to a text that is stored once.
fn shares_text(chunk: &ColumnChunkMetaData) -> bool {
    const SHARING: [Encoding; 3] = [
        Encoding::PLAIN_DICTIONARY,
        Encoding::RLE_DICTIONARY,
        Encoding::DELTA_BYTE_ARRAY,
    ];
    chunk
        .encodings()
        .any(|encoding| SHARING.contains(&encoding))
}

/// Stops once it is over `limit`. Unlike rows, the values here only point into their dictionary.
fn measure_text(group: &dyn RowGroupReader, column: usize, limit: u64) -> Result<u64> {
    let mut reader = get_typed_column_reader::<ByteArrayType>(group.get_column_reader(column)?);
    let mut definitions = Vec::new();
    let mut repetitions = Vec::new();
    let mut texts = Vec::new();
    let mut bytes = 0;
    while bytes <= limit {
        definitions.clear();
        repetitions.clear();
        let (_, _, levels) = reader.read_records(
            MEASURED_ROWS,
            Some(&mut definitions),
            Some(&mut repetitions),
            &mut texts,
        )?;
        if levels == 0 {
            break;
        }
        bytes += texts.drain(..).map(|text| text.len() as u64).sum::<u64>();
    }
    Ok(bytes)
}
