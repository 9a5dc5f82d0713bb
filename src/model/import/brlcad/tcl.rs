//! Splits Tcl into commands and words. Nothing is ever run or substituted.

use std::borrow::Cow;

use crate::support::error::Error;

pub(super) struct Words<'a> {
    pub rest: &'a str,
    /// In a script a line end or a semicolon ends a command. In a list they are not special.
    is_script: bool,
}

impl<'a> Words<'a> {
    pub fn script(rest: &'a str) -> Self {
        Self { rest, is_script: true }
    }

    pub fn list(rest: &'a str) -> Self {
        Self { rest, is_script: false }
    }

    /// Moves to the start of the next command, past comments. False at the end.
    pub fn find_command(&mut self) -> bool {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == ';');
            if !self.rest.starts_with('#') {
                return !self.rest.is_empty();
            }
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        }
    }

    /// The words up to the end of the command or the list.
    pub fn all(&mut self) -> Result<Vec<Cow<'a, str>>, Error> {
        std::iter::from_fn(|| self.word().transpose()).collect()
    }

    fn ends_command(&self, c: char) -> bool {
        self.is_script && (c == '\n' || c == ';')
    }

    pub fn skip_space(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && !self.ends_command(c));
            let Some(rest) = self.rest.strip_prefix("\\\n") else { return };
            self.rest = rest;
        }
    }

    pub fn word(&mut self) -> Result<Option<Cow<'a, str>>, Error> {
        self.skip_space();
        let Some(first) = self.rest.chars().next().filter(|&c| !self.ends_command(c)) else { return Ok(None) };
        let enclosed = first == '{' || first == '"';
        let (mut depth, mut characters) = (0usize, self.rest.char_indices().skip(usize::from(enclosed)));
        let end = loop {
            let Some((at, c)) = characters.next() else {
                if enclosed {
                    return Err(Error::input(format!("a `{first}` is never closed")));
                }
                break self.rest.len();
            };
            match (first, c) {
                (_, '\\') if enclosed || !self.rest[at..].starts_with("\\\n") => _ = characters.next(),
                ('{', '{') => depth += 1,
                ('{', '}') if depth > 0 => depth -= 1,
                ('{', '}') | ('"', '"') => break at,
                _ if enclosed => {}
                // Stopping at a closing brace lets a caller walk nested lists in one pass.
                _ if c.is_whitespace()
                    || c == '\\'
                    || self.ends_command(c)
                    || c == '}' && at > 0 && !self.is_script =>
                {
                    break at;
                }
                _ => {}
            }
        };
        let word = &self.rest[usize::from(enclosed)..end];
        self.rest = &self.rest[end + usize::from(enclosed)..];
        Ok(Some(if first != '{' && word.contains('\\') { unescape(word).into() } else { word.into() }))
    }
}

fn unescape(word: &str) -> String {
    let mut characters = word.chars();
    std::iter::from_fn(|| characters.next().and_then(|c| if c == '\\' { characters.next() } else { Some(c) })).collect()
}
