use std::io::Write;
use std::path::PathBuf;

use aspect_store::{Calibration, Error, FitOptions, Picture, Scan};
use clap::Args;

use crate::console::{self, Console};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::lens::{self, LensFlags};

const IMAGES: [&str; 9] = ["png", "tif", "tiff", "pgm", "pnm", "bmp", "jpg", "jpeg", "npy"];

/// Fit a shape to a range scan, and write it as a shape file, a mesh or IGES
#[derive(Args)]
#[command(after_help = "Examples:
  aspect fit part.ply -o part.shape.toml -o part.igs -o fit.png
  aspect fit relief.pcd --scale 1000 --shape spline --tolerance 0.5 -o relief.stl
  aspect fit depth.png --intrinsics 525,525,319.5,239.5 --mask box.png -o box.shape.toml")]
pub struct Fit {
    /// PLY, PCD, LAS, LAZ, E57, PTX, PTS, XYZ, CSV, OBJ, .npy or a depth image. Several must be in one frame
    #[arg(required = true, value_name = "SCAN")]
    scans: Vec<PathBuf>,
    /// The kind of shape. auto takes the first that fits well
    #[arg(long, default_value = "auto", value_parser = ["auto", "superquadric", "revolution", "sweep", "spline"])]
    shape: String,
    /// The distance within which a point is fitted, after --scale [default: from the scan's noise]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Multiply all coordinates. IGES files say millimetres
    #[arg(long, value_name = "S", default_value_t = 1.0, allow_negative_numbers = true)]
    scale: f64,
    /// For a depth image: the object's pixels
    #[arg(long, value_name = "FILE", requires = lens::GROUP)]
    mask: Option<PathBuf>,
    /// For a depth image: multiplies its values [default: 1, or that of BOP's camera file]
    #[arg(long, value_name = "S", requires = lens::GROUP, allow_negative_numbers = true)]
    depth_scale: Option<f64>,
    /// A file ending in .shape.toml, .stl, .obj, .igs, .png or .svg. May be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    lens: LensFlags,
}

impl Fit {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        for (input, output) in self
            .scans
            .iter()
            .chain(&self.mask)
            .chain(self.lens.file())
            .flat_map(|input| self.output.iter().map(move |output| (input, output)))
        {
            files::check_output(input, output, &["toml", "stl", "obj", "cao", "igs", "iges", "png", "svg"])?;
        }
        let (mut options, mut scan) = (FitOptions::default(), Scan::default());
        (options.shape, options.tolerance, options.scale) = (self.shape.parse().ok(), self.tolerance, self.scale);
        let calibration = self.lens.given(console)?;
        self.scans.iter().try_for_each(|path| self.open(path, calibration.as_ref()).map(|own| scan.add(own)))?;
        console.warn_of(scan.notes());
        let fit = options.fit(&scan).in_file(&self.scans[0])?;
        for output in &self.output {
            match files::has_extension(output, &["png", "svg"]) {
                true => Picture::of_fit(&self.scans[0].file_name().unwrap_or_default().to_string_lossy(), &fit)?
                    .save(output)?,
                false => fit.save(output)?,
            }
        }
        if !fit.is_good() {
            console.warn(&format!("warning: the {} is a poor fit", fit.kind().name()));
        }
        if self.json {
            return Ok(writeln!(out, "{}", fit.to_json())?);
        }
        let all: serde_json::Value = serde_json::from_str(&fit.to_json()).unwrap_or_default();
        let [median, rms, most] =
            ["median", "rms", "max"].map(|kind| all[format!("{kind}_distance")].as_f64().unwrap_or(f64::NAN));
        fit.reasons().iter().try_for_each(|reason| writeln!(out, "{reason}"))?;
        writeln!(
            out,
            "chose the {} for {} points at a tolerance of {:.3e}: median distance {median:.3e}, RMS {rms:.3e}, greatest {most:.3e}",
            fit.kind().name(),
            all["points"],
            fit.tolerance()
        )?;
        Ok(self.output.iter().try_for_each(|output| writeln!(out, "wrote {}", console::shell_word(output)))?)
    }

    fn open(&self, path: &PathBuf, calibration: Option<&Calibration>) -> Result<Scan, Error> {
        let is_image = || Scan::is_image(path) || files::has_extension(path, &IMAGES) || self.mask.is_some();
        match calibration.filter(|_| is_image()) {
            Some(calibration) => Scan::open_depth_with(
                path,
                lens::depth_scale(self.depth_scale, calibration),
                calibration,
                self.mask.as_deref(),
            ),
            None => Scan::open(path),
        }
    }
}
