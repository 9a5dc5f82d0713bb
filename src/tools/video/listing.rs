//! Which files of a folder are a video's frames, and their order.

use std::path::{Path, PathBuf};

use crate::support::error::Error;
use crate::support::files;

pub(super) const PICTURES: &[&str] =
    &["png", "jpg", "jpeg", "jpe", "bmp", "pgm", "ppm", "pnm", "pam", "tif", "tiff", "npy"];
/// Data sets often keep a frame's depths and its mask beside it.
const DEPTH_WORDS: [&str; 2] = ["depth", "range"];
const MASK_WORDS: [&str; 3] = ["mask", "label", "seg"];

/// What a sequence of images holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Pictures,
    Depths,
}

pub(super) fn is_picture(path: &Path) -> bool {
    PICTURES.contains(&&*files::extension(path))
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The images of a folder in natural order, in which `9.png` comes before `10.png`.
pub(super) fn frames(folder: &Path, content: Content, notes: &mut Vec<String>) -> Result<Vec<PathBuf>, Error> {
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| Error::from(error).in_file(folder))?;
    paths.retain(|path| is_picture(path) && !name(path).starts_with('.') && !path.is_dir());
    let has = |path: &Path, words: &[&str]| words.iter().any(|word| name(path).contains(word));
    let is_wanted = |path: &PathBuf| match content {
        Content::Pictures => !has(path, &DEPTH_WORDS) && !has(path, &MASK_WORDS),
        Content::Depths => has(path, &DEPTH_WORDS),
    };
    let others = paths.iter().filter(|path| !is_wanted(path)).count();
    if others > 0 && others < paths.len() {
        let which = if content == Content::Depths { "not named as depths" } else { "named as depths or masks" };
        notes.push(format!("{}: left out {others} images that are {which}", folder.display()));
        paths.retain(is_wanted);
    }
    if paths.is_empty() {
        return Err(Error::input("the folder holds no PNG, JPEG, BMP, PGM, TIFF or .npy frames").in_file(folder));
    }
    paths.sort_by_cached_key(|path| (natural_key(&name(path)), path.clone()));
    Ok(paths)
}

/// A name in pieces of text, each with the number after it: its count of digits, and those without leading zeros.
/// The digits after a number's point are a fraction, as in the times that name the frames of many data sets.
fn natural_key(name: &str) -> Vec<(String, usize, String)> {
    let mut key = Vec::new();
    let mut rest = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let is_time = rest.matches('.').count() == 1 && rest.parse::<f64>().is_ok();
    while !rest.is_empty() {
        let (text, after) = rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
        let (digits, after) = after.split_at(after.find(|c: char| !c.is_ascii_digit()).unwrap_or(after.len()));
        let whole = digits.trim_start_matches('0');
        key.push(match is_time && text == "." {
            true => (text.to_owned(), 0, digits.to_owned()),
            false => (text.to_owned(), whole.len(), whole.to_owned()),
        });
        rest = after;
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_times_are_ordered_by_their_values() {
        for names in
            [["f2.png", "f010.png", "f11.png"], ["1.png", "1_9.png", "1_10.png"], ["9.25.png", "9.5.png", "10.05.png"]]
        {
            assert!(names.is_sorted_by(|a, b| natural_key(a) < natural_key(b)), "{names:?}");
        }
    }
}
