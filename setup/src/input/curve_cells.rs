//! The fields of a line of a curve's file, and the numbers in them as people and spreadsheets write those.

use super::units;
use brunt_mesh::text;
use std::borrow::Cow;

/// The text with the ASCII twin of each full-width letter, typographic minus and special space, and with plain line ends.
pub fn plain(text: &str) -> String {
    let twin = |letter: char| match letter {
        '！'..='～' => char::from_u32(u32::from(letter) - 0xFEE0).unwrap_or(letter),
        '\u{A0}' | '\u{202F}' | '\u{2009}' | '\u{3000}' => ' ',
        '−' => '-',
        '\r' => '\n',
        _ => letter,
    };
    text.replace("\r\n", "\n").chars().map(twin).collect()
}

/// The separator under which a line starts with two numbers. A space stands for any white space.
pub fn separator_of(line: &str) -> Option<u8> {
    [b';', b'\t', b'|', b',', b' '].into_iter().find(|&separator| {
        let fields = fields(line, separator);
        fields.len() >= 2
            && fields[..2].iter().all(|field| number(field, separator).is_some() || has_unit(field))
    })
}

/// The fields of a line, without empty ones at either end. A separator within quotes does not count.
pub fn fields(line: &str, separator: u8) -> Vec<&str> {
    let mut is_quoted = false;
    let parts = line.split(|letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && if separator == b' ' { letter.is_whitespace() } else { letter == char::from(separator) }
    });
    let trimmed = parts
        .map(|field| field.trim().trim_matches('"').trim())
        .filter(|field| separator != b' ' || !field.is_empty());
    let mut fields: Vec<_> = trimmed.skip_while(|field| field.is_empty()).collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

/// A field without the marks between thousands, where those cannot be decimal marks: `1 200`, `1'200`, `1,200.5` and `1.200,5`.
pub fn ungrouped(field: &str) -> Cow<'_, str> {
    let digits = field.trim_start_matches(['-', '+']);
    let Some((lead, mark)) = digits.char_indices().find(|letter| !letter.1.is_ascii_digit()) else {
        return field.into();
    };
    if !(1..=3).contains(&lead) || !" ',.".contains(mark) {
        return field.into();
    }
    let (whole, decimals) = digits.split_at(
        digits.find(|letter: char| ",.".contains(letter) && letter != mark).unwrap_or(digits.len()),
    );
    let is_group = |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = whole.split(mark).skip(1).all(is_group)
        && !decimals.contains(mark)
        && (" '".contains(mark) || !decimals.is_empty());
    if is_grouped { field.replace(mark, "").into() } else { field.into() }
}

/// Where commas separate columns, a quoted "1,000" could be one or a thousand, and stays as it is.
pub fn with_point(field: &str, separator: u8) -> Cow<'_, str> {
    if separator != b',' && field.contains(',') { field.replace(',', ".").into() } else { field.into() }
}

/// A spreadsheet keeps a number as text by an apostrophe before it, and may show a negative one as `(2)` or `2-`.
pub fn number(field: &str, separator: u8) -> Option<f64> {
    let read = |field: &str| text::number(with_point(&ungrouped(field), separator).as_bytes());
    let negated =
        || field.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(field.strip_suffix('-'));
    read(field.strip_prefix('\'').unwrap_or(field))
        .or_else(|| Some(-read(negated()?).filter(|&size| size > 0.0)?))
}

/// Whether it is a number and then a unit, as in `5 us` or `30%`.
pub fn has_unit(field: &str) -> bool {
    let unit = field.trim_start_matches(|letter: char| letter.is_ascii_digit() || "+-.,eE".contains(letter));
    field[..field.len() - unit.len()].contains(|letter: char| letter.is_ascii_digit())
        && units::is_unit(unit.trim())
}
