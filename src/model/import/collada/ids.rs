//! Follows the references between a document's elements.

use rustc_hash::FxHashMap;

use crate::support::error::Error;
use crate::support::text;
use crate::support::xml::Element;

/// The elements that have ids. Exporters give one id to elements of different kinds, so the kind is part of the key.
pub(super) struct Ids<'a>(FxHashMap<(&'a str, &'a str), &'a Element>);

impl<'a> Ids<'a> {
    pub fn of(root: &'a Element) -> Self {
        let mut ids = FxHashMap::default();
        for element in root.descendants() {
            if let Some(id) = element.attribute("id") {
                ids.entry((element.name.as_str(), id)).or_insert(element);
            }
        }
        Self(ids)
    }

    /// The element, of one of some kinds, that an attribute of another points to.
    pub fn target(&self, from: &Element, key: &str, kinds: &[&'static str]) -> Result<&'a Element, Error> {
        let url = from.needed(key)?;
        let id = url.strip_prefix('#').unwrap_or(url);
        let decoded = percent_encoding::percent_decode_str(id).decode_utf8_lossy();
        let find = |id: &str| kinds.iter().find_map(|&kind| self.0.get(&(kind, id)).copied());
        find(id).or_else(|| find(&decoded)).ok_or_else(|| {
            let place = if id.contains('#') { "is in another file, which is not read" } else { "the file lacks" };
            from.error(format_args!("points to the <{}> {}, which {place}", kinds[0], text::quoted(url)))
        })
    }
}
