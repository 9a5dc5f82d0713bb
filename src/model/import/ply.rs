//! Stanford PLY: text, and binary in both byte orders.

use glam::DVec3;

use super::bytes::Bytes;
use crate::model::Soup;
use crate::support::error::Error;
use crate::support::{memory, text};

#[derive(Clone, Copy)]
enum Type {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

struct Property {
    name: String,
    /// The type of a list's count.
    count: Option<Type>,
    value: Type,
}

struct Element {
    name: String,
    count: u64,
    properties: Vec<Property>,
}

enum Body<'a> {
    /// The words that are left, and if each element has a line of its own, the lines that follow.
    Text(std::str::SplitWhitespace<'a>, Option<std::str::Lines<'a>>),
    Binary(Bytes<'a>),
}

/// The vertices, and the lists of indices of one other element, each as its length and its members.
pub(crate) fn table(bytes: &[u8], listed: &str) -> Result<(Soup, Vec<f64>), Error> {
    let Some(end) = header_end(bytes) else {
        // The header of a file in UTF-16 shows only once it is decoded.
        let decoded = text::read(bytes)?;
        return header_end(decoded.as_bytes())
            .ok_or_else(|| Error::input("the PLY header has no end_header"))
            .and_then(|_| table(decoded.as_bytes(), listed));
    };
    let (header, rest) = bytes.split_at(end);
    let (format, elements) = parse_header(&text::decode(header))?;
    // A binary body may itself start with a line feed, so the header's own first line tells which line end to skip.
    let first_end = header.iter().position(|byte| b"\r\n".contains(byte)).map_or(&[][..], |at| &header[at..]);
    let rest = &rest[rest.iter().take_while(|byte| b" \t".contains(byte)).count()..];
    let is_reversed = first_end.starts_with(b"\n\r") && rest.starts_with(b"\n\r");
    let skip = if is_reversed
        || rest.starts_with(b"\r\n") && (first_end.starts_with(b"\r\n") || first_end.starts_with(b"\n"))
    {
        2
    } else {
        1
    };
    let decoded = (format == "ascii").then(|| text::read(rest)).transpose()?;
    let rest = rest.get(skip..).unwrap_or_default();
    let rows = elements
        .iter()
        .filter(|element| !element.properties.is_empty())
        .fold(0, |rows: u64, element| rows.saturating_add(element.count));
    let mut body = match (&decoded, &*format) {
        (Some(text), _) if text.lines().filter(|line| !line.trim().is_empty()).count() as u64 == rows => {
            Body::Text("".split_whitespace(), Some(text.lines()))
        }
        (Some(text), _) => Body::Text(text.split_whitespace(), None),
        (_, "binary_little_endian") => Body::Binary(Bytes::new(rest, false)),
        (_, "binary_big_endian") => Body::Binary(Bytes::new(rest, true)),
        _ => return Err(Error::input(format!("{} is not a PLY format", text::quoted(&format)))),
    };

    let (mut soup, mut polygons) = (Soup::default(), Vec::new());
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        read_element(element, listed, &mut body, &mut soup, &mut polygons)?;
    }
    if matches!(&mut body, Body::Text(words, None) if words.clone().next().is_some()) {
        return Err(Error::input("the file holds more than its header counts"));
    }
    Ok((soup, polygons))
}

pub(super) fn read(bytes: &[u8]) -> Result<Soup, Error> {
    // The faces wait, since the vertices may come second.
    let (mut soup, polygons) = table(bytes, "face")?;
    let (mut rest, mut face, mut corners) = (&polygons[..], 0, Vec::new());
    while let [length, tail @ ..] = rest {
        let own;
        (own, rest) = tail.split_at(*length as usize);
        face += 1;
        corners.clear();
        own.iter()
            .try_for_each(|&index| soup.checked_index(index).map(|index| corners.push(index)))
            .and_then(|()| soup.polygon(&corners))
            .map_err(|error| error.at(format_args!("face {face}")))?;
    }
    Ok(soup)
}

/// The place after the `end_header` that starts a line.
fn header_end(bytes: &[u8]) -> Option<usize> {
    let starts_line =
        |at: usize| matches!(bytes[..at].iter().rfind(|byte| !b" \t".contains(byte)), Some(b'\r' | b'\n'));
    let is_end = |(at, word): (usize, &[u8])| {
        (word.eq_ignore_ascii_case(b"end_header") && starts_line(at)).then_some(at + word.len())
    };
    bytes.windows(10).enumerate().take(1 << 20).find_map(is_end)
}

fn parse_header(header: &str) -> Result<(String, Vec<Element>), Error> {
    let (mut format, mut elements) = (String::new(), Vec::<Element>::new());
    for (number, line) in (1..).zip(header.to_ascii_lowercase().lines()) {
        let mut parse = || {
            let (count, value, name) = match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["format", name, ..] => {
                    format = name.to_owned();
                    return Ok(());
                }
                ["element", name, count] => {
                    let count = text::count(count)?;
                    Soup::check_size(count * u64::from(name == "vertex"), count * u64::from(name == "face"))?;
                    if name == "tristrips" && count > 0 {
                        return Err(Error::input("triangle strips are not supported: export faces"));
                    }
                    elements.push(Element { name: name.to_owned(), count, properties: Vec::new() });
                    return Ok(());
                }
                ["property", "list", count, value, name] => (Some(parse_type(count)?), value, name),
                ["property", value, name] => (None, value, name),
                ["element" | "property", ..] => {
                    return Err(Error::input("the declaration has the wrong number of words"));
                }
                _ => return Ok(()),
            };
            let element = elements.last_mut().ok_or_else(|| Error::input("a property comes before any element"))?;
            element.properties.push(Property { name: name.to_owned(), count, value: parse_type(value)? });
            Ok(())
        };
        parse().map_err(|error| error.at_line(number))?;
    }
    Ok((format, elements))
}

fn parse_type(name: &str) -> Result<Type, Error> {
    Ok(match name {
        "char" | "int8" => Type::Signed(1),
        "uchar" | "uint8" => Type::Unsigned(1),
        "short" | "int16" => Type::Signed(2),
        "ushort" | "uint16" => Type::Unsigned(2),
        "int" | "int32" => Type::Signed(4),
        "uint" | "uint32" => Type::Unsigned(4),
        "int64" => Type::Signed(8),
        "uint64" => Type::Unsigned(8),
        "float" | "float32" => Type::Single,
        "double" | "float64" => Type::Double,
        _ => return Err(Error::input(format!("{} is not a PLY type", text::quoted(name)))),
    })
}

fn read_element(
    element: &Element,
    listed: &str,
    body: &mut Body,
    soup: &mut Soup,
    polygons: &mut Vec<f64>,
) -> Result<(), Error> {
    let place = |names: &[&str], is_list: bool| {
        let found = element.properties.iter().position(|p| names.contains(&&*p.name) && p.count.is_some() == is_list);
        found.ok_or_else(|| Error::input(format!("the element `{}` has no property `{}`", element.name, names[0])))
    };
    let axes = if element.name == "vertex" {
        Some([place(&["x"], false)?, place(&["y"], false)?, place(&["z"], false)?])
    } else {
        None
    };
    let corners = (element.name == listed && element.count > 0)
        .then(|| place(&["vertex_indices", "vertex_index"], true))
        .transpose()?;
    let mut values = vec![0.0; element.properties.len()];
    for row in 1..=element.count {
        if let Body::Text(words, Some(lines)) = body {
            *words = lines.find(|line| !line.trim().is_empty()).unwrap_or("").split_whitespace();
        }
        let mut read_row = || {
            for (index, property) in element.properties.iter().enumerate() {
                values[index] = body.value(property.count.unwrap_or(property.value))?;
                if property.count.is_some() {
                    if values[index] < 0.0 || values[index].fract() != 0.0 {
                        return Err(Error::input(format!("{} is not the length of a list", values[index])));
                    }
                    let mut keep =
                        |value: f64| if corners == Some(index) { memory::push(polygons, value) } else { Ok(()) };
                    keep(values[index])?;
                    for _ in 0..values[index] as u64 {
                        keep(body.value(property.value)?)?;
                    }
                }
            }
            axes.map_or(Ok(()), |axes| soup.unchecked_vertex(DVec3::from(axes.map(|axis| values[axis]))).map(drop))
        };
        read_row().map_err(|error| error.at(format_args!("{} {row}", element.name)))?;
    }
    Ok(())
}

impl Body<'_> {
    fn value(&mut self, kind: Type) -> Result<f64, Error> {
        match (self, kind) {
            (Self::Text(words, _), _) => {
                text::number(words.next().ok_or_else(|| Error::input("the file is truncated"))?)
            }
            (Self::Binary(bytes), Type::Signed(width)) => Ok(bytes.signed(width)? as f64),
            (Self::Binary(bytes), Type::Unsigned(width)) => Ok(bytes.unsigned(width)? as f64),
            (Self::Binary(bytes), Type::Single) => bytes.f32(),
            (Self::Binary(bytes), Type::Double) => bytes.f64(),
        }
    }
}
