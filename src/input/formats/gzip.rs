//! Unpacking gzip as it is read, within the limit on its size.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use crate::input::limits;
use crate::support::error::{Error, Result};

const SIGNATURE: [u8; 2] = [0x1f, 0x8b];

/// The bytes themselves, or what they hold if they are gzipped.
pub fn unpacked(bytes: Box<dyn Read + Send>) -> Result<Box<dyn Read + Send>> {
    let mut bytes = BufReader::with_capacity(super::BUFFER_BYTES, bytes);
    if !bytes.fill_buf()?.starts_with(&SIGNATURE) {
        return Ok(Box::new(bytes));
    }
    let packed = BufReader::new(Counted { bytes, read: 0 });
    Ok(Box::new(Gunzip {
        member: Some(GzDecoder::new(packed)),
        unpacked: 0,
    }))
}

/// Counts the packed bytes, since the limit depends on them and a pipe has no size.
struct Counted<R> {
    bytes: R,
    read: u64,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.bytes.read(buffer)?;
        self.read += read as u64;
        Ok(read)
    }
}

/// A gzip file is several members, and may end in zeros that fill a block.
struct Gunzip<R> {
    /// None at the end.
    member: Option<GzDecoder<BufReader<Counted<R>>>>,
    unpacked: u64,
}

/// Returns whether anything follows them.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ready = bytes.fill_buf()?;
        let zeros = ready.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!ready.is_empty());
        }
        bytes.consume(zeros);
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        while let Some(member) = &mut self.member {
            let read = member.read(buffer).map_err(|error| {
                Error::input(format!("the gzip data is cut short or damaged ({error})"))
                    .fix("fetch or compress the file again")
            })?;
            self.unpacked += read as u64;
            let packed = member.get_ref().get_ref().read;
            if self.unpacked > limits::unpacked_limit(packed) {
                return Err(limits::unpacks_too_far().into());
            }
            if read > 0 {
                return Ok(read);
            }
            let goes_on = skip_zeros(member.get_mut())?;
            self.member = match self.member.take() {
                Some(ended) if goes_on => Some(GzDecoder::new(ended.into_inner())),
                _ => None,
            };
        }
        Ok(0)
    }
}
