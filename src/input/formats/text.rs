//! Bytes in any encoding, with any line end, as UTF-8 lines that end in `\n`.
//!
//! It works in one pass: ASCII passes through until the first other byte shows the encoding.

use std::io::{self, BufRead, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::input::limits;
use crate::support::error::{Error, Result};

const CHUNK: usize = 1 << 20;

pub struct Text {
    bytes: Box<dyn Read + Send>,
    raw: Vec<u8>,
    encoding: Option<&'static Encoding>,
    /// None for UTF-8, which passes through so that a bad byte is reported on its line.
    decoder: Option<Decoder>,
    ready: Vec<u8>,
    taken: usize,
    is_guessed: bool,
    started: bool,
    ended: bool,
    after_return: bool,
    open_line: usize,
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
            let spellings = [
                label.to_owned(),
                label.replace(['-', '_'], ""),
                label.replace("-sig", ""),
            ];
            let known = spellings
                .iter()
                .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
            text.settle(known.ok_or_else(|| {
                Error::usage(format!("`{label}` is no encoding that rcm knows"))
                    .fix("use a name such as utf-8, utf-16le, windows-1252 or shift_jis")
            })?);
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

    /// The first lines, without consuming them. From a pipe, only as many as it takes to have `lines`.
    pub fn head(&mut self, lines: usize) -> Result<&[u8]> {
        while !self.ended
            && self.ready.len() < 2 * limits::ROW_BYTES
            && self
                .ready
                .iter()
                .filter(|&&byte| byte == b'\n')
                .take(lines)
                .count()
                < lines
        {
            self.refill()?;
        }
        let ends = self
            .ready
            .iter()
            .enumerate()
            .filter(|&(_, &byte)| byte == b'\n');
        Ok(&self.ready[..ends
            .take(lines)
            .last()
            .map_or(self.ready.len(), |(at, _)| at + 1)])
    }

    /// Fills `line` and counts it; false at the end.
    pub fn next_line(&mut self, line: &mut String, number: &mut u64) -> Result<bool> {
        let mut bytes = std::mem::take(line).into_bytes();
        bytes.clear();
        *number += 1;
        if self
            .take(limits::ROW_BYTES as u64 + 1)
            .read_until(b'\n', &mut bytes)?
            > limits::ROW_BYTES
        {
            return Err(limits::exceeded("bytes in a line", limits::ROW_BYTES)
                .at_line(*number)
                .fix("look for missing line ends"));
        }
        let invalid = |_| {
            Error::input("this line is not UTF-8, as the rest of the file is")
                .at_line(*number)
                .fix("mend it, or name the encoding with --encoding")
        };
        *line = String::from_utf8(bytes).map_err(invalid)?;
        Ok(!line.is_empty())
    }

    fn settle(&mut self, encoding: &'static Encoding) {
        self.encoding = Some(encoding);
        self.decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
    }

    fn refill(&mut self) -> Result<()> {
        let mut raw = std::mem::take(&mut self.raw);
        let mut read = 0;
        // A few bytes are needed to see a byte-order mark, or a character that a pipe has split.
        while !self.ended
            && (read < 4 || self.encoding.is_none() && read < CHUNK && raw[read - 1] >= 0x80)
        {
            match self.bytes.read(&mut raw[read..]) {
                Ok(0) => self.ended = true,
                Ok(more) => read += more,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        let mut chunk = &raw[..read];
        if !std::mem::replace(&mut self.started, true) {
            chunk = self.recognise_start(chunk)?;
        }
        if self.encoding.is_none() && !chunk.is_ascii() {
            self.settle(guess(chunk));
            self.is_guessed = true;
        }
        if let Some(decoder) = &mut self.decoder {
            let mut decoded = String::with_capacity(
                decoder
                    .max_utf8_buffer_length(chunk.len())
                    .unwrap_or(4 * CHUNK),
            );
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
        let zeros = |parity: usize| {
            start
                .iter()
                .take(512)
                .skip(parity)
                .step_by(2)
                .filter(|&&byte| byte == 0)
                .count()
        };
        let (even, odd, half) = (zeros(0), zeros(1), start.len().min(512) / 2);
        if start.starts_with(&[0xff, 0xfe, 0, 0]) || start.starts_with(&[0, 0, 0xfe, 0xff]) {
            return Err(Error::input("it is in UTF-32").fix("save it as UTF-8"));
        } else if let Some((encoding, mark)) = Encoding::for_bom(start) {
            self.settle(encoding);
            return Ok(&start[mark..]);
        } else if let Some(declared) = declared_in_xml(start).filter(|_| self.encoding.is_none()) {
            self.settle(declared);
        } else if self.encoding.is_none() && even.max(odd) * 2 > half && even.min(odd) * 8 < half {
            self.settle(if odd > even { UTF_16LE } else { UTF_16BE });
        } else if self.encoding.is_none()
            && start
                .iter()
                .take(512)
                .filter(|&&byte| byte < 9 || (14..27).contains(&byte))
                .count()
                * 8
                > half.max(16)
        {
            return Err(
                Error::input("it is not text, nor any other format that rcm reads")
                    .fix("export the data as CSV"),
            );
        }
        Ok(start)
    }

    fn append(&mut self, mut text: &[u8]) {
        let start = self.ready.len();
        while !text.is_empty() {
            if std::mem::take(&mut self.after_return) && text[0] == b'\n' {
                text = &text[1..];
            }
            let end = memchr::memchr(b'\r', text);
            self.ready.extend(&text[..end.unwrap_or(text.len())]);
            self.ready.extend(end.map(|_| b'\n'));
            self.after_return = end.is_some();
            text = end.map_or(&[], |end| &text[end + 1..]);
        }
        let added = &self.ready[start..];
        self.open_line = memchr::memrchr(b'\n', added)
            .map_or(self.open_line + added.len(), |end| added.len() - end - 1);
    }
}

fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}

fn guess(sample: &[u8]) -> &'static Encoding {
    let (mut wide, mut invalid) = (0, 0);
    for part in sample.utf8_chunks() {
        wide += part
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        invalid += usize::from(!part.invalid().is_empty());
    }
    // A few bad bytes among valid sequences are damage to UTF-8, and not a code page.
    if invalid == 0
        || wide >= 4 * invalid
        || sample.len() == CHUNK && invalid == 1 && sample[CHUNK - 1] >= 0x80
    {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    // A handful of distinct accents is too little to tell, and Western Europe is the likeliest.
    let mut seen = [false; 128];
    sample
        .iter()
        .filter(|&&byte| byte >= 0x80)
        .for_each(|&byte| seen[usize::from(byte - 0x80)] = true);
    let is_sparse = seen.iter().filter(|&&seen| seen).count() < 5
        && !sample
            .windows(3)
            .any(|run| run.iter().all(|&byte| byte >= 0x80));
    if is_sparse {
        WINDOWS_1252
    } else {
        detector.guess(None, Utf8Detection::Deny)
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
    use super::*;

    /// Gives one byte at a time, as a slow pipe may.
    struct Trickle(std::vec::IntoIter<u8>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            Ok(self.0.next().map(|byte| buffer[0] = byte).iter().count())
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
