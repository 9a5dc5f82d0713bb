//! A picture as a list of shapes, which the PNG and the SVG writer both read.

use glam::Vec2;

use super::palette::Colour;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Lines {
        lines: Vec<[Vec2; 2]>,
        width: f32,
        colour: Colour,
    },
    Dots {
        centres: Vec<Vec2>,
        radius: f32,
        colour: Colour,
    },
    /// `at` is on the baseline.
    Text {
        text: String,
        at: Vec2,
        size: f32,
        anchor: Anchor,
        colour: Colour,
    },
    Image {
        at: [i32; 2],
        pixels: tiny_skia::Pixmap,
    },
}

/// A finished picture, on white.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(super) size: [u32; 2],
    pub(super) shapes: Vec<Shape>,
}

impl Picture {
    pub(super) fn lines(&mut self, lines: impl IntoIterator<Item = [Vec2; 2]>, width: f32, colour: Colour) {
        self.shapes.push(Shape::Lines { lines: lines.into_iter().collect(), width, colour });
    }

    pub(super) fn dots(&mut self, centres: impl IntoIterator<Item = Vec2>, radius: f32, colour: Colour) {
        self.shapes.push(Shape::Dots { centres: centres.into_iter().collect(), radius, colour });
    }

    pub(super) fn text(&mut self, text: impl Into<String>, at: Vec2, size: f32, anchor: Anchor, colour: Colour) {
        self.shapes.push(Shape::Text { text: text.into(), at, size, anchor, colour });
    }

    /// Fills the box between two corners with the colour at each pixel's centre.
    pub(super) fn image(&mut self, [low, high]: [Vec2; 2], mut colour_at: impl FnMut(Vec2) -> Colour) {
        let (low, size) = (low.round(), (high.round() - low.round()).as_uvec2());
        let Some(mut pixels) = tiny_skia::Pixmap::new(size.x, size.y) else { return };
        for (pixel, index) in pixels.data_mut().as_chunks_mut().0.iter_mut().zip(0..) {
            let [red, green, blue] = colour_at(low + Vec2::new((index % size.x) as f32, (index / size.x) as f32) + 0.5);
            *pixel = [red, green, blue, u8::MAX];
        }
        self.shapes.push(Shape::Image { at: low.as_ivec2().into(), pixels });
    }
}
