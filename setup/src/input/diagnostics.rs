//! Errors and warnings that point into the text they are about.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::{Value, json};
use std::ops::Range;

/// After this many, further messages are only counted.
const MOST_SHOWN: usize = 50;

/// A stretch of one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    source: usize,
    start: usize,
    end: usize,
}

impl Span {
    /// Other bytes of the same source.
    pub fn at(self, bytes: Range<usize>) -> Self {
        Self { start: bytes.start, end: bytes.end, ..self }
    }
}

struct Source {
    name: String,
    text: String,
}

/// An error or a warning about the input.
pub struct Diagnostic {
    is_error: bool,
    span: Option<Span>,
    message: String,
    help: Option<String>,
}

impl Diagnostic {
    /// Says what to do about it.
    pub fn help(&mut self, help: impl Into<String>) {
        self.help = Some(help.into());
    }

    /// Names the known word that was probably meant, or else lists them.
    pub fn suggest<'a>(&mut self, word: &str, known: impl IntoIterator<Item = &'a str>) {
        let known: Vec<_> = known.into_iter().collect();
        self.help = match nearest(word, known.iter().copied()) {
            Some(meant) => Some(format!("did you mean `{meant}`?")),
            None if known.is_empty() => None,
            None => Some(format!("choose from {}", listed(&known))),
        };
    }
}

/// The known word that differs from `word` by no more than a slip.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower: String = word.chars().take(60).flat_map(char::to_lowercase).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        let abbreviates =
            lower.len().min(other.len()) >= 3 && (other.starts_with(&lower) || lower.starts_with(&other));
        // The distance is slow to find, and a file may have very many wrong words. Each letter that the other lacks is an edit.
        let shared = lower.chars().filter(|&letter| other.contains(letter)).count();
        if !abbreviates && 2 * shared < lower.chars().count().max(other.chars().count()) {
            return 0.0;
        }
        strsim::normalized_damerau_levenshtein(&lower, &other) + if abbreviates { 0.35 } else { 0.0 }
    };
    let rated = known.into_iter().map(|other| (likeness(other), other)).filter(|rated| rated.0 >= 0.6);
    rated.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
}

/// "`a`, `b`, `c`", cut short if there are very many.
pub fn listed(words: &[impl AsRef<str>]) -> String {
    let shown: Vec<_> = words.iter().take(40).map(|word| format!("`{}`", word.as_ref())).collect();
    shown.join(", ") + if words.len() > shown.len() { ", …" } else { "" }
}

/// The lines of a text that hold some bytes, and where those are within them. Showing a line takes time in proportion to its
/// length, so very long ones are cut.
fn excerpt(text: &str, bytes: Range<usize>) -> (Range<usize>, Range<usize>) {
    const MOST_BYTES: usize = 20_000;
    let whole = |at: usize| (0..=at.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let end = whole(bytes.end.min(bytes.start + MOST_BYTES));
    let line_start = text[..bytes.start].rfind('\n').map_or(0, |before| before + 1);
    let line_end = text[end..].find('\n').map_or(text.len(), |after| end + after + 1);
    let start = whole(line_start.max(bytes.start.saturating_sub(MOST_BYTES)));
    (start..whole(line_end.min(end + MOST_BYTES)), bytes.start - start..end - start)
}

/// All that was found wrong with an input, and the texts it refers to.
#[derive(Default)]
pub struct Diagnostics {
    sources: Vec<Source>,
    found: Vec<Diagnostic>,
}

impl Diagnostics {
    /// Keeps a text so that messages can quote it, and returns the span of all of it.
    pub fn add_source(&mut self, name: impl Into<String>, text: impl Into<String>) -> Span {
        let text = text.into();
        let span = Span { source: self.sources.len(), start: 0, end: text.len() };
        self.sources.push(Source { name: name.into(), text });
        span
    }

    /// Records an error, at a place in the input if it has one.
    pub fn error(&mut self, span: impl Into<Option<Span>>, message: impl Into<String>) -> &mut Diagnostic {
        self.add(true, span.into(), message.into())
    }

    /// Records a warning, at a place in the input if it has one.
    pub fn warning(&mut self, span: impl Into<Option<Span>>, message: impl Into<String>) -> &mut Diagnostic {
        self.add(false, span.into(), message.into())
    }

    /// Records an error, for a function that gives up with `None`.
    pub fn refuse<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.error(span, message);
        None
    }

    fn add(&mut self, is_error: bool, span: Option<Span>, message: String) -> &mut Diagnostic {
        let index = self.found.len();
        self.found.push(Diagnostic { is_error, span, message, help: None });
        &mut self.found[index]
    }

    /// How many errors have been recorded.
    pub fn errors(&self) -> usize {
        self.found.iter().filter(|found| found.is_error).count()
    }

    /// The warnings, each in one line.
    pub fn warnings(&self) -> Vec<String> {
        let line = |found: &Diagnostic| match &found.help {
            Some(help) => format!("{}; {help}", found.message),
            None => found.message.clone(),
        };
        self.in_order().filter(|found| !found.is_error).map(line).collect()
    }

    /// Errors first, each kind in the order of the file, and each message once.
    fn in_order(&self) -> impl Iterator<Item = &Diagnostic> {
        let mut found: Vec<_> = self.found.iter().collect();
        found.sort_by_key(|found| (!found.is_error, found.span));
        found.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
        found.into_iter()
    }

    /// The source and the bytes of a span, widened to whole characters.
    fn resolve(&self, span: Span) -> (&Source, Range<usize>) {
        let source = &self.sources[span.source];
        let is_boundary = |at: &usize| source.text.is_char_boundary(*at);
        let start = (0..=span.start.min(source.text.len())).rev().find(is_boundary).unwrap_or(0);
        (
            source,
            start..(span.end.max(start)..source.text.len()).find(is_boundary).unwrap_or(source.text.len()),
        )
    }

    /// All messages as text, for a terminal or a log.
    pub fn render(&self, colour: bool) -> String {
        self.render_some(colour, true)
    }

    /// The errors alone, for when the warnings have been shown already.
    pub fn render_errors(&self, colour: bool) -> String {
        self.render_some(colour, false)
    }

    fn render_some(&self, colour: bool, warnings: bool) -> String {
        let wanted = || self.in_order().filter(|found| warnings || found.is_error);
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let mut text = String::new();
        for found in wanted().take(MOST_SHOWN) {
            let level = if found.is_error { Level::ERROR } else { Level::WARNING };
            let mut group = Group::with_title(level.primary_title(&found.message));
            if let Some((source, bytes)) = found.span.map(|span| self.resolve(span)) {
                let (lines, bytes) = excerpt(&source.text, bytes);
                let first_line =
                    1 + source.text.as_bytes()[..lines.start].iter().filter(|&&byte| byte == b'\n').count();
                let snippet = Snippet::source(&source.text[lines]).line_start(first_line).path(&source.name);
                group = group.element(snippet.annotation(AnnotationKind::Primary.span(bytes)));
            }
            if let Some(help) = &found.help {
                group = group.element(Level::HELP.message(help));
            }
            text += &renderer.render(&[group]);
            text += "\n\n";
        }
        if let hidden @ 1.. = wanted().count().saturating_sub(MOST_SHOWN) {
            text += &format!("… and {hidden} more\n");
        }
        text
    }

    /// The errors or the warnings, for programs.
    pub fn to_json(&self, errors: bool) -> Vec<Value> {
        let one = |found: &Diagnostic| {
            let place = found.span.map(|span| self.resolve(span));
            let before = place.as_ref().map(|(source, bytes)| &source.text[..bytes.start]);
            json!({
                "message": found.message,
                "help": found.help,
                "file": place.as_ref().map(|(source, _)| &source.name),
                "line": before.map(|text| text.split('\n').count()),
                "column": before.map(|text| 1 + text.chars().rev().take_while(|&letter| letter != '\n').count()),
            })
        };
        self.in_order().filter(|found| found.is_error == errors).take(MOST_SHOWN).map(one).collect()
    }
}
