//! Numbers as tables spell them.
//!
//! Most spellings can be read alone: `1.5`, `1,5`, `1,234.5`, `1 234,5`, `(1.5)`. But `1,234` may be a little over one or
//! over a thousand. Its neighbours decide, and where they do not it is an error.

use super::rows::is_spreadsheet_error;
use crate::support::error::Error;
use crate::support::text;

const MARKS: [char; 2] = ['.', ','];
/// These only ever part thousands.
const GROUPING: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const DEGREES: [&str; 5] = ["°", "º", "˚", "degrees", "deg"];
const MISSING: [&str; 9] = ["", "na", "n/a", "n.a.", "null", "none", "-", "--", "?"];

/// A number, with what its spelling shows of the point and the comma.
#[derive(Clone, Copy)]
struct Spelled {
    /// With a doubtful mark taken as the decimal one.
    value: f64,
    decimal: Option<char>,
    grouping: Option<char>,
    /// A lone mark before exactly three digits.
    doubtful: Option<char>,
}

/// Whether a field says that there is no value.
pub(crate) fn is_missing(field: &str) -> bool {
    MISSING.iter().any(|word| field.eq_ignore_ascii_case(word)) || is_spreadsheet_error(field)
}

/// The value of a field by itself, with a lone comma as the decimal mark.
pub(crate) fn value(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| Some(spelled(field)?.value))
}

fn spelled(field: &str) -> Option<Spelled> {
    if field.len() > 400 {
        return None;
    }
    let bare = DEGREES.iter().find_map(|unit| field.strip_suffix(unit)).unwrap_or(field);
    let plain: String = bare.trim().chars().map(text::plain_character).collect();
    let bracketed = plain.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (sign, digits) = match bracketed.or_else(|| plain.strip_prefix('-')).or_else(|| plain.strip_suffix('-')) {
        Some(digits) => (-1.0, digits),
        None => (1.0, plain.strip_prefix('+').unwrap_or(&plain)),
    };
    if digits.starts_with(['-', '+', ',']) || digits.ends_with(',') {
        return None;
    }
    let last = digits.rfind(MARKS).map(|at| (at, char::from(digits.as_bytes()[at])));
    let decimal = last.filter(|&(_, mark)| digits.matches(mark).count() == 1);
    let (whole, fraction) = digits.split_at(decimal.map_or(digits.len(), |(at, _)| at));
    let grouping = whole.chars().find(|c| MARKS.contains(c) || GROUPING.contains(c));
    let value = match grouping {
        Some(mark) if is_grouped(whole.split(mark)) => text::number(&(whole.replace(mark, "") + fraction)),
        Some(_) => return None,
        None => text::number(digits),
    };
    let decimal = decimal.map(|(_, mark)| mark);
    let doubtful = decimal.filter(|&mark| is_grouped(digits.split(mark)));
    Some(Spelled { value: sign * value.ok()?, decimal: decimal.filter(|_| doubtful.is_none()), grouping, doubtful })
}

/// Whether these could be the thousands of one number.
fn is_grouped<'a>(mut groups: impl Iterator<Item = &'a str>) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or("");
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0') && is_digits(first);
    leads && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// What a lone mark before three digits means in one table.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Decimal,
    /// Nothing shows it, but every number has the mark, as it would with three decimals.
    LikelyDecimal,
    Thousands,
    Unclear,
}

/// Reads the numbers of one table.
#[derive(Clone, Copy)]
pub(crate) struct Numbers {
    point: Meaning,
    comma: Meaning,
}

impl Numbers {
    /// For values that never reach a thousand, such as angles.
    pub const SMALL: Self = Self { point: Meaning::Decimal, comma: Meaning::Decimal };

    /// From some of the fields that will be read.
    pub fn like<'a>(fields: impl Iterator<Item = &'a str>) -> Self {
        let all: Vec<Spelled> = fields.filter_map(spelled).filter(|number| number.value.is_finite()).collect();
        let is_decimal = |mark: char| all.iter().any(|number| number.decimal == Some(mark));
        let is_grouping = |mark: char| all.iter().any(|number| number.grouping == Some(mark));
        let point = match () {
            () if is_decimal('.') => Meaning::Decimal,
            () if is_grouping('.') => Meaning::Thousands,
            () if is_decimal(',') => Meaning::Unclear,
            () => Meaning::Decimal,
        };
        let comma = match () {
            () if is_decimal(',') => Meaning::Decimal,
            () if is_grouping(',') => Meaning::Thousands,
            () if !all.is_empty() && all.iter().all(|number| number.doubtful == Some(',')) => Meaning::LikelyDecimal,
            () => Meaning::Unclear,
        };
        Self { point, comma }
    }

    /// A line for people, if the meaning of the commas is a guess.
    pub fn guess(&self) -> Option<String> {
        let note = "each number has a comma before three digits, which was taken for the decimal mark";
        (self.comma == Meaning::LikelyDecimal).then(|| note.to_owned())
    }

    /// It may be NaN or infinite.
    pub fn read(&self, field: &str) -> Result<f64, Error> {
        if let (Meaning::Decimal, Ok(value)) = (self.point, field.parse()) {
            return Ok(value);
        }
        let number = spelled(field).ok_or_else(|| Error::input(format!("{} is not a number", text::quoted(field))))?;
        match number.doubtful.map(|mark| if mark == '.' { self.point } else { self.comma }) {
            None | Some(Meaning::Decimal | Meaning::LikelyDecimal) => Ok(number.value),
            Some(Meaning::Thousands) => Ok((1000.0 * number.value).round()),
            Some(Meaning::Unclear) => Err(Error::input(format!(
                "the mark in {} may part thousands or decimals: save the numbers without thousands separators, and \
                 with one decimal mark",
                text::quoted(field)
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_value() {
        for field in
            ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "−1\u{a0}234,5", "(1'234.5)", "1234.5-", "－１２３４．５"]
        {
            assert_eq!(value(field), Some(-1234.5), "{field}");
        }
        for field in ["1,2,3", "1.2.3", "12,", ",5", "1 234", "--1", "-1-", "1O4.2", "2026-12-21", "()", "1,23.4"] {
            assert_eq!(value(field), None, "{field}");
        }
    }

    #[test]
    fn neighbours_decide_a_doubtful_mark() {
        let read = |field: &str, other: &str| Numbers::like([field, other].into_iter()).read(field).ok();
        assert_eq!(read("1,234", "5,25"), Some(1.234));
        assert_eq!(read("1,234", "22,714"), Some(1.234));
        assert_eq!(read("1,234", "2,000.5"), Some(1234.0));
        assert_eq!(read("1.234", "2.000,5"), Some(1234.0));
        assert_eq!(read("1.234", "20"), Some(1.234));
        assert_eq!([read("1,234", "20"), read("1,234", "0.5"), read("1.234", "0,5")], [None; 3]);
    }
}
