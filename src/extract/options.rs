//! The options of extraction. A sweep has them too, so they are declared in a macro that both option types use.

use serde::{Deserialize, Serialize};

use crate::model::Model;
use crate::runtime::store::Store;
use crate::runtime::view::segment::Filter;
use crate::support::error::Error;
use crate::support::limits;

/// How the edges of the outline are found. Geometry sets their ends either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// From a colour-ID image. Misses holes that show in no pixel.
    #[default]
    Raster,
    /// With no pixels.
    Exact,
}

/// As [`settings!`](crate::support::settings::settings), with the options of extraction between two lists of others.
macro_rules! with_extraction {
    ($(#[$attribute:meta])* pub struct $name:ident { $($before:tt)* } { $($after:tt)* }) => {
        $crate::support::settings::settings! {
            $(#[$attribute])*
            pub struct $name {
                $($before)*
                /// How the edges of a whole view are found. Default raster.
                method: Method = Method::Raster, Word("METHOD", &["raster", "exact"]);
                /// The side of the colour-ID image in pixels, which sets the least hole that it finds. A store's sweep draws
                /// at a quarter of it. Default 1024.
                resolution: u32 = 1024, Count("PIXELS"), 16..=limits::RESOLUTION;
                /// Drop segments shorter than this share of the diagonal. Default 0.
                min_length: f64 = 0.0, Share, 0.0..=1.0;
                /// Drop edges of which less than this share is visible. Default 0.
                min_visible: f64 = 0.0, Share, 0.0..=1.0;
                /// View in perspective from this far from the model's centre, in its units. Default: orthographic.
                distance: Option<f64> = None, Number("D");
                /// Add creases and self-occluding contours. Default false.
                inner: bool = false, NoFlag;
                /// The least turn between two faces, in degrees, that makes a crease. Default 30.
                crease_angle: f64 = 30.0, Number("DEGREES"), 0.0..=180.0;
                $($after)*
            }
        }
    };
}

pub(crate) use with_extraction;

with_extraction! {
    /// What an [`Extractor`](super::Extractor) gives. Start from the default and set fields.
    pub struct ExtractOptions {} {}
}

impl ExtractOptions {
    /// The defaults, with the exact method.
    pub fn exact() -> Self {
        Self { method: Method::Exact, ..Self::default() }
    }

    /// The exact method, with the distance, filters and features that a store was built with.
    pub fn matching(store: &Store) -> Self {
        Self {
            min_length: (store.filter().min_length / store.diagonal()).min(1.0),
            min_visible: store.filter().min_visible.into(),
            distance: store.distance(),
            inner: store.has_inner(),
            crease_angle: store.crease_angle().into(),
            ..Self::exact()
        }
    }

    /// Checks what can be checked without a model.
    ///
    /// # Errors
    /// If an option is out of range.
    pub fn check(&self) -> Result<(), Error> {
        self.check_ranges()
    }

    pub(crate) fn filter(&self, model: &Model) -> Filter {
        Filter { min_length: self.min_length * model.diagonal(), min_visible: self.min_visible as f32 }
    }
}
