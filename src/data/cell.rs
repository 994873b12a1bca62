//! What one cell holds: a number in any of its spellings, a missing value, or text.

use super::encoding::{decode_bytes, is_invisible};

/// The mark between a number's whole part and its fraction. The other mark may then group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub fn byte(self) -> u8 {
        match self {
            Decimal::Point => b'.',
            Decimal::Comma => b',',
        }
    }

    fn other(self) -> Self {
        match self {
            Decimal::Point => Decimal::Comma,
            Decimal::Comma => Decimal::Point,
        }
    }

    /// The kind of number that can be read with this mark only.
    pub fn proof(self) -> Kind {
        match self {
            Decimal::Point => Kind::Point,
            Decimal::Comma => Kind::Comma,
        }
    }

    /// The kind of number in which this mark might also group thousands.
    pub fn doubt(self) -> Kind {
        match self {
            Decimal::Point => Kind::PointOrThousands,
            Decimal::Comma => Kind::CommaOrThousands,
        }
    }
}

/// What a cell holds, and what it tells of the decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// `12`, `1e5`, `inf`
    Unmarked,
    /// `2.5`, `1,234.5`, `1,234,567`
    Point,
    /// `2,5`, `1.234,5`, `1.234.567`
    Comma,
    /// `1.234`
    PointOrThousands,
    /// `1,234`
    CommaOrThousands,
    /// `TRUE`, `false`
    Truth,
    Missing,
    Text,
}

impl Kind {
    pub const COUNT: usize = Kind::Text as usize + 1;

    pub fn is_value(self) -> bool {
        !matches!(self, Kind::Missing | Kind::Text)
    }
}

/// Marks of a missing value in any column. Those after `#` are `#N/A` as spreadsheets translate it.
const MISSING: &[&str] = &[
    "", "NA", "<NA>", "N/A", "n/a", "NaN", "nan", "NaT", "NULL", "null", "\\N", "#N/A", "#NA", "#NV", "#N/D", "#N/B",
    "#I/T", "#Н/Д",
];

/// More marks, in any letter case, which among texts could be the name of a group.
const MISSING_AMONG_NUMBERS: &[&str] = &["None", "missing", "-nan", "n.a.", ".", "..", "..."];

/// What a workbook's formula is written as when it has no value.
pub(super) const UNCALCULATED: &str = "#UNCALCULATED!";

pub(super) fn is_missing_label(label: &str) -> bool {
    MISSING.contains(&label)
}

/// Whether a cell is `#DIV/0!`, `#NAME?` or the like.
pub(super) fn is_spreadsheet_error(cell: &[u8]) -> bool {
    matches!(cell, [b'#', name @ .., b'!' | b'?']
        if name.len() >= 3 && name.iter().all(|byte| matches!(byte, b'A'..=b'Z' | b'/' | b'0')))
}

/// The kind and the value of a trimmed cell. `decimal` settles only the numbers that can be read both ways.
pub(super) fn classify(cell: &[u8], decimal: Decimal) -> (Kind, f64) {
    match leading_number(cell, decimal) {
        Some((kind, value, length)) if length == cell.len() => (kind, value),
        _ => {
            let text = decode_bytes(cell);
            let text = text.trim_matches(is_invisible);
            word(text).or_else(|| formatted_number(text, decimal)).unwrap_or((Kind::Text, f64::NAN))
        }
    }
}

fn word(text: &str) -> Option<(Kind, f64)> {
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    match () {
        _ if text == "Na" => None, // sodium
        _ if among(MISSING) || among(MISSING_AMONG_NUMBERS) => Some((Kind::Missing, f64::NAN)),
        // Fortran programs fill a field with stars where they have no number for it.
        _ if text.len() > 1 && text.bytes().all(|byte| byte == b'*') => Some((Kind::Missing, f64::NAN)),
        _ if among(&["true"]) => Some((Kind::Truth, 1.0)),
        _ if among(&["false"]) => Some((Kind::Truth, 0.0)),
        _ if among(&["inf", "+inf", "infinity", "+infinity", "∞"]) => Some((Kind::Unmarked, f64::INFINITY)),
        _ if among(&["-inf", "-infinity", "-∞"]) => Some((Kind::Unmarked, f64::NEG_INFINITY)),
        _ => None,
    }
}

const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The plain number that `bytes` begins with: its kind, value and length. Nearly all the time of reading goes here.
#[inline(always)]
pub(super) fn leading_number(bytes: &[u8], decimal: Decimal) -> Option<(Kind, f64, usize)> {
    let negative = *bytes.first()? == b'-';
    let start = usize::from(negative);
    let (mut end, mut digits) = (start, 0u64);
    while let Some(digit @ 0..=9) = bytes.get(end).map(|byte| byte.wrapping_sub(b'0')) {
        digits = digits.wrapping_mul(10).wrapping_add(u64::from(digit));
        end += 1;
    }
    let whole = end - start;
    if whole == 0 {
        return None;
    }
    let (mut kind, mut places) = (Kind::Unmarked, 0);
    if bytes.get(end) == Some(&decimal.byte()) {
        let fraction;
        (fraction, places) = up_to_eight_digits(&bytes[end + 1..]);
        digits = digits.wrapping_mul(POWERS_OF_TEN[places]).wrapping_add(fraction);
        end += 1 + places;
        kind = if places == 3 && whole <= 3 && bytes[start] != b'0' { decimal.doubt() } else { decimal.proof() };
    }
    if whole + places > 15 || matches!(bytes.get(end), Some(b'0'..=b'9' | b'e' | b'E')) {
        return long_number(bytes, kind, decimal);
    }
    // Both operands are exact, so the one division rounds correctly (Clinger, 1990).
    let size = digits as i64 as f64 / POWERS_OF_TEN[places] as i64 as f64;
    Some((kind, f64::from_bits(size.to_bits() | u64::from(negative) << 63), end))
}

/// The value and the count of the leading digits, found for eight bytes at once in one word.
#[inline(always)]
fn up_to_eight_digits(bytes: &[u8]) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let word = match bytes.first_chunk() {
        Some(eight) => u64::from_le_bytes(*eight),
        None => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    } ^ (EACH * 0x30);
    let above_nine = (word.wrapping_add(EACH * 0x76) | word) & (EACH * 0x80);
    let count = above_nine.trailing_zeros() / 8;
    let digits = word.unbounded_shl(64 - 8 * count);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    ((fours & 0xFFFF) * 10_000 + (fours >> 32), count as usize)
}

/// A number with an exponent, or with more digits than one division can round.
fn long_number(bytes: &[u8], kind: Kind, decimal: Decimal) -> Option<(Kind, f64, usize)> {
    if decimal == Decimal::Comma {
        return None;
    }
    let (value, length) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
    value.is_finite().then_some((if kind == Kind::Unmarked { kind } else { Kind::Point }, value, length))
}

/// A number with thousands separators, either decimal mark, a Fortran exponent or typographic characters.
fn formatted_number(text: &str, decimal: Decimal) -> Option<(Kind, f64)> {
    let text: String = text.chars().map(plain_character).collect::<Option<_>>()?;
    let (kind, value) = match (read_with(&text, decimal), read_with(&text, decimal.other())) {
        (Some(value), None) => (decimal.proof(), value),
        (None, Some(value)) => (decimal.other().proof(), value),
        (Some(value), Some(_)) if text.contains('.') => (Kind::PointOrThousands, value),
        (Some(value), Some(_)) if text.contains(',') => (Kind::CommaOrThousands, value),
        (Some(value), Some(_)) => (Kind::Unmarked, value),
        (None, None) => return None,
    };
    value.is_finite().then_some((kind, value))
}

/// The ASCII form of a character that can be part of a number. Gaps and apostrophes between thousands become spaces.
fn plain_character(character: char) -> Option<char> {
    match character {
        '0'..='9' | '.' | ',' | '+' | '-' => Some(character),
        'e' | 'E' | 'd' | 'D' => Some('e'),
        '−' | '–' => Some('-'),
        ' ' | '\u{A0}' | '\u{2009}' | '\u{202F}' | '\'' | '’' => Some(' '),
        '＋'..='９' => char::from_u32(character as u32 - 0xFEE0).and_then(plain_character),
        _ => None,
    }
}

fn read_with(text: &str, decimal: Decimal) -> Option<f64> {
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    let (mantissa, exponent) = unsigned.split_at(unsigned.find(['e', '+', '-']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_once(char::from(decimal.byte())).unwrap_or((mantissa, ""));
    let power = match exponent.strip_prefix('e') {
        Some(power) => power,
        None if exponent.is_empty() => "0",
        // Fortran drops the letter to make room for a third digit: 0.1234-105.
        None if exponent.len() == 4 && whole.len() <= 1 && !fraction.is_empty() => exponent,
        None => return None,
    };
    let separator = whole.chars().find(|character| !character.is_ascii_digit());
    if separator.is_some_and(|separator| !exponent.is_empty() || !is_grouped(whole, separator)) {
        return None;
    }
    let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
    format!("{sign}{whole}.{fraction}e{power}").parse().ok()
}

/// Whether `whole` is digits in threes, or in twos and then a three as in India.
fn is_grouped(whole: &str, separator: char) -> bool {
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return false };
    let in_groups_of =
        |size: usize| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && !first.starts_with('0')
        && last.len() == 3
        && (in_groups_of(3) || (separator == ',' && in_groups_of(2)))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn spellings_that_can_be_read_one_way_only() {
        for (text, kind, value) in [
            ("12", Kind::Unmarked, 12.0),
            ("+1e3", Kind::Unmarked, 1e3),
            ("1'234", Kind::Unmarked, 1234.0),
            ("-Inf", Kind::Unmarked, f64::NEG_INFINITY),
            (".5", Kind::Point, 0.5),
            ("0.125", Kind::Point, 0.125),
            ("1.250E2", Kind::Point, 125.0),
            ("1.5D+03", Kind::Point, 1500.0),
            ("0.25-105", Kind::Point, 0.25e-105),
            ("−１２.５", Kind::Point, -12.5),
            ("1,234,567", Kind::Point, 1234567.0),
            ("12,34,567.5", Kind::Point, 1234567.5),
            ("1234,567", Kind::Comma, 1234.567),
            ("-1.234,5", Kind::Comma, -1234.5),
            ("1\u{202F}234,5", Kind::Comma, 1234.5),
            ("2,5E-03", Kind::Comma, 0.0025),
            ("True", Kind::Truth, 1.0),
        ] {
            for decimal in [Decimal::Point, Decimal::Comma] {
                assert_eq!(classify(text.as_bytes(), decimal), (kind, value), "{text}");
            }
        }
    }

    #[test]
    fn three_digits_after_one_mark_can_be_read_both_ways() {
        assert_eq!(classify(b"1.250", Decimal::Point), (Kind::PointOrThousands, 1.25));
        assert_eq!(classify(b"1.250", Decimal::Comma), (Kind::PointOrThousands, 1250.0));
        assert_eq!(classify(b"-1,250", Decimal::Point), (Kind::CommaOrThousands, -1250.0));
        assert_eq!(classify(b"-1,250", Decimal::Comma), (Kind::CommaOrThousands, -1.25));
    }

    #[test]
    fn near_misses_are_text() {
        let texts = "6.5x|1,23,4|1.2.3|31.01.2024|2024-01-31|10-100|1 2|1e|e5|-|(6.5)|6.5-|12%|1e999|1/2|0x10|#DIV/0!";
        for text in texts.split('|') {
            assert_eq!(classify(text.as_bytes(), Decimal::Point).0, Kind::Text, "{text}");
        }
    }

    #[test]
    fn numbers_round_as_the_standard_library_rounds_them() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        for _ in 0..20_000 {
            let value = (random.random::<f64>() - 0.5) * 10f64.powi(random.random_range(-3..18));
            let places = random.random_range(0..20);
            for text in [format!("{value:.places$}"), format!("{value:.places$e}")] {
                let truth = text.parse::<f64>().unwrap().to_bits();
                let (_, read, length) = leading_number(format!("{text},12345678").as_bytes(), Decimal::Point).unwrap();
                assert_eq!((read.to_bits(), length), (truth, text.len()), "{text}");
                assert_eq!(classify(text.replace('.', ",").as_bytes(), Decimal::Comma).1.to_bits(), truth, "{text}");
            }
        }
    }
}
