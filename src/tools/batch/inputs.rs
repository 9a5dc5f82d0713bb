//! The models of a folder, a file or a manifest.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Spanned, Table};

use super::Job;
use crate::model::import::unpack;
use crate::support::error::Error;
use crate::support::{files, limits, text, toml_file};
use crate::sweep::Recipe;

pub(super) fn jobs(path: &Path, recipe: &Recipe, warnings: &mut Vec<String>) -> Result<Vec<Job>, Error> {
    let jobs = if files::extension(path) == "toml" && !unpack::is_model_name(path) && !path.is_dir() {
        manifest(path, recipe, warnings)?
    } else {
        models(path, None, recipe)?
    };
    if jobs.is_empty() { Err(Error::input("holds no models")) } else { Ok(jobs) }
}

/// A file that is missing is still a job: it fails by itself, and the others go on.
fn models(path: &Path, name: Option<String>, recipe: &Recipe) -> Result<Vec<Job>, Error> {
    let job = |path: PathBuf| {
        // A link keeps its own name, so only the folder is resolved.
        let absolute = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        let resolved = absolute
            .parent()
            .zip(absolute.file_name())
            .and_then(|(folder, file)| Some(folder.canonicalize().ok()?.join(file)));
        Job { source: resolved.unwrap_or(absolute), path, name: name.clone(), recipe: recipe.clone() }
    };
    if !path.is_dir() {
        return Ok(vec![job(path.to_owned())]);
    }
    let (mut folders, mut jobs) = (vec![path.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir().map_err(|error| Error::from(error).in_file(&folder))? {
            let entry = entry?;
            // Links to folders are not followed, as they can form cycles.
            match entry.file_type()? {
                _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                kind if kind.is_dir() => folders.push(entry.path()),
                kind if (kind.is_file() || kind.is_symlink()) && unpack::is_model_name(&entry.path()) => {
                    jobs.push(job(entry.path()))
                }
                _ => {}
            }
        }
    }
    Ok(jobs)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    defaults: Option<Spanned<Table>>,
    #[serde(default, alias = "models")]
    model: Vec<Spanned<Table>>,
}

/// Checks the text in a table of a manifest that is not Unicode, and was read as Latin-1.
fn check_guess(table: &Spanned<Table>, path: &Path, warnings: &mut Vec<String>) -> Result<(), Error> {
    let folder = path.parent().unwrap_or(Path::new(""));
    for (key, value) in table.get_ref() {
        let words =
            value.as_array().map_or(std::slice::from_ref(value), |items| items).iter().filter_map(toml::Value::as_str);
        // A path that exists has proved the guess right.
        for word in
            words.filter(|word| !(word.is_ascii() || key == "path" && folder.join(word.replace('\\', "/")).exists()))
        {
            let doubt = format!(
                "the file is not Unicode, so its encoding is unknown, and {key} may not be {}: save it as UTF-8",
                text::quoted(word)
            );
            // No language that Latin-1 serves has so many accented letters in a row.
            if word.split(|c: char| c.is_ascii()).any(|run| run.chars().count() >= 3) {
                return Err(Error::input(doubt));
            }
            warnings.push(format!("{}: {doubt}", path.display()));
        }
    }
    Ok(())
}

/// A path in a manifest, or each of a list, starts from the manifest's folder.
fn make_relative(value: &mut toml::Value, manifest: &Path) {
    match value {
        toml::Value::String(own) => {
            *own = manifest.with_file_name(own.replace('\\', "/")).to_string_lossy().into_owned()
        }
        toml::Value::Array(items) => items.iter_mut().for_each(|item| make_relative(item, manifest)),
        _ => {}
    }
}

fn manifest(path: &Path, base: &Recipe, warnings: &mut Vec<String>) -> Result<Vec<Job>, Error> {
    let bytes = files::read(path, limits::LIST_BYTES)?;
    let text = text::read(&bytes)?;
    let manifest: Manifest = toml_file::parse(&text)?;
    let apply = |mut table: Table, mut recipe: Recipe| {
        let is_path =
            |key: &str| ["choice", "joints", "package_path", "package_paths"].contains(&&*key.replace('-', "_"));
        table.iter_mut().filter(|(key, _)| is_path(key)).for_each(|(_, value)| make_relative(value, path));
        if let Some((key, _)) =
            table.iter().find(|(_, value)| value.as_float().is_some_and(|number| !number.is_finite()))
        {
            return Err(Error::input(format!("{key} is not finite")));
        }
        recipe.apply(table.into_iter().map(|(key, value)| (key, serde_json::to_value(value).unwrap_or_default())))?;
        recipe.check().map(|()| recipe)
    };
    // A mistake in the file is bad input, not wrong usage of the command.
    let locate = |start: usize| {
        let text = &*text;
        move |error: Error| {
            Error::input(error.to_string()).at(format_args!("the table at line {}", toml_file::line(text, start)))
        }
    };
    for table in manifest.defaults.iter().chain(&manifest.model).filter(|_| text::is_guessed(&bytes)) {
        check_guess(table, path, warnings).map_err(locate(table.span().start))?;
    }
    let defaults = match manifest.defaults {
        Some(table) => apply(table.get_ref().clone(), base.clone()).map_err(locate(table.span().start))?,
        None => base.clone(),
    };
    let entry = |mut table: Table| {
        let mut take = |key: &str| match table.remove(key) {
            Some(toml::Value::String(value)) => Ok(Some(value)),
            Some(_) => Err(Error::input(format!("{key} must be text"))),
            None => Ok(None),
        };
        let (given, name) = (take("path")?.ok_or_else(|| Error::input("a model needs a path"))?, take("name")?);
        if let Some(name) = name.as_ref().filter(|name| super::names::plain(name) != **name) {
            return Err(Error::input(format!("{} cannot be the name of a file", text::quoted(name))));
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let model = Some(folder.join(&given))
            .filter(|model| model.exists())
            .unwrap_or_else(|| folder.join(given.replace('\\', "/")));
        models(&model, name, &apply(table, defaults.clone())?)
    };
    let entries =
        manifest.model.into_iter().map(|table| entry(table.get_ref().clone()).map_err(locate(table.span().start)));
    Ok(entries.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}
