//! A page in the browser, to explore stores, reduce a model and watch a fit.

mod explore;
mod http;
mod lens;
mod locate;
mod reduce;
mod server;
mod subject;
mod track;

use crate::support::error::Error;
pub use server::Viewer;

/// Numbers as the page takes them: their little-endian bytes, in base 64.
fn packed<const N: usize>(values: impl IntoIterator<Item = [u8; N]>) -> String {
    base64::Engine::encode(
        &base64::engine::general_purpose::STANDARD,
        values.into_iter().flatten().collect::<Vec<u8>>(),
    )
}

/// The bytes of a file that the page has sent.
fn unpacked(text: &str) -> Result<Vec<u8>, Error> {
    let bytes = base64::Engine::decode(&base64::engine::general_purpose::STANDARD, text);
    bytes.map_err(|error| Error::input(error.to_string()))
}
