//! The rows above a table's data, each read as if it named the columns.

use super::rows::{self, Row, Separator};

const LENGTHS: [&str; 18] = [
    "m",
    "mm",
    "cm",
    "km",
    "um",
    "µm",
    "nm",
    "ft",
    "feet",
    "inch",
    "inches",
    "meter",
    "meters",
    "metre",
    "metres",
    "millimeters",
    "millimetres",
    "px",
];
const ANGLES: [&str; 6] = ["deg", "degree", "degrees", "rad", "radian", "radians"];
/// A unit that we do not know, such as `s` or `m/s`, has at most so many bytes.
const LONGEST_UNIT: usize = 7;
/// These go with a unit, as in `azimuth angle in degrees`.
const FILLERS: [&str; 2] = ["angle", "in"];
/// A comment may start with one of these before the names.
const INTRODUCTIONS: [&str; 6] = ["columns", "column", "fields", "format", "header", "order"];

/// The name of a column.
#[derive(Clone, Debug, Default)]
pub(crate) struct Name {
    /// As it was written.
    pub text: String,
    /// In lower case, and without the unit: `PosX [mm]` has `pos` and `x`.
    pub words: Vec<String>,
    /// In lower case.
    pub unit: Option<String>,
}

impl Name {
    fn new(text: &str) -> Self {
        let (name, bracketed) = text.split_at(text.find(['(', '[']).filter(|&at| at > 0).unwrap_or(text.len()));
        let mut words = words(name);
        let mut after = self::words(bracketed);
        after.extend(text.contains(['°', 'º', '˚']).then(|| "deg".to_owned()));
        while words.len() > 1 && words.last().is_some_and(|word| is_unit_word(word)) {
            after.extend(words.pop());
        }
        let unit = after.iter().find(|word| is_unit(word)).cloned();
        // What is in brackets and is no unit tells columns apart, as in `x (normal)` and `Points[0]`.
        words.extend(after.into_iter().filter(|word| unit.is_none() && !is_unit_word(word)));
        Self { text: text.to_owned(), words, unit }
    }
}

/// The words of a text, in lower case. A capital after a small letter starts a word.
pub(super) fn words(text: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut before = ' ';
    for c in text.chars().take(200).map(crate::support::text::plain_character) {
        let is_letter = c.is_alphanumeric() && c != 'º';
        if !is_letter || before.is_lowercase() && c.is_uppercase() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| is_letter) {
            word.extend(c.to_lowercase());
        }
        before = c;
    }
    words.retain(|word| !word.is_empty());
    words
}

fn is_unit(word: &str) -> bool {
    LENGTHS.contains(&word) || ANGLES.contains(&word)
}

fn is_unit_word(word: &str) -> bool {
    is_unit(word) || FILLERS.contains(&word)
}

/// Whether a field can only belong to a name before it or above it.
fn is_only_unit(field: &str) -> bool {
    field.starts_with(['(', '[']) || words(field).iter().all(|word| is_unit_word(word))
}

/// A row above the data: the header, a title or a comment.
#[derive(Clone, Debug)]
pub(crate) struct Heading<'a> {
    pub row: Row<'a>,
    pub names: Vec<Name>,
    /// The row of units under it, if it has one.
    pub units: Option<Row<'a>>,
}

impl<'a> Heading<'a> {
    pub(super) fn new(row: &Row<'a>, separator: Separator) -> Self {
        let text = if row.is_comment() { row.text.trim_start_matches(['#', '/', '%', ' ']) } else { row.text };
        // People type a header with spaces or commas over data that a program parted with tabs.
        let splits = [separator, Separator::COMMA, Separator::Blanks].map(|own| (own, rows::split(text, own).fields));
        let is_split = |(own, fields): &(Separator, Vec<&str>)| {
            fields.len() > 1 && (*own != Separator::Blanks || !fields.iter().any(|field| field.contains(',')))
        };
        let (separator, fields) = splits.iter().find(|split| is_split(split)).unwrap_or(&splits[0]);
        let mut texts: Vec<String> = Vec::new();
        for field in fields {
            match texts.last_mut() {
                Some(name) if *separator == Separator::Blanks && is_only_unit(field) => *name += &format!(" {field}"),
                _ => texts.push((*field).to_owned()),
            }
        }
        if row.is_comment() {
            drop_introduction(&mut texts);
        }
        Self { row: row.clone(), names: texts.iter().map(|text| Name::new(text)).collect(), units: None }
    }

    /// Takes the next row as the units of its columns, if most of its fields are units that we know. Returns whether it did.
    pub(super) fn take_units(&mut self, row: &Row<'a>) -> bool {
        let is_units = !row.is_comment()
            && row.fields.len() <= self.names.len()
            && 2 * row.fields.iter().filter(|field| is_only_unit(field)).count() > row.fields.len()
            && row.fields.iter().all(|field| field.len() <= LONGEST_UNIT || is_only_unit(field));
        if is_units {
            for (name, unit) in self.names.iter_mut().zip(&row.fields) {
                name.unit = Name::new(&format!("a [{unit}]")).unit.or(name.unit.take());
            }
            self.units = Some(row.clone());
        }
        is_units
    }

    /// The line after which the data start.
    pub fn last_line(&self) -> usize {
        self.units.as_ref().unwrap_or(&self.row).line
    }

    /// Whether it is what pandas writes over columns that have no names: 0, 1, 2 and so on, maybe after an index.
    pub fn is_numbered(&self) -> bool {
        is_numbering(&self.row)
    }
}

pub(super) fn is_numbering(row: &Row) -> bool {
    let numbers = row.fields.strip_prefix(&[""]).unwrap_or(&row.fields);
    row.fields.len() >= 3 && numbers.iter().enumerate().all(|(place, field)| *field == place.to_string())
}

/// In `# Columns: x y z` the first word is no column.
fn drop_introduction(names: &mut Vec<String>) {
    if let Some(end) = names.iter().rposition(|name| name.ends_with(':')) {
        names.drain(..=end);
    } else if let Some((_, name)) = names.first().and_then(|first| first.rsplit_once(": ")) {
        names[0] = name.to_owned();
    } else if names.first().is_some_and(|first| INTRODUCTIONS.contains(&&*first.to_lowercase())) {
        names.remove(0);
    }
}
