//! Finds the cameras in a tree, by the names of their fields. Names are compared without case, spaces or `_`.
//!
//! | program | intrinsics | distortion | size |
//! |---|---|---|---|
//! | OpenCV | `camera_matrix`, `M1` | `distortion_coefficients`, `D1` | `image_width`, `image_height` |
//! | ROS | `camera_matrix`, `K` | `distortion_coefficients`, `D` | the same, or `width`, `height` |
//! | Kalibr | `intrinsics` | `distortion_coeffs` | `resolution` |
//! | BOP | `cam_K`, or `fx`, `fy`, `cx`, `cy` | | `width`, `height` |

use serde_json::{Map, Value};

use super::{Calibration, Entry, pinhole, refused, size_of};
use crate::runtime::view::Lens;
use crate::support::error::Error;
use crate::support::text;

const MATRICES: [&str; 9] =
    ["cameramatrix", "camk", "k", "m", "mtx", "intrinsics", "intrinsicmatrix", "intrinsic", "cammatrix"];
const DISTORTIONS: [&str; 10] = [
    "distortioncoefficients",
    "distortioncoeffs",
    "distcoeffs",
    "distcoeff",
    "distcoefs",
    "d",
    "dist",
    "distortion",
    "distortionparameters",
    "coeffs",
];
/// Those that stand one by one, in OpenCV's order.
const TERMS: [&str; 8] = ["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"];
/// What ends the names of each camera of a pair.
const SUFFIXES: [&str; 5] = ["", "1", "2", "left", "right"];
/// A skew of this share of the focal length moves a pixel by about a twentieth.
const MOST_SKEW: f64 = 2e-4;

pub(super) const MAYBE_FISHEYE: &str =
    "were taken for k1, k2, p1 and p2: if they are a fisheye's, say so with --fisheye";

pub(super) fn read(root: &Value) -> Vec<Entry> {
    let mut entries = Vec::new();
    gather(root, "0", &mut entries);
    entries
}

/// The cameras that a mapping holds itself, or else those within it.
fn gather(value: &Value, name: &str, entries: &mut Vec<Entry>) {
    match value {
        Value::Object(all) => {
            let before = entries.len();
            for fields in SUFFIXES.map(|suffix| Fields { all, suffix }).into_iter().filter(Fields::is_camera) {
                let name = if fields.suffix.is_empty() { name } else { fields.suffix }.to_owned();
                entries.push(Entry { name, calibration: fields.calibration() });
            }
            if entries.len() == before {
                all.iter().for_each(|(name, value)| gather(value, name, entries));
            }
        }
        Value::Array(items) => {
            let mappings = items.iter().enumerate().filter(|(_, item)| item.is_object());
            mappings.for_each(|(place, item)| gather(item, &place.to_string(), entries));
        }
        _ => {}
    }
}

fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase()).collect()
}

/// Those of a scalar, of lists within lists, or of the `data` of a matrix.
fn numbers(value: &Value) -> Result<Vec<f64>, Error> {
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Number(number) => Ok(number.as_f64().into_iter().collect()),
        Value::String(word) if word.is_empty() => Ok(Vec::new()),
        Value::String(word) => Ok(vec![text::number(word)?]),
        Value::Array(items) => Ok(items.iter().map(numbers).collect::<Result<Vec<_>, _>>()?.concat()),
        _ => value.get("data").map_or_else(|| Err(Error::input("numbers are needed")), numbers),
    }
}

/// The fields of one camera.
struct Fields<'a> {
    all: &'a Map<String, Value>,
    suffix: &'a str,
}

impl Fields<'_> {
    /// The first of some names that is there, as the file spells it.
    fn find(&self, names: &[&str], suffix: &str) -> Option<(&String, &Value)> {
        names.iter().find_map(|name| self.all.iter().find(|(own, _)| plain(own).strip_suffix(suffix) == Some(name)))
    }

    fn numbers(&self, names: &[&str], suffix: &str) -> Result<Option<Vec<f64>>, Error> {
        let read = |(name, value): (&String, &Value)| numbers(value).map_err(|error| error.at(text::quoted(name)));
        self.find(names, suffix).map(read).transpose()
    }

    fn number(&self, names: &[&str]) -> Result<Option<f64>, Error> {
        Ok(self.numbers(names, "")?.and_then(|own| own.first().copied()))
    }

    fn word(&self, names: &[&str]) -> Option<String> {
        let (_, value) = self.find(names, "")?;
        Some(plain(&value.as_str().map_or_else(|| value.to_string(), str::to_owned)))
    }

    /// `k1` is a coefficient where it is one number, and a matrix where it is many.
    fn has_matrix(&self) -> bool {
        self.find(&MATRICES, self.suffix).is_some_and(|(_, value)| value.is_array() || value.get("data").is_some())
    }

    fn is_camera(&self) -> bool {
        self.has_matrix() || self.suffix.is_empty() && self.find(&["fx", "flx"], "").is_some()
    }

    fn calibration(&self) -> Result<Calibration, Error> {
        if let Some(model) =
            self.word(&["cameramodel"]).filter(|own| !["pinhole", "opencv", "opencvfisheye"].contains(&&**own))
        {
            return Err(Error::input(format!("the camera model {} is not supported", text::quoted(&model))));
        }
        let mut notes = Vec::new();
        let lens = self.distorted(pinhole(self.intrinsics(&mut notes)?)?, &mut notes)?;
        let depth_scale = self.number(&["depthscale"])?.filter(|scale| *scale > 0.0);
        self.check_whole_image()?;
        Ok(Calibration { size: self.size()?, depth_scale, notes, ..lens.into() })
    }

    fn intrinsics(&self, notes: &mut Vec<String>) -> Result<[f64; 4], Error> {
        if !self.has_matrix() {
            let each = [["fx", "flx"], ["fy", "fly"], ["cx", "ppx"], ["cy", "ppy"]].map(|names| self.number(&names));
            let each: Vec<f64> = each.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?;
            return each.try_into().map_err(|_| Error::input("fx, fy, cx and cy are all needed"));
        }
        match self.numbers(&MATRICES, self.suffix)?.unwrap_or_default()[..] {
            [fx, fy, cx, cy] => Ok([fx, fy, cx, cy]),
            // Row by row, or as Open3D and MATLAB have it column by column.
            [fx, skew, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] | [fx, 0.0, 0.0, skew, fy, 0.0, cx, cy, 1.0] => {
                let is_skewed = skew.abs() > MOST_SKEW * fx.abs();
                notes.extend(is_skewed.then(|| format!("the camera matrix has a skew of {skew}, which was left out")));
                Ok([fx, fy, cx, cy])
            }
            [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0] => Ok([0.0; 4]),
            _ => Err(Error::input("the camera matrix must be fx, 0, cx, 0, fy, cy, 0, 0, 1")),
        }
    }

    fn distorted(&self, lens: Lens, notes: &mut Vec<String>) -> Result<Lens, Error> {
        let flag = self.word(&["fisheyemodel", "calibrateusefisheyemodel", "fisheye"]);
        let by_flag = flag.map(|flag| if ["1", "true"].contains(&&*flag) { "fisheye" } else { "radtan" }.to_owned());
        let model = self.word(&["distortionmodel", "cameramodel", "model"]).or(by_flag).filter(|own| own != "pinhole");
        let is_fisheye = match model.as_deref() {
            Some("equidistant" | "equi" | "fisheye" | "opencvfisheye" | "kannalabrandt" | "kannalabrandt4") => true,
            Some("plumbbob" | "rationalpolynomial" | "radtan" | "radialtangential" | "brownconrady" | "opencv") => {
                false
            }
            None | Some("" | "none" | "null") => false,
            Some(other) => {
                return Err(Error::input(format!("the distortion model {} is not supported", text::quoted(other))));
            }
        };
        let terms = match self.numbers(&DISTORTIONS, self.suffix)? {
            Some(terms) => terms,
            None if self.suffix.is_empty() => {
                let names = if is_fisheye { &["k1", "k2", "k3", "k4"][..] } else { &TERMS };
                let terms = names.iter().map(|&name| Ok(self.number(&[name])?.unwrap_or(0.0)));
                terms.collect::<Result<_, Error>>()?
            }
            None => Vec::new(),
        };
        self.note_unread_distortion(notes);
        if is_fisheye {
            let four = terms.first_chunk().filter(|_| terms[4..].iter().all(|&term| term == 0.0));
            return lens
                .with_fisheye(*four.ok_or_else(|| Error::input("a fisheye has four coefficients"))?)
                .map_err(refused);
        }
        if model.is_none() && terms.len() == 4 && terms != [0.0; 4] {
            notes.push(format!("the file names no model for its four coefficients, so they {MAYBE_FISHEYE}"));
        }
        lens.with_distortion(&terms).map_err(refused)
    }

    /// Coefficients under a name that is not known would be left out without a word.
    fn note_unread_distortion(&self, notes: &mut Vec<String>) {
        let is_like = |(name, value): &(&String, &Value)| plain(name).contains("dist") && !value.is_string();
        if let (None, Some((name, _))) = (self.find(&DISTORTIONS, self.suffix), self.all.iter().find(is_like)) {
            notes.push(format!("{} was not read: name it `distortion_coefficients` if it is that", text::quoted(name)));
        }
    }

    fn size(&self) -> Result<Option<[usize; 2]>, Error> {
        let width = self.number(&["imagewidth", "width", "w"])?;
        let height = self.number(&["imageheight", "height", "h"])?;
        let both = self.numbers(&["resolution", "cameraresolution", "imagesize"], "").ok().flatten();
        let sides = width.zip(height).map(<[f64; 2]>::from).or_else(|| both?.try_into().ok());
        sides.map_or(Ok(None), size_of)
    }

    /// ROS keeps the matrix of the whole sensor where a region of it is sent.
    fn check_whole_image(&self) -> Result<(), Error> {
        let Some(region) = self.find(&["roi"], "").and_then(|(_, region)| region.as_object()) else { return Ok(()) };
        let region = Fields { all: region, suffix: "" };
        let has_offset =
            [region.number(&["xoffset"])?, region.number(&["yoffset"])?].iter().flatten().any(|&at| at != 0.0);
        match has_offset || region.size()?.is_some_and(|own| self.size().is_ok_and(|whole| whole != Some(own))) {
            true => {
                Err(Error::input("it is for a region of the sensor: give the intrinsics of the image as it was cut"))
            }
            false => Ok(()),
        }
    }
}
