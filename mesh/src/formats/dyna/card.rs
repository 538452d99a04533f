//! Keyword lines and the fields of cards: in fixed columns of three widths, or between commas.

use super::Reader;
use crate::{
    formats::{
        deck::{Fault, Line, Place, Result},
        excerpt,
    },
    text,
};

pub(super) const COMMENT: &str = "$";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    Standard,
    /// Fields of 8 columns have 10.
    Ten,
    /// Every field has 20 columns.
    Long,
}

pub(super) struct Keyword {
    /// The keyword in capitals, without the star.
    pub name: String,
    /// The rest of the line, in capitals and without spaces.
    pub rest: String,
    pub layout: Layout,
    pub place: Place,
}

impl Keyword {
    pub fn new(line: &Line, layout: Layout) -> Self {
        let text = line.trim_ascii_start()[1..].trim_ascii_start().to_ascii_uppercase();
        let end = text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        let (name, rest) = text.split_at(end.unwrap_or(text.len()));
        let rest = rest.replace([' ', '\t'], "");
        let layout = match rest.as_bytes() {
            [b'+', ..] => Layout::Long,
            [b'%', ..] => Layout::Ten,
            [b'-', ..] => Layout::Standard,
            _ => layout,
        };
        Self { name: name.into(), rest, layout, place: line.place }
    }

    pub fn title(&self) -> String {
        format!("*{}", excerpt(&self.name))
    }

    /// The options after `base`, if the keyword starts with it and has no others than `known`.
    pub fn options(&self, base: &str, known: &[&str]) -> Option<Vec<&str>> {
        let mut options = self.name.strip_prefix(base)?.split('_');
        (options.next() == Some("") && options.clone().all(|option| known.contains(&option)))
            .then(|| options.collect())
    }

    pub fn fields<'a>(&self, line: &'a Line) -> Result<Fields<'a>> {
        // In fixed columns, what stands past the card's end is no part of it: old decks number their lines there.
        let columns = match self.layout {
            Layout::Standard => 80,
            Layout::Ten => {
                if self.name.starts_with("ELEMENT") {
                    100
                } else {
                    80
                }
            }
            Layout::Long => {
                if self.name.starts_with("ELEMENT") {
                    200
                } else {
                    160
                }
            }
        };
        let card = &line.as_bytes()[..line.len().min(columns)];
        let commas = memchr::memchr(b',', card).is_some();
        if !commas && memchr::memchr(b'\t', card).is_some() {
            return Err(line
                .place
                .fault("a tab leaves the columns of this card unclear; use spaces or commas"));
        }
        Ok(Fields {
            rest: if commas { line.as_bytes() } else { card },
            commas,
            is_cut: !commas && line.len() > columns,
            layout: self.layout,
            place: line.place,
        })
    }
}

/// What is left of a card. Widths are those of the standard layout.
pub(super) struct Fields<'a> {
    rest: &'a [u8],
    commas: bool,
    /// Whether the line goes on past the card.
    is_cut: bool,
    layout: Layout,
    place: Place,
}

impl<'a> Fields<'a> {
    pub fn is_empty(&self) -> bool {
        self.rest.iter().all(|byte| b", \t".contains(byte))
    }

    pub fn has_commas(&self) -> bool {
        self.commas
    }

    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    pub fn has_more(&self) -> bool {
        !self.rest.is_empty()
    }

    pub fn next(&mut self, width: usize) -> &'a [u8] {
        let end = match self.layout {
            _ if self.commas => self.rest.iter().position(|&byte| byte == b',').unwrap_or(self.rest.len()),
            Layout::Standard => width,
            Layout::Ten => width.max(10),
            Layout::Long => 20,
        };
        let field = &self.rest[..end.min(self.rest.len())];
        self.rest = self.rest.get(end + usize::from(self.commas)..).unwrap_or_default();
        field.trim_ascii()
    }

    fn unexpected(&self, wanted: &str, field: &[u8]) -> Fault {
        let found = excerpt(field);
        if field.contains(&b'&') {
            self.place
                .fault(format!("`{found}` refers to a *PARAMETER, which is not supported in mesh cards"))
        } else if field.contains(&b' ') && !self.commas {
            self.place
                .fault(format!("expected {wanted}, found `{found}`; a card without commas has fixed columns"))
        } else {
            self.place.unexpected(wanted, field)
        }
    }

    /// A whole number; zero if the field is blank.
    pub fn whole(&mut self, width: usize, wanted: &str) -> Result<u64> {
        let field = self.next(width);
        let digits = field.strip_suffix(b".0").or(field.strip_suffix(b".")).unwrap_or(field);
        if field.is_empty() {
            Ok(0)
        } else {
            text::whole_number(digits).ok_or_else(|| self.unexpected(wanted, field))
        }
    }

    /// The next field without its minus sign, if it has one.
    pub fn negative(&mut self, width: usize) -> Option<u64> {
        let mut ahead = Self { ..*self };
        let number = text::whole_number(ahead.next(width).strip_prefix(b"-")?)?;
        *self = ahead;
        Some(number)
    }

    /// A whole number that must be there.
    pub fn number(&mut self, width: usize, wanted: &str) -> Result<u64> {
        match self.whole(width, wanted)? {
            0 => Err(self.place.fault(format!("{wanted} is missing (a blank line counts as a card)"))),
            number => Ok(number),
        }
    }

    /// Zero if the field is blank.
    pub fn real(&mut self, width: usize) -> Result<f64> {
        match self.next(width) {
            [] => Ok(0.0),
            field => text::number(field).ok_or_else(|| self.unexpected("a number", field)),
        }
    }

    /// A number or a name, in a form that is equal wherever it is used.
    pub fn label(&mut self, width: usize) -> Result<String> {
        let field = self.next(width);
        if field.contains(&b'&') {
            return Err(self.unexpected("a number", field));
        }
        Ok(text::whole_number(field)
            .map_or_else(|| excerpt(field).to_uppercase(), |number| number.to_string()))
    }
}

impl Reader<'_> {
    /// The next card of the current keyword, blank or not.
    pub(super) fn any_card(&mut self) -> Result<Option<Line>> {
        match self.deck.line(COMMENT)? {
            // Only a star in the first column is sure to start a keyword: a title may have one.
            Some(line) if line.starts_with('*') || is_indented_keyword(&line) => {
                self.deck.put_back(line);
                Ok(None)
            }
            line => Ok(line),
        }
    }

    /// The next card, if it shapes the mesh and so must be whole.
    pub(super) fn card(&mut self) -> Result<Option<Line>> {
        match self.any_card()? {
            Some(line) if line.unfinished && !line.is_empty() => Err(line.place.fault(
                "the file ends inside a card, so it seems to be cut short; if it is whole, add a line with *END",
            )),
            line => Ok(line),
        }
    }

    /// The next card that is not blank.
    pub(super) fn filled_card(&mut self) -> Result<Option<Line>> {
        loop {
            match self.card()? {
                Some(line) if line.is_empty() => {}
                line => return Ok(line),
            }
        }
    }

    /// A card that has to follow the one at `after`.
    pub(super) fn needed_card(&mut self, keyword: &Keyword, after: Place) -> Result<Line> {
        self.card()?.ok_or_else(|| {
            after.fault(format!(
                "{} needs another card after this one; it seems to be cut short",
                keyword.title()
            ))
        })
    }

    /// Passes over `count` cards that have to follow the one at `after`.
    pub(super) fn pass(&mut self, count: u64, keyword: &Keyword, after: Place) -> Result<()> {
        (0..count).try_for_each(|_| self.needed_card(keyword, after).map(drop))
    }

    /// A title, which may be blank, and the card after it. Blank lines at the end are neither.
    pub(super) fn titled_card(&mut self, keyword: &Keyword) -> Result<Option<(String, Line)>> {
        let Some(title) = self.card()? else { return Ok(None) };
        let card = if title.is_empty() {
            self.filled_card()?
        } else {
            Some(self.needed_card(keyword, title.place)?)
        };
        Ok(card.map(|card| (title.trim().chars().take(256).collect(), card)))
    }
}

fn is_indented_keyword(line: &str) -> bool {
    line.trim_ascii_start().strip_prefix('*').is_some_and(|name| {
        name.starts_with(|letter: char| letter.is_ascii_alphabetic()) && !name.contains('*')
    })
}
