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
        let back = i32::from_le_bytes(self.read(self.start)?);
        let index = self.start.checked_add_signed(-(back as isize))?;
        let entry = |at: usize| Some(usize::from(u16::from_le_bytes(self.read(index + at)?)));
        let own = 4 + 2 * field;
        let offset = entry(own).filter(|&offset| offset > 0 && entry(0) > Some(own))?;
        Some(self.start + offset)
    }

    fn table(self, field: usize) -> Option<Self> {
        self.follow(self.place(field)?)
    }

    fn text(self, field: usize) -> Option<&'a str> {
        let start = self.table(field)?.start;
        str::from_utf8(self.bytes.get(start + 4..)?.get(..self.length(start)?)?).ok()
    }

    fn tables(self, field: usize) -> impl Iterator<Item = Self> {
        let start = self.table(field).map(|list| list.start);
        let count = start.and_then(|start| self.length(start)).unwrap_or(0);
        (1..=count).map_while(move |index| self.follow(start? + 4 * index))
    }

    fn zone(self) -> Option<&'a str> {
        (self.read(self.place(FIELD_KIND)?)? == [TIMESTAMP]).then_some(())?;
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
        .get(4..)?;
    let schema = Table {
        bytes: message,
        start: 0,
    }
    .follow(0)?
    .table(MESSAGE_HEADER)?;
    let mut pending: Vec<(String, Table<'_>)> = schema
        .tables(SCHEMA_FIELDS)
        .map(|field| (String::new(), field))
        .collect();
    let mut zones = Vec::new();
    // A damaged schema may refer to itself; a sound one has fewer bytes of names than this.
    let mut room: usize = 100 * message.len();
    while let Some((prefix, field)) = pending.pop() {
        let name = format!("{prefix}{}", field.text(FIELD_NAME).unwrap_or_default());
        for child in field.tables(FIELD_CHILDREN) {
            room = room.checked_sub(name.len() + 1)?;
            pending.push((format!("{name}."), child));
        }
        zones.extend(field.zone().map(|zone| (name, zone.to_owned())));
    }
    Some(zones)
}
