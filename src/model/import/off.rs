//! Geomview's OFF, with or without colours, normals and texture coordinates.

use crate::model::Soup;
use crate::support::error::Error;
use crate::support::text;

/// The words of a file, each with its line.
#[derive(Clone)]
struct Words<'a, Lines> {
    lines: Lines,
    line: usize,
    rest: std::str::SplitWhitespace<'a>,
}

impl<'a, Lines: Iterator<Item = (usize, &'a str)>> Words<'a, Lines> {
    fn next(&mut self, what: &str) -> Result<&'a str, Error> {
        loop {
            if let Some(word) = self.rest.next() {
                return Ok(word);
            }
            let (line, text) =
                self.lines.next().ok_or_else(|| Error::input(format!("the file is truncated: it lacks {what}")))?;
            (self.line, self.rest) = (line, text.split_whitespace());
        }
    }

    fn end_line(&mut self) {
        self.rest = "".split_whitespace();
    }

    /// With `extra` numbers after each vertex, or if that is not known, with a line for each vertex and face.
    fn body(&mut self, [vertices, faces]: [u64; 2], extra: Option<usize>) -> Result<Soup, Error> {
        let (mut soup, mut corners) = (Soup::default(), Vec::new());
        let within = |words: &mut Self, what: &str| match extra {
            Some(_) => words.next(what),
            None => words.rest.next().ok_or_else(|| Error::input(format!("the line lacks {what}"))),
        };
        // The count of edges, which means nothing.
        match extra {
            Some(_) => _ = text::count(self.next("the counts")?)?,
            None => self.end_line(),
        }
        for _ in 0..vertices {
            let point =
                [self.next("some of its vertices")?, within(self, "a coordinate")?, within(self, "a coordinate")?];
            soup.unchecked_vertex(text::point(&mut point.into_iter())?)?;
            match extra {
                Some(count) => (0..count).try_for_each(|_| self.next("some of its vertices").map(drop))?,
                None => self.end_line(),
            }
        }
        for _ in 0..faces {
            corners.clear();
            for _ in 0..text::count(self.next("some of its faces")?)? {
                corners.push(soup.checked_index(text::count(within(self, "some corners of a face")?)? as f64)?);
            }
            soup.polygon(&corners)?;
            // The rest of the line is the face's colour.
            self.end_line();
        }
        self.next("")
            .map_or(Ok(soup), |_| Err(Error::input(format!("the header counts {faces} faces, but more follow"))))
    }
}

pub(super) fn read(text: &str) -> Result<Soup, Error> {
    let mut lines = text::content_lines(text);
    let (line, first) = lines.next().ok_or_else(|| Error::input("the file is truncated: it lacks a header"))?;
    // The keyword may be missing, and ModelNet has the counts fused to it.
    let (prefix, rest) =
        first.to_ascii_uppercase().find("OFF").map_or(("", first), |at| (&first[..at], &first[at + 3..]));
    if prefix.contains('4') || rest.to_ascii_uppercase().contains("BINARY") {
        return Err(Error::input("four-dimensional and binary OFF are not supported").at_line(line));
    }
    let mut words = Words { lines, line, rest: rest.split_whitespace() };
    let mut count = || words.next("the counts").and_then(text::count).map_err(|error| error.at_line(words.line));
    // A small n brings a dimension, unless the whole keyword is in small letters.
    if prefix.ends_with('n') && first.contains("OFF") && count()? != 3 {
        return Err(Error::input("only three dimensions are supported").at_line(line));
    }
    let counts = [count()?, count()?];
    Soup::check_size(counts[0], counts[1]).map_err(|error| error.at_line(words.line))?;

    let extra = [("ST", 2), ("C", 4), ("N", 3)]
        .iter()
        .filter(|(letters, _)| prefix.contains(letters))
        .map(|(_, count)| count)
        .sum();
    let parse = |extra: Option<usize>| {
        let mut words = words.clone();
        words.body(counts, extra).map_err(|error| error.at_line(words.line))
    };
    // The format is free, but many files have columns that their keyword does not declare, and rely on lines.
    match words.lines.clone().count() as u64 == counts[0] + counts[1] {
        true if extra > 0 => parse(None).or_else(|error| parse(Some(extra)).or(Err(error))),
        true => parse(Some(0)).or_else(|_| parse(None)),
        false => parse(Some(extra)),
    }
}
