//! Chooses parts by name.

use std::sync::atomic::{AtomicBool, Ordering};

use globset::{GlobBuilder, GlobMatcher};

use crate::support::error::Error;

struct Pattern {
    text: String,
    glob: Option<GlobMatcher>,
    used: AtomicBool,
}

/// The patterns of `--keep` and `--drop`. One matches a part if it matches its whole path or any name on it.
#[derive(Default)]
pub(crate) struct Selection {
    keep: Vec<Pattern>,
    drop: Vec<Pattern>,
}

impl Selection {
    pub fn new(keep: &[String], drop: &[String]) -> Self {
        // What is no valid glob may still be a name.
        let pattern = |text: &String| Pattern {
            text: text.clone(),
            glob: GlobBuilder::new(text).backslash_escape(false).build().ok().map(|glob| glob.compile_matcher()),
            used: AtomicBool::new(false),
        };
        Self { keep: keep.iter().map(pattern).collect(), drop: drop.iter().map(pattern).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.keep.is_empty() && self.drop.is_empty()
    }

    pub fn keeps(&self, path: &str) -> bool {
        self.keep.is_empty() || any_match(&self.keep, path)
    }

    pub fn drops(&self, path: &str) -> bool {
        any_match(&self.drop, path)
    }

    /// A pattern that matched nothing is a mistake, which would otherwise give the wrong model in silence.
    pub fn check_all_used(&self) -> Result<(), Error> {
        let mut patterns = self.keep.iter().map(|p| ("keep", p)).chain(self.drop.iter().map(|p| ("drop", p)));
        match patterns.find(|(_, pattern)| !pattern.used.load(Ordering::Relaxed)) {
            Some((flag, pattern)) => Err(Error::input(format!("--{flag} `{}` matches no part", pattern.text))),
            None => Ok(()),
        }
    }
}

fn any_match(patterns: &[Pattern], path: &str) -> bool {
    let groups = || path.match_indices('/').map(|(end, _)| &path[..end]).chain([path]).chain(path.split('/'));
    let matches = |pattern: &&Pattern| {
        groups().any(|name| name == pattern.text || pattern.glob.as_ref().is_some_and(|glob| glob.is_match(name)))
    };
    patterns.iter().filter(matches).inspect(|pattern| pattern.used.store(true, Ordering::Relaxed)).count() > 0
}
