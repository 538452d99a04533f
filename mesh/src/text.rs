//! Text as people's programs save it: in any common encoding, with numbers as C or Fortran print them.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode(mut bytes: Vec<u8>) -> String {
    if let Some((encoding, mark)) = wide_encoding(&bytes) {
        return encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned();
    }
    if bytes.starts_with(b"\xEF\xBB\xBF") {
        bytes.drain(..3);
    }
    String::from_utf8(bytes)
        .unwrap_or_else(|error| WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned())
}

/// The UTF-16 encoding that the first bytes show, and the length of its byte-order mark.
pub(crate) fn wide_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    match bytes {
        [0xFF, 0xFE, ..] => Some((UTF_16LE, 2)),
        [0xFE, 0xFF, ..] => Some((UTF_16BE, 2)),
        [1..=0x7F, 0, 1..=0x7F, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=0x7F, 0, 1..=0x7F, ..] => Some((UTF_16BE, 0)),
        _ => None,
    }
}

/// A finite number, also with a Fortran exponent: `1.0D+3`, or `1.0-3` with the letter left out.
pub fn number(word: &[u8]) -> Option<f64> {
    let (value, used) = fast_float2::parse_partial::<f64, _>(word).ok()?;
    let value = match word.split_at(used) {
        (_, []) => value,
        (mantissa, [b'd' | b'D', exponent @ ..]) => with_exponent(mantissa, exponent)?,
        // Without a point, "1-3" is more likely a range or a date.
        (mantissa, exponent @ [b'+' | b'-', ..]) if mantissa.contains(&b'.') => {
            with_exponent(mantissa, exponent)?
        }
        _ => return None,
    };
    value.is_finite().then_some(value)
}

/// A whole number without a minus sign, of at most 18 digits.
pub(crate) fn whole_number(word: &[u8]) -> Option<u64> {
    let digits = word.strip_prefix(b"+").unwrap_or(word);
    if !(1..=18).contains(&digits.len()) {
        return None;
    }
    digits
        .iter()
        .try_fold(0, |value, digit| digit.is_ascii_digit().then(|| 10 * value + u64::from(digit - b'0')))
}

fn with_exponent(mantissa: &[u8], exponent: &[u8]) -> Option<f64> {
    fast_float2::parse([mantissa, b"e", exponent].concat()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "end = \"80 µs\" # 20 °C";
        let wide = |bytes: fn(u16) -> [u8; 2], mark: &str| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
        };
        for bytes in [
            text.into(),
            format!("\u{FEFF}{text}").into(),
            text.chars().map(|letter| letter as u8).collect(),
            wide(u16::to_le_bytes, "\u{FEFF}"),
            wide(u16::to_be_bytes, "\u{FEFF}"),
            wide(u16::to_le_bytes, ""),
            wide(u16::to_be_bytes, ""),
        ] {
            assert_eq!(decode(bytes), text);
        }
    }

    #[test]
    fn numbers_may_have_fortran_exponents_but_no_other_tail() {
        for (word, value) in
            [("1.0D+3", 1e3), ("-2.5d-1", -0.25), ("1.0-3", 1e-3), ("+.5+2", 50.0), ("7.", 7.0)]
        {
            assert_eq!(number(word.as_bytes()), Some(value), "{word}");
        }
        for word in ["", "1-3", "1,5", "1.0D", "1e3-2", "nan", "inf", "1e999", "3 mm"] {
            assert_eq!(number(word.as_bytes()), None, "{word}");
        }
    }
}
