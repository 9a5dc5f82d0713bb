//! TOML as people save it. Shape files, manifests and choices are all parsed here.

use serde::de::DeserializeOwned;

use super::error::Error;
use super::{memory, text};

/// The parser's tokens and tree take up to so many times the text.
const BYTES_PER_BYTE: u64 = 200;

/// An error gives the line, and shows it.
pub(crate) fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    memory::check(BYTES_PER_BYTE * text.len() as u64, "parsing it")?;
    let text: String = text.split_inclusive('\n').map(mended).collect();
    toml::from_str(&text).map_err(|error| {
        let number = line(&text, error.span().map_or(0, |span| span.start));
        let written = text.lines().nth(number - 1).unwrap_or("").trim();
        let cause = error.message().trim();
        let shown = if written.is_empty() { String::new() } else { format!(", in {}", text::quoted(written)) };
        Error::input(format!("{cause}{shown}{}", advice(cause, written))).at_line(number)
    })
}

/// The number of the line that holds a byte.
pub(crate) fn line(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// A line without what copying from a web page adds: a code fence, and no-break spaces outside its strings. Its length
/// in bytes stays, so that places in it are places in the file.
fn mended(line: &str) -> String {
    let is_fence = text::is_code_fence(line);
    let mut mended = String::with_capacity(line.len());
    let mut open_quote = None;
    let mut is_escaped = false;
    for c in line.chars() {
        match open_quote {
            None if c == '"' || c == '\'' => open_quote = Some(c),
            Some(quote) if c == quote && !is_escaped => open_quote = None,
            _ => {}
        }
        is_escaped = open_quote == Some('"') && c == '\\' && !is_escaped;
        match c != '\n' && (is_fence || open_quote.is_none() && c.is_whitespace()) {
            true => mended.extend(std::iter::repeat_n(' ', c.len_utf8())),
            false => mended.push(c),
        }
    }
    mended
}

fn advice(cause: &str, line: &str) -> &'static str {
    match () {
        () if cause.contains("escape") || cause.contains("unicode") => "; write Windows paths in 'single quotes'",
        () if line.contains(['“', '”', '„', '‘', '’']) => "; TOML needs straight quotes",
        () if line.chars().any(|c| text::plain_character(c) != c) => {
            "; it has a full-width character or a typographic dash, where TOML needs plain ones"
        }
        () => "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_copying_adds_is_passed_over_or_named() {
        let table: toml::Table = parse("```toml\nname\u{a0}= \"a\\\"\u{a0}b\"\n```\n").unwrap();
        assert_eq!(table["name"].as_str(), Some("a\"\u{a0}b"));
        let refusal = |text: &str| parse::<toml::Table>(text).unwrap_err().to_string();
        assert!(refusal("a = 1\nb = “x”").starts_with("line 2") && refusal("b = “x”").contains("straight quotes"));
        assert!(refusal("a = −1").contains("typographic dash"));
    }
}
