//! Options that are declared once. One entry of [`settings!`] gives the field, its default, its range and its doc.
//! The flag with its help, the key in manifests and in Python, and the record in an archive all follow from that.

use std::fmt::Display;
use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::error::Error;
use super::text;

/// How the value of an option is written.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    /// A flag with no value.
    Switch,
    /// A flag of this name, which turns the option off.
    Unless(&'static str),
    /// The command has another way to say it.
    NoFlag,
    /// A whole number, with its name in the help.
    Count(&'static str),
    /// Any number, likewise.
    Number(&'static str),
    /// `0.15` or `15%`.
    Share,
    /// `250000`, `256KB` or `1.5MiB`.
    Size,
    /// `-5..45`.
    Range,
    /// A path, for the text of that file.
    File,
    /// One of some words.
    Word(&'static str, &'static [&'static str]),
    /// A list, whose flag may be repeated.
    Names { flag: &'static str, value: &'static str },
}

/// One option, for programs that offer them all: the `aspect` command makes its flags from these.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub(crate) field: &'static str,
    pub(crate) doc: &'static str,
    pub(crate) form: Form,
}

impl Setting {
    /// Its flag, without the dashes. `Recipe::apply_json` takes that as a key. `None` if it has no flag.
    pub fn flag(&self) -> Option<String> {
        match self.form {
            Form::NoFlag => None,
            Form::Unless(flag) | Form::Names { flag, .. } => Some(flag.to_owned()),
            _ => Some(self.field.replace('_', "-")),
        }
    }

    /// What it does, and its default.
    pub fn help(&self) -> &'static str {
        self.doc.trim()
    }

    /// A word for its value, such as `DEGREES`. `None` for a switch.
    pub fn value_name(&self) -> Option<&'static str> {
        match self.form {
            Form::Switch | Form::Unless(_) | Form::NoFlag => None,
            Form::Count(name) | Form::Number(name) | Form::Word(name, _) | Form::Names { value: name, .. } => {
                Some(name)
            }
            Form::File => Some("FILE"),
            Form::Share => Some("SHARE"),
            Form::Size => Some("SIZE"),
            Form::Range => Some("MIN..MAX"),
        }
    }

    /// The words that it takes, if its value is one of a few.
    pub fn words(&self) -> &'static [&'static str] {
        if let Form::Word(_, words) = self.form { words } else { &[] }
    }

    /// Whether it takes a list.
    pub fn is_list(&self) -> bool {
        matches!(self.form, Form::Names { .. })
    }

    /// The value of the field, if `key` names this option by its field or its flag.
    pub(crate) fn value_for(&self, key: &str, value: &Value) -> Option<Result<Value, Error>> {
        let is_flag = self.flag().is_some_and(|flag| flag.replace('-', "_") == key);
        (is_flag || key == self.field).then(|| match (self.form, value) {
            (Form::Unless(_), Value::Bool(absent)) if is_flag => Ok(json!(!absent)),
            (Form::Names { .. }, _) => Ok(listed(value)),
            (_, Value::String(text)) => self.form.read(text.trim()),
            _ => Ok(value.clone()),
        })
    }
}

impl Form {
    fn read(self, word: &str) -> Result<Value, Error> {
        let finite = |word: &str| match text::number(word.trim())? {
            number if number.is_finite() => Ok(number),
            _ => Err(Error::option(format!("{} is not finite", text::quoted(word)))),
        };
        // `1,500` may be one and a half or fifteen hundred.
        if word.contains(',') && matches!(self, Self::Number(_)) {
            return Err(Error::option(format!(
                "{} is not a number: write it with a decimal point",
                text::quoted(word)
            )));
        }
        Ok(match self {
            Self::Share if word == "auto" => Value::Null,
            Self::Count(_) => json!(text::count(word)?),
            Self::Number(_) => json!(finite(word)?),
            Self::Share => {
                json!(word.strip_suffix('%').map_or_else(|| finite(word), |part| Ok(finite(part)? / 100.0))?)
            }
            #[cfg(feature = "build")]
            Self::File => json!(text::decode(&super::files::read(word.as_ref(), super::limits::LIST_BYTES)?)),
            Self::Size => json!(size(word)?),
            Self::Range => json!(text::elevations(word)?),
            Self::Word(..) => json!(word.to_ascii_lowercase()),
            _ => json!(word),
        })
    }
}

/// A lone value as a list of one.
pub(crate) fn listed(value: &Value) -> Value {
    if value.is_array() { value.clone() } else { json!([value]) }
}

fn size(size: &str) -> Result<u64, Error> {
    const UNITS: [(&str, u64); 7] = [
        ("", 1),
        ("k", 1000),
        ("m", 1_000_000),
        ("g", 1_000_000_000),
        ("ki", 1 << 10),
        ("mi", 1 << 20),
        ("gi", 1 << 30),
    ];
    let lower = size.to_ascii_lowercase();
    let (digits, unit) = lower.split_at(lower.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len());
    match (digits.trim().parse::<f64>(), UNITS.iter().find(|(name, _)| *name == unit.strip_suffix('b').unwrap_or(unit)))
    {
        (Ok(count), Some(&(_, unit))) if count >= 0.0 => Ok((count * unit as f64).round() as u64),
        _ => Err(Error::option(format!("{} is not a size such as 250000, 256KB or 8MiB", text::quoted(size)))),
    }
}

/// An option that is unset is in any range.
pub(crate) fn check<T>(field: &str, value: impl Into<Option<T>>, range: RangeInclusive<T>) -> Result<(), Error>
where
    T: PartialOrd + Display,
{
    value.into().map_or(Ok(()), |value| Error::check_range(&field.replace('_', "-"), value, range))
}

/// Declares a struct of options. An entry is its doc, which is also its help, and then
/// `field: Type = default, form;` or `field: Type = default, form, range;`.
macro_rules! settings {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident {
            $($(#[doc = $doc:literal])+ $field:ident: $type:ty = $default:expr, $form:expr $(, $range:expr)?;)*
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $doc])+ pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $name {
            /// A description of each field.
            pub const SETTINGS: &[$crate::support::settings::Setting] = {
                use $crate::support::settings::{Form::*, Setting};
                &[$(Setting { field: stringify!($field), doc: concat!($($doc),+), form: $form },)*]
            };

            pub(crate) fn check_ranges(&self) -> Result<(), $crate::support::error::Error> {
                $($($crate::support::settings::check(stringify!($field), self.$field, $range)?;)?)*
                Ok(())
            }
        }
    };
}

pub(crate) use settings;
