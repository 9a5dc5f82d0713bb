//! An XML document as a tree, for formats whose elements refer to each other.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::error::Error;
use super::{limits, memory, text};

/// What an element takes in the tree, beside its text.
const BYTES_PER_ELEMENT: u64 = 300;

#[derive(Debug, Default)]
pub(crate) struct Element {
    /// With its prefix, if it has one.
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub text: String,
    pub line: usize,
}

impl Element {
    /// The root element of a document.
    pub fn parse(document: &str) -> Result<Self, Error> {
        let tags = document.bytes().filter(|&byte| byte == b'<').count() as u64;
        memory::check(document.len() as u64 + BYTES_PER_ELEMENT * tags, "parsing it")?;
        let mut reader = Reader::from_str(document);
        let mut open = vec![Self::default()];
        let mut line = 1;
        let mut counted = 0;
        loop {
            let position = (reader.buffer_position() as usize).min(document.len());
            line += document.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
            counted = position;
            let broken = |error: &dyn std::fmt::Display| Error::input(format!("not valid XML: {error}")).at_line(line);
            let event = reader.read_event().map_err(|error| broken(&error))?;
            if let Event::Start(tag) | Event::Empty(tag) = &event {
                open.push(Self::opened(tag, line).map_err(|error| broken(&error))?);
            }
            if open.len() > limits::NESTING {
                return Err(Error::limit(format!("elements nest deeper than the limit of {}", limits::NESTING)));
            }
            match (event, &mut open[..]) {
                (Event::End(_) | Event::Empty(_), [.., parent, own]) => {
                    parent.children.push(std::mem::take(own));
                    open.pop();
                }
                (Event::Text(words), [.., own]) => own.text.push_str(&words),
                (Event::CData(words), [.., own]) => own.text.push_str(&words),
                (Event::GeneralRef(name), [.., own]) => {
                    let written = format!("&{};", &*name);
                    own.text.push_str(&quick_xml::escape::unescape(&written).unwrap_or((&written).into()));
                }
                (Event::Eof, [top]) => {
                    return top.children.drain(..).next().ok_or_else(|| Error::input("holds no XML element"));
                }
                (Event::Eof, [.., own]) => return Err(own.error("is never closed: the file is truncated")),
                _ => {}
            }
        }
    }

    fn opened(tag: &BytesStart, line: usize) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute?;
            // Exporters leave a bare `&` in names, and the usual readers let it pass.
            let value = quick_xml::escape::unescape(&attribute.value).unwrap_or(attribute.value.clone());
            let key: &str = attribute.key.as_ref();
            attributes.push((key.to_owned(), value.into_owned()));
        }
        let name = tag.name();
        let name: &str = name.as_ref();
        Ok(Self { name: name.to_owned(), attributes, line, ..Self::default() })
    }

    /// An error that names this element and its line, and goes on with `cause`.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let name: String = self.name.chars().take(60).collect();
        Error::input(format!("<{name}> {cause}")).at_line(self.line)
    }

    pub fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == key).map(|(_, value)| value.as_str())
    }

    pub fn needed(&self, key: &str) -> Result<&str, Error> {
        self.attribute(key).ok_or_else(|| self.error(format_args!("has no `{key}`")))
    }

    pub fn all<'e>(&'e self, name: &'e str) -> impl Iterator<Item = &'e Self> + Clone {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn needed_child(&self, name: &str) -> Result<&Self, Error> {
        self.child(name).ok_or_else(|| self.error(format_args!("has no <{name}>")))
    }

    /// Itself and all below it, in the order of the file.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || waiting.pop().inspect(|element| waiting.extend(element.children.iter().rev())))
    }

    /// Just so many finite numbers, from its text or from one of its attributes.
    pub fn numbers<const N: usize>(&self, words: &str) -> Result<[f64; N], Error> {
        let numbers = words.split_whitespace().take(N + 1).map(|word| text::number(word.trim_end_matches(',')));
        let numbers: Vec<f64> = numbers.collect::<Result<_, _>>().map_err(|error| error.at_line(self.line))?;
        let exact = numbers.try_into().ok().filter(|numbers: &[f64; N]| numbers.iter().all(|own| own.is_finite()));
        let count = if N == 1 { "a finite number".to_owned() } else { format!("{N} finite numbers") };
        exact.ok_or_else(|| self.error(format_args!("needs {count}, not {}", text::quoted(words.trim()))))
    }

    /// The numbers of an attribute, or `default` if it is missing or blank.
    pub fn numbers_or<const N: usize>(&self, key: &str, default: [f64; N]) -> Result<[f64; N], Error> {
        self.attribute(key).filter(|words| !words.trim().is_empty()).map_or(Ok(default), |words| self.numbers(words))
    }
}
