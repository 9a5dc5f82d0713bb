//! A picture as a file.

use std::path::Path;

use super::canvas::Picture;
use super::{png, svg};
use crate::support::error::Error;
use crate::support::files;

impl Picture {
    /// Writes `.png` or `.svg`, by the extension of `path`.
    ///
    /// # Errors
    /// If the extension is unknown, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let bytes = match &*files::extension(path) {
            "png" => self.to_png(),
            "svg" => self.to_svg().map(String::into_bytes),
            _ => Err(Error::option("a picture is written as .png or .svg")),
        };
        files::write_atomically(path, &bytes.map_err(|error| error.in_file(path))?)
    }

    /// The bytes of a PNG file.
    ///
    /// # Errors
    /// If the picture is too large to encode.
    pub fn to_png(&self) -> Result<Vec<u8>, Error> {
        png::encode(&png::paint(self)?)
    }

    /// The text of an SVG file. Lines and text stay vectors; shading and maps are embedded images.
    ///
    /// # Errors
    /// If an image in it is too large to encode.
    pub fn to_svg(&self) -> Result<String, Error> {
        svg::write(self)
    }
}
