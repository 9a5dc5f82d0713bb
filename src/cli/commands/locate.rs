use std::io::Write;
use std::path::PathBuf;

use aspect_store::{Capture, Error, Hypothesis, Locator, Picture, Recipe, Store, Workspace};
use clap::Args;
use serde_json::json;

use crate::console::{Console, camera_fields, camera_flags, printable, rounded};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::poses::{numbers, turned};

/// Find which model a mask shows, and its pose
#[derive(Args)]
#[command(after_help = "Examples:
  aspect locate store/ --mask seen.png --intrinsics 800,800,320,240 -o overlay.png
  aspect locate store/truck.aspect --mask seen.png --depth range.png --intrinsics 800,800,320,240 --elevation 0..90
  aspect locate store/truck.aspect --mask next.png --intrinsics 800,800,320,240 --rvec 1.7,0,0 --tvec 0,1000,20000")]
pub struct Locate {
    /// An archive, or a folder of them
    #[arg(value_name = "STORE|DIR")]
    stores: PathBuf,
    /// The object's pixels: PNG, PGM, BMP, JPEG, TIFF or .npy
    #[arg(long, value_name = "FILE")]
    mask: PathBuf,
    /// The camera's focal lengths and principal point, in pixels
    #[arg(long, value_name = "FX,FY,CX,CY", allow_hyphen_values = true, value_parser = numbers::<4>)]
    intrinsics: [f64; 4],
    /// Each pixel's z, with 0 or 65535 for no reading: 16-bit PNG or PGM, TIFF or .npy
    #[arg(long, value_name = "FILE")]
    depth: Option<PathBuf>,
    /// Takes the depths to the model's units
    #[arg(long, value_name = "S", default_value_t = 1.0, requires = "depth", allow_negative_numbers = true)]
    depth_scale: f64,
    /// A grey, thermal or colour picture, whose edges mend a rough mask
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// Search only for cameras at these elevations over the model, such as 0..90
    #[arg(long, value_name = "MIN..MAX", allow_hyphen_values = true)]
    elevation: Option<String>,
    /// Do not search, but refine from this rotation in OpenCV's convention, as a Rodrigues vector
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, group = "turn", requires = "tvec")]
    rvec: Option<[f64; 3]>,
    /// The same as a matrix, row by row
    #[arg(long, value_name = "R11,...,R33", allow_hyphen_values = true, value_parser = numbers::<9>, group = "turn", requires = "tvec")]
    rotation: Option<[f64; 9]>,
    /// The translation that goes with it, in the model's units
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, requires = "turn")]
    tvec: Option<[f64; 3]>,
    /// The most hypotheses to give [default: 5, and any more that fit as well as the best]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    top: Option<u16>,
    /// Draw the best hypotheses over the mask or the picture, to .png or .svg
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Locate {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        for (input, output) in [Some(&self.mask), self.depth.as_ref(), self.image.as_ref()]
            .into_iter()
            .flat_map(|input| input.zip(self.output.as_ref()))
        {
            files::check_output(input, output, &["png", "svg"])?;
        }
        let (locator, capture, stores) = (self.locator()?, self.capture()?, files::open_stores(&self.stores)?);
        capture.notes().iter().for_each(|note| console.warn(&format!("warning: {note}")));
        let (seen, mut workspace) = (capture.observation()?, Box::new(Workspace::new()));
        let mut found: Vec<(usize, Hypothesis)> = Vec::new();
        let reason;
        if let Some(start) = turned(self.rvec, self.rotation, self.tvec)? {
            for (place, (_, archive)) in stores.iter().enumerate() {
                found.extend(
                    locator
                        .refine(archive.store(), &start, &seen, &mut workspace)
                        .in_file(&self.mask)?
                        .map(|hypothesis| (place, hypothesis)),
                );
            }
            found.sort_by(|a, b| b.1.score().total_cmp(&a.1.score()));
            reason = capture.reason(found.first().map(|(_, best)| best), &locator, &[]);
        } else {
            let indices = files::search_indices(&stores).in_file(&self.stores)?;
            let targets = files::targets(&stores, &indices).in_file(&self.stores)?;
            let hypotheses = locator.locate(&targets, &seen, &mut workspace).in_file(&self.mask)?;
            found.extend(hypotheses.iter().map(|hypothesis| (hypothesis.target(), *hypothesis)));
            reason = capture.reason(hypotheses.first(), &locator, &targets);
        }
        let doubt = found.first().and_then(|(_, best)| best.doubt()).filter(|_| reason.is_none());
        let doubt = doubt.map(|doubt| format!("{}: {doubt}", self.mask.display()));
        doubt.iter().for_each(|doubt| console.warn(&format!("warning: {doubt}")));
        found.truncate(self.top.map_or(usize::MAX, usize::from));
        let found: Vec<_> = found
            .into_iter()
            .map(|(place, hypothesis)| (&*stores[place].0, stores[place].1.store(), hypothesis))
            .collect();
        if let Some(output) = &self.output {
            Picture::of_hypotheses(&self.mask.file_name().unwrap_or_default().to_string_lossy(), &seen, &found)?
                .save(output)?;
        }
        if self.json {
            let rows: Vec<_> = found.iter().map(|(name, store, hypothesis)| row(name, store, hypothesis)).collect();
            let warnings: Vec<&String> = capture.notes().iter().chain(&doubt).collect();
            reason.iter().for_each(|reason| console.warn(&format!("warning: {}: {reason}", self.mask.display())));
            return Ok(writeln!(out, "{}", json!({ "hypotheses": rows, "reason": reason, "warnings": warnings }))?);
        }
        for (name, store, hypothesis) in &found {
            let pose = hypothesis.pose();
            let mark = if hypothesis.is_ambiguous() { ", ambiguous" } else { "" };
            writeln!(
                out,
                "{}: score {:.3}{mark}; az {:.2}, el {:.2}, aspect {}",
                printable(name),
                hypothesis.score(),
                pose.azimuth(),
                pose.elevation(),
                hypothesis.aspect()
            )?;
            writeln!(out, "  {}", camera_flags(store, &hypothesis.camera()))?;
        }
        Ok(reason.iter().try_for_each(|reason| writeln!(out, "{reason}"))?)
    }

    fn locator(&self) -> Result<Locator, Error> {
        let mut recipe = Recipe::default();
        recipe.apply_json(&json!({ "elevation": self.elevation.as_deref().unwrap_or("..") }).to_string())?;
        recipe.check()?;
        let [least, greatest] = recipe.precompute.elevation;
        Ok(Locator::new().elevation(least, greatest).top(self.top.map_or(5, usize::from)))
    }

    fn capture(&self) -> Result<Capture, Error> {
        let capture = self.depth.iter().try_fold(Capture::open(&self.mask, self.intrinsics)?, |capture, depth| {
            capture.with_depth(depth, self.depth_scale)
        })?;
        self.image.iter().try_fold(capture, Capture::with_image)
    }
}

fn row(name: &str, store: &Store, hypothesis: &Hypothesis) -> serde_json::Value {
    let (rotation, rvec, translation) = camera_fields(store, &hypothesis.camera());
    let pose = hypothesis.pose();
    json!({
        "model": name,
        "rotation": rotation,
        "rvec": rvec,
        "translation": translation,
        "score": rounded(hypothesis.score().into(), 1.0, 5),
        "aspect": hypothesis.aspect(),
        "az": rounded(pose.azimuth(), 1.0, 5),
        "el": rounded(pose.elevation(), 1.0, 5),
        "ambiguous": hypothesis.is_ambiguous(),
        "hidden": rounded(hypothesis.hidden().into(), 1.0, 4),
    })
}
