//! Paints a picture with tiny-skia.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, OutlineCurve};
use glam::Vec2;
use tiny_skia::{FillRule, LineCap, Paint, PathBuilder, Pixmap, PixmapPaint, Stroke, Transform};

use super::canvas::{Anchor, Picture, Shape};
use super::palette::Colour;
use crate::support::error::Error;

static FONT: LazyLock<Option<FontRef>> =
    LazyLock::new(|| FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).ok());

pub(super) fn encode(pixels: &Pixmap) -> Result<Vec<u8>, Error> {
    pixels.encode_png().map_err(|error| Error::limit(error.to_string()))
}

pub(super) fn paint(picture: &Picture) -> Result<Pixmap, Error> {
    let mut canvas =
        Pixmap::new(picture.size[0], picture.size[1]).ok_or_else(|| Error::limit("the picture is too large"))?;
    canvas.fill(tiny_skia::Color::WHITE);
    for shape in &picture.shapes {
        let mut path = PathBuilder::new();
        match shape {
            Shape::Lines { lines, width, colour } => {
                for [a, b] in lines {
                    path.move_to(a.x, a.y);
                    path.line_to(b.x, b.y);
                }
                draw(&mut canvas, path, *colour, false, *width);
            }
            Shape::Dots { centres, radius, colour } => {
                centres.iter().for_each(|centre| path.push_circle(centre.x, centre.y, *radius));
                draw(&mut canvas, path, *colour, true, 0.0);
            }
            Shape::Text { text, at, size, anchor, colour } => {
                let shift = [(Anchor::Middle, 0.5), (Anchor::End, 1.0)]
                    .iter()
                    .find(|known| known.0 == *anchor)
                    .map_or(0.0, |known| known.1);
                glyphs(text, *at - Vec2::X * shift * text_width(text, *size), *size, &mut path);
                // The font is light, and a thin stroke makes it regular.
                draw(&mut canvas, path, *colour, true, size / 40.0);
            }
            Shape::Image { at, pixels } => {
                canvas.draw_pixmap(at[0], at[1], pixels.as_ref(), &PixmapPaint::default(), Transform::identity(), None)
            }
        }
    }
    Ok(canvas)
}

fn draw(canvas: &mut Pixmap, path: PathBuilder, [red, green, blue]: Colour, fill: bool, width: f32) {
    let Some(path) = path.finish() else { return };
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    if fill {
        canvas.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);
    }
    if width > 0.0 {
        canvas.stroke_path(
            &path,
            &paint,
            &Stroke { width, line_cap: LineCap::Round, ..Stroke::default() },
            Transform::identity(),
            None,
        );
    }
}

pub(super) fn text_width(text: &str, size: f32) -> f32 {
    let width = |font: &FontRef| {
        text.chars().map(|c| font.h_advance_unscaled(font.glyph_id(c))).sum::<f32>() * scale(font, size)
    };
    FONT.as_ref().map_or(0.0, width)
}

fn scale(font: &FontRef, size: f32) -> f32 {
    size / font.units_per_em().unwrap_or(1000.0)
}

fn glyphs(text: &str, mut pen: Vec2, size: f32, path: &mut PathBuilder) {
    let Some(font) = &*FONT else { return };
    for glyph in text.chars().map(|c| font.glyph_id(c)) {
        let mut last = None;
        for curve in font.outline(glyph).map(|outline| outline.curves).unwrap_or_default() {
            let points = match curve {
                OutlineCurve::Line(a, b) => [a, a, b, b],
                OutlineCurve::Quad(a, b, c) => [a, b, b, c],
                OutlineCurve::Cubic(a, b, c, d) => [a, b, c, d],
            };
            let [a, b, c, d] = points.map(|point| pen + Vec2::new(point.x, -point.y) * scale(font, size));
            if last.replace(d) != Some(a) {
                path.move_to(a.x, a.y);
            }
            if b == c { path.quad_to(b.x, b.y, d.x, d.y) } else { path.cubic_to(b.x, b.y, c.x, c.y, d.x, d.y) }
        }
        pen.x += font.h_advance_unscaled(glyph) * scale(font, size);
    }
}
