mod bop;
mod report;

use std::io::Write;
use std::path::{Path, PathBuf};

use aspect_store::{
    Calibration, Capture, Error, Hypothesis, LocateError, Locator, Picture, Recipe, Target, TrackWorkspace, Video,
    Workspace,
};
use clap::{ArgGroup, Args};
use serde_json::json;

use crate::console::Console;
use crate::failure::{Failure, InFile};
use crate::files;
use crate::joints::JointFlags;
use crate::lens::{self, LensFlags};
use crate::poses::{numbers, turned};
use report::{Report, Sought};

/// Find which model a mask or a box shows, and its pose
#[derive(Args)]
#[command(group = ArgGroup::new("object").required(true).args(["mask", "sides"]))]
#[command(after_help = "Examples:
  aspect locate store/ --mask seen.png --intrinsics 800,800,320,240 -o overlay.png
  aspect locate store/ --mask labels.png --label all --camera calibration.yml --json
  aspect locate store/ --image frame.jpg --box 210,140,420,300 --camera calibration.yml
  aspect locate store/truck.aspect --mask seen.png --depth range.png --intrinsics 800,800,320,240 --elevation 0..90
  aspect locate store/truck.aspect --mask next.png --intrinsics 800,800,320,240 --rvec 1.7,0,0 --tvec 0,1000,20000

The joints of a jointed model are sought, but for those that --joint holds fixed.")]
pub struct Locate {
    /// An archive, or a folder of them
    #[arg(value_name = "STORE|DIR")]
    stores: PathBuf,
    /// The object's pixels: PNG, PGM, BMP, JPEG, TIFF, .npy or COCO's JSON
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// One object of a label image or a COCO file; or all of them, or each separate blob of a plain mask
    #[arg(long, value_name = "N|all", value_parser = label, conflicts_with = "sides")]
    label: Option<Label>,
    /// In place of a mask, a detector's box in --image: left, top, right and bottom
    #[arg(long = "box", value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = numbers::<4>)]
    #[arg(requires = "image", conflicts_with_all = ["rvec", "rotation", "tvec"])]
    sides: Option<[f64; 4]>,
    /// Each pixel's z, with 0 or 65535 for no reading: 16-bit PNG or PGM, TIFF or .npy
    #[arg(long, value_name = "FILE")]
    depth: Option<PathBuf>,
    /// Takes the depths to the model's units [default: 1, or that of BOP's camera file]
    #[arg(long, value_name = "S", requires = "depth", allow_negative_numbers = true)]
    depth_scale: Option<f64>,
    /// A grey, thermal or colour picture, to search a box in, or whose edges mend a rough mask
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
    /// Give the poses that a model's symmetry makes alike only once, with that symmetry
    #[arg(long)]
    merge_symmetric: bool,
    /// Draw the best hypotheses over the mask or the picture, to .png or .svg
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Add each object's best pose to a CSV file of results for the BOP benchmark
    #[arg(long, value_name = "FILE")]
    bop: Option<PathBuf>,
    /// The image's id, in a COCO file and for --bop [default: from the file's name]
    #[arg(long, value_name = "ID")]
    image_id: Option<String>,
    /// Its scene's number, where BOP has one [default: from the folder's name]
    #[arg(long, value_name = "N")]
    scene_id: Option<u64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    lens: LensFlags,
    #[command(flatten)]
    joints: JointFlags,
}

#[derive(Clone, Copy)]
enum Label {
    One(u64),
    All,
}

fn label(text: &str) -> Result<Label, String> {
    match text {
        "all" => Ok(Label::All),
        _ => text.parse().map(Label::One).map_err(|_| "a whole number or `all` is needed".to_owned()),
    }
}

/// What every search of one run shares.
struct Searcher<'a> {
    locator: Locator,
    calibration: Calibration,
    targets: Vec<Target<'a>>,
    /// The mask, or the picture with the box.
    source: &'a Path,
}

impl Locate {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        self.check_outputs()?;
        let locator = self.locator()?;
        let calibration = self.lens.required(console)?;
        let stores = files::open_stores(&self.stores)?;
        let postures = self.joints.postures(&self.stores, &stores, |_| true)?;
        let indices = match self.tvec {
            // A pose that is only refined needs no index.
            Some(_) => vec![Default::default(); stores.len()],
            None => files::search_indices(&stores, &postures).in_file(&self.stores)?,
        };
        let targets = files::targets(&stores, &indices, &postures).in_file(&self.stores)?;
        let source = self.mask.as_ref().or(self.image.as_ref()).unwrap_or(&self.stores);
        let mut report = Report {
            stores: &stores,
            objects: Vec::new(),
            warnings: Vec::new(),
            is_merged: self.merge_symmetric,
            coco_ids: [None; 2],
        };
        let searcher = Searcher { locator, calibration, targets, source };
        let searched = match self.sides {
            Some(sides) => self.search_box(&searcher, sides, &mut report),
            None => self.search_mask(&searcher, &mut report),
        };
        console.warn_of(&report.warnings);
        searched?;
        report.warnings.splice(..0, searcher.calibration.notes().iter().cloned());
        if let Some(path) = &self.bop {
            self.write_bop(path, source, &report, console)?;
        }
        if !self.json {
            return Ok(report.print(out)?);
        }
        report.reasons().for_each(|reason| console.warn(&format!("warning: {}: {reason}", source.display())));
        Ok(writeln!(out, "{}", report.json())?)
    }

    fn check_outputs(&self) -> Result<(), Failure> {
        for input in [&self.mask, &self.depth, &self.image].into_iter().flatten().chain(self.lens.file()) {
            self.output.iter().try_for_each(|output| files::check_output(input, output, &["png", "svg"]))?;
        }
        match (self.label, self.tvec) {
            (Some(Label::All), Some(_)) => {
                Err(Failure::Usage("a pose to refine from is of one object: give --label N".to_owned()))
            }
            _ => Ok(()),
        }
    }

    fn locator(&self) -> Result<Locator, Error> {
        let mut recipe = Recipe::default();
        recipe.apply_json(&json!({ "elevation": self.elevation.as_deref().unwrap_or("..") }).to_string())?;
        recipe.check()?;
        let [least, greatest] = recipe.precompute.elevation;
        let locator = Locator::new().elevation(least, greatest).top(self.top.map_or(5, usize::from));
        Ok(locator.merge_symmetric(self.merge_symmetric))
    }

    fn capture(&self, searcher: &Searcher) -> Result<Capture, Error> {
        let in_scene = |scene: u64| format!("{scene}/{}", self.image_id.as_deref().unwrap_or_default());
        let id = self.scene_id.map(in_scene).or_else(|| self.image_id.clone());
        let mut capture = Capture::open_with(searcher.source, &searcher.calibration, id.as_deref())?;
        if let Some(depth) = &self.depth {
            capture = capture.with_depth(depth, lens::depth_scale(self.depth_scale, &searcher.calibration))?;
        }
        self.image.iter().try_fold(capture, Capture::with_image)
    }

    fn search_mask(&self, searcher: &Searcher, report: &mut Report) -> Result<(), Error> {
        let source = searcher.source;
        let mut shown = self.capture(searcher)?;
        report.coco_ids = shown.coco_ids();
        match self.label {
            None => self.search_object(searcher, &shown, Sought::default(), report)?,
            Some(Label::One(label)) => {
                let labels = shown.labels().in_file(source)?;
                let object = Sought { label: Some(label), category: labels.category(label), ..Sought::default() };
                shown = labels.pick(label).in_file(source)?;
                self.search_object(searcher, &shown, object, report)?;
            }
            Some(Label::All) => {
                let labels = shown.labels().in_file(source)?;
                for &label in labels.numbers() {
                    let object = Sought { label: Some(label), category: labels.category(label), ..Sought::default() };
                    self.search_object(searcher, &labels.capture(label)?, object, report)?;
                }
                if report.objects.is_empty() {
                    return Err(LocateError::EmptyMask).in_file(source);
                }
            }
        }
        let Some(output) = &self.output else { return Ok(()) };
        let seen = shown.observation()?;
        let picture = match &report.objects[..] {
            [only] => Picture::of_hypotheses(
                &title(source),
                &seen,
                &only.found.iter().map(|own| report.named(own)).collect::<Vec<_>>(),
            ),
            all => {
                let best = all.iter().filter_map(|object| Some((object.label?, report.named(object.found.first()?))));
                Picture::of_objects(&title(source), &seen, &best.collect::<Vec<_>>())
            }
        };
        picture?.save(output)
    }

    /// Adds what it finds of an object to the report.
    fn search_object(
        &self,
        searcher: &Searcher,
        capture: &Capture,
        mut object: Sought,
        report: &mut Report,
    ) -> Result<(), Error> {
        if report.objects.is_empty() {
            report.warnings.extend_from_slice(capture.notes());
        }
        let seen = capture.observation()?;
        let mut workspace = Box::new(Workspace::new());
        let found = match turned(self.rvec, self.rotation, self.tvec)? {
            None => searcher.locator.locate(&searcher.targets, &seen, &mut workspace),
            Some(start) => {
                let starts = searcher.targets.iter().map(|target| (*target, start));
                searcher.locator.refine_targets(starts, &seen, &mut workspace)
            }
        };
        match found {
            Ok(found) => {
                object.reason = capture.reason(found.first(), &searcher.locator, &searcher.targets);
                object.found = found.to_vec();
            }
            // One speck among many objects spoils no other's answer.
            Err(error @ (LocateError::EmptyMask | LocateError::FullMask)) if matches!(self.label, Some(Label::All)) => {
                object.reason = Some(error.to_string());
            }
            Err(error) => return Err(error).in_file(searcher.source),
        }
        let doubt = object.found.first().and_then(Hypothesis::doubt).filter(|_| object.reason.is_none());
        report.warnings.extend(doubt.map(|doubt| format!("{}: {}", searcher.source.display(), object.labelled(doubt))));
        object.found.truncate(self.top.map_or(usize::MAX, usize::from));
        report.objects.push(object);
        Ok(())
    }

    fn search_box(&self, searcher: &Searcher, sides: [f64; 4], report: &mut Report) -> Result<(), Error> {
        let source = searcher.source;
        let mut video = Video::open(&[source])?;
        if let Some(depth) = &self.depth {
            video = video.with_depth(&[depth], lens::depth_scale(self.depth_scale, &searcher.calibration))?;
        }
        // A video that opens has a frame, or an error in its place.
        let Some(picture) = video.next().transpose()? else { return Ok(()) };
        let (lens, notes) = searcher.calibration.for_image(picture.size())?;
        report.warnings.extend(video.take_notes().into_iter().chain(notes));
        let frame = picture.frame(&lens).in_file(source)?;
        let mut workspace = Box::new(TrackWorkspace::new());
        let found = searcher.locator.locate_in_box(&searcher.targets, &frame, sides, &mut workspace).in_file(source)?;
        let found: Vec<_> = found.take(self.top.map_or(usize::MAX, usize::from)).collect();
        let is_unsure = found.first().is_none_or(|best| best.score() < Hypothesis::THRESHOLD);
        let cause = "the box may hold no model of the stores, or the model may not stand out from what is behind it";
        let reason = is_unsure.then(|| format!("no score reaches {}: {cause}", Hypothesis::THRESHOLD));
        if let Some(output) = &self.output {
            let named: Vec<_> = found.iter().map(|own| report.named(own)).collect();
            Picture::of_box(&title(source), &picture, sides, &named)?.save(output)?;
        }
        report.objects.push(Sought { found, reason, ..Sought::default() });
        Ok(())
    }

    fn write_bop(&self, path: &Path, source: &Path, report: &Report, console: &Console) -> Result<(), Failure> {
        let [scene, image] = report.coco_ids;
        let ids =
            bop::Ids { scene: scene.or(self.scene_id), image: image.or_else(|| self.image_id.as_ref()?.parse().ok()) };
        let names: Vec<&str> = report.stores.iter().map(|(name, _)| &**name).collect();
        let best = report.objects.iter().filter_map(|object| object.found.first());
        let poses: Vec<_> = best.map(|best| report.named(best)).collect();
        bop::append(path, ids.or_of_path(source), &names, &poses, console)
    }
}

fn title(source: &Path) -> String {
    source.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
