//! Text as people save it: the one place that deals with encodings, line ends and the spelling of numbers.

use std::borrow::Cow;

use glam::DVec3;

use crate::support::error::Error;
use crate::support::memory;

/// A reader may hold the words of one line in a list or two, at so many bytes each.
const BYTES_PER_WORD: u64 = 96;

/// As [`decode`], for a whole file. Fails if there is no memory for the copies that decoding makes, or for the words of
/// its longest line.
pub(crate) fn read(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let is_plain = bytes.is_ascii() && !bytes.contains(&b'\r') && !bytes.contains(&0) && !bytes.ends_with(b"\x1a");
    // At worst a byte becomes two, and mending the line ends holds two copies of that.
    memory::check(if is_plain { 0 } else { 4 * bytes.len() as u64 }, "decoding its text")?;
    let text = decode(bytes);
    let longest = text.split('\n').max_by_key(|line| line.len()).unwrap_or("");
    let words = longest.bytes().filter(u8::is_ascii_whitespace).count() as u64;
    memory::check(BYTES_PER_WORD * words, format_args!("a line of {words} words"))?;
    Ok(text)
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Latin-1. All line ends become `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let utf16 = |read: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().map(|&pair| read(pair));
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf32 = |read: fn([u8; 4]) -> u32| {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&unit| char::from_u32(read(unit)).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let text: Cow<str> = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => utf16(u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, bytes @ ..] | bytes => match std::str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => bytes.iter().map(|&byte| char::from(byte)).collect(),
        },
    };
    // A mark in the middle comes from joining files; Ctrl-Z and NULs at the end, from old editors and padding.
    if text.contains(['\r', '\u{feff}']) || text.ends_with(['\u{1a}', '\0']) {
        let is_reversed = text.find(['\r', '\n']).is_some_and(|at| text[at..].starts_with("\n\r"));
        let mut mended = text.trim_end_matches(['\u{1a}', '\0']).replace('\u{feff}', "");
        drop(text);
        for line_end in [if is_reversed { "\n\r" } else { "\r\r\n" }, "\r\n", "\r"] {
            mended = mended.replace(line_end, "\n");
        }
        return mended.into();
    }
    text
}

/// The lines that hold anything before a `#`, trimmed, each with its number.
pub(crate) fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    fn content(line: &str) -> &str {
        let is_comment = |&at: &usize| {
            !(line[..at].ends_with("1.") && ["IN", "QNAN", "SNAN"].iter().any(|word| line[at + 1..].starts_with(word)))
        };
        line[..line.match_indices('#').map(|(at, _)| at).find(is_comment).unwrap_or(line.len())].trim()
    }
    (1..).zip(text.lines().map(content)).filter(|(_, line)| !line.is_empty())
}

/// The lines that are not empty. It is quick, so that a table of too many rows is refused before any is read.
pub(crate) fn line_count(text: &str) -> u64 {
    let bytes = text.as_bytes();
    let starts =
        bytes.iter().zip(bytes.iter().skip(1)).filter(|&(&before, &first)| (before == b'\n') & (first != b'\n'));
    1 + starts.count() as u64
}

/// Whether a line is the fence that comes along when text is copied from a README or a chat.
pub(crate) fn is_code_fence(line: &str) -> bool {
    line.trim_start().starts_with("```")
}

/// The ASCII character for a full-width one, as East Asian keyboards type them, or for a typographic minus.
pub(crate) fn plain_character(c: char) -> char {
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        '\u{2212}' | '\u{2013}' => '-',
        _ => c,
    }
}

/// Fails for an Excel or OpenDocument file, which people give for the table that it shows.
pub(crate) fn refuse_spreadsheet(bytes: &[u8]) -> Result<(), Error> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => Err(Error::input("this is a spreadsheet or another zip archive: save it as CSV")),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(Error::input("this is a spreadsheet: save it as CSV")),
        _ => Ok(()),
    }
}

/// Whether [`decode`] has to guess.
pub(crate) fn is_guessed(bytes: &[u8]) -> bool {
    std::str::from_utf8(bytes).is_err()
        && !bytes.iter().take(4).any(|&byte| byte == 0)
        && !matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
}

/// A number with a decimal point or a decimal comma. It may be NaN or infinite.
pub(crate) fn number(word: &str) -> Result<f64, Error> {
    word.parse()
        .or_else(|_| word.replace(',', ".").replace('\u{2212}', "-").parse())
        .or_else(|error| {
            // As C libraries spell out what is none: -nan(ind), 1.#QNAN, 1.#INF.
            let bare = word.trim_start_matches(['-', '+']).to_ascii_lowercase();
            if ["nan(", "nanq", "nans", "1.#"].iter().any(|start| bare.starts_with(start)) {
                Ok(f64::NAN)
            } else {
                Err(error)
            }
        })
        .map_err(|_| Error::input(format!("{} is not a number", quoted(word))))
}

/// A range of elevations such as `-5..45`, where an end that is left out is a pole.
pub(crate) fn elevations(range: &str) -> Result<[f64; 2], Error> {
    let (low, high) =
        range.split_once("..").ok_or_else(|| Error::option("a range of elevations is written MIN..MAX"))?;
    let end = |word: &str, pole: f64| if word.trim().is_empty() { Ok(pole) } else { number(word.trim()) };
    Ok([end(low, -90.0)?, end(high, 90.0)?])
}

pub(crate) fn count(word: &str) -> Result<u64, Error> {
    word.parse().map_err(|_| Error::input(format!("{} is not a count or an index", quoted(word))))
}

/// The next three words as a point.
pub(crate) fn point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<DVec3, Error> {
    let mut next = || number(words.next().ok_or_else(|| Error::input("a vertex needs three coordinates"))?);
    Ok(DVec3::new(next()?, next()?, next()?))
}

/// A word from a file, quoted and cut short for a message.
pub(crate) fn quoted(word: &str) -> String {
    let start: String = word.chars().take(60).collect();
    format!("`{start}{}`", if start.len() < word.len() { "..." } else { "" })
}
