//! What every picture has round its content: a title, axes and a legend.

use glam::Vec2;

use super::canvas::{Anchor, Picture};
use super::palette::{Colour, FAINT, GREY, INK};
use super::png::text_width;

pub(super) struct Page {
    pub picture: Picture,
    /// The size of body text, which all spacing follows.
    pub em: f32,
    /// The top left and the bottom right corner of the content.
    pub area: [Vec2; 2],
    legend_end: f32,
}

/// The values at an axis's two ends, the step between its ticks, and its label.
pub(super) struct Axis<'a> {
    pub range: [f64; 2],
    pub step: f64,
    pub label: &'a str,
}

impl Page {
    /// `shape` is the content's height over its width.
    pub fn new(width: u32, shape: f32, title: &str, subtitle: &str) -> Self {
        let em = width as f32 / 80.0;
        let low = (Vec2::new(5.5, 6.5) * em).round();
        let across = (width as f32 - low.x - 2.5 * em).round();
        let high = low + Vec2::new(across, across * shape).round();
        let mut picture = Picture { size: [width, (high.y + 6.5 * em) as u32], shapes: Vec::new() };
        for (text, line, size, colour) in [(title, 2.4, 1.5, INK), (subtitle, 4.1, 1.0, GREY)] {
            let fitting = (size * em).min(across / text_width(text, 1.0).max(1.0));
            picture.text(text, Vec2::new(low.x, line * em), fitting, Anchor::Start, colour);
        }
        Self { picture, em, area: [low, high], legend_end: low.x }
    }

    pub fn axes(&mut self, across: Axis, up: Axis) {
        let ([low, high], em) = (self.area, self.em);
        let corners = [low, Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)];
        self.picture.lines((0..4).map(|side| [corners[side], corners[(side + 1) % 4]]), em / 12.0, FAINT);
        let sides = [
            (&across, corners[2], Vec2::Y, Vec2::new(0.0, 1.4), Anchor::Middle),
            (&up, corners[0], -Vec2::X, Vec2::new(-0.6, 0.3), Anchor::End),
        ];
        for (axis, end, outward, label_offset, anchor) in sides {
            let digits = (-axis.step.log10()).ceil().clamp(0.0, 12.0) as usize;
            for tick in
                ((axis.range[0] / axis.step).ceil() as i64..=(axis.range[1] / axis.step).floor() as i64).take(50)
            {
                let value = tick as f64 * axis.step;
                let at = corners[3].lerp(end, ((value - axis.range[0]) / (axis.range[1] - axis.range[0])) as f32);
                self.picture.lines([[at, at + outward * 0.35 * em]], em / 12.0, GREY);
                self.picture.text(format!("{value:.digits$}"), at + label_offset * em, 0.85 * em, anchor, GREY);
            }
        }
        self.picture.text(
            across.label,
            Vec2::new(low.x.midpoint(high.x), high.y + 2.9 * em),
            0.9 * em,
            Anchor::Middle,
            GREY,
        );
        self.picture.text(up.label, Vec2::new(em, low.y - 0.7 * em), 0.9 * em, Anchor::Start, GREY);
    }

    /// Takes the next stretch of the legend's line, and returns its left end.
    pub fn legend_space(&mut self, width: f32) -> Vec2 {
        self.legend_end += width;
        Vec2::new(self.legend_end - width, self.area[1].y + 4.8 * self.em)
    }

    pub fn legend_text(&mut self, text: &str) {
        let at = self.legend_space(text_width(text, self.em) + 2.0 * self.em);
        self.picture.text(text, at + Vec2::Y * 0.35 * self.em, self.em, Anchor::Start, INK);
    }

    /// A line of a width in ems, or with `is_dot` a dot as wide, and its meaning.
    pub fn legend(&mut self, colour: Colour, width: f32, is_dot: bool, text: &str) {
        let length = if is_dot { 0.0 } else { 1.8 * self.em };
        let at = self.legend_space(length + 0.7 * self.em);
        self.picture.lines([[at, at + Vec2::X * length]], width * self.em, colour);
        self.legend_text(text);
    }
}

/// A round step that puts about ten ticks on a length.
pub(super) fn round_step(length: f64) -> f64 {
    let power = 10f64.powf((length / 10.0).log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|step| length / step <= 12.0).unwrap_or(10.0 * power)
}
