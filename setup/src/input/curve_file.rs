//! Curves from CSV files, as spreadsheets and instruments save them.
//!
//! Lines above the first row of numbers are a title and a header, which may give each column's
//! [unit](super::curve_header). Whatever could be read in two ways is refused.

use super::{
    curve_cells::{fields, has_unit, number, plain, separator_of, ungrouped, with_point},
    curve_header::{self, Finding},
    diagnostics::{Diagnostics, Span},
    read_text,
    units::{Conversion, System},
};
use brunt_elements::Dimension;
use std::path::Path;

struct Line<'a> {
    span: Span,
    text: &'a str,
}

impl Line<'_> {
    /// A spreadsheet's errors, such as #N/A and #DIV/0!, are no comments.
    fn is_comment(&self) -> bool {
        let word = self.text.split([',', ';', '|', '\t', ' ']).next().unwrap_or_default();
        word.starts_with('#') && !(word.ends_with(['!', '?']) || word.starts_with("#N/") || word == "#NV")
    }

    /// Its fields, given the separator and the width of the rows. If it is as wide as those, only the first two.
    fn titles(&self, separator: u8, width: usize) -> Vec<String> {
        let text = self.text.trim_start_matches(['#', '%']);
        let mut titles = match separator {
            _ if text.len() > HEADER.1 => Vec::new(),
            b' ' => curve_header::spaced_titles(text),
            _ => fields(text, separator).into_iter().map(String::from).collect(),
        };
        titles.truncate(if titles.len() == width { 2 } else { usize::MAX });
        titles
    }
}

/// Only so many lines above the rows are searched for units, and only lines of up to so many bytes.
const HEADER: (usize, usize) = (500, 300);

/// Reads the two columns of the file that the model names at `named`.
pub fn read(
    path: &Path,
    named: Span,
    system: System,
    dimensions: [Dimension; 2],
    diagnostics: &mut Diagnostics,
) -> Option<Vec<[f64; 2]>> {
    let text = read_text(path).map_err(|cause| diagnostics.error(named, cause)).ok()?;
    let text = plain(&text);
    let file = diagnostics.add_source(path.display().to_string(), &text);
    let mut start = 0;
    let lines = text.split('\n').map(|text| {
        start += text.len() + 1;
        Line { span: file.at(start - text.len() - 1..start - 1), text: text.trim() }
    });
    let is_blank = |line: &Line| {
        line.text.starts_with("```")
            || line.text.chars().all(|letter| letter.is_whitespace() || ",;|\"".contains(letter))
    };
    let lines: Vec<_> = lines.filter(|line| !is_blank(line)).collect();
    let Some((first, separator)) =
        lines.iter().enumerate().find_map(|(index, line)| Some((index, separator_of(line.text)?)))
    else {
        return diagnostics.refuse(named, format!("{} has no row of two numbers", path.display()));
    };
    let header = lines[..first].last();
    // A first row with a slip in it must not pass for a header.
    if let Some(line) = header.filter(|line| !line.is_comment())
        && let fields @ ([_] | [_, _]) = &fields(line.text, separator)[..]
        && fields.iter().any(|field| number(field, separator).is_some())
    {
        diagnostics
            .error(line.span, "expected a row of two numbers")
            .help("if this is a title, start it with #");
        return None;
    }
    let width = fields(lines[first].text, separator).len();
    let is_swapped =
        lines[..first].iter().rev().take(HEADER.0).any(|line| match &line.titles(separator, width)[..] {
            [left, right] => curve_header::are_swapped([left, right], dimensions, system),
            _ => false,
        });
    let dimensions = if is_swapped { [dimensions[1], dimensions[0]] } else { dimensions };
    let units = units_of(&lines[..first], separator, width, system, dimensions, diagnostics)?;

    let data: Vec<_> = lines[first..].iter().filter(|line| !line.is_comment()).collect();
    let has_mark = |line: &Line, mark: char| {
        line.text.contains(mark)
            && fields(line.text, separator).iter().take(2).any(|field| ungrouped(field).contains(mark))
    };
    if separator != b','
        && data.iter().any(|line| has_mark(line, ','))
        && let Some(line) = data.iter().find(|line| has_mark(line, '.'))
    {
        let message = "the file has both decimal commas and points; use one, and no thousands separator";
        return diagnostics.refuse(line.span, message);
    }
    let mut rows = Vec::new();
    for line in data {
        let fields = fields(line.text, separator);
        // Further columns may hold remarks.
        if fields.len() < 2
            || fields[2..].iter().any(|field| number(field, separator).is_some() || has_unit(field))
        {
            let found = diagnostics.error(line.span, format!("expected 2 columns, found {}", fields.len()));
            found.help("keep only those two; with decimal commas, separate them by semicolons");
            return None;
        }
        let mut row = [0.0; 2];
        for column in 0..2 {
            let field = fields[column];
            row[column] = match (number(field, separator), units[column]) {
                (Some(value), unit) => unit.map_or(value, |unit| unit.of(value)),
                (None, _) if has_unit(field) => match system
                    .parse(&with_point(field, separator), dimensions[column])
                {
                    Ok(value) => value,
                    Err(cause) => {
                        return diagnostics.refuse(line.span, format!("`{field}` is not a number: {cause}"));
                    }
                },
                _ => return diagnostics.refuse(line.span, format!("`{field}` is not a number")),
            };
        }
        rows.push((line.span, if is_swapped { [row[1], row[0]] } else { row }));
    }
    in_order(rows, named, diagnostics)
}

/// The units that any line of the `header` gives the columns. Lines that contradict each other are refused.
fn units_of(
    header: &[Line],
    separator: u8,
    width: usize,
    system: System,
    dimensions: [Dimension; 2],
    diagnostics: &mut Diagnostics,
) -> Option<[Option<Conversion>; 2]> {
    let mut units: [Option<(String, Conversion)>; 2] = [None, None];
    let nearest = header.iter().rposition(|line| !line.is_comment()).or(header.len().checked_sub(1));
    for (index, line) in
        header.iter().enumerate().rev().take(HEADER.0).filter(|own| own.1.text.len() <= HEADER.1)
    {
        let (text, titles) = (line.text, line.titles(separator, width));
        // Further up, a line of two fields is as likely a remark, such as `Operator, Smith (guest)`.
        let is_header = titles.len() == 2
            && nearest.is_some_and(|nearest| (nearest.saturating_sub(1)..=nearest).contains(&index));
        for column in 0..2 {
            let is_quantity =
                |title: &&String| !title.trim_start().starts_with(|first: char| first.is_ascii_digit());
            let title = titles
                .get(column)
                .filter(|_| titles.len() == 2 || column == 0 && Some(index) == nearest)
                .filter(is_quantity);
            let finding = match title.map(|title| curve_header::in_title(title, dimensions[column], system)) {
                Some(found @ Finding::Unit(..))
                    if titles.len() == 2 || !text.contains(|letter: char| letter.is_ascii_digit()) =>
                {
                    found
                }
                Some(found @ (Finding::Refused(_) | Finding::Unused(_)))
                    if is_header && (Some(index) == nearest || !line.is_comment()) =>
                {
                    found
                }
                _ => curve_header::in_prose(text, dimensions[column], system),
            };
            let fault = match (finding, &units[column]) {
                (Finding::Nothing, _) => continue,
                (Finding::Unit(symbol, own), Some((other, known))) if own != *known => {
                    format!("this line gives it `{symbol}`, and a later one `{other}`")
                }
                (Finding::Unit(symbol, own), _) => {
                    units[column] = Some((symbol, own));
                    continue;
                }
                (Finding::Unused(symbol), _) => {
                    let message =
                        format!("column {} is a pure number, so its unit `{symbol}` is not used", column + 1);
                    diagnostics.warning(line.span, message).help(format!(
                        "the value that the curve scales must carry it, as \"1 {symbol}\" does"
                    ));
                    continue;
                }
                (Finding::Refused(cause), _) => cause,
            };
            return diagnostics.refuse(line.span, format!("column {}: {fault}", column + 1));
        }
    }
    Some(units.map(|unit| unit.map(|unit| unit.1)))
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
