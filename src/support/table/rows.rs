//! Splits text into rows and fields, at a given separator.

use crate::support::limits;

/// A quote that is not closed within so many bytes is an ordinary character.
const LONGEST_QUOTE: usize = 1 << 16;

/// What parts the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    /// Each one of this ASCII character.
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    pub const COMMA: Self = Self::Mark(b',');
    /// Of two that suit a table equally well, the earlier is the likelier.
    pub const ALL: [Self; 5] = [Self::Mark(b'\t'), Self::Mark(b';'), Self::Mark(b'|'), Self::COMMA, Self::Blanks];

    fn ends_field(self, c: char) -> bool {
        match self {
            Self::Mark(mark) => c == '\n' || c == char::from(mark),
            Self::Blanks => c.is_whitespace(),
        }
    }

    fn is_padding(self, c: char) -> bool {
        c.is_whitespace() && c != '\n' && (self == Self::Blanks || !self.ends_field(c))
    }
}

/// One line, or several where a quoted field runs over them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row<'a> {
    /// The number of its first line.
    pub line: usize,
    /// As it was written.
    pub text: &'a str,
    /// Without padding and quotes, and without the empty ones at the end. Past the limit of columns only one is kept.
    pub fields: Vec<&'a str>,
    /// The number of fields, with the empty ones at the end.
    pub written: usize,
}

impl<'a> Row<'a> {
    /// Empty past the end of the row.
    pub fn field(&self, column: usize) -> &'a str {
        self.fields.get(column).copied().unwrap_or("")
    }

    pub fn is_comment(&self) -> bool {
        is_comment(self.field(0))
    }
}

/// Whether a field is a spreadsheet's `#N/A`, `#WERT!` or `####`, which stands where a number should.
pub(super) fn is_spreadsheet_error(field: &str) -> bool {
    let is_shouted = field.len() > 1 && !field.contains(|c: char| c.is_whitespace() || c.is_lowercase());
    field.starts_with('#') && is_shouted && (field.ends_with(['!', '?', '#']) || field.contains('/') || field == "#NV")
}

fn is_comment(field: &str) -> bool {
    field.starts_with('#') && !is_spreadsheet_error(field) || field.starts_with("//") || field.starts_with('%')
}

/// Reads one row after another into the same [`Row`], so that a long table needs no memory of its own.
pub(super) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    separator: Separator,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: Separator) -> Self {
        Self { rest: text, line: 1, separator }
    }

    /// Moves to the next row that has a field. Returns whether there was one.
    pub fn read(&mut self, row: &mut Row<'a>) -> bool {
        while !self.rest.is_empty() {
            self.read_line(row);
            if !row.fields.is_empty() {
                return true;
            }
        }
        false
    }

    fn read_line(&mut self, row: &mut Row<'a>) {
        let start = self.rest;
        let separator = self.separator;
        row.line = self.line;
        row.fields.clear();
        loop {
            self.rest = self.rest.trim_start_matches(|c| separator.is_padding(c));
            let is_in_comment = row.fields.first().is_some_and(|first| is_comment(first));
            let field = self.quoted_field(is_in_comment).unwrap_or_else(|| self.plain_field());
            if row.fields.len() <= limits::COLUMNS && (separator != Separator::Blanks || !field.is_empty()) {
                row.fields.push(field);
            }
            let mut after = self.rest.chars();
            let ending = after.next();
            self.rest = after.as_str();
            if matches!(ending, None | Some('\n')) {
                break;
            }
        }
        self.line += 1;
        row.text = start[..start.len() - self.rest.len()].trim_end();
        row.written = row.fields.len();
        while row.fields.pop_if(|field| field.is_empty()).is_some() {}
    }

    fn plain_field(&mut self) -> &'a str {
        let end = self.rest.find(|c| self.separator.ends_field(c)).unwrap_or(self.rest.len());
        let (field, rest) = self.rest.split_at(end);
        self.rest = rest;
        // A spreadsheet puts an apostrophe before a number that it keeps as text.
        field.trim_end().trim_matches('\'')
    }

    fn quoted_field(&mut self, is_in_comment: bool) -> Option<&'a str> {
        let inside = self.rest.strip_prefix('"')?;
        let mut bytes = inside.bytes().enumerate().take(LONGEST_QUOTE).peekable();
        let end = loop {
            let (at, byte) = bytes.next()?;
            // Two quotes in a row stand for one.
            if byte == b'"' && bytes.next_if(|&(_, next)| next == b'"').is_none() {
                break at;
            }
        };
        let field = &inside[..end];
        let line_ends = field.matches('\n').count();
        let rest = match self.separator {
            Separator::Blanks => &inside[end + 1..],
            separator => inside[end + 1..].trim_start_matches(|c| separator.is_padding(c)),
        };
        let is_whole = rest.chars().next().is_none_or(|c| self.separator.ends_field(c));
        if !is_whole || is_in_comment && line_ends > 0 {
            return None;
        }
        self.rest = rest;
        self.line += line_ends;
        Some(field.trim())
    }
}

/// The fields of a single line.
pub(super) fn split(line: &str, separator: Separator) -> Row<'_> {
    let mut row = Row::default();
    Rows::new(line, separator).read(&mut row);
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hold_separators_and_line_ends() {
        let mut rows = Rows::new("\"a, \"\"b\"\"\" , \"c\nd\",5\" pipe,,\n\n,,\n 1 ,2", Separator::COMMA);
        let mut row = Row::default();
        assert!(rows.read(&mut row));
        assert_eq!((&row.fields[..], row.written), (&["a, \"\"b\"\"", "c\nd", "5\" pipe"][..], 5));
        assert!(rows.read(&mut row));
        assert_eq!((&row.fields[..], row.line), (&["1", "2"][..], 5));
        assert!(!rows.read(&mut row));
        assert_eq!(split(" 1 \t\"a b\"\t\t2 ", Separator::Blanks).fields, ["1", "a b", "2"]);
    }
}
