//! Pictures of models and stores, as PNG or SVG.

mod canvas;
mod hypotheses;
mod maps;
mod page;
mod painter;
mod palette;
mod panel;
mod png;
#[cfg(feature = "fit")]
mod residuals;
mod save;
mod svg;

pub use canvas::Picture;
pub use painter::Painter;
