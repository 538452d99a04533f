//! Reads the values of a Gmsh file one by one, from text or binary alike.

use crate::{formats::ReadError, text};
use std::path::Path;

/// How the values inside sections are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Text,
    Binary { size_bytes: usize, big_endian: bool },
}

pub(super) struct Cursor<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    at: usize,
    /// Where the last value began, for messages.
    mark: usize,
    pub storage: Storage,
}

type Result<T> = std::result::Result<T, ReadError>;

impl<'a> Cursor<'a> {
    pub fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, bytes, at: 0, mark: 0, storage: Storage::Text }
    }

    /// An error at the last value read.
    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        let cause = cause.into();
        if self.storage != Storage::Text {
            return ReadError::of_file(self.path, format!("{cause} (at byte {})", self.mark));
        }
        let breaks = memchr::memchr2_iter(b'\n', b'\r', &self.bytes[..self.mark]);
        let line = 1 + breaks.filter(|&at| !self.bytes[at..].starts_with(b"\r\n")).count();
        ReadError { path: self.path.into(), line: Some(line), cause }
    }

    pub fn unexpected(&self, wanted: &str, found: &[u8]) -> ReadError {
        if found.is_empty() {
            return self.error(format!("the file ends where {wanted} should be; it seems to be cut short"));
        }
        let found = String::from_utf8_lossy(&found[..found.len().min(30)]);
        self.error(format!("expected {wanted}, found `{}`", found.escape_debug()))
    }

    /// The next run of characters without white space; empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        let rest = self.bytes[self.at..].trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        if length > 0 {
            self.mark = self.bytes.len() - rest.len();
            self.at = self.mark + length;
        }
        &rest[..length]
    }

    /// The rest of the line, trimmed.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = memchr::memchr2(b'\n', b'\r', rest)
            .map_or(rest.len(), |end| end + if rest[end..].starts_with(b"\r\n") { 2 } else { 1 });
        self.at += length;
        rest[..length].trim_ascii()
    }

    /// Moves to the next place where `marker` stands, or to the end.
    pub fn skip_to(&mut self, marker: &[u8]) {
        let rest = &self.bytes[self.at..];
        self.at += memchr::memmem::find(rest, marker).unwrap_or(rest.len());
    }

    pub fn bytes(&mut self, count: usize, wanted: &str) -> Result<&'a [u8]> {
        self.mark = self.at;
        let bytes = self.bytes[self.at..].get(..count).ok_or_else(|| self.unexpected(wanted, b""))?;
        self.at += count;
        Ok(bytes)
    }

    fn bits(&mut self, count: usize, big_endian: bool, wanted: &str) -> Result<u64> {
        let bytes = self.bytes(count, wanted)?.iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    /// A whole number that is text in binary files too.
    pub fn text_integer(&mut self, wanted: &str) -> Result<i64> {
        let word = self.word();
        let (sign, digits) = word.strip_prefix(b"-").map_or((1, word), |digits| (-1, digits));
        Ok(sign * text::whole_number(digits).ok_or_else(|| self.unexpected(wanted, word))? as i64)
    }

    /// The format's `int`.
    pub fn integer(&mut self, wanted: &str) -> Result<i64> {
        match self.storage {
            Storage::Text => self.text_integer(wanted),
            Storage::Binary { big_endian, .. } => Ok(i64::from(self.bits(4, big_endian, wanted)? as i32)),
        }
    }

    /// The format's `size_t`.
    pub fn size(&mut self, wanted: &str) -> Result<u64> {
        match self.storage {
            Storage::Text => self.text_size(wanted),
            Storage::Binary { size_bytes, big_endian } => self.bits(size_bytes, big_endian, wanted),
        }
    }

    /// A count or number that is text in binary files too.
    pub fn text_size(&mut self, wanted: &str) -> Result<u64> {
        let value = self.text_integer(wanted)?;
        u64::try_from(value).map_err(|_| self.unexpected(wanted, value.to_string().as_bytes()))
    }

    /// Refuses a count that the rest of the file is too short for, before anything is done with it.
    pub fn plausible(&self, count: u64, things: &str) -> Result<u64> {
        let left = self.bytes.len() - self.at;
        if count > left as u64 / 2 {
            return Err(self.error(format!(
                "the file announces {count} {things} but has only {left} bytes left; it is damaged or cut short"
            )));
        }
        Ok(count)
    }

    pub fn count(&mut self, things: &str) -> Result<u64> {
        let count = self.size("a count")?;
        self.plausible(count, things)
    }

    pub fn coordinate(&mut self) -> Result<f64> {
        const WANTED: &str = "a coordinate";
        match self.storage {
            Storage::Text => {
                let word = self.word();
                text::number(word).ok_or_else(|| self.unexpected(WANTED, word))
            }
            Storage::Binary { big_endian, .. } => {
                let value = f64::from_bits(self.bits(8, big_endian, WANTED)?);
                if value.is_finite() { Ok(value) } else { Err(self.unexpected(WANTED, b"NaN")) }
            }
        }
    }

    /// Passes over floats that the mesh does not need, whatever their values.
    pub fn skip_floats(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            if self.storage != Storage::Text {
                self.bytes(8, "a number")?;
            } else if self.word().is_empty() {
                return Err(self.unexpected("a number", b""));
            }
        }
        Ok(())
    }
}
