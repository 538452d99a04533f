//! Curves from CSV files, as spreadsheets and instruments save them.
//!
//! Lines above the first row of numbers are a title and a header, and a header may give each column's
//! unit in brackets. Whatever could be read in two ways is refused.

use super::{
    diagnostics::{Diagnostics, Span},
    read_text,
    units::System,
};
use brunt_elements::Dimension;
use brunt_mesh::text;
use std::path::Path;

struct Line<'a> {
    span: Span,
    text: &'a str,
}

/// Reads the two columns of the file that the model names at `named`.
pub fn read(
    path: &Path,
    named: Span,
    system: System,
    dimensions: [Dimension; 2],
    diagnostics: &mut Diagnostics,
) -> Option<Vec<[f64; 2]>> {
    let text = read_text(path).map_err(|cause| diagnostics.error(named, cause)).ok()?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let file = diagnostics.add_source(path.display().to_string(), &text);
    let mut start = 0;
    let lines = text.split('\n').map(|text| {
        start += text.len() + 1;
        Line { span: file.at(start - text.len() - 1..start - 1), text: text.trim() }
    });
    let is_blank =
        |line: &Line| line.text.chars().all(|letter| letter.is_whitespace() || ",;|\"".contains(letter));
    let lines: Vec<_> = lines.filter(|line| !is_blank(line)).collect();
    // A spreadsheet's errors, such as #N/A and #DIV/0!, are no comments.
    let is_comment = |line: &&Line| {
        let word = line.text.split([',', ';', '|', '\t', ' ']).next().unwrap_or_default();
        word.starts_with('#') && !(word.ends_with(['!', '?']) || word.starts_with("#N/") || word == "#NV")
    };

    let Some((first, separator)) =
        lines.iter().enumerate().find_map(|(index, line)| Some((index, separator_of(line.text)?)))
    else {
        return diagnostics.refuse(named, format!("{} has no row of two numbers", path.display()));
    };
    let header = lines[..first].last();
    // A first row with a slip in it must not pass for a header.
    if let Some(line) = header.filter(|line| !is_comment(line))
        && let fields @ ([_] | [_, _]) = &fields(line.text, separator)[..]
        && fields.iter().any(|field| number(field, separator).is_some())
    {
        diagnostics
            .error(line.span, "expected a row of two numbers")
            .help("if this is a title, start it with #");
        return None;
    }
    let mut units = [None, None];
    for (column, title) in header.iter().flat_map(|line| fields(line.text, separator)).take(2).enumerate() {
        let Some(symbol) = unit_in(&title) else { continue };
        match system.parse(&format!("1 {symbol}"), dimensions[column]) {
            Ok(_) => units[column] = Some(symbol.to_owned()),
            Err(cause) => return diagnostics.refuse(header?.span, format!("column {}: {cause}", column + 1)),
        }
    }

    let data: Vec<_> = lines[first..].iter().filter(|line| !is_comment(line)).collect();
    if separator != b','
        && data.iter().any(|line| line.text.contains(','))
        && let Some(line) = data.iter().find(|line| line.text.contains('.'))
    {
        let message = "the file has both decimal commas and points; use one, and no thousands separator";
        return diagnostics.refuse(line.span, message);
    }
    let mut rows = Vec::new();
    for line in data {
        let fields = fields(line.text, separator);
        if fields.len() != 2 {
            let found = diagnostics.error(line.span, format!("expected 2 columns, found {}", fields.len()));
            found.help("keep only those two; with decimal commas, separate them by semicolons");
            return None;
        }
        let mut row = [0.0; 2];
        for column in 0..2 {
            let Some(value) = number(&fields[column], separator) else {
                return diagnostics.refuse(line.span, format!("`{}` is not a number", fields[column]));
            };
            let converted = units[column]
                .as_ref()
                .map(|unit| system.parse(&format!("{value:e} {unit}"), dimensions[column]));
            row[column] = converted.and_then(Result::ok).unwrap_or(value);
        }
        rows.push((line.span, row));
    }
    in_order(rows, named, diagnostics)
}

/// Refuses a curve that is empty or runs backwards.
pub fn in_order(
    rows: Vec<(Span, [f64; 2])>,
    curve: Span,
    diagnostics: &mut Diagnostics,
) -> Option<Vec<[f64; 2]>> {
    if rows.is_empty() {
        return diagnostics.refuse(curve, "the curve has no rows");
    }
    if let Some(pair) = rows.windows(2).find(|pair| pair[1].1[0] < pair[0].1[0]) {
        let message = format!(
            "the first column must rise, but goes from {:?} back to {:?}",
            pair[0].1[0], pair[1].1[0]
        );
        return diagnostics.refuse(pair[1].0, message);
    }
    Some(rows.into_iter().map(|(_, row)| row).collect())
}

/// The separator under which a line starts with two numbers. A space stands for any white space.
fn separator_of(line: &str) -> Option<u8> {
    [b';', b'\t', b'|', b',', b' '].into_iter().find(|&separator| {
        let fields = fields(line, separator);
        fields.len() >= 2 && fields[..2].iter().all(|field| number(field, separator).is_some())
    })
}

/// The fields of a line, without empty ones at either end.
fn fields(line: &str, separator: u8) -> Vec<String> {
    if separator == b' ' {
        return line.split_whitespace().map(String::from).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(separator)
        .buffer_capacity(256)
        .from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    let trimmed = record.iter().map(|field| field.trim().trim_matches('"').to_owned());
    let mut fields: Vec<_> = trimmed.skip_while(String::is_empty).collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

/// Where commas separate columns, a quoted "1,000" could be one or a thousand.
fn number(field: &str, separator: u8) -> Option<f64> {
    let field = field.replace('−', "-");
    text::number(if separator == b',' { field } else { field.replace(',', ".") }.as_bytes())
}

/// The unit in "time (ms)" or "time [ms]".
fn unit_in(title: &str) -> Option<&str> {
    let inside = title.strip_suffix([')', ']'])?.split_once(['(', '['])?.1.trim();
    Some(inside).filter(|unit| !["", "-", "1"].contains(unit))
}
