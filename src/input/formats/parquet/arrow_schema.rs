//! The time zones in an Arrow schema, which Polars and pyarrow keep nowhere else.
//!
//! The schema is a FlatBuffer, laid out by Arrow's Message.fbs and Schema.fbs. Arrow's own crates
//! would add minutes to each build for these few fields.

use base64::Engine;

/// The positions of fields within their tables.
const MESSAGE_HEADER: usize = 2;
const SCHEMA_FIELDS: usize = 1;
const FIELD_NAME: usize = 0;
const FIELD_KIND: usize = 2;
const FIELD_TYPE: usize = 3;
const FIELD_CHILDREN: usize = 5;
const TIMESTAMP_ZONE: usize = 1;
/// A timestamp's number in the union of types.
const TIMESTAMP: u8 = 10;
/// What stands before a message's length, since Arrow 0.15.
const CONTINUATION: [u8; 4] = [0xff; 4];

/// The bytes of a length, and of an offset to a table, a text or a list.
const WORD: usize = 4;
/// A damaged schema may refer to itself. The full names in a sound one take less than this many
/// times its size, unless its structs nest absurdly deep.
const NAME_BYTES_PER_BYTE: usize = 100;

/// A place in the FlatBuffer, at which a table, a text or a list begins.
#[derive(Clone, Copy)]
struct Table<'a> {
    bytes: &'a [u8],
    start: usize,
}

impl<'a> Table<'a> {
    fn read<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        self.bytes.get(at..)?.first_chunk().copied()
    }

    fn length(self, at: usize) -> Option<usize> {
        Some(u32::from_le_bytes(self.read(at)?) as usize)
    }

    /// What the offset at this place points to.
    fn follow(self, at: usize) -> Option<Self> {
        Some(Self {
            start: at.checked_add(self.length(at)?)?,
            ..self
        })
    }

    /// Where a field's value stands; None where it is absent.
    fn place(self, field: usize) -> Option<usize> {
        // A table begins with the distance back to its "vtable". That is a list of 16-bit numbers:
        // its own size, the table's size, and then each field's offset within the table.
        let back = i32::from_le_bytes(self.read(self.start)?);
        let vtable = self.start.checked_add_signed(-(back as isize))?;
        let entry = |at: usize| Some(usize::from(u16::from_le_bytes(self.read(vtable + at)?)));
        let vtable_size = entry(0)?;
        let at = size_of::<u16>() * (2 + field);
        if at >= vtable_size {
            return None;
        }
        let offset = entry(at)?;
        (offset > 0).then(|| self.start + offset)
    }

    fn table(self, field: usize) -> Option<Self> {
        self.follow(self.place(field)?)
    }

    fn text(self, field: usize) -> Option<&'a str> {
        let start = self.table(field)?.start;
        let length = self.length(start)?;
        let bytes = self.bytes.get(start + WORD..)?.get(..length)?;
        str::from_utf8(bytes).ok()
    }

    fn tables(self, field: usize) -> impl Iterator<Item = Self> {
        let start = self.table(field).map(|list| list.start);
        let count = start.and_then(|start| self.length(start)).unwrap_or(0);
        (1..=count).map_while(move |index| self.follow(start? + WORD * index))
    }

    fn zone(self) -> Option<&'a str> {
        let [kind] = self.read(self.place(FIELD_KIND)?)?;
        if kind != TIMESTAMP {
            return None;
        }
        self.table(FIELD_TYPE)?.text(TIMESTAMP_ZONE)
    }
}

/// Each column that has a zone, with that zone's name.
pub fn zones(encoded: &str) -> Option<Vec<(String, String)>> {
    let bytes = base64::engine::general_purpose::STANDARD
        .decode(encoded)
        .ok()?;
    let message = bytes
        .strip_prefix(&CONTINUATION)
        .unwrap_or(&bytes)
        .get(WORD..)?;
    let buffer = Table {
        bytes: message,
        start: 0,
    };
    let schema = buffer.follow(0)?.table(MESSAGE_HEADER)?;
    let mut pending: Vec<(String, Table<'_>)> = schema
        .tables(SCHEMA_FIELDS)
        .map(|field| (String::new(), field))
        .collect();
    let mut zones = Vec::new();
    let mut room = NAME_BYTES_PER_BYTE * message.len();
    while let Some((prefix, field)) = pending.pop() {
        let name = format!("{prefix}{}", field.text(FIELD_NAME).unwrap_or_default());
        for child in field.tables(FIELD_CHILDREN) {
            room = room.checked_sub(name.len() + 1)?;
            pending.push((format!("{name}."), child));
        }
        if let Some(zone) = field.zone() {
            zones.push((name, zone.to_owned()));
        }
    }
    Some(zones)
}
