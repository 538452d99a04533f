//! The lines of a keyword file and of the files that it includes, each with its place for messages.

use super::{ReadError, budget::Budget, excerpt, load};
use std::{
    collections::HashSet,
    fs,
    ops::{Deref, Range},
    path::{Path, PathBuf},
    rc::Rc,
};

const MAX_DEPTH: usize = 32;
const MAX_FILES: usize = 50_000;
/// The most bytes of files that have been included before.
const MAX_REPEATED_BYTES: usize = 256 << 20;
const MAX_LINE_BYTES: usize = 16 << 20;

/// A line of one of the deck's files.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    file: u32,
    line: u32,
}

/// An error that only the deck can give its file's name.
pub(super) struct Fault(Place, String);

pub(super) type Result<T> = std::result::Result<T, Fault>;

impl Place {
    pub fn fault(self, cause: impl Into<String>) -> Fault {
        Fault(self, cause.into())
    }

    pub fn unexpected(self, wanted: &str, found: impl AsRef<[u8]>) -> Fault {
        self.fault(match found.as_ref() {
            [] => format!("{wanted} is missing"),
            found => format!("expected {wanted}, found `{}`", excerpt(found)),
        })
    }
}

/// Gives an error its place.
pub(super) trait At<T> {
    fn at(self, place: Place) -> Result<T>;
}

impl<T> At<T> for std::result::Result<T, String> {
    fn at(self, place: Place) -> Result<T> {
        self.map_err(|cause| place.fault(cause))
    }
}

/// A line without its trailing white space.
pub(super) struct Line {
    text: Rc<String>,
    range: Range<usize>,
    pub place: Place,
    /// Whether the file ends here without a line break, as one that is cut short does.
    pub unfinished: bool,
}

impl Deref for Line {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text[self.range.clone()]
    }
}

struct Open {
    text: Rc<String>,
    at: usize,
    last: Place,
    identity: PathBuf,
}

#[derive(Default)]
pub(super) struct Deck {
    paths: Vec<PathBuf>,
    open: Vec<Open>,
    seen: HashSet<PathBuf>,
    repeated_bytes: usize,
}

impl Deck {
    pub fn new(path: &Path, bytes: Vec<u8>, budget: &mut Budget) -> std::result::Result<Self, String> {
        let mut deck = Self::default();
        deck.enter(path, bytes, budget)?;
        Ok(deck)
    }

    fn enter(&mut self, path: &Path, bytes: Vec<u8>, budget: &mut Budget) -> std::result::Result<(), String> {
        let identity = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if self.open.iter().any(|open| open.identity == identity) {
            return Err("the file includes itself, directly or through others".into());
        }
        if !self.seen.insert(identity.clone()) {
            self.repeated_bytes += bytes.len();
        }
        if self.repeated_bytes > MAX_REPEATED_BYTES {
            return Err(format!("over {} MiB of files are included again", MAX_REPEATED_BYTES >> 20));
        }
        let mut text = budget.decode(bytes)?;
        // DOS programs mark the end of a file.
        text.truncate(text.trim_end_matches('\x1A').len());
        if memchr::memchr(0, text.as_bytes()).is_some() {
            return Err(
                "this is not a text file: it has zero bytes, so it is binary, packed or damaged".into()
            );
        }
        let last = Place { file: self.paths.len() as u32, line: 0 };
        self.paths.push(path.into());
        self.open.push(Open { text: Rc::new(text), at: 0, last, identity });
        Ok(())
    }

    /// Goes on in the file `name`. It is sought beside the including file, the main file, then in `folders`.
    pub fn include(&mut self, name: &str, folders: &[PathBuf], at: Place, budget: &mut Budget) -> Result<()> {
        if self.open.len() > MAX_DEPTH {
            return Err(at.fault(format!("includes are nested more than {MAX_DEPTH} deep")));
        }
        if self.paths.len() > MAX_FILES {
            return Err(at.fault(format!("more than {MAX_FILES} files are included")));
        }
        let name = name.replace('\\', "/");
        let near = [self.folder(at), self.folder(Place::default())];
        let folders = near.into_iter().chain(folders.iter().map(|folder| &**folder));
        let Some(path) = folders.map(|folder| folder.join(&name)).find(|path| path.exists()) else {
            return Err(at.fault(format!("cannot find the included file `{}`", excerpt(&name))));
        };
        load(&path, budget)
            .and_then(|bytes| self.enter(&path, bytes, budget))
            .map_err(|cause| at.fault(format!("cannot include {}: {cause}", path.display())))
    }

    /// The folder of the file that `place` is in.
    pub fn folder(&self, place: Place) -> &Path {
        self.paths[place.file as usize].parent().unwrap_or(Path::new(""))
    }

    /// The next line of the innermost file that does not start with `comment`.
    pub fn line(&mut self, comment: &str) -> Result<Option<Line>> {
        let Some(open) = self.open.last_mut() else { return Ok(None) };
        while open.at < open.text.len() {
            let (start, rest) = (open.at, &open.text.as_bytes()[open.at..]);
            let end = memchr::memchr2(b'\n', b'\r', rest);
            let length = end.unwrap_or(rest.len());
            open.at += length + if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
            open.last.line = open.last.line.saturating_add(1);
            if length > MAX_LINE_BYTES {
                return Err(open.last.fault(format!("the line is over {} MiB long", MAX_LINE_BYTES >> 20)));
            }
            let line = rest[..length].trim_ascii_end();
            if !line.trim_ascii_start().starts_with(comment.as_bytes()) {
                let (text, range) = (open.text.clone(), start..start + line.len());
                return Ok(Some(Line { text, range, place: open.last, unfinished: end.is_none() }));
            }
        }
        Ok(None)
    }

    /// Takes back the line that was just read.
    pub fn put_back(&mut self, line: Line) {
        if let Some(open) = self.open.last_mut() {
            (open.at, open.last.line) = (line.range.start, line.place.line - 1);
        }
    }

    /// Leaves the innermost file, and tells whether there is one to go on with.
    pub fn leave(&mut self) -> bool {
        self.open.pop();
        !self.open.is_empty()
    }

    pub fn locate(&self, Fault(place, cause): Fault) -> ReadError {
        let line = Some(place.line as usize).filter(|&line| line > 0);
        ReadError { path: self.paths[place.file as usize].clone(), line, cause }
    }
}
