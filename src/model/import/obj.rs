//! Wavefront OBJ: vertices, polygons, and the names of objects and groups. Materials are never opened.

use crate::model::Soup;
use crate::support::error::Error;
use crate::support::text;

/// The vertices alone.
pub(crate) fn vertices(text: &str) -> Result<Soup, Error> {
    let mut soup = Soup::default();
    for_each_statement(text, |keyword, words| match keyword {
        "v" | "V" => soup.unchecked_vertex(text::point(words)?).map(drop),
        "surf" => Err(Error::input("free-form surfaces are not supported: export polygons")),
        _ => Ok(()),
    })?;
    Ok(soup)
}

pub(super) fn read(text: &str) -> Result<Soup, Error> {
    // Vertices first, since a face may come before those that it uses.
    let mut soup = vertices(text)?;
    let (mut defined, mut corners, mut object) = (0, Vec::new(), String::new());
    for_each_statement(text, |keyword, words| {
        match keyword {
            "v" | "V" => defined += 1,
            "f" | "F" | "fo" => {
                corners.clear();
                for word in words {
                    corners.push(index(word, defined, soup.vertices.len())?);
                }
                soup.polygon(&corners)?;
            }
            "o" | "O" => {
                object = words.collect::<Vec<_>>().join(" ");
                soup.begin_part(&object);
            }
            "g" | "G" => match words.collect::<Vec<_>>().join(" ") {
                group if group.is_empty() || group == object => soup.begin_part(&object),
                group if object.is_empty() => soup.begin_part(&group),
                group => soup.begin_part(&format!("{object}/{group}")),
            },
            _ => {}
        }
        Ok(())
    })?;
    let last = text.lines().next_back().filter(|_| !text.ends_with('\n')).unwrap_or("");
    if last.starts_with("f ") && last.split_whitespace().count() < 4 {
        return Err(Error::input("the file is truncated: it ends inside a face"));
    }
    Ok(soup)
}

/// The vertex of a corner such as `7/2/5`, counted from 1, or if negative back from the last one `defined`.
fn index(corner: &str, defined: i64, total: usize) -> Result<u32, Error> {
    let word = corner.split('/').next().unwrap_or("");
    let number: i64 =
        word.parse().map_err(|_| Error::input(format!("{} is not a vertex index", text::quoted(corner))))?;
    match if number < 0 { defined + number } else { number - 1 } {
        index if (0..total as i64).contains(&index) => Ok(index as u32),
        _ => Err(Error::input(format!("vertex index {number} is out of range: the file has {total} vertices"))),
    }
}

fn for_each_statement(
    text: &str,
    mut visit: impl FnMut(&str, &mut std::str::SplitWhitespace) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut lines, mut joined) = (text::content_lines(text), String::new());
    while let Some((number, mut line)) = lines.next() {
        // A material's path may end in a backslash too, so only geometry is continued.
        if line.ends_with('\\') && line.starts_with(['v', 'V', 'f', 'F']) {
            joined.clear();
            while let Some(start) = line.strip_suffix('\\') {
                joined.extend([start, " "]);
                line = lines.next().map_or("", |next| next.1);
            }
            joined.push_str(line);
            line = &joined;
        }
        let mut words = line.split_whitespace();
        visit(words.next().unwrap_or(""), &mut words).map_err(|error| error.at_line(number))?;
    }
    Ok(())
}
