//! The merged cells of an OpenDocument sheet, which calamine does not report.

use std::error::Error;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::Dimensions;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

pub const CONTENT: &str = "content.xml";

fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    let attribute = tag.try_get_attribute(name).ok()??;
    let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok()?;
    Some(value.into_owned())
}

/// A number of repeats or of spanned cells, which is 1 where it is not stated.
fn count(tag: &BytesStart<'_>, name: &str) -> u32 {
    attribute(tag, name)
        .and_then(|text| text.parse().ok())
        .unwrap_or(1)
        .max(1)
}

pub fn of_sheet(path: &Path, sheet: &str) -> Result<Vec<Dimensions>, Box<dyn Error>> {
    let mut archive = zip::ZipArchive::new(BufReader::new(File::open(path)?))?;
    let mut reader = Reader::from_reader(BufReader::new(archive.by_name(CONTENT)?));
    let mut buffer = Vec::new();
    let mut merged = Vec::new();
    let mut is_in_sheet = false;
    let mut row = 0u32;
    let mut next_row = 0u32;
    let mut column = 0u32;
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return Ok(merged),
            _ => continue,
        };
        match tag.name().as_ref() {
            "table:table" => is_in_sheet = attribute(&tag, "table:name").as_deref() == Some(sheet),
            "table:table-row" if is_in_sheet => {
                row = next_row;
                next_row = row.saturating_add(count(&tag, "table:number-rows-repeated"));
                column = 0;
            }
            "table:table-cell" | "table:covered-table-cell" if is_in_sheet => {
                let bottom = row.saturating_add(count(&tag, "table:number-rows-spanned") - 1);
                let right = column.saturating_add(count(&tag, "table:number-columns-spanned") - 1);
                if (bottom, right) != (row, column) {
                    merged.push(Dimensions::new((row, column), (bottom, right)));
                }
                column = column.saturating_add(count(&tag, "table:number-columns-repeated"));
            }
            _ => {}
        }
    }
}
