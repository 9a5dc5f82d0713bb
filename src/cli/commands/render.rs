use std::io::Write;
use std::path::PathBuf;

use aspect_store::{
    Assembly, Calibration, Camera, Capture, Error, ExtractOptions, Lens, Painter, Picture, Pose, Posture, Progress,
    Scene, VideoWriter, read_trajectory,
};
use clap::{Args, ValueEnum};

use super::track;
use crate::arguments::{Extracting, ModeName, Reducing};
use crate::console::{self, Console};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::flags::Flags;
use crate::joints::JointFlags;
use crate::lens::{self, LensFlags};
use crate::poses::{self, Given, Poses, Request, Requests};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// The shaded model with its segments on top
    Shaded,
    /// The segments alone
    Lines,
    /// The colour-ID image
    Ids,
    /// The silhouette bitmap
    Silhouette,
    /// A store's stored, refined and exact outlines on top of each other
    Overlay,
    /// A contact sheet of the poses given, or else of a store's largest aspects
    Sheet,
    /// A store's view sphere, coloured by aspect
    Aspects,
    /// A store's view sphere, coloured by error
    Error,
    /// A camera's mask of the model, as `locate` takes it
    Mask,
    /// A camera's depth image, as 16-bit .png or as .npy
    Depth,
    /// A camera's video of the model along the poses given, as `track` takes it
    Video,
}

/// Draw a model or a store
#[derive(Args)]
#[command(after_help = "Examples:
  aspect render models/truck.asc --az 35 --el 12 --features outline,inner -o truck.png
  aspect render store/truck.aspect --az 35 --el 12 -o outline.svg
  aspect render store/truck.aspect --az 1 --el 1 --kind overlay -o overlay.png
  aspect render store/truck.aspect --kind aspects -o aspects.png
  aspect render models/truck.asc --kind mask --az 35 --el 20 --distance 20000 --intrinsics 800,800,320,240 -o seen.png
  aspect render models/carrier.asc --kind video --trajectory examples/drive.tum --intrinsics 800,800,320,240 -o drive/")]
pub struct Render {
    /// A model or a store
    #[arg(value_name = "MODEL|STORE")]
    file: PathBuf,
    /// A file ending in .png or .svg; for a video a folder, or a file such as .mp4
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// What to draw [default: shaded; lines for SVG; sheet for several poses]
    #[arg(long, value_enum)]
    kind: Option<Kind>,
    /// Which of a store's answers to draw
    #[arg(long, value_enum, default_value = "refined")]
    mode: ModeName,
    /// The picture's width; masks, depth images and videos take --size [default: 1200]
    #[arg(long, value_name = "PIXELS")]
    width: Option<u32>,
    /// The aspects on a contact sheet
    #[arg(long, value_name = "N", default_value_t = 16)]
    count: usize,
    /// The size of a mask, a depth image or a video [default: the calibration's, or twice the principal point]
    #[arg(long, value_name = "W,H", value_parser = size, requires = lens::GROUP)]
    size: Option<[f64; 2]>,
    /// The model's units in one step of the depth image [default: 1, or that of BOP's camera file]
    #[arg(long, value_name = "S", requires = lens::GROUP)]
    depth_scale: Option<f64>,
    /// For a video: the camera's path as a TUM trajectory, in place of --poses and --distance
    #[arg(long, value_name = "FILE", requires = lens::GROUP, conflicts_with = "source")]
    trajectory: Option<PathBuf>,
    /// The picture behind the model in a video [default: a made-up landscape]
    #[arg(long, value_name = "FILE", requires = lens::GROUP)]
    background: Option<PathBuf>,
    /// The frames in a second of a video file
    #[arg(long, value_name = "N", default_value_t = track::USUAL_RATE, value_parser = track::rate, requires = lens::GROUP)]
    fps: f64,
    #[command(flatten)]
    lens: LensFlags,
    #[command(flatten)]
    poses: Poses,
    #[command(flatten)]
    joints: JointFlags,
    #[command(flatten)]
    extracting: Extracting,
    #[command(flatten)]
    reducing: Flags<Reducing>,
}

fn size(text: &str) -> Result<[f64; 2], String> {
    poses::numbers(&text.replace(['x', 'X', '×'], ","))
}

/// The poses of a picture, which has one posture.
fn still(requests: Requests) -> Result<(Vec<Request>, Posture), Failure> {
    let cause = "a picture shows one setting of the joints: a list in which they change goes with --kind video";
    let posture = *requests.only_posture().ok_or_else(|| Failure::Usage(cause.to_owned()))?;
    Ok((requests.all, posture))
}

impl Render {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        if matches!(self.kind, Some(Kind::Mask | Kind::Depth | Kind::Video)) || self.lens.is_given() {
            let calibration = self.lens.required(console)?;
            self.warn_of_unused_flags(console);
            let (lens, size) = self.sensor(&calibration, console)?;
            match self.kind {
                Some(Kind::Video) => self.film(&lens, size, console)?,
                _ => self.capture(&lens, size, lens::depth_scale(self.depth_scale, &calibration), console)?,
            }
            return Ok(writeln!(out, "wrote {}", console::shell_word(&self.output))?);
        }
        files::check_output(&self.file, &self.output, &["png", "svg"])?;
        let given = self.poses.given()?.unwrap_or(Given::Poses(Vec::new()));
        let picture = if files::is_store(&self.file) {
            if !(self.extracting.has_only_distance() && self.reducing.is_empty()) {
                return Err(Failure::Usage(
                    "a store is drawn as it was built: the flags for reading and extraction, but for --distance, are for models".to_owned(),
                ));
            }
            let archive = files::open_store(&self.file)?;
            let store = archive.store();
            let assembly = store.has_mesh().then(|| Assembly::from_store(store)).transpose().in_file(&self.file)?;
            let posture = self.joints.posture(store.linkage()).in_file(&self.file)?;
            let centre = store.posed(&posture).in_file(&self.file)?.centre();
            let (requests, posture) = still(given.about(centre, store.linkage(), &posture, console)?)?;
            let model = assembly.as_ref().map(|assembly| assembly.model(&posture));
            let mut options = ExtractOptions::matching(store);
            options.distance =
                poses::distance(&requests, self.extracting.recipe()?.precompute.distance)?.or(store.distance());
            let painter = Painter::of_store(store, model.as_deref()).posture(&posture);
            let painter = match self.mode.lookup() {
                // An overlay is of lookups whatever the mode.
                None if self.kind != Some(Kind::Overlay) => painter.extracted(&options),
                mode => {
                    poses::check_perspective(store, options.distance, console);
                    painter.mode(mode.unwrap_or_default()).distance(options.distance)
                }
            };
            self.draw(painter, &requests, 20f64.clamp(*store.elevations().start(), *store.elevations().end()))?
        } else {
            let viewing = self.extracting.recipe()?.precompute;
            let (assembly, posture) = self.model(console)?;
            let centre = assembly.model(&posture).centre();
            let (requests, posture) = still(given.about(centre, assembly.linkage(), &posture, console)?)?;
            let model = assembly.model(&posture);
            let mut options = viewing.extraction();
            options.distance = poses::distance(&requests, options.distance)?;
            let painter =
                Painter::of_model(&self.file.file_name().unwrap_or_default().to_string_lossy(), &model, &options);
            self.draw(painter.surface_points(viewing.surface_points as usize), &requests, 20.0)?
        };
        picture.save(&self.output)?;
        Ok(writeln!(out, "wrote {}", console::shell_word(&self.output))?)
    }

    /// For a camera's image. These are only warnings, since releases have accepted such flags.
    fn warn_of_unused_flags(&self, console: &Console) {
        if self.width.is_some() {
            console.warn("warning: --width is not used: a camera's image takes --size W,H");
        }
        if files::is_store(&self.file) && !self.reducing.is_empty() {
            console.warn("warning: a store is drawn as it was built, so the flags for reading a model are not used");
        }
    }

    /// With the posture of `--joint`.
    fn model(&self, console: &Console) -> Result<(Assembly, Posture), Failure> {
        let assembly = match files::is_store(&self.file) {
            true => Assembly::from_store(files::open_store(&self.file)?.store()).in_file(&self.file)?,
            false => files::load(&self.file, &self.reducing.recipe()?.load, console)?.assembly(),
        };
        let posture = self.joints.posture(assembly.linkage()).in_file(&self.file)?;
        Ok((assembly, posture))
    }

    /// The camera of each pose, which looks at a centre. `None` if they have no distance.
    fn cameras(&self, requests: &[Request], centre: [f64; 3]) -> Result<Option<Vec<Camera>>, Failure> {
        let Some(distance) = poses::distance(requests, self.extracting.recipe()?.precompute.distance)? else {
            return Ok(None);
        };
        let camera = |request: &Request| match request.camera {
            Some((camera, _)) => Ok(camera),
            None => Camera::looking_at(centre, &request.pose, distance),
        };
        Ok(Some(requests.iter().map(camera).collect::<Result<_, _>>().map_err(Error::from)?))
    }

    /// The lens, and the size of its images.
    fn sensor(&self, calibration: &Calibration, console: &Console) -> Result<(Lens, [usize; 2]), Error> {
        let [.., cx, cy] = calibration.lens().intrinsics();
        let whole = |sides: [f64; 2]| sides.map(|side| side as usize);
        let Some(own) = calibration.size() else {
            return Ok((calibration.lens(), whole(self.size.unwrap_or([2.0 * cx.ceil(), 2.0 * cy.ceil()]))));
        };
        let size = self.size.map_or(own, whole);
        let (lens, notes) = calibration.for_image(size)?;
        console.warn_of(&notes);
        Ok((lens, size))
    }

    fn capture(
        &self,
        lens: &Lens,
        [width, height]: [usize; 2],
        depth_scale: f64,
        console: &Console,
    ) -> Result<(), Failure> {
        let usage = |cause: &str| Failure::Usage(cause.to_owned());
        let is_depth = self
            .kind
            .filter(|kind| [Kind::Mask, Kind::Depth].contains(kind))
            .ok_or_else(|| usage("--intrinsics or --camera goes with --kind mask, depth or video"))?
            == Kind::Depth;
        if self.trajectory.is_some() || self.background.is_some() {
            return Err(usage("--trajectory and --background go with --kind video"));
        }
        files::check_output(&self.file, &self.output, if is_depth { &["png", "npy"] } else { &["png"] })?;
        let given = self.poses.required()?;
        let (assembly, posture) = self.model(console)?;
        let centre = assembly.model(&posture).centre();
        let (requests, posture) = still(given.about(centre, assembly.linkage(), &posture, console)?)?;
        let model = assembly.model(&posture);
        let Some(&[camera]) = self.cameras(&requests, model.centre())?.as_deref() else {
            return Err(usage("a mask or a depth image needs one pose, with --tvec or --distance"));
        };
        let capture = Capture::of_model(&model, &camera.with_lens(lens), width, height).in_file(&self.file)?;
        Ok(if is_depth { capture.save_depth(&self.output, depth_scale) } else { capture.save_mask(&self.output) }?)
    }

    fn film(&self, lens: &Lens, size: [usize; 2], console: &Console) -> Result<(), Failure> {
        let mut writer = VideoWriter::create(&self.output, self.fps)?;
        let given = self.poses.given()?;
        let (assembly, posture) = self.model(console)?;
        let model = assembly.model(&posture);
        let requests =
            given.map(|given| given.about(model.centre(), assembly.linkage(), &posture, console)).transpose()?;
        let runs = requests.iter().flat_map(Requests::runs);
        let mut postures = runs.flat_map(|(posture, run)| std::iter::repeat_n(posture, run.len()));
        let cameras = match (&self.trajectory, &requests) {
            (Some(path), _) => Some(read_trajectory(path)?),
            (None, Some(requests)) => self.cameras(&requests.all, model.centre())?,
            (None, None) => None,
        };
        let cameras = cameras
            .ok_or_else(|| Failure::Usage("a video needs --trajectory, or --poses and --distance".to_owned()))?;
        let scene = self.background.iter().try_fold(Scene::new(&model, size)?, Scene::with_background)?;
        for (number, camera) in cameras.iter().enumerate() {
            console.update("drawing", number, cameras.len());
            let camera = camera.with_lens(lens);
            let moved = postures.next().filter(|own| **own != posture).map(|own| assembly.model(own));
            let frame = scene.draw_posed(moved.as_ref().unwrap_or(&model), &camera);
            writer.write(&frame.in_file(self.trajectory.as_ref().unwrap_or(&self.file))?)?;
        }
        console.clear();
        writer.finish()?.iter().for_each(|note| console.warn(&format!("warning: {note}")));
        Ok(())
    }

    /// With no pose, a view is from the front left at `elevation`.
    fn draw(&self, painter: Painter, requests: &[Request], elevation: f64) -> Result<Picture, Failure> {
        let poses: Vec<Pose> = requests.iter().map(|request| request.pose).collect();
        let painter = painter.width(self.width.unwrap_or(1200))?;
        let single = if files::has_extension(&self.output, &["svg"]) { Kind::Lines } else { Kind::Shaded };
        let pose = poses.first().copied().unwrap_or(Pose::from_degrees(35.0, elevation).map_err(Error::from)?);
        let picture = match self.kind.unwrap_or(if poses.len() > 1 { Kind::Sheet } else { single }) {
            Kind::Sheet if poses.is_empty() => painter.largest_aspects(self.count),
            Kind::Sheet => painter.sheet(&poses),
            Kind::Aspects => painter.aspect_map(),
            Kind::Error => painter.error_map(
                self.mode.lookup().ok_or_else(|| Failure::Usage("exact answers have no error to draw".to_owned()))?,
            ),
            _ if poses.len() > 1 => return Err(Failure::Usage("this kind of picture shows one pose".to_owned())),
            Kind::Shaded => painter.shaded(&pose),
            Kind::Lines => painter.lines(&pose),
            Kind::Ids => painter.id_image(&pose),
            Kind::Silhouette => painter.silhouette(&pose),
            Kind::Overlay => painter.overlay(&pose),
            Kind::Mask | Kind::Depth | Kind::Video => {
                return Err(Failure::Usage("this kind of picture needs --intrinsics".to_owned()));
            }
        };
        Ok(picture.in_file(&self.file)?)
    }
}
