//! YAML, XML and JSON as one kind of tree. The scalars of the first two stay text.

use quick_xml::events::Event as XmlEvent;
use serde_json::{Map, Value};
use yaml_rust2::parser::{Event, Parser};

use crate::support::error::Error;
use crate::support::text;

/// No calibration lies deeper.
const DEEPEST: usize = 32;
/// The most values that the aliases of a YAML file may stand for in all.
const MOST_COPIED: usize = 1_000_000;

pub(super) fn read(text: &str) -> Result<Value, Error> {
    let text: String = text.lines().flat_map(|line| [mended(line), "\n".to_owned()]).collect();
    match text.trim_start().chars().next() {
        Some('<') => xml(&text),
        // A YAML file may be one mapping in braces.
        Some('{') => serde_json::from_str(&text)
            .or_else(|error| yaml(&text).map_err(|_| Error::input(format!("the JSON cannot be read: {error}")))),
        _ => yaml(&text),
    }
}

/// A line as the parsers take it. One that they must not see is left empty, so that the others keep their numbers.
fn mended(line: &str) -> String {
    let line = line.replace('\u{a0}', " ").replace('\t', "    ");
    let words = line.trim_start();
    // OpenCV writes `%YAML:1.0`, which is no YAML, and comments in its JSON.
    if words.starts_with("%YAML") || words.starts_with("//") || text::is_code_fence(words) {
        return String::new();
    }
    let is_key = |key: &str| key.trim_start().chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    let Some((key, value)) = line.split_once(':').filter(|(key, _)| is_key(key)) else { return line };
    // OpenCV needs no space after a key, and ROS 1 prints tuples.
    match value.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        Some(items) => format!("{key}: [{items}]"),
        None => format!("{key}: {}", value.trim_start()),
    }
}

fn too_deep() -> Error {
    Error::limit(format!("the file is nested deeper than the limit of {DEEPEST} levels"))
}

/// The first document. `rostopic echo` writes one for each message.
fn yaml(text: &str) -> Result<Value, Error> {
    let mut reader = Yaml { parser: Parser::new_from_str(text), anchors: Vec::new(), count: 0, copied: 0 };
    Ok(reader.value(0)?.unwrap_or_default())
}

struct Yaml<'a> {
    parser: Parser<std::str::Chars<'a>>,
    /// The number of each, what it stands for, and the values in that.
    anchors: Vec<(usize, Value, usize)>,
    /// The values so far, and those of them that were copied for an anchor or an alias.
    count: usize,
    copied: usize,
}

impl Yaml<'_> {
    /// `None` at the end of a list, a mapping or the file.
    fn value(&mut self, depth: usize) -> Result<Option<Value>, Error> {
        if depth > DEEPEST {
            return Err(too_deep());
        }
        let unreadable = |error| Error::input(format!("the YAML cannot be read: {error}"));
        let before = self.count;
        let copied_before = self.copied;
        self.count += 1;
        let (value, anchor) = match self.parser.next_token().map_err(unreadable)?.0 {
            Event::StreamStart | Event::DocumentStart => return self.value(depth),
            Event::Scalar(text, _, anchor, _) => (Value::String(text), anchor),
            Event::SequenceStart(anchor, _) => {
                let items = std::iter::from_fn(|| self.value(depth + 1).transpose());
                (items.collect::<Result<_, _>>()?, anchor)
            }
            Event::MappingStart(anchor, _) => {
                let mut fields = Map::new();
                while let Some(key) = self.value(depth + 1)? {
                    let value = self.value(depth + 1)?.unwrap_or_default();
                    fields.insert(key.as_str().unwrap_or_default().to_owned(), value);
                }
                (fields.into(), anchor)
            }
            Event::Alias(anchor) => {
                let known = self.anchors.iter().rfind(|own| own.0 == anchor);
                let (_, value, count) = known.cloned().unwrap_or_default();
                self.count += count;
                self.copy(count)?;
                (value, 0)
            }
            _ => return Ok(None),
        };
        if anchor != 0 {
            // Aliases of aliases could nest without end.
            self.copy(if self.copied > copied_before { MOST_COPIED } else { self.count - before })?;
            self.anchors.push((anchor, value.clone(), self.count - before));
        }
        Ok(Some(value))
    }

    fn copy(&mut self, count: usize) -> Result<(), Error> {
        self.copied += count.max(100);
        match self.copied > MOST_COPIED {
            true => Err(Error::limit("the file has more anchors and aliases than the limit")),
            false => Ok(()),
        }
    }
}

/// An element with children is a mapping, or if they are named `_` a list. Any other is its words.
fn xml(text: &str) -> Result<Value, Error> {
    #[derive(Default)]
    struct Element {
        name: String,
        children: Vec<(String, Value)>,
        text: String,
    }
    let close = |element: Element| match element.children.first() {
        Some((name, _)) if name == "_" => element.children.into_iter().map(|(_, value)| value).collect(),
        Some(_) => Value::Object(element.children.into_iter().collect()),
        None if element.text.split_whitespace().nth(1).is_some() => element.text.split_whitespace().collect(),
        None => element.text.trim().trim_matches('"').into(),
    };
    let mut reader = quick_xml::Reader::from_str(text);
    let mut open: Vec<Element> = Vec::new();
    loop {
        let event = reader.read_event().map_err(|error| {
            let line = 1 + text.bytes().take(reader.error_position() as usize).filter(|&byte| byte == b'\n').count();
            Error::input(format!("the XML cannot be read: {error}")).at_line(line)
        })?;
        match event {
            XmlEvent::Start(_) if open.len() > DEEPEST => return Err(too_deep()),
            XmlEvent::Start(start) => {
                open.push(Element { name: start.name().as_ref().to_owned(), ..Element::default() })
            }
            XmlEvent::Text(text) => open.last_mut().into_iter().for_each(|element| element.text.push_str(&text)),
            XmlEvent::End(_) => {
                let element = open.pop().unwrap_or_default();
                match open.last_mut() {
                    Some(parent) => parent.children.push((element.name.clone(), close(element))),
                    None => return Ok(close(element)),
                }
            }
            XmlEvent::Eof => return Err(Error::input("the XML is cut short")),
            _ => {}
        }
    }
}
