//! Unpacking gzip as it is read, within the limit on its size.

use std::io::{self, BufRead, BufReader, Read};

use crate::input::limits;
use crate::support::error::{Error, Result};

/// The bytes themselves, or what they hold if they are gzipped.
pub fn unpacked(bytes: Box<dyn Read>) -> Result<Box<dyn Read>> {
    let mut bytes = BufReader::with_capacity(1 << 16, bytes);
    if !bytes.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
        return Ok(Box::new(bytes));
    }
    Ok(Box::new(Gunzip {
        decoder: flate2::read::MultiGzDecoder::new(Counted { bytes, read: 0 }),
        unpacked: 0,
    }))
}

struct Counted<R> {
    bytes: R,
    read: u64,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes
            .read(buffer)
            .inspect(|&read| self.read += read as u64)
    }
}

struct Gunzip<R> {
    decoder: flate2::read::MultiGzDecoder<Counted<R>>,
    unpacked: u64,
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.decoder.read(buffer).map_err(|error| {
            Error::input(format!("the gzip data is cut short or damaged ({error})"))
                .fix("fetch or compress the file again")
        })?;
        self.unpacked += read as u64;
        if self.unpacked > limits::unpacked_limit(self.decoder.get_ref().read) {
            return Err(limits::unpacks_too_far().into());
        }
        Ok(read)
    }
}
