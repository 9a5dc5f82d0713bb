//! A camera's lens, from the files that calibration programs write.
//!
//! YAML, XML and JSON become one kind of tree, in which [`fields`] looks for cameras by the names that OpenCV, ROS,
//! Kalibr and BOP give their numbers. COLMAP's lists have a reader of their own.

mod colmap;
mod fields;
mod tree;

use std::path::{Path, PathBuf};

use crate::runtime::view::Lens;
use crate::support::error::Error;
use crate::support::{files, limits, text};

/// A principal point is in doubt this share of a side from the image's middle. Doubling the image puts it at a quarter.
const FURTHEST_PRINCIPAL: f64 = 0.24;
/// So many of a file's cameras are named in a message.
const NAMED: usize = 6;

/// A lens, and what its file says of the images that it is for.
///
/// ```
/// let file = "1 SIMPLE_RADIAL 640 480 500 320 240 -0.2";
/// let calibration = aspect_store::Calibration::from_bytes(file.as_bytes(), None)?;
/// let (lens, notes) = calibration.for_image([320, 240])?;
/// assert_eq!(lens.intrinsics(), [250.0, 250.0, 159.5, 119.5]);
/// assert!(notes[0].contains("scaled"));
/// # Ok::<(), aspect_store::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Calibration {
    lens: Lens,
    size: Option<[usize; 2]>,
    depth_scale: Option<f64>,
    /// Whether its file leaves no doubt which model of a lens it is.
    names_model: bool,
    path: Option<PathBuf>,
    notes: Vec<String>,
}

/// One camera of a file. Another may be of a kind that is not supported, and do no harm.
struct Entry {
    name: String,
    calibration: Result<Calibration, Error>,
}

impl From<Lens> for Calibration {
    fn from(lens: Lens) -> Self {
        Self { lens, size: None, depth_scale: None, names_model: false, path: None, notes: Vec::new() }
    }
}

impl Calibration {
    /// Reads a file of OpenCV (YAML, XML or JSON), ROS, Kalibr, COLMAP or BOP, whatever its name. `camera` picks one of
    /// several: a name such as `cam1`, COLMAP's number of a camera, or BOP's of an image.
    ///
    /// # Errors
    /// If the file cannot be read, has no camera or several that differ, or has a lens of another model.
    pub fn open(path: impl AsRef<Path>, camera: Option<&str>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = files::read(path, limits::CALIBRATION_BYTES)?;
        let mut calibration = Self::from_bytes(&bytes, camera).map_err(|error| error.in_file(path))?;
        files::name_in_notes(path, &mut calibration.notes);
        Ok(Self { path: Some(path.to_owned()), ..calibration })
    }

    /// As [`open`](Self::open), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_bytes(bytes: &[u8], camera: Option<&str>) -> Result<Self, Error> {
        if bytes.starts_with(&[0x1f, 0x8b]) {
            return Err(Error::input("the file is compressed: unpack it with gunzip"));
        }
        if colmap::is_binary(bytes) {
            return choose(colmap::read_binary(bytes)?, camera);
        }
        let text = text::read(bytes)?;
        if text.contains("oST version") {
            return Err(Error::input("ROS's ost.txt is not read: give the ost.yaml that lies beside it"));
        }
        let entries = if colmap::is_text(&text) { colmap::read_text(&text) } else { fields::read(&tree::read(&text)?) };
        choose(entries, camera)
    }

    /// For images of the file's own size.
    pub fn lens(&self) -> Lens {
        self.lens
    }

    /// The width and the height of the images that were calibrated, if the file says.
    pub fn size(&self) -> Option<[usize; 2]> {
        self.size
    }

    /// What takes the numbers of a depth image to millimetres, which BOP's files say.
    pub fn depth_scale(&self) -> Option<f64> {
        self.depth_scale
    }

    /// A line, for people, on each guess that reading made.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// With its four coefficients taken for a fisheye's, which OpenCV's files often do not tell from k1, k2, p1 and p2.
    ///
    /// # Errors
    /// If it has more, or its file names another model.
    pub fn into_fisheye(mut self) -> Result<Self, Error> {
        if self.names_model && !self.lens.is_fisheye() {
            return Err(self.named(Error::option("the file says that the lens is no fisheye")));
        }
        let terms = self.lens.distortion();
        if terms.iter().skip(4).any(|&term| term != 0.0) {
            return Err(self.named(Error::option("a fisheye has four coefficients, and this lens has more")));
        }
        let terms = std::array::from_fn(|place| terms.get(place).copied().unwrap_or(0.0));
        self.notes.retain(|note| !note.ends_with(fields::MAYBE_FISHEYE));
        Ok(Self { lens: self.lens.with_fisheye(terms)?, ..self })
    }

    /// The lens for an image of a width and a height, and a line for people if it was scaled or seems not to suit.
    ///
    /// # Errors
    /// If the image has another shape than those that were calibrated, and so was cropped or turned.
    pub fn for_image(&self, size @ [width, height]: [usize; 2]) -> Result<(Lens, Vec<String>), Error> {
        let own @ [own_width, own_height] = match self.size {
            None => return Ok((self.lens, principal_note(size, &self.lens).into_iter().collect())),
            Some(own) if own == size => return Ok((self.lens, Vec::new())),
            Some(own) => own,
        };
        let sizes =
            format!("the calibration is for {own_width} × {own_height} pixels, and the image has {width} × {height}");
        let factors = [0, 1].map(|axis| size[axis] as f64 / own[axis] as f64);
        // Each side was rounded to a whole pixel.
        if (factors[0] / factors[1] - 1.0).abs() > 1.0 / width.min(height) as f64 {
            let cause =
                format!("{sizes}, which is another shape: give the intrinsics of the image as it was cut or turned");
            return Err(self.named(Error::input(cause)));
        }
        let mut notes = vec![format!("{sizes}, so it was scaled: that is wrong if the image was cropped")];
        self.path.iter().for_each(|path| files::name_in_notes(path, &mut notes));
        Ok((self.lens.scaled(factors)?, notes))
    }

    fn named(&self, error: Error) -> Error {
        self.path.iter().fold(error, Error::in_file)
    }
}

/// A line for people, if a lens seems to be that of an image of another size.
fn principal_note([width, height]: [usize; 2], lens: &Lens) -> Option<String> {
    let [.., cx, cy] = lens.intrinsics();
    let is_off = |at: f64, side: usize| ((at + 0.5) / side as f64 - 0.5).abs() > FURTHEST_PRINCIPAL;
    (is_off(cx, width) || is_off(cy, height)).then(|| {
        format!(
            "the principal point {cx}, {cy} is far from the middle of {width} × {height} pixels: if the image was \
             resized, scale the intrinsics too"
        )
    })
}

/// A width and a height as a file gives them. ROS writes 0 for a camera of which it knows none.
fn size_of(sides: [f64; 2]) -> Result<Option<[usize; 2]>, Error> {
    match sides {
        [0.0, 0.0] => Ok(None),
        _ if sides.iter().all(|side| (1.0..1e6).contains(side) && side.fract() == 0.0) => {
            Ok(Some(sides.map(|side| side as usize)))
        }
        [width, height] => Err(Error::input(format!("{width} × {height} is no size of an image"))),
    }
}

fn choose(entries: Vec<Entry>, wanted: Option<&str>) -> Result<Calibration, Error> {
    let Some(first) = entries.first() else {
        return Err(Error::input(
            "no camera matrix was found: this is no calibration of OpenCV, ROS, Kalibr, COLMAP or BOP",
        ));
    };
    let facts = |entry: &Entry| entry.calibration.as_ref().ok().map(|own| (own.lens, own.size, own.depth_scale));
    let mut names: Vec<String> = entries.iter().take(NAMED).map(|entry| text::quoted(&entry.name)).collect();
    names.extend((entries.len() > NAMED).then(|| format!("and {} more", entries.len() - NAMED)));
    let names = names.join(", ");
    let entry = match wanted {
        // BOP writes an image's number with zeros before it in its file's name, and without them here.
        Some(wanted) => {
            let is_named =
                |name: &str| name == wanted || name.parse::<u64>().is_ok_and(|own| wanted.parse() == Ok(own));
            let missing = || Error::input(format!("there is no camera {}, but {names}", text::quoted(wanted)));
            entries.iter().find(|entry| is_named(&entry.name)).ok_or_else(missing)?
        }
        None if entries.iter().all(|entry| facts(entry) == facts(first)) => first,
        None => return Err(Error::input(format!("there are several cameras: pick one with --camera-id, of {names}"))),
    };
    let place = |error: Error| match entries.len() {
        1 => error,
        _ => error.at(format_args!("camera {}", text::quoted(&entry.name))),
    };
    entry.calibration.clone().map_err(place)
}

/// What is wrong with a lens is the file's fault.
fn refused(error: impl std::fmt::Display) -> Error {
    Error::input(error.to_string())
}

/// `intrinsics` are fx, fy, cx and cy.
fn pinhole(intrinsics: [f64; 4]) -> Result<Lens, Error> {
    Lens::new(intrinsics).map_err(|_| {
        Error::input("the intrinsics must be finite and the focal lengths positive: the camera may not be calibrated")
    })
}
