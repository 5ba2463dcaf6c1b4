//! The bytes of a file or a pipe, which can be read from their start again and again.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub enum Content {
    File(PathBuf),
    /// The copy of a pipe. It has no name, so the system frees it however the process ends.
    Copy(File),
}

impl Content {
    /// `-` is standard input.
    pub fn at(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            Self::copy_of(io::stdin().lock())
        } else if path.metadata()?.is_file() {
            Ok(Self::File(path.to_owned()))
        } else {
            Self::copy_of(File::open(path)?)
        }
    }

    fn copy_of(mut pipe: impl Read) -> io::Result<Self> {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut pipe, &mut copy)?;
        Ok(Self::Copy(copy))
    }

    /// At any position, so only for a reader that seeks before it reads.
    pub fn file(&self) -> io::Result<File> {
        match self {
            Self::File(path) => File::open(path),
            Self::Copy(copy) => copy.try_clone(),
        }
    }

    pub fn size(&self) -> io::Result<u64> {
        Ok(self.file()?.metadata()?.len())
    }

    /// Several may be open at once, if they take turns.
    pub fn reader(&self) -> io::Result<ContentReader> {
        Ok(ContentReader {
            file: self.file()?,
            position: 0,
        })
    }
}

/// Keeps a position of its own, since all the handles of a copy share one.
pub struct ContentReader {
    file: File,
    position: u64,
}

impl Read for ContentReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.position))?;
        let read = self.file.read(buffer)?;
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for ContentReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(SeekFrom::Start(self.position))?;
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readers_of_one_copy_do_not_move_each_other() {
        let content = Content::copy_of(&b"abcdef"[..]).unwrap();
        let mut first = content.reader().unwrap();
        first.read_exact(&mut [0; 2]).unwrap();
        let whole = io::read_to_string(content.reader().unwrap()).unwrap();
        assert_eq!(whole, "abcdef");
        assert_eq!(io::read_to_string(first).unwrap(), "cdef");
    }
}
