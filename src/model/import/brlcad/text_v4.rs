//! Version-4 `.asc`: one record a line, its kind in the first column.

use std::iter::Peekable;

use super::database::{Combination, Database, Object, Tree};
use super::records;
use crate::model::import::csg::Placement;
use crate::support::error::Error;
use crate::support::text;

struct Lines<'a> {
    lines: Peekable<std::str::Lines<'a>>,
    /// Of the line last taken.
    number: usize,
}

impl<'a> Lines<'a> {
    fn next_if(&mut self, wanted: impl Fn(&[&str]) -> bool) -> Option<Vec<&'a str>> {
        while self.lines.next_if(|line| line.trim().is_empty()).is_some() {
            self.number += 1;
        }
        let words: Vec<&str> = self.lines.peek()?.split_whitespace().collect();
        wanted(&words).then(|| {
            self.skip();
            words
        })
    }

    /// Passes over one line of free text, which may be empty.
    fn skip(&mut self) {
        self.number += usize::from(self.lines.next().is_some());
    }

    /// The words at `columns` of the next `count` lines, as numbers.
    fn table(&mut self, count: u64, columns: std::ops::Range<usize>) -> Result<Vec<f64>, Error> {
        let mut table = Vec::new();
        for _ in 0..count {
            let words = self.next_if(|_| true).ok_or_else(|| Error::input("the file is truncated"))?;
            table.extend(numbers(&words, columns.clone())?);
        }
        Ok(table)
    }
}

fn word<'a>(words: &[&'a str], index: usize) -> Result<&'a str, Error> {
    words.get(index).copied().ok_or_else(|| Error::input("the record has too few fields"))
}

fn numbers(words: &[&str], columns: std::ops::Range<usize>) -> Result<Vec<f64>, Error> {
    columns.map(|index| text::number(word(words, index)?)).collect()
}

pub(crate) fn read(text: &str) -> Result<Database, Error> {
    let (mut database, mut lines) = (Database::default(), Lines { lines: text.lines().peekable(), number: 0 });
    while let Some(words) = lines.next_if(|_| true) {
        let object = read_object(&words, &mut lines).map_err(|error| error.at_line(lines.number))?;
        database.objects.extend(object.map(|(name, object)| (name.to_owned(), object)));
    }
    Ok(database)
}

fn read_object<'a>(words: &[&'a str], lines: &mut Lines<'a>) -> Result<Option<(&'a str, Object)>, Error> {
    let count = |index: usize| text::count(word(words, index)?);
    let (name_column, object) = match words[0] {
        "I" => {
            lines.skip();
            return Ok(None);
        }
        "m" => return Ok(None),
        comment if comment.starts_with('#') => return Ok(None),
        "S" => (2, records::solid_v4(count(1)?, &numbers(words, 4..28)?)?),
        "C" => (2, combination(words, lines)?),
        "A" => (2, records::curves_v4(count(3)?, count(4)?, &lines.table(count(6)?, 4..28)?)?),
        "p" => (1, records::fixed("part", &numbers(words, 2..10)?)?),
        "c" => (1, records::fixed("cline", &numbers(words, 2..10)?)?),
        "n" => (1, records::planes(&lines.table(count(2)?, 1..5)?)),
        "t" => (1, records::triangles(count(2)?, &lines.table(count(5)?, 1..4)?, &lines.table(count(6)?, 1..4)?)?),
        "w" => {
            let mut table = Vec::new();
            while lines.next_if(|words| words[0] == "END_PIPE").is_none() {
                table.extend(lines.table(1, 0..6)?);
            }
            (1, records::pipe(&table, [3, 0, 1, 2]))
        }
        kind @ ("P" | "b" | "s" | "N" | "d" | "e") => {
            // What follows these, up to the next record that is understood, is their own data.
            let starts_object =
                |words: &[&str]| words.len() > 1 && "ImSCApcntwPbsNde".contains(words[0]) && words[0].len() == 1;
            while lines.next_if(|words| !starts_object(words)).is_some() {}
            let (column, name) = match kind {
                "P" => (1, "poly"),
                "b" => (1, "bspline"),
                "s" => (2, word(words, 1)?),
                "N" => (2, "nmg"),
                "d" => (1, "sketch"),
                _ => (1, "extrude"),
            };
            (column, Object::Unsupported(name.to_owned()))
        }
        other => return Err(Error::input(format!("{} is not a kind of record", text::quoted(other)))),
    };
    Ok(Some((word(words, name_column)?, object)))
}

fn combination<'a>(words: &[&'a str], lines: &mut Lines<'a>) -> Result<Object, Error> {
    let is_set = |index: usize| words.get(index).is_some_and(|word| *word != "0");
    // The shader's name and its parameters each take a line, if the record says that it has them.
    [13, 14].into_iter().filter(|&flag| is_set(flag)).for_each(|_| lines.skip());
    let mut members = Vec::new();
    while let Some(member) = lines.next_if(|words| words[0] == "M") {
        let matrix = numbers(&member, 3..19)?;
        let placement = Placement::from_rows(&std::array::from_fn(|index| matrix[index]));
        members.push((member[1].chars().next().unwrap_or(' '), Tree::member(member[2].to_owned(), placement)));
    }
    let is_region = ["Y", "R", "P", "V"].contains(&word(words, 1)?);
    Ok(Object::Combination(Combination { is_region, is_air: is_set(4), tree: Tree::from_list(members)? }))
}
