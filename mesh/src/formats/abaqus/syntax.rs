//! Keyword lines, their parameters, and the fields of data lines. `*INCLUDE` is followed here, since it
//! may stand anywhere, even amid data.

use super::{Reader, spelling};
use crate::{
    formats::{
        deck::{Fault, Line, Place, Result},
        excerpt,
    },
    text,
};

const COMMENT: &str = "**";
const MAX_KEYWORD_BYTES: usize = 16 << 10;
const MAX_NAME_BYTES: usize = 256;

pub(super) struct Keyword {
    /// Spelt out, in capitals, and without spaces, which mean nothing in a keyword.
    pub name: String,
    /// The keyword as messages show it.
    pub title: String,
    parameters: Vec<(String, String)>,
    pub place: Place,
}

impl Keyword {
    pub fn get(&self, parameter: &str) -> Option<&str> {
        self.parameters.iter().find(|entry| entry.0 == parameter).map(|entry| &*entry.1)
    }

    /// A parameter that names something.
    pub fn label(&self, parameter: &str) -> Result<Option<String>> {
        self.get(parameter).map(|value| label(value, self.place)).transpose()
    }

    pub fn required(&self, parameter: &str) -> Result<String> {
        self.label(parameter)?.ok_or_else(|| self.place.fault(format!("{} needs {parameter}=", self.title)))
    }

    pub fn unknown(&self, known: &[&str]) -> Option<&str> {
        self.parameters.iter().map(|entry| &*entry.0).find(|name| !known.contains(name))
    }

    /// Refuses any other parameter, since it might change what the data mean.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        self.unknown(known).map_or(Ok(()), |name| {
            Err(self.place.fault(format!("{} with {} is not supported", self.title, excerpt(name))))
        })
    }
}

fn squeezed(text: &str) -> String {
    text.chars().filter(|letter| !letter.is_whitespace()).map(|letter| letter.to_ascii_uppercase()).collect()
}

/// The trimmed fields between commas outside quotes, without the empty ones at the end.
pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(line.trim_end_matches([',', ' ', '\t'])).filter(|line| !line.is_empty());
    std::iter::from_fn(move || {
        let (text, mut quoted) = (rest?, false);
        let end = text.bytes().position(|byte| {
            quoted ^= byte == b'"';
            byte == b',' && !quoted
        });
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim_ascii())
    })
}

/// A name without its quotes.
pub(super) fn label(field: &str, place: Place) -> Result<String> {
    let name = field.replace('"', "");
    if name.is_empty() || name.len() > MAX_NAME_BYTES || !(field.len() - name.len()).is_multiple_of(2) {
        return Err(
            place.unexpected(&format!("a name of up to {MAX_NAME_BYTES} bytes, with paired quotes"), field)
        );
    }
    Ok(name)
}

fn unexpected(wanted: &str, field: &str, place: Place) -> Fault {
    if field.starts_with('<') {
        return place.fault(format!("`{}` refers to a *PARAMETER, which is not supported", excerpt(field)));
    }
    place.unexpected(wanted, field)
}

pub(super) fn whole(field: Option<&str>, wanted: &str, place: Place) -> Result<u64> {
    let field = field.unwrap_or_default();
    text::whole_number(field.as_bytes()).ok_or_else(|| unexpected(wanted, field, place))
}

/// The next `N` numbers. Those that are blank or left out are zero.
pub(super) fn reals<'a, const N: usize>(
    fields: impl Iterator<Item = &'a str>,
    place: Place,
) -> Result<[f64; N]> {
    let mut values = [0.0; N];
    for (value, field) in values.iter_mut().zip(fields).filter(|(_, field)| !field.is_empty()) {
        *value = text::number(field.as_bytes()).ok_or_else(|| unexpected("a number", field, place))?;
    }
    Ok(values)
}

impl Reader<'_> {
    /// The next data line of the current keyword, which may be blank.
    pub(super) fn data_or_blank(&mut self) -> Result<Option<Line>> {
        while self.next.is_none() {
            match self.deck.line(COMMENT)? {
                None if self.deck.leave() => {}
                Some(line) if line.trim_ascii_start().starts_with('*') => {
                    let keyword = self.parse_keyword(&line)?;
                    if keyword.name != "INCLUDE" {
                        self.next = Some(keyword);
                    } else if !self.follow_input(&keyword)? {
                        return Err(keyword.place.fault("*INCLUDE needs INPUT="));
                    }
                }
                line => return Ok(line),
            }
        }
        Ok(None)
    }

    pub(super) fn data(&mut self) -> Result<Option<Line>> {
        loop {
            match self.data_or_blank()? {
                Some(line) if line.is_empty() => {}
                Some(line) if line.unfinished => {
                    // Editors save such files too, and nothing shows whether the last number is whole.
                    self.draft.skip("unfinished last lines (the file may be cut short)", 1);
                    return Ok(Some(line));
                }
                line => return Ok(line),
            }
        }
    }

    /// The next line of a node or an element, which must be whole: a lost digit would change the shape.
    pub(super) fn whole_data(&mut self) -> Result<Option<Line>> {
        match self.data()? {
            Some(line) if line.unfinished => Err(line.place.fault(
                "the file ends inside a line, so it seems to be cut short; if it is whole, add a line break",
            )),
            line => Ok(line),
        }
    }

    /// The next keyword, once all data of the current one have been read.
    pub(super) fn keyword(&mut self) -> Result<Option<Keyword>> {
        match self.data()? {
            Some(line) => Err(line.place.unexpected("a keyword such as *NODE", &*line)),
            None => Ok(self.next.take()),
        }
    }

    /// Goes on in the file that `INPUT=` names, if there is one.
    pub(super) fn follow_input(&mut self, keyword: &Keyword) -> Result<bool> {
        let Some(name) = keyword.get("INPUT") else { return Ok(false) };
        self.deck.include(name.trim_matches('"'), &[], keyword.place, &mut self.draft.budget)?;
        Ok(true)
    }

    fn parse_keyword(&mut self, line: &Line) -> Result<Keyword> {
        let mut text = line.trim_ascii_start()[1..].to_owned();
        while text.ends_with(',') && text.len() <= MAX_KEYWORD_BYTES {
            let Some(next) = self.deck.line(COMMENT)? else {
                return Err(line
                    .place
                    .fault("the file ends inside a keyword line; it seems to be cut short"));
            };
            // Many writers leave a comma after the last parameter, so data may follow as well.
            let first = squeezed(fields(&next).next().unwrap_or_default());
            let is_parameter = first.contains('=') || ["GENERATE", "INTERNAL", "UNSORTED"].contains(&&*first);
            if !next.is_empty() && (first.starts_with('*') || !is_parameter) {
                self.deck.put_back(next);
                break;
            }
            text += &next;
        }
        if text.len() > MAX_KEYWORD_BYTES {
            return Err(line.place.fault(format!("the keyword line is over {MAX_KEYWORD_BYTES} bytes long")));
        }
        let mut fields = fields(&text);
        let name = fields.next().unwrap_or_default();
        if name.is_empty() || name.contains('=') {
            return Err(line.place.unexpected("a keyword, then a comma before any parameter", &**line));
        }
        let written = squeezed(name);
        let whole = spelling::keyword(&written).map_err(|known| {
            line.place
                .fault(format!("*{written} is too short to tell whether it means *{known}; write it out"))
        })?;
        let parameters = (fields.filter(|field| !field.is_empty()))
            .map(|field| field.split_once('=').unwrap_or((field, "")))
            .map(|(name, value)| {
                (spelling::parameter(whole, &squeezed(name)).to_owned(), value.trim_ascii().to_owned())
            })
            .collect();
        let title =
            format!("*{}", excerpt(Vec::from_iter(name.split_whitespace()).join(" ").to_ascii_uppercase()));
        Ok(Keyword { name: whole.into(), title, parameters, place: line.place })
    }
}
