//! The sheets of an OpenDocument file, with each repeated cell held once.
//!
//! calamine lays such a sheet out as a full grid, so that a tiny file can take gigabytes, and it
//! does not report merged cells.

use std::io::{BufRead, BufReader, Read, Seek};
use std::ops::Range;

use calamine::{CellErrorType, Data, Dimensions, SheetType, SheetVisible};
use foldhash::HashSet;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use super::cells::{Cell, Cells, broken};
use crate::input::limits::Room;
use crate::support::error::{Error, Result};

pub const CONTENT: &str = "content.xml";
const MANIFEST: &str = "META-INF/manifest.xml";
const MEDIA_TYPE: &str = "application/vnd.oasis.opendocument.spreadsheet";

/// A rectangle of equal cells.
struct Block {
    rows: Range<u32>,
    columns: Range<u32>,
    cell: Cell,
}

pub struct Table {
    pub sheet: calamine::Sheet,
    blocks: Vec<Block>,
    merged: Vec<Dimensions>,
}

impl Table {
    pub fn put_into(&self, cells: &mut Cells<'_>) -> Result<()> {
        cells.merged.clone_from(&self.merged);
        for block in &self.blocks {
            for row in block.rows.clone() {
                for column in block.columns.clone() {
                    cells.put((row, column), block.cell.clone())?;
                }
            }
        }
        Ok(())
    }
}

/// A tag's attributes, parsed once.
struct Attributes(Vec<(String, String)>);

impl Attributes {
    fn of(tag: &BytesStart<'_>) -> Result<Self> {
        let mut pairs = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(broken)?;
            let value = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(broken)?;
            let name: &str = attribute.key.as_ref();
            pairs.push((name.to_owned(), value.into_owned()));
        }
        Ok(Self(pairs))
    }

    fn get(&self, name: &str) -> Option<&str> {
        let (_, value) = self.0.iter().find(|(own, _)| own == name)?;
        Some(value)
    }

    /// A number of repeats or of spanned cells, which is 1 where it is not stated.
    fn count(&self, name: &str) -> Result<u32> {
        let Some(text) = self.get(name) else {
            return Ok(1);
        };
        text.parse()
            .map_err(|_| broken(format!("its {name} is out of range")))
    }

    /// The rows or the columns from `first` on that the tag stands for.
    fn stretch(&self, first: u32, repeats: &str) -> Result<Range<u32>> {
        let end = first.checked_add(self.count(repeats)?);
        Ok(first..end.ok_or_else(|| broken("it has billions of rows or columns"))?)
    }

    /// A cell's value. `shown` is the text between its tags, which a number only has for display.
    fn value(&self, shown: String) -> Result<Data> {
        let kinds = [
            self.get("office:value-type"),
            self.get("calcext:value-type"),
        ];
        if kinds.contains(&Some("error")) {
            return Ok(Data::Error(shown.parse().unwrap_or(CellErrorType::NA)));
        }
        Ok(if let Some(number) = self.get("office:value") {
            Data::Float(number.parse().map_err(broken)?)
        } else if let Some(date) = self.get("office:date-value") {
            Data::DateTimeIso(date.to_owned())
        } else if let Some(time) = self.get("office:time-value") {
            Data::DurationIso(time.to_owned())
        } else if let Some(truth) = self.get("office:boolean-value") {
            Data::Bool(truth.eq_ignore_ascii_case("true"))
        } else if let Some(text) = self.get("office:string-value") {
            Data::String(text.to_owned())
        } else if kinds.contains(&Some("string")) {
            Data::String(shown)
        } else {
            Data::Empty
        })
    }
}

/// The letter that `&amp;` or `&#38;` stands for.
fn letter_of(reference: &BytesRef<'_>) -> Result<char> {
    let named = || resolve_predefined_entity(reference)?.chars().next();
    let numbered = reference.resolve_char_ref().map_err(broken)?;
    numbered
        .or_else(named)
        .ok_or_else(|| broken("it has an unknown entity"))
}

struct Parser<R> {
    xml: Reader<R>,
    /// For runs of spaces, which the file gives by their length.
    room: Room,
}

impl<R: BufRead> Parser<R> {
    /// Within an element, where the file may not end.
    fn next<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Result<Event<'b>> {
        buffer.clear();
        match self.xml.read_event_into(buffer).map_err(broken)? {
            Event::Eof => Err(broken("it is cut short")),
            event => Ok(event),
        }
    }

    fn tables(&mut self) -> Result<Vec<Table>> {
        let mut tables = Vec::new();
        let mut hiding_styles = HashSet::default();
        let mut style = String::new();
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            let tag = match self.xml.read_event_into(&mut buffer).map_err(broken)? {
                Event::Start(tag) => tag,
                Event::Eof => return Ok(tables),
                _ => continue,
            };
            let attributes = Attributes::of(&tag)?;
            let text = |name: &str| attributes.get(name).unwrap_or_default().to_owned();
            match tag.name().as_ref() {
                "style:style" => style = text("style:name"),
                "style:table-properties" if text("table:display") == "false" => {
                    hiding_styles.insert(std::mem::take(&mut style));
                }
                // One without a name only caches a link to another program.
                "table:table" if attributes.get("table:name").is_some() => {
                    let visible = if hiding_styles.contains(&text("table:style-name")) {
                        SheetVisible::Hidden
                    } else {
                        SheetVisible::Visible
                    };
                    tables.push(self.table(calamine::Sheet {
                        name: text("table:name"),
                        typ: SheetType::WorkSheet,
                        visible,
                    })?);
                }
                _ => {}
            }
        }
    }

    fn table(&mut self, sheet: calamine::Sheet) -> Result<Table> {
        let mut table = Table {
            sheet,
            blocks: Vec::new(),
            merged: Vec::new(),
        };
        let mut rows = 0..0;
        let mut columns = 0..0;
        let mut buffer = Vec::new();
        loop {
            let tag = match self.next(&mut buffer)? {
                Event::Start(tag) => tag,
                Event::End(tag) if tag.name().as_ref() == "table:table" => return Ok(table),
                _ => continue,
            };
            let attributes = Attributes::of(&tag)?;
            match tag.name().as_ref() {
                "table:table-row" => {
                    rows = attributes.stretch(rows.end, "table:number-rows-repeated")?;
                    columns = 0..0;
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    columns = attributes.stretch(columns.end, "table:number-columns-repeated")?;
                    let spanned = attributes.stretch(rows.start, "table:number-rows-spanned")?;
                    if spanned.len() > 1 {
                        let top = (rows.start, columns.start);
                        let bottom = (spanned.end - 1, columns.start);
                        table.merged.push(Dimensions::new(top, bottom));
                    }
                    let value = attributes.value(self.shown_text()?)?;
                    let cell = Cell::new(&value, attributes.get("table:formula"));
                    if !cell.is_void() && !columns.is_empty() {
                        table.blocks.push(Block {
                            rows: rows.clone(),
                            columns: columns.clone(),
                            cell,
                        });
                    }
                }
                _ => {}
            }
        }
    }

    /// Reads to the end of a cell. Its own paragraphs count, and not those of a comment or a shape.
    fn shown_text(&mut self) -> Result<String> {
        let mut text = String::new();
        let mut buffer = Vec::new();
        let mut depth = 0usize;
        let mut paragraphs = 0usize;
        let mut is_in_paragraph = false;
        loop {
            match self.next(&mut buffer)? {
                Event::Start(tag) => {
                    depth += 1;
                    match tag.name().as_ref() {
                        "text:p" | "text:h" if depth == 1 => {
                            text.extend((paragraphs > 0).then_some('\n'));
                            paragraphs += 1;
                            is_in_paragraph = true;
                        }
                        _ if !is_in_paragraph => {}
                        "text:s" => {
                            let spaces = Attributes::of(&tag)?.count("text:c")?;
                            self.room.take(spaces.into())?;
                            text += &" ".repeat(spaces as usize);
                        }
                        "text:tab" => text.push('\t'),
                        "text:line-break" => text.push('\n'),
                        _ => {}
                    }
                }
                Event::End(_) if depth == 0 => return Ok(text),
                Event::End(_) => {
                    depth -= 1;
                    is_in_paragraph &= depth > 0;
                }
                Event::Text(part) if is_in_paragraph => text += &part.xml10_content(),
                Event::CData(part) if is_in_paragraph => text += &part.xml10_content(),
                Event::GeneralRef(name) if is_in_paragraph => text.push(letter_of(&name)?),
                _ => {}
            }
        }
    }
}

pub fn read(archive: &mut ZipArchive<impl Read + Seek>, room: Room) -> Result<Vec<Table>> {
    let mut text_of = |name: &str| {
        let part = archive.by_name(name).map_err(broken)?;
        std::io::read_to_string(part).map_err(broken)
    };
    if !text_of("mimetype")?.starts_with(MEDIA_TYPE) {
        return Err(broken("it is an OpenDocument file, but no spreadsheet"));
    }
    if text_of(MANIFEST)?.contains("manifest:encryption-data") {
        return Err(
            Error::input("it is password protected").fix("save it without a password, or as CSV")
        );
    }
    let content = archive.by_name(CONTENT).map_err(broken)?;
    let mut xml = Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    Parser { xml, room }.tables()
}
