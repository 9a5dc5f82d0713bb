use std::fs::File;
use std::io::{LineWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use aspect_store::{
    Calibration, Capture, Error, Estimate, Frame, Lens, Posture, Progress, Store, StoreFile, TrackState,
    TrackWorkspace, Tracker, Video, VideoFrame, VideoWriter, Workspace, trajectory_line,
};
use clap::{ArgGroup, Args};
use serde_json::json;

use crate::console::{Console, camera_fields, camera_flags, printable, rounded};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::joints::{self, JointFlags};
use crate::lens::{self, LensFlags};
use crate::poses::{numbers, turned};

/// The frames in a second, where nothing states them.
pub const USUAL_RATE: f64 = 30.0;

/// Follow a model through colour, thermal or range video
#[derive(Args)]
#[command(group = ArgGroup::new("start").required(true).args(["rvec", "rotation", "mask", "sides"]))]
#[command(after_help = "Examples:
  aspect track store/tank.aspect drive.mp4 --intrinsics 800,800,320,240 --box 210,140,420,300 -o overlay.mp4
  aspect track store/ frames/ --intrinsics 800,800,320,240 --mask first.png --json
  aspect track store/tank.aspect rgb/ --depth depth/ --intrinsics 800,800,320,240 --rvec 1.7,0,0 --tvec 0,1000,20000 --tum path.txt")]
pub struct Track {
    /// An archive, or a folder of them, of which the first frame picks one
    #[arg(value_name = "STORE|DIR")]
    stores: PathBuf,
    /// Image files in order, a folder of them, or a video file, which needs ffmpeg
    #[arg(value_name = "FRAMES", required = true)]
    frames: Vec<PathBuf>,
    /// Start from a box round the object in the first frame: left, top, right and bottom
    #[arg(long = "box", value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = numbers::<4>)]
    sides: Option<[f64; 4]>,
    /// Start from a mask of the object in the first frame
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Start from this rotation in OpenCV's convention, as a Rodrigues vector
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, group = "turn", requires = "tvec")]
    rvec: Option<[f64; 3]>,
    /// The same as a matrix, row by row
    #[arg(long, value_name = "R11,...,R33", allow_hyphen_values = true, value_parser = numbers::<9>, group = "turn", requires = "tvec")]
    rotation: Option<[f64; 9]>,
    /// The translation that goes with it, in the model's units
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, requires = "turn", conflicts_with_all = ["mask", "sides"])]
    tvec: Option<[f64; 3]>,
    /// A depth image for each frame, given as the frames are
    #[arg(long, value_name = "FRAMES", num_args = 1..)]
    depth: Vec<PathBuf>,
    /// Takes the depths to the model's units [default: 1, or that of BOP's camera file]
    #[arg(long, value_name = "S", requires = "depth", allow_negative_numbers = true)]
    depth_scale: Option<f64>,
    /// Draw the outline on each frame, into a folder or a video such as .mp4
    #[arg(short, long, value_name = "VIDEO|DIR")]
    output: Option<PathBuf>,
    /// Write the camera's path as a TUM trajectory, without the lost frames
    #[arg(long, value_name = "FILE")]
    tum: Option<PathBuf>,
    /// The frames in a second, for their times and the output [default: a video file's own, else 30]
    #[arg(long, value_name = "N", value_parser = rate)]
    fps: Option<f64>,
    /// Print one JSON object for each frame
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    lens: LensFlags,
    #[command(flatten)]
    joints: JointFlags,
    /// Keep this joint at its value in every frame. Otherwise --joint gives only that in the first
    #[arg(long, value_name = "NAME", help_heading = "Joints")]
    hold: Vec<String>,
}

pub fn rate(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|rate| (0.001..=100_000.0).contains(rate))
        .ok_or_else(|| "a rate from 0.001 to 100000 is needed".to_owned())
}

/// What is said of one frame.
struct Report<'a> {
    number: usize,
    time: f64,
    picture: &'a VideoFrame,
    lens: &'a Lens,
    name: &'a str,
    store: &'a Store<'a>,
    estimate: Estimate,
    milliseconds: f64,
}

/// The files that are written beside the lines.
struct Outputs {
    overlay: Option<VideoWriter>,
    /// It is made at the first frame, so that a run that cannot start leaves an older one as it is.
    trajectory: Option<LineWriter<File>>,
}

impl Track {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        self.check_outputs()?;
        let calibration = self.lens.required(console)?;
        let stores = files::open_stores(&self.stores)?;
        if let Some(name) = self.hold.iter().find(|name| !self.joints.names(name)) {
            let linkages = stores.iter().filter_map(|(_, archive)| archive.store().linkage());
            let cause = match linkages.filter_map(|linkage| linkage.joint(name)).any(|joint| joint.leader().is_none()) {
                true => format!("--hold {name} needs its value: give --joint {name}=VALUE"),
                false => format!("--hold {name} names no joint that can be set: `aspect info` lists those"),
            };
            return Err(Failure::Usage(printable(&cause)));
        }
        let is_held = |name: &str| self.hold.iter().any(|held| held == name);
        let postures = self.joints.postures(&self.stores, &stores, is_held)?;
        // The index also serves to find the model again, wherever its joints have gone by then.
        let indices = files::search_indices(&stores, &vec![Posture::REST; stores.len()]).in_file(&self.stores)?;
        let targets = files::targets(&stores, &indices, &postures).in_file(&self.stores)?;
        let mut video = Video::open(&self.frames)?;
        if !self.depth.is_empty() {
            video = video.with_depth(&self.depth, lens::depth_scale(self.depth_scale, &calibration))?;
        }
        let rate = self.rate(&video);
        let overlay = self.output.as_ref().map(|path| VideoWriter::create(path, rate)).transpose()?;
        let mut outputs = Outputs { overlay, trajectory: None };
        let mut workspace = Box::new(TrackWorkspace::new());
        let followed =
            self.follow(Tracker::new(&targets, &mut workspace), &stores, video, &calibration, console, |report| {
                console.print_now(out, &if self.json { report.json() } else { report.text() })?;
                Ok(outputs.write(report, self.tum.as_deref())?)
            });
        // What came before a damaged frame is kept.
        let finished = outputs.overlay.map(VideoWriter::finish).transpose();
        followed?;
        finished?.flatten().iter().for_each(|note| console.warn(&format!("warning: {note}")));
        Ok(())
    }

    fn rate(&self, video: &Video) -> f64 {
        self.fps.or(video.frame_rate()).unwrap_or(USUAL_RATE)
    }

    fn check_outputs(&self) -> Result<(), Failure> {
        let inputs =
            self.frames.iter().chain(&self.depth).chain(&self.mask).chain(self.lens.file()).chain([&self.stores]);
        for input in inputs {
            // The frames that are written to a folder might have the names of those that are read from it.
            let folder = input.parent().filter(|_| {
                input.is_file() && self.frames.len() > 1 && *input != self.stores && Some(input) != self.lens.file()
            });
            let folder = folder.map(|folder| Path::new(".").join(folder));
            for output in self.output.iter().chain(&self.tum) {
                [input].into_iter().chain(&folder).try_for_each(|input| files::check_output(input, output, &[]))?;
            }
        }
        // Which files of a folder are frames is not known yet, but no trajectory has a picture's name.
        match self.tum.as_ref().filter(|path| path.is_file() && files::has_extension(path, Video::IMAGE_EXTENSIONS)) {
            Some(path) => {
                Err(Failure::Usage(printable(&format!("{}: the output would overwrite a picture", path.display()))))
            }
            None => Ok(()),
        }
    }

    fn follow(
        &self,
        mut tracker: Tracker,
        stores: &[(String, StoreFile)],
        mut video: Video,
        calibration: &Calibration,
        console: &Console,
        mut report: impl FnMut(&Report) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let total = video.frame_count().unwrap_or(0);
        let rate = self.rate(&video);
        let mut lens = calibration.lens();
        let mut number = 0;
        let mut tracked = 0;
        while let Some(picture) = video.next().transpose()? {
            if number == 0 {
                console.warn_of(&video.take_notes());
                let (own, notes) = calibration.for_image(picture.size())?;
                console.warn_of(&notes);
                lens = own;
            }
            let mask = self
                .mask
                .as_ref()
                .filter(|_| number == 0)
                .map(|path| read_mask(path, &picture, &lens, console))
                .transpose()?;
            console.update("tracking", number, total);
            let source = picture.path().unwrap_or(&self.frames[0]);
            let frame = picture.frame(&lens).in_file(source)?;
            let start = Instant::now();
            let estimate = match number {
                0 => self.start(&mut tracker, &frame, mask.as_ref()),
                _ => tracker.track(&frame).map_err(Error::from),
            };
            let milliseconds = start.elapsed().as_secs_f64() * 1e3;
            let estimate = estimate.in_file(source)?;
            let (name, archive) = &stores[estimate.target()];
            let time = picture.named_time().filter(|_| self.fps.is_none()).unwrap_or(number as f64 / rate);
            report(&Report {
                number,
                time,
                picture: &picture,
                lens: &lens,
                name,
                store: archive.store(),
                estimate,
                milliseconds,
            })?;
            number += 1;
            tracked += usize::from(estimate.state() == TrackState::Tracking);
        }
        console.note(&format!("tracking in {tracked} of {number} frames"));
        Ok(())
    }

    fn start(&self, tracker: &mut Tracker, frame: &Frame, mask: Option<&Capture>) -> Result<Estimate, Error> {
        if let Some((mask, path)) = mask.zip(self.mask.as_ref()) {
            return tracker.start_from_mask(frame, &mask.observation()?, &mut Box::new(Workspace::new())).in_file(path);
        }
        Ok(match turned(self.rvec, self.rotation, self.tvec)? {
            Some(camera) => tracker.start_at(frame, &camera),
            None => tracker.start_in_box(frame, self.sides.unwrap_or_default()),
        }?)
    }
}

fn read_mask(path: &Path, first: &VideoFrame, lens: &Lens, console: &Console) -> Result<Capture, Failure> {
    let mask = Capture::open_with(path, &Calibration::from(*lens), None)?;
    if mask.size() != first.size() {
        let [own, other] = [mask.size(), first.size()].map(|[width, height]| format!("{width} × {height}"));
        return Err(Failure::Failed(printable(&format!(
            "{}: its size is {own}, and the first frame's is {other}",
            path.display()
        ))));
    }
    console.warn_of(mask.notes());
    Ok(mask)
}

impl Report<'_> {
    fn text(&self) -> String {
        let Self { number, estimate, .. } = self;
        let joints = joints::flags(self.store.linkage(), estimate.joints());
        let pose = estimate.camera().map(|camera| format!("; {}{joints}", camera_flags(self.store, &camera)));
        let pose = pose.unwrap_or_default();
        format!(
            "{number}: {} {}, confidence {:.2}{pose}",
            estimate.state().name(),
            printable(self.name),
            estimate.confidence()
        )
    }

    fn json(&self) -> String {
        let fields = self.estimate.camera().map(|camera| camera_fields(self.store, &camera));
        let mut line = json!({
            "frame": self.number,
            "file": self.picture.path().map(Path::to_string_lossy),
            "time": rounded(self.time, 1.0, 7),
            "model": self.name,
            "state": self.estimate.state().name(),
            // Rounded down, so that it is never at the threshold in a lost frame.
            "confidence": (f64::from(self.estimate.confidence()) * 1e4).floor() / 1e4,
            "rotation": fields.map(|(rotation, ..)| rotation),
            "rvec": fields.map(|(_, rvec, _)| rvec),
            "translation": fields.map(|(.., translation)| translation),
            "intrinsics": self.lens.intrinsics(),
            "distortion": self.lens.distortion(),
            "fisheye": self.lens.is_fisheye(),
            "ms": rounded(self.milliseconds, 1.0, 4),
        });
        joints::add_found(&mut line, self.store.linkage(), self.estimate.joints());
        line.to_string()
    }
}

impl Outputs {
    fn write(&mut self, report: &Report, trajectory: Option<&Path>) -> Result<(), Error> {
        if let Some(path) = trajectory {
            self.extend_trajectory(report, path).in_file(path)?;
        }
        match &mut self.overlay {
            Some(overlay) => overlay.write(&report.picture.with_outline(report.store, &report.estimate)?),
            None => Ok(()),
        }
    }

    fn extend_trajectory(&mut self, report: &Report, path: &Path) -> std::io::Result<()> {
        let file = match &mut self.trajectory {
            Some(file) => file,
            None => {
                path.parent().map(std::fs::create_dir_all).transpose()?;
                let file = self.trajectory.insert(LineWriter::new(File::create(path)?));
                writeln!(file, "# timestamp tx ty tz qx qy qz qw")?;
                file
            }
        };
        match report.estimate.camera().filter(|_| report.estimate.state() == TrackState::Tracking) {
            Some(camera) => writeln!(file, "{}", trajectory_line(report.time, &camera)),
            None => Ok(()),
        }
    }
}
