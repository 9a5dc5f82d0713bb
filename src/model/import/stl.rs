//! STL, binary and text. Normals are ignored: exporters write zeros, NaN and wrong ones.

use glam::DVec3;

use super::bytes::Bytes;
use crate::model::Soup;
use crate::support::error::Error;
use crate::support::{limits, text};

const HEADER: u64 = 84;
const RECORD: u64 = 50;

fn stated_count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(80..)?.first_chunk()?).into())
}

/// The one sure sign of a binary file, many of which start with `solid` too.
pub(super) fn length_matches_count(bytes: &[u8]) -> bool {
    stated_count(bytes).is_some_and(|count| bytes.len() as u64 == HEADER + RECORD * count)
}

/// Refuses too many triangles from a file's start. With no `length`, the file is known to be STL of some kind.
pub(super) fn check_header(start: &[u8], length: Option<u64>) -> Result<(), Error> {
    // Read as a count, any four letters come to more than a file may hold.
    let is_binary =
        |count: &u64| length.map_or(RECORD * count <= limits::FILE_BYTES, |length| length == HEADER + RECORD * count);
    Soup::check_size(0, stated_count(start).filter(is_binary).unwrap_or(0))
}

pub(super) fn read_binary(bytes: &[u8]) -> Result<Soup, Error> {
    let stated =
        stated_count(bytes).ok_or_else(|| Error::input("the file is truncated: it is shorter than an STL header"))?;
    let body = &bytes[HEADER as usize..];
    let held = body.len() as u64 / RECORD;
    // Exporters that stream their output leave the count at zero.
    let count = if stated == 0 && (body.len() as u64).is_multiple_of(RECORD) { held } else { stated };
    if count > held {
        return Err(Error::input(format!(
            "the file is truncated: its header counts {count} triangles, and it holds {held}"
        )));
    }
    if count < held && body[(count * RECORD) as usize..].iter().any(|&byte| byte != 0) {
        return Err(Error::input(format!("the header counts {count} triangles, but the file has room for {held}")));
    }
    Soup::check_size(0, count)?;
    let (mut soup, mut data) = (Soup::default(), Bytes::new(body, false));
    for triangle in 1..=count {
        data.take(12)?;
        let mut corner = || soup.vertex(DVec3::new(data.f32()?, data.f32()?, data.f32()?));
        let mut corners = || Ok([corner()?, corner()?, corner()?]);
        let corners = corners().map_err(|error: Error| error.at(format_args!("triangle {triangle}")))?;
        soup.triangle(corners)?;
        data.take(2)?;
    }
    Ok(soup)
}

pub(super) fn read_text(text: &str) -> Result<Soup, Error> {
    let mut reader = TextReader::default();
    for (number, line) in (1..).zip(text.lines()) {
        reader.line(line.trim()).map_err(|error| error.at_line(number))?;
    }
    match reader.in_facet {
        true => Err(Error::input("the file is truncated: it ends inside a facet")),
        false => Ok(reader.soup),
    }
}

#[derive(Default)]
struct TextReader {
    soup: Soup,
    corners: Vec<u32>,
    in_facet: bool,
}

impl TextReader {
    fn line(&mut self, line: &str) -> Result<(), Error> {
        let mut words = line.split_whitespace().peekable();
        while let Some(word) = words.next() {
            // Closing words come in two, and names come fused to their keyword.
            let closed = word
                .eq_ignore_ascii_case("end")
                .then(|| words.next().map_or("endsolid".to_owned(), |next| format!("end{next}")));
            let word = closed.as_deref().unwrap_or(word);
            let fused = ["solid", "endsolid"]
                .into_iter()
                .find(|key| word.get(..key.len()).is_some_and(|start| start.eq_ignore_ascii_case(key)));
            let (word, name_start) = word.split_at(fused.map_or(word.len(), str::len));
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                self.corners.push(self.soup.vertex(text::point(&mut words)?)?);
                self.in_facet = true;
            } else if is("normal") {
                (0..3).for_each(|_| _ = words.next_if(|word| !word.eq_ignore_ascii_case("outer")));
            } else if is("facet") || is("outer") || is("loop") || is("outerloop") {
                if !self.corners.is_empty() {
                    return Err(Error::input("a facet starts before the last has ended"));
                }
                self.in_facet = true;
            } else if is("endloop") || is("endfacet") {
                if std::mem::take(&mut self.in_facet) {
                    if self.corners.len() < 3 {
                        return Err(Error::input(format!("a face has {} corners", self.corners.len())));
                    }
                    self.soup.polygon(&self.corners)?;
                    self.corners.clear();
                }
            } else if is("solid") || is("endsolid") {
                // The name is the rest of the line, unless the whole file is on that line.
                let whole_file = line.len() > 100 && line.to_ascii_lowercase().contains("loop");
                let is_name =
                    |word: &&str| !(whole_file && ["facet", "solid"].iter().any(|key| word.eq_ignore_ascii_case(key)));
                let name: Vec<&str> = [name_start]
                    .into_iter()
                    .filter(|start| !start.is_empty())
                    .chain(std::iter::from_fn(|| words.next_if(is_name)).map(|word| -> &str { word }))
                    .collect();
                self.soup.begin_part(&if is("solid") { name.join(" ") } else { String::new() });
            } else if is("color") || word.starts_with(['#', ';']) {
                break;
            } else {
                return Err(Error::input(format!("{} is not a word of an STL file", text::quoted(word))));
            }
        }
        Ok(())
    }
}
