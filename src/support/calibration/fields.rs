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
const DISTORTIONS: [&str; 12] = [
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
    "coefficients",
    "kc",
];
/// Those that stand one by one, in OpenCV's order.
const TERMS: [&str; 8] = ["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"];
/// With those above, mappings whose fields count as the camera's own.
const SECTIONS: [&str; 2] = ["projectionparameters", "mirrorparameters"];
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
            let merged = &with_sections(all);
            for fields in SUFFIXES.map(|suffix| Fields { all: merged, suffix }).into_iter().filter(Fields::is_camera) {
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

/// Some files keep the intrinsics in one mapping, the distortion in another, and the size beside both.
fn with_sections(all: &Map<String, Value>) -> Map<String, Value> {
    let mut merged = Map::new();
    for (name, value) in all {
        let is_section = || MATRICES.iter().chain(&DISTORTIONS).chain(&SECTIONS).any(|own| *own == plain(name));
        match value.as_object().filter(|own| !own.contains_key("data")) {
            Some(section) if is_section() => merged.extend(section.clone()),
            Some(_) if plain(name) != "roi" => {}
            _ => _ = merged.insert(name.clone(), value.clone()),
        }
    }
    merged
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
        Value::String(word) if word.starts_with("$base64$") || word.len() > 60 => {
            Err(Error::input("numbers in base 64 are not read: write the file without that flag"))
        }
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
        if self.find(&["xi"], "").is_some() {
            return Err(Error::input("the camera model with `xi`, which is omnidirectional, is not supported"));
        }
        let mut notes = Vec::new();
        let is_fisheye = self.is_fisheye()?;
        let pinhole = pinhole(self.intrinsics(&mut notes)?)?;
        let depth_scale = self.number(&["depthscale"])?.filter(|scale| *scale > 0.0);
        let is_of_bop = depth_scale.is_some() || self.find(&["camk"], "").is_some();
        let lens = match self.terms(is_fisheye == Some(true))? {
            Some(terms) => distorted(pinhole, &terms, is_fisheye, &mut notes)?,
            None if is_fisheye == Some(true) => {
                return Err(Error::input("the fisheye's four coefficients were not found"));
            }
            None => {
                // BOP's images are undistorted. In another file the coefficients may have a name that is not known.
                let remark = "no `distortion_coefficients` were found, so the lens was taken for a pinhole";
                notes.extend((!is_of_bop).then(|| remark.to_owned()));
                pinhole
            }
        };
        self.check_whole_image()?;
        let names_model = is_fisheye.is_some() || is_of_bop;
        self.binned(Calibration { size: self.size()?, depth_scale, names_model, notes, ..lens.into() })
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

    /// `None` if the file does not say.
    fn is_fisheye(&self) -> Result<Option<bool>, Error> {
        let mut named = None;
        for field in ["cameramodel", "modeltype", "model", "distortionmodel"] {
            let Some(model) = self.word(&[field]) else { continue };
            named = match model.trim_start_matches("distortion") {
                "equidistant" | "equi" | "fisheye" | "opencvfisheye" | "kannalabrandt" | "kannalabrandt4" => Some(true),
                "plumbbob" | "rationalpolynomial" | "radtan" | "radialtangential" | "brownconrady" | "opencv" => {
                    Some(false)
                }
                // VINS-Mono's own word for a radial lens. Its `fisheye` only crops the image.
                "pinhole" if field == "modeltype" => Some(false),
                "pinhole" | "" | "none" | "null" => named,
                _ => {
                    let written = self.find(&[field], "").and_then(|(_, value)| value.as_str()).unwrap_or(&model);
                    return Err(Error::input(format!("the model {} is not supported", text::quoted(written))));
                }
            };
        }
        let flag = self.word(&["fisheyemodel", "calibrateusefisheyemodel", "isfisheye", "fisheye"]);
        // Only a fisheye has a k4 and no p1.
        let by_terms = (self.find(&["k4"], "").is_some() && self.find(&["p1"], "").is_none()).then_some(true);
        Ok(named.or(flag.map(|flag| ["1", "true"].contains(&&*flag))).or(by_terms))
    }

    /// `None` if there are none.
    fn terms(&self, is_fisheye: bool) -> Result<Option<Vec<f64>>, Error> {
        let listed = self.numbers(&DISTORTIONS, self.suffix)?;
        if listed.is_some() || !self.suffix.is_empty() || self.find(&TERMS, "").is_none() {
            return Ok(listed);
        }
        // A fisheye's tangential terms come last, so that any which are not 0 are refused.
        let names = if is_fisheye { &["k1", "k2", "k3", "k4", "p1", "p2"][..] } else { &TERMS };
        names.iter().map(|&name| Ok(Some(self.number(&[name])?.unwrap_or(0.0)))).collect()
    }

    /// ROS keeps the matrix of the whole sensor where pixels are merged before they are sent.
    fn binned(&self, whole: Calibration) -> Result<Calibration, Error> {
        let [across, down] =
            [self.number(&["binningx"])?, self.number(&["binningy"])?].map(|own| own.unwrap_or(1.0).max(1.0));
        if [across, down] == [1.0; 2] {
            return Ok(whole);
        }
        let size = whole.size.map(|[width, height]| [width as f64 / across, height as f64 / down].map(f64::floor));
        let lens = whole.lens.scaled([1.0 / across, 1.0 / down]).map_err(refused)?;
        Ok(Calibration { lens, size: size.map_or(Ok(None), size_of)?, ..whole })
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

fn distorted(pinhole: Lens, terms: &[f64], is_fisheye: Option<bool>, notes: &mut Vec<String>) -> Result<Lens, Error> {
    if is_fisheye == Some(true) {
        let four = terms.first_chunk().filter(|_| terms[4..].iter().all(|&term| term == 0.0));
        return pinhole
            .with_fisheye(*four.ok_or_else(|| Error::input("a fisheye has four coefficients"))?)
            .map_err(refused);
    }
    if is_fisheye.is_none() && terms.len() == 4 && terms != [0.0; 4] {
        notes.push(format!("the file names no model for its four coefficients, so they {MAYBE_FISHEYE}"));
    }
    pinhole.with_distortion(terms).map_err(refused)
}
