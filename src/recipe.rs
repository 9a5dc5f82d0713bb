//! All the options of one store, set by name.

use serde_json::{Value, json};

use crate::error::Error;
use crate::load::LoadOptions;
use crate::store::Store;
use crate::sweep::{PrecomputeOptions, Provenance};
use crate::text;

/// The options that may be given in percent.
const SHARES: [&str; 6] = ["min_part", "simplify", "tolerance", "aspect_scale", "min_length", "min_visible"];

/// How a store is made from a model file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Recipe {
    /// How the file is read and reduced.
    pub load: LoadOptions,
    /// How the store is built.
    pub precompute: PrecomputeOptions,
}

impl Recipe {
    /// The surface points of a cell when `features` asks for some and no count is given.
    pub const DEFAULT_SURFACE_POINTS: u32 = 200;

    /// Sets options from a JSON object. Its keys are the flags of `aspect precompute`, with `-` or `_`, or the
    /// fields of the two option types. Manifests and the Python package set options this way.
    ///
    /// ```
    /// let mut recipe = aspect_store::Recipe::default();
    /// recipe.apply_json(r#"{"object": "truck", "elevation": "0..45", "max-size": "256KB", "no-mesh": true}"#)?;
    /// assert_eq!(recipe.precompute.max_size, Some(256_000));
    /// # Ok::<(), aspect_store::Error>(())
    /// ```
    pub fn apply_json(&mut self, json: &str) -> Result<(), Error> {
        let options: serde_json::Map<String, Value> =
            serde_json::from_str(json).map_err(|error| Error::option(error.to_string()))?;
        self.apply(options)
    }

    /// The options that a store was built with. Fails if its model came from no file.
    pub fn of_store(store: &Store) -> Result<Self, Error> {
        let Provenance { source, options, .. } = Provenance::of(store)?;
        let source = source.ok_or_else(|| Error::input("the store's model came from no file"))?;
        Ok(Self { load: source.options, precompute: options })
    }

    pub(crate) fn apply(&mut self, options: impl IntoIterator<Item = (String, Value)>) -> Result<(), Error> {
        let mut options: Vec<_> = options.into_iter().collect();
        // A count of surface points beside `features` holds, whichever is written first.
        options.sort_by_key(|(key, _)| !key.eq_ignore_ascii_case("features"));
        options.into_iter().try_for_each(|(key, value)| self.set(&key, value))
    }

    fn set(&mut self, key: &str, value: Value) -> Result<(), Error> {
        let (field, value) = match (&*key.to_ascii_lowercase().replace('-', "_"), value) {
            ("features", value) => return self.set_features(&value),
            ("object" | "objects", value) => ("objects".to_owned(), listed(value)),
            (field @ ("keep" | "drop"), value) => (field.to_owned(), listed(value)),
            ("no_mesh", value) => ("mesh".to_owned(), value.as_bool().map_or(value, |absent| json!(!absent))),
            ("elevation", Value::String(range)) => ("elevation".to_owned(), json!(parse_elevations(&range)?)),
            ("max_size", Value::String(size)) => ("max_size".to_owned(), json!(parse_size(&size)?)),
            ("aspect_scale", Value::String(word)) if word == "auto" => ("aspect_scale".to_owned(), Value::Null),
            (field, Value::String(text)) if SHARES.contains(&field) && text.ends_with('%') => {
                (field.to_owned(), json!(text::number(text.trim_end_matches('%').trim())? / 100.0))
            }
            (field, value) => (field.to_owned(), value),
        };
        let found = replace(&mut self.load, &field, &value).or_else(|| replace(&mut self.precompute, &field, &value));
        let set = found.ok_or_else(|| Error::option(format!("{} is not an option", text::quoted(key))))?;
        set.map_err(|error| Error::option(format!("{key}: {error}")))
    }

    fn set_features(&mut self, value: &Value) -> Result<(), Error> {
        let names: Vec<String> = serde_json::from_value(listed(value.clone()))
            .map_err(|error| Error::option(format!("features: {error}")))?;
        let names: Vec<&str> = names.iter().flat_map(|names| names.split(',')).map(str::trim).collect();
        if let Some(other) = names.iter().find(|name| !["outline", "inner", "surface"].contains(name)) {
            return Err(Error::option(format!(
                "{} is not one of the features outline, inner and surface",
                text::quoted(other)
            )));
        }
        self.precompute.inner = names.contains(&"inner");
        self.precompute.surface_points = match self.precompute.surface_points {
            _ if !names.contains(&"surface") => 0,
            0 => Self::DEFAULT_SURFACE_POINTS,
            count => count,
        };
        Ok(())
    }

    /// Checks what can be checked without the model.
    pub fn check(&self) -> Result<(), Error> {
        self.load.check().and_then(|()| self.precompute.check())
    }
}

fn listed(value: Value) -> Value {
    if value.is_array() { value } else { json!([value]) }
}

/// `None` if the options have no such field.
fn replace<T>(options: &mut T, field: &str, value: &Value) -> Option<serde_json::Result<()>>
where
    T: serde::Serialize + serde::de::DeserializeOwned,
{
    let mut fields = serde_json::to_value(&*options).ok()?;
    *fields.get_mut(field)? = value.clone();
    Some(serde_json::from_value(fields).map(|changed| *options = changed))
}

/// Reads a range of elevations such as `-5..45`.
fn parse_elevations(range: &str) -> Result<[f64; 2], Error> {
    let (low, high) =
        range.split_once("..").ok_or_else(|| Error::option("a range of elevations is written MIN..MAX"))?;
    let end = |word: &str, default: f64| if word.trim().is_empty() { Ok(default) } else { text::number(word.trim()) };
    let ends = end(low, -90.0).and_then(|low| Ok([low, end(high, 90.0)?]));
    ends.map_err(|error| Error::option(format!("elevation: {error}")))
}

/// Reads a number of bytes such as `250000`, `256KB` (256,000) or `1.5MiB`.
fn parse_size(size: &str) -> Result<u64, Error> {
    let lower = size.trim().to_ascii_lowercase();
    let (digits, unit) = lower.split_at(lower.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len());
    let units = [
        ("", 1u64),
        ("k", 1000),
        ("m", 1_000_000),
        ("g", 1_000_000_000),
        ("ki", 1 << 10),
        ("mi", 1 << 20),
        ("gi", 1 << 30),
    ];
    match (digits.trim().parse::<f64>(), units.iter().find(|known| known.0 == unit.strip_suffix('b').unwrap_or(unit))) {
        (Ok(count), Some(&(_, unit))) if count >= 0.0 => Ok((count * unit as f64).round() as u64),
        _ => Err(Error::option(format!("{} is not a size such as 250000, 256KB or 8MiB", text::quoted(size)))),
    }
}
