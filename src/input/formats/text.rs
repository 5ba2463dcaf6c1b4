//! Bytes in any encoding, with any line end, as UTF-8 lines that end in `\n`.
//!
//! It works in one pass: ASCII passes through until the first other byte shows the encoding.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding, UTF_8};

use super::encoding;
use crate::input::limits;
use crate::support::error::{Error, Result};

/// The bytes that are decoded at once. The encoding is guessed from one such chunk, so a smaller
/// one would save memory but guess worse.
const CHUNK: usize = 1 << 20;
/// The length of the longest byte-order mark.
const MARK_BYTES: usize = 4;

pub struct Text {
    bytes: Box<dyn Read + Send>,
    /// Room for one chunk before it is decoded.
    raw: Vec<u8>,
    /// None while it is not named, and all bytes so far were ASCII.
    encoding: Option<&'static Encoding>,
    /// None for UTF-8, which passes through so that a bad byte is reported on its line.
    decoder: Option<Decoder>,
    /// Decoded text, of which the first `taken` bytes have been consumed.
    ready: Vec<u8>,
    taken: usize,
    is_guessed: bool,
    started: bool,
    ended: bool,
    /// Whether the last byte was `\r`, so that a `\n` after it belongs to the same line end.
    after_return: bool,
    /// The bytes since the last line end.
    open_line: usize,
}

/// The fault of a line with bad bytes, in a file that was taken for UTF-8.
pub fn not_utf8() -> Error {
    Error::input("this line is not UTF-8, as the rest of the file is")
        .fix("mend it, or name the encoding with --encoding")
}

impl Text {
    pub fn new(bytes: Box<dyn Read + Send>, encoding: Option<&str>) -> Result<Self> {
        let mut text = Self {
            bytes,
            raw: vec![0; CHUNK],
            encoding: None,
            decoder: None,
            ready: Vec::new(),
            taken: 0,
            is_guessed: false,
            started: false,
            ended: false,
            after_return: false,
            open_line: 0,
        };
        if let Some(label) = encoding {
            text.settle(encoding::named(label)?);
        }
        Ok(text)
    }

    pub fn encoding(&self) -> &'static str {
        self.encoding.unwrap_or(UTF_8).name()
    }

    /// Says so where the encoding was a guess.
    pub fn remarks(&self) -> Vec<String> {
        if !self.is_guessed || self.encoding == Some(UTF_8) {
            return Vec::new();
        }
        vec![format!(
            "Read the text as {}; if names look wrong, use --encoding.",
            self.encoding()
        )]
    }

    /// The first lines, without consuming them. From a pipe, no more are waited for than `lines`.
    pub fn head(&mut self, lines: usize) -> Result<&[u8]> {
        /// Holds a header and a row of the greatest length, and bounds a file without line ends.
        const MOST_BYTES: usize = 2 * limits::ROW_BYTES;
        while !self.ended
            && self.ready.len() < MOST_BYTES
            && self.line_ends().take(lines).count() < lines
        {
            self.refill()?;
        }
        let last_end = self.line_ends().take(lines).last();
        let length = last_end.map_or(self.ready.len(), |at| at + 1);
        Ok(&self.ready[..length])
    }

    fn line_ends(&self) -> impl Iterator<Item = usize> {
        memchr::memchr_iter(b'\n', &self.ready)
    }

    /// Fills `line` and counts it; false at the end.
    pub fn next_line(&mut self, line: &mut String, number: &mut u64) -> Result<bool> {
        let mut bytes = std::mem::take(line).into_bytes();
        bytes.clear();
        *number += 1;
        let mut bounded = self.take(limits::ROW_BYTES as u64 + 1);
        if bounded.read_until(b'\n', &mut bytes)? > limits::ROW_BYTES {
            return Err(limits::exceeded("bytes in a line", limits::ROW_BYTES)
                .at_line(*number)
                .fix("look for missing line ends"));
        }
        *line = String::from_utf8(bytes).map_err(|_| not_utf8().at_line(*number))?;
        Ok(!line.is_empty())
    }

    fn settle(&mut self, encoding: &'static Encoding) {
        self.encoding = Some(encoding);
        self.decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
    }

    /// Returns the number of bytes that were put into `raw`.
    fn read_chunk(&mut self, raw: &mut [u8]) -> Result<usize> {
        let mut read = 0;
        while !self.ended && self.needs_more(&raw[..read]) {
            match self.bytes.read(&mut raw[read..]) {
                Ok(0) => self.ended = true,
                Ok(more) => read += more,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(read)
    }

    /// A few bytes are needed to see a byte-order mark, or a character that a pipe has split.
    fn needs_more(&self, chunk: &[u8]) -> bool {
        let may_be_split = chunk.last().is_some_and(|byte| !byte.is_ascii());
        chunk.len() < MARK_BYTES || (self.encoding.is_none() && chunk.len() < CHUNK && may_be_split)
    }

    fn refill(&mut self) -> Result<()> {
        let mut raw = std::mem::take(&mut self.raw);
        let read = self.read_chunk(&mut raw)?;
        let mut chunk = &raw[..read];
        if !self.started {
            self.started = true;
            chunk = self.recognise_start(chunk)?;
        }
        if self.encoding.is_none() && !chunk.is_ascii() {
            self.settle(encoding::guess(chunk, chunk.len() == CHUNK));
            self.is_guessed = true;
        }
        if let Some(decoder) = &mut self.decoder {
            let room = decoder.max_utf8_buffer_length(chunk.len());
            let mut decoded = String::with_capacity(room.unwrap_or(4 * CHUNK));
            let (_, _, had_errors) = decoder.decode_to_string(chunk, &mut decoded, self.ended);
            if had_errors {
                return Err(
                    Error::input(format!("it is not {} throughout", self.encoding()))
                        .fix("name its encoding with --encoding"),
                );
            }
            self.append(decoded.as_bytes());
        } else {
            self.append(chunk);
        }
        if self.ended && self.open_line > 0 {
            self.append(b"\n");
        }
        self.raw = raw;
        Ok(())
    }

    /// Settles the encoding where the start marks it, and returns what follows the mark.
    fn recognise_start<'a>(&mut self, start: &'a [u8]) -> Result<&'a [u8]> {
        if encoding::has_utf32_mark(start) {
            return Err(Error::input("it is in UTF-32").fix("save it as UTF-8"));
        }
        if let Some((marked, mark_length)) = Encoding::for_bom(start) {
            self.settle(marked);
            return Ok(&start[mark_length..]);
        }
        if self.encoding.is_some() {
            return Ok(start);
        }
        let shown = encoding::declared_in_xml(start).or_else(|| encoding::unmarked_utf16(start));
        if let Some(shown) = shown {
            self.settle(shown);
        } else if encoding::is_binary(start) {
            return Err(
                Error::input("it is not text, nor any other format that rcm reads")
                    .fix("export the data as CSV"),
            );
        }
        Ok(start)
    }

    /// Adds decoded text, with `\r\n` and `\r` turned into `\n`.
    fn append(&mut self, mut text: &[u8]) {
        let start = self.ready.len();
        while !text.is_empty() {
            if self.after_return && text[0] == b'\n' {
                text = &text[1..];
            }
            let Some(end) = memchr::memchr(b'\r', text) else {
                self.ready.extend(text);
                self.after_return = false;
                break;
            };
            self.ready.extend(&text[..end]);
            self.ready.push(b'\n');
            self.after_return = true;
            text = &text[end + 1..];
        }
        let added = &self.ready[start..];
        self.open_line = memchr::memrchr(b'\n', added)
            .map_or(self.open_line + added.len(), |end| added.len() - end - 1);
    }
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.ready.len() && !self.ended {
            self.ready.clear();
            self.taken = 0;
            self.refill()?;
        }
        Ok(&self.ready[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken += amount;
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.fill_buf()?.read(buffer)?;
        self.consume(read);
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::WINDOWS_1252;

    use super::*;

    /// Gives one byte at a time, as a slow pipe may.
    struct Trickle(std::vec::IntoIter<u8>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let Some(byte) = self.0.next() else {
                return Ok(0);
            };
            buffer[0] = byte;
            Ok(1)
        }
    }

    fn decoded(bytes: Vec<u8>) -> String {
        let read = |bytes: Box<dyn Read + Send>| {
            io::read_to_string(Text::new(bytes, None).unwrap()).unwrap()
        };
        let whole = read(Box::new(io::Cursor::new(bytes.clone())));
        assert_eq!(read(Box::new(Trickle(bytes.into_iter()))), whole);
        whole
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("item,n{end}crème,1{end}{end}café,2");
            let wide = |bytes: fn(u16) -> [u8; 2], mark: &str| {
                format!("{mark}{text}")
                    .encode_utf16()
                    .flat_map(bytes)
                    .collect()
            };
            for bytes in [
                text.clone().into_bytes(),
                format!("\u{feff}{text}").into_bytes(),
                WINDOWS_1252.encode(&text).0.into_owned(),
                wide(u16::to_le_bytes, "\u{feff}"),
                wide(u16::to_be_bytes, "\u{feff}"),
                wide(u16::to_le_bytes, ""),
            ] {
                assert_eq!(decoded(bytes), "item,n\ncrème,1\n\ncafé,2\n");
            }
        }
    }

    #[test]
    fn an_accent_after_megabytes_of_ascii_is_still_read() {
        let mut bytes = "a,b\n".repeat(CHUNK).into_bytes();
        bytes.extend(b"caf\xe9,c\n");
        assert!(
            io::read_to_string(Text::new(Box::new(io::Cursor::new(bytes)), None).unwrap())
                .unwrap()
                .ends_with("café,c\n")
        );
    }
}
