//! The units that the lines above a curve's rows give its two columns.

use super::units::{self, Conversion, System};
use brunt_elements::Dimension;

/// What a title says of its column's unit.
pub enum Finding {
    Nothing,
    Unit(String, Conversion),
    /// The column is a plain factor, but its title ends in this unit.
    Unused(String),
    /// It names a unit that is unknown or does not fit, for this reason.
    Refused(String),
}

/// Spellings that instruments and people use in headers, in lower case and without a plural's s.
const SPELLINGS: [(&str, &[&str]); 10] = [
    ("s", &["s", "sec", "second", "sek", "sekunde", "sekunden"]),
    ("ms", &["ms", "msec", "millisec", "millisecond", "millisekunden"]),
    ("us", &["us", "µs", "μs", "mus", "usec", "µsec", "μsec", "microsec", "microsecond", "mikrosekunden"]),
    ("ns", &["ns", "nsec", "nanosec", "nanosecond", "nanosekunden"]),
    ("min", &["minute"]),
    ("Pa", &["pa", "pascal"]),
    ("kPa", &["kpa"]),
    ("MPa", &["mpa"]),
    ("GPa", &["gpa"]),
    ("%", &["percent", "pct", "prozent"]),
];

/// These stand for no unit.
const PLAIN: [&str; 8] = ["", "-", "–", "1", "a.u.", "none", "unitless", "dimensionless"];

fn spelt(word: &str) -> &str {
    let lower = word.trim().trim_end_matches('.').to_lowercase();
    let is_meant =
        |other: &&str| lower == *other || other.len() > 2 && lower.strip_suffix('s') == Some(other);
    SPELLINGS.iter().find(|(_, others)| others.iter().any(is_meant)).map_or(word.trim(), |known| known.0)
}

/// Each end of a title that may be a unit, longest first, and whether the title leaves no doubt that it is meant as one.
fn endings(title: &str) -> Vec<(&str, bool)> {
    let mut endings = vec![(title, false)];
    let mut last = ' ';
    for (at, letter) in title.char_indices() {
        if "/_ -.:,=".contains(letter) {
            let is_marked = letter == '/' || title[..at].to_lowercase().ends_with(" in");
            endings.push((&title[at + 1..], is_marked));
        } else if last.is_lowercase() && letter.is_uppercase() {
            endings.push((&title[at..], false));
        }
        last = letter;
    }
    endings
}

/// What stands in the last pair of brackets, if that is how the title ends.
fn bracketed(title: &str) -> Option<&str> {
    let open = "([{<".chars().nth(")]}>".find(title.chars().last()?)?)?;
    Some(title[..title.len() - 1].split_once(open)?.1.trim())
        .map(|inside| inside.strip_prefix("in ").unwrap_or(inside))
}

/// Finds the unit in a column's title, as in `time (ms)`, `time/us`, `t_us`, `Time in us` or just `us`.
pub fn in_title(title: &str, dimension: Dimension, system: System) -> Finding {
    let title = title.trim();
    let convert = |word: &str| {
        system.conversion(spelt(word), dimension).map(|own| Finding::Unit(spelt(word).into(), own))
    };
    let is_plain = |word: &str| PLAIN.contains(&&*word.trim().to_lowercase());
    if let Some(inside) = bracketed(title) {
        return if is_plain(inside) {
            Finding::Nothing
        } else {
            convert(inside).unwrap_or_else(Finding::Refused)
        };
    }
    // A unit may also stand before a further word, as in `time (ms) since trigger` and `time_ms_raw`.
    let words = title.split(['_', ' ', '(', ')', '[', ']']).skip(1).map(|word| (word, false));
    let endings =
        Vec::from_iter(endings(title).into_iter().chain(words).filter(|ending| !is_plain(ending.0)));
    if let Some(found) = endings.iter().find_map(|ending| convert(ending.0).ok()) {
        return found;
    }
    if dimension == Dimension::NONE {
        // A lone letter is more often the name of a quantity than a unit.
        let is_unit =
            |word: &str| units::is_unit(spelt(word)) && word != "in" && (word != title || word.len() > 1);
        return endings
            .iter()
            .find(|ending| is_unit(ending.0))
            .map_or(Finding::Nothing, |unit| Finding::Unused(unit.0.into()));
    }
    let marked = endings.iter().find(|ending| ending.1);
    marked.and_then(|ending| convert(ending.0).err()).map_or(Finding::Nothing, Finding::Refused)
}

/// Finds the unit in a line of prose, such as `time in us, force in kN` or `Units: ms`. A number before a unit makes it a quantity, which
/// says nothing of the column.
pub fn in_prose(line: &str, dimension: Dimension, system: System) -> Finding {
    let words = Vec::from_iter(
        line.split(|letter: char| letter.is_whitespace() || ",;:=|\"()[]/_#".contains(letter))
            .filter(|word| !word.is_empty()),
    );
    let leads = |word: &str| {
        ["in", "unit", "units", "time", "t", "zeit", "stress", "strain"].contains(&&*word.to_lowercase())
    };
    let unit = words.windows(2).filter(|pair| leads(pair[0]) && !PLAIN.contains(&pair[1])).find_map(|pair| {
        Some(Finding::Unit(spelt(pair[1]).into(), system.conversion(spelt(pair[1]), dimension).ok()?))
    });
    unit.unwrap_or(Finding::Nothing)
}

/// Whether two titles say that the columns stand the other way round, as in `factor, time (ms)`.
pub fn are_swapped(titles: [&str; 2], dimensions: [Dimension; 2], system: System) -> bool {
    let fits = |title: &str, dimension: Dimension| {
        let word =
            title.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default().to_lowercase();
        dimension == Dimension::TIME && ["t", "time", "zeit"].contains(&&*word)
            || dimension != Dimension::NONE && matches!(in_title(title, dimension, system), Finding::Unit(..))
    };
    let any_fits = |order: [usize; 2]| (0..2).any(|column| fits(titles[order[column]], dimensions[column]));
    any_fits([1, 0]) && !any_fits([0, 1])
}

/// The titles in a line whose columns are parted by spaces, which a title may have too.
pub fn spaced_titles(line: &str) -> Vec<String> {
    let (mut titles, mut goes_on): (Vec<String>, _) = (Vec::new(), false);
    let is_all_units =
        line.split_whitespace().all(|word| bracketed(word).is_some() && word.starts_with(['(', '[']));
    for word in line.split_whitespace() {
        let is_link = word == "/" || word.eq_ignore_ascii_case("in");
        match titles.last_mut() {
            Some(title) if goes_on || is_link || word.starts_with(['(', '[']) && !is_all_units => {
                *title = format!("{title} {word}")
            }
            _ => titles.push(word.into()),
        }
        goes_on = is_link;
    }
    titles
}
