//! All the options of one store, set by name.
//!
//! Manifests and the Python package give options as JSON. Each key is looked up among the settings of the two option
//! types, so a new option needs no line here. Only `features` is special, because it sets several fields.

use serde_json::{Value, json};

use super::options::PrecomputeOptions;
use super::provenance::Provenance;
use crate::model::LoadOptions;
use crate::runtime::store::Store;
use crate::support::error::Error;
use crate::support::settings::{Setting, listed};
use crate::support::sort::SortByNumber;
use crate::support::text;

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
    ///
    /// # Errors
    /// If the text is no JSON object, a key is no option, or a value is of the wrong kind.
    pub fn apply_json(&mut self, json: &str) -> Result<(), Error> {
        let options: serde_json::Map<String, Value> =
            serde_json::from_str(json).map_err(|error| Error::option(error.to_string()))?;
        self.apply(options)
    }

    /// The options that a store was built with.
    ///
    /// # Errors
    /// If the store's model came from no file, or its record cannot be read.
    pub fn of_store(store: &Store) -> Result<Self, Error> {
        let Provenance { source, options, .. } = Provenance::of(store)?;
        let source = source.ok_or_else(|| Error::input("the store's model came from no file"))?;
        Ok(Self { load: source.options, precompute: options })
    }

    pub(crate) fn apply(&mut self, options: impl IntoIterator<Item = (String, Value)>) -> Result<(), Error> {
        let mut options: Vec<_> = options.into_iter().collect();
        // A count of surface points beside `features` holds, whichever is written first.
        options.sort_rising(|(key, _)| u32::from(!key.eq_ignore_ascii_case("features")));
        options.into_iter().try_for_each(|(key, value)| self.set(&key, value))
    }

    fn set(&mut self, key: &str, value: Value) -> Result<(), Error> {
        let name = key.to_ascii_lowercase().replace('-', "_");
        if name == "features" {
            return self.set_features(&value);
        }
        let found = replace(&mut self.load, LoadOptions::SETTINGS, &name, &value)
            .or_else(|| replace(&mut self.precompute, PrecomputeOptions::SETTINGS, &name, &value));
        let set = found.ok_or_else(|| Error::option(format!("{} is not an option", text::quoted(key))))?;
        set.map_err(|error| Error::option(format!("{key}: {error}")))
    }

    fn set_features(&mut self, value: &Value) -> Result<(), Error> {
        let names: Vec<String> =
            serde_json::from_value(listed(value)).map_err(|error| Error::option(format!("features: {error}")))?;
        let names: Vec<&str> = names.iter().flat_map(|names| names.split(',')).map(str::trim).collect();
        if let Some(other) = names.iter().find(|name| !["outline", "inner", "surface", "tracking"].contains(name)) {
            return Err(Error::option(format!(
                "{} is not one of the features outline, inner, surface and tracking",
                text::quoted(other)
            )));
        }
        self.precompute.inner = names.contains(&"inner");
        self.precompute.tracking = names.contains(&"tracking");
        self.precompute.surface_points = match self.precompute.surface_points {
            _ if !names.contains(&"surface") => 0,
            0 => Self::DEFAULT_SURFACE_POINTS,
            count => count,
        };
        Ok(())
    }

    /// Checks what can be checked without the model.
    ///
    /// # Errors
    /// If an option is out of range, or the step needs too many cells.
    pub fn check(&self) -> Result<(), Error> {
        self.load.check_ranges().and_then(|()| self.precompute.check())
    }
}

/// Sets the field that a key names, by way of the options' JSON form. `None` if they have no such key.
fn replace<T>(options: &mut T, settings: &[Setting], key: &str, value: &Value) -> Option<Result<(), Error>>
where
    T: serde::Serialize + serde::de::DeserializeOwned,
{
    let (field, value) = settings.iter().find_map(|setting| Some((setting.field, setting.value_for(key, value)?)))?;
    Some(value.and_then(|value| {
        let mut fields = json!(options);
        fields[field] = value;
        *options = serde_json::from_value(fields).map_err(|error| Error::option(error.to_string()))?;
        Ok(())
    }))
}
