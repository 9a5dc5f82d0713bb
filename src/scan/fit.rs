//! A fitted shape: its files, and how near the points are to it.

use std::fmt::Write;
use std::path::Path;

use glam::{DAffine3, DVec3};
use serde_json::{Map, Value, json};

use super::solver::median;
use super::{ShapeKind, iges};
use crate::model::Mesh;
use crate::model::distance::Ruler;
use crate::model::import::shape::{Form, turn_and_shift};
use crate::support::error::Error;
use crate::support::files;

/// A fit is good if this share of the points, but for strays, is within the tolerance.
const GOOD: f64 = 0.95;
/// Its facets are then within 0.03% of their radius of the curve.
const SEGMENTS: u32 = 128;

/// A shape that was fitted to a scan. Distances are to its [`mesh`](Self::mesh), from the points as they were read.
#[derive(Clone, Debug)]
pub struct Fit {
    kind: ShapeKind,
    form: Form,
    placement: DAffine3,
    mesh: Mesh,
    tolerance: f64,
    pub(super) is_good: bool,
    pub(crate) points: Vec<DVec3>,
    distances: Vec<f64>,
    reasons: Vec<String>,
    /// Those of the scan.
    notes: Vec<String>,
}

/// The keys of its part in a shape file.
fn parameters(form: &Form, placement: &DAffine3) -> Map<String, Value> {
    fn tidy(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(tidy),
            _ => value
                .as_f64()
                .into_iter()
                .for_each(|number| *value = format!("{number:.6e}").parse::<f64>().unwrap_or(number).into()),
        }
    }
    let (mut keys, [turn, at]) = (json!(form).as_object().cloned().unwrap_or_default(), turn_and_shift(placement));
    keys.insert("turn".to_owned(), json!(turn));
    keys.values_mut().for_each(tidy);
    // With all its digits, since a survey's coordinates are far from the origin.
    keys.insert("at".to_owned(), json!(at));
    keys
}

fn part(form: &Form, placement: &DAffine3) -> String {
    let mut text = String::from("[[part]]\nname = \"fitted\"\n");
    for (key, value) in parameters(form, placement) {
        let written = |value: &Value| value.to_string().replace(',', ", ");
        let _ = match value.as_array().filter(|items| written(&value).len() > 100 && items[0].is_array()) {
            Some(items) => {
                writeln!(text, "{key} = [\n  {},\n]", items.iter().map(written).collect::<Vec<_>>().join(",\n  "))
            }
            None => writeln!(text, "{key} = {}", written(&value)),
        };
    }
    text
}

impl Fit {
    pub(super) fn new(kind: ShapeKind, form: Form, placement: DAffine3, tolerance: f64) -> Result<Self, Error> {
        let mesh = form.mesh(placement, SEGMENTS)?;
        Ok(Self {
            kind,
            form,
            placement,
            mesh,
            tolerance,
            is_good: false,
            points: Vec::new(),
            distances: Vec::new(),
            reasons: Vec::new(),
            notes: Vec::new(),
        })
    }

    /// Judges it by some points. Returns their median distance, and the share within the tolerance.
    pub(super) fn measure(&mut self, ruler: &Ruler, points: &[DVec3]) -> (f64, f64) {
        self.distances = ruler.distances(points);
        self.is_good = self.within() >= GOOD;
        (median(&mut self.distances.clone()), self.within())
    }

    pub(super) fn finished(self, ruler: &Ruler, points: Vec<DVec3>, reasons: Vec<String>, notes: Vec<String>) -> Self {
        Self { distances: ruler.distances(&points), points, reasons, notes, ..self }
    }

    fn within(&self) -> f64 {
        self.distances.iter().filter(|&&distance| distance <= self.tolerance).count() as f64
            / self.distances.len() as f64
    }

    /// The kind of shape.
    pub fn kind(&self) -> ShapeKind {
        self.kind
    }

    /// Whether 95% of the points but for strays are within the tolerance, and enough of a solid was seen to trust it.
    pub fn is_good(&self) -> bool {
        self.is_good
    }

    /// The tolerance that was given or chosen.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// A line, for people, on each kind of shape that was tried.
    pub fn reasons(&self) -> &[String] {
        &self.reasons
    }

    /// The shape as triangles.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// Of each point of the scan, in order.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// What `aspect fit --json` prints.
    pub fn to_json(&self) -> String {
        let (count, mut parameters) = (self.distances.len() as f64, parameters(&self.form, &self.placement));
        let mut all = json!({
            "shape": self.kind.name(),
            "good": self.is_good,
            "points": self.distances.len(),
            "tolerance": self.tolerance,
            "within_tolerance": self.within(),
            "median_distance": median(&mut self.distances.clone()),
            "rms_distance": (self.distances.iter().map(|distance| distance * distance).sum::<f64>() / count).sqrt(),
            "max_distance": self.distances.iter().copied().fold(0.0, f64::max),
            "area": self.mesh.area(),
            "volume": (self.kind != ShapeKind::Spline).then(|| Some(self.mesh.mass_properties()?.volume)),
            "reasons": self.reasons,
            "warnings": self.notes,
        });
        parameters.retain(|key, _| !["kind", "control", "trim"].contains(&&**key));
        if let Form::Spline(spline) = &self.form {
            all["control_points"] = (spline.control.len() * spline.control[0].len()).into();
        }
        all["parameters"] = parameters.into();
        all.to_string()
    }

    /// Writes a `.shape.toml`, `.igs` or `.iges` in millimetres, or a mesh as [`Mesh::save`] does.
    ///
    /// # Errors
    /// If the extension is unknown, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let text = match &*files::extension(path.as_ref()) {
            "toml" => {
                let reasons: String = self.reasons.iter().map(|reason| format!("# {reason}\n")).collect();
                format!(
                    "# Fitted to {} points, with a tolerance of {:.3e}.\n{reasons}\n{}",
                    self.points.len(),
                    self.tolerance,
                    part(&self.form, &self.placement)
                )
            }
            "igs" | "iges" => iges::text(&self.form, &self.placement, self.mesh.diagonal()),
            _ => return self.mesh.save(path),
        };
        files::write_atomically(path.as_ref(), text.as_bytes())
    }
}
