//! Gives each model of a batch a store name of its own.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Job;
use crate::support::error::Error;

/// A name that any file system takes, and that is neither hidden nor a path.
pub(super) fn plain(name: &str) -> String {
    let name = name.replace(|c: char| c.is_control() || "/\\:*?\"<>|".contains(c), "_");
    if name.is_empty() || name.starts_with('.') { format!("_{name}") } else { name }
}

/// The stem, and then the names to fall back on, each saying more of the path.
fn choices(job: &Job) -> [String; 4] {
    let word = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
    let stem = crate::model::model_name(&job.source).to_string_lossy().into_owned();
    let extension = word(job.source.file_name()).get(stem.len() + 1..).unwrap_or("").to_owned();
    let folder = word(job.source.parent().and_then(Path::file_name));
    [stem.clone(), format!("{stem}-{extension}"), format!("{folder}-{stem}"), format!("{folder}-{stem}-{extension}")]
        .map(|name| plain(&name))
}

/// `owners` are the stores in the folder's catalogue, with their sources. A model keeps the name that it has there,
/// and none takes the name of another whose source still exists. Letter case does not tell names apart.
pub(super) fn assign(jobs: &[Job], owners: &[(String, PathBuf)]) -> Result<Vec<String>, Error> {
    let mut names: Vec<Option<String>> = jobs.iter().map(|job| job.name.clone()).collect();
    let mut taken = FxHashSet::default();
    if let Some(twice) = names.iter().flatten().find(|name| !taken.insert(name.to_lowercase())) {
        return Err(Error::input(format!("two models are given the name `{twice}`")));
    }
    let mut former: FxHashMap<&Path, Vec<&String>> = FxHashMap::default();
    owners.iter().for_each(|(name, source)| former.entry(source).or_default().push(name));
    for (job, name) in jobs.iter().zip(&mut names).filter(|(_, name)| name.is_none()) {
        let mut own = former.get(&*job.source).into_iter().flatten();
        let could_be_given = |old: &str| choices(job).iter().any(|choice| old.starts_with(choice));
        *name = own.find(|old| could_be_given(old) && taken.insert(old.to_lowercase())).map(|old| old.to_string());
    }
    taken.extend(owners.iter().filter(|(_, source)| source.exists()).map(|(name, _)| name.to_lowercase()));

    for level in 0..4 {
        let mut wanted: FxHashMap<String, usize> = FxHashMap::default();
        for (job, _) in jobs.iter().zip(&names).filter(|(_, name)| name.is_none()) {
            *wanted.entry(choices(job)[level].to_lowercase()).or_default() += 1;
        }
        for (job, name) in jobs.iter().zip(&mut names).filter(|(_, name)| name.is_none()) {
            let choice = choices(job)[level].clone();
            *name = (wanted[&choice.to_lowercase()] == 1 && taken.insert(choice.to_lowercase())).then_some(choice);
        }
    }
    let mut numbered = |job: &Job| {
        (1..).map(|number| format!("{}-{number}", choices(job)[0])).find(|name| taken.insert(name.to_lowercase()))
    };
    Ok(jobs.iter().zip(names).filter_map(|(job, name)| name.or_else(|| numbered(job))).collect())
}
