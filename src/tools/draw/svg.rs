//! Writes a picture as SVG.

use std::fmt::Write;

use base64::Engine;

use super::canvas::{Anchor, Picture, Shape};
use super::palette::Colour;
use crate::support::error::Error;
use crate::support::markup;

pub(super) fn write(picture: &Picture) -> Result<String, Error> {
    let [width, height] = picture.size;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"Ubuntu, Helvetica, Arial, sans-serif\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    );
    let hex = |[red, green, blue]: &Colour| format!("#{red:02x}{green:02x}{blue:02x}");
    let path = |lines: &mut dyn Iterator<Item = [glam::Vec2; 2]>, width: f32, colour: &Colour| {
        let data =
            lines.map(|[a, b]| format!("M{:.2} {:.2}L{:.2} {:.2}", a.x, a.y, b.x, b.y)).collect::<Vec<_>>().concat();
        format!(
            "<path d=\"{data}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{width}\" stroke-linecap=\"round\"/>",
            hex(colour)
        )
    };
    for shape in &picture.shapes {
        let element = match shape {
            Shape::Lines { lines, width, colour } => path(&mut lines.iter().copied(), *width, colour),
            Shape::Dots { centres, radius, colour } => {
                path(&mut centres.iter().map(|&centre| [centre; 2]), 2.0 * radius, colour)
            }
            Shape::Text { text, at, size, anchor, colour } => {
                let anchor = match anchor {
                    Anchor::Start => "start",
                    Anchor::Middle => "middle",
                    Anchor::End => "end",
                };
                let (text, fill) = (markup::xml(text), hex(colour));
                format!(
                    "<text x=\"{:.1}\" y=\"{:.1}\" font-size=\"{size}\" text-anchor=\"{anchor}\" fill=\"{fill}\">{text}</text>",
                    at.x, at.y
                )
            }
            Shape::Image { at: [x, y], pixels } => {
                let (data, width, height) = (
                    base64::prelude::BASE64_STANDARD.encode(super::png::encode(pixels)?),
                    pixels.width(),
                    pixels.height(),
                );
                format!(
                    "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" href=\"data:image/png;base64,{data}\"/>"
                )
            }
        };
        let _ = writeln!(svg, "{element}");
    }
    Ok(svg + "</svg>\n")
}
