//! The `ffmpeg` program, with frames going through a pipe.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::thread::JoinHandle;

use super::frame::Samples;
use crate::support::error::{Error, ErrorKind};
use crate::tools::capture::raster::Raster;

/// So much of what it complains of is kept.
const COMPLAINT_BYTES: u64 = 4096;
const HEADER_BYTES: u64 = 256;

/// A running ffmpeg, which is stopped when this is dropped.
struct Process {
    child: Child,
    complaints: Option<JoinHandle<String>>,
}

/// So that no name is taken for a flag or an address.
fn as_file(path: &Path) -> OsString {
    let mut name = OsString::from("file:");
    name.push(path);
    name
}

fn not_started(error: io::Error) -> Error {
    let advice = "video files need the ffmpeg program, which is not on the PATH: install it with `apt install ffmpeg`, \
                  `brew install ffmpeg` or `winget install ffmpeg`, or use a folder of frames";
    match error.kind() {
        io::ErrorKind::NotFound => Error::new(ErrorKind::Io(error.kind()), advice),
        _ => Error::from(error).at("ffmpeg cannot be started"),
    }
}

fn command() -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-hide_banner", "-loglevel", "error"]);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
    command
}

impl Process {
    fn start(command: &mut Command) -> Result<Self, Error> {
        let mut child = command.spawn().map_err(not_started)?;
        // It is read to its end on a thread, or ffmpeg would stop when the pipe is full.
        let complaints = child.stderr.take().map(|mut pipe| {
            std::thread::spawn(move || {
                let mut text = Vec::new();
                let _ = (&mut pipe).take(COMPLAINT_BYTES).read_to_end(&mut text);
                let _ = io::copy(&mut pipe, &mut io::sink());
                String::from_utf8_lossy(&text).into_owned()
            })
        });
        Ok(Self { child, complaints })
    }

    /// Waits for its end. A complaint is a failure too, since ffmpeg ends well on a file that is cut short.
    fn finish(&mut self) -> Result<(), Error> {
        let status = self.child.wait()?;
        let complaints = self.complaints.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        match complaints.lines().next() {
            Some(first) if first.contains("Parsed_crop") => {
                Err(Error::input("its size is not that of the first frame"))
            }
            // Before the cause come the names and addresses of its parts.
            Some(first) => {
                Err(Error::input(format!("ffmpeg says: {}", first.rsplit("] ").next().unwrap_or(first).trim())))
            }
            None if status.success() => Ok(()),
            None => Err(Error::input(format!("ffmpeg ended with {status}"))),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Gives each frame of a video file once, in as many bits as it has.
pub(super) struct Decoder {
    pipe: BufReader<ChildStdout>,
    process: Process,
}

/// What a video file says of itself.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    pub frame_rate: Option<f64>,
    pub frame_count: Option<usize>,
    /// In each frame.
    pub pixels: Option<u64>,
}

/// From `ffprobe`, which comes with ffmpeg. Without it nothing is known, and nothing else is lost.
pub(super) fn probe(path: &Path) -> Facts {
    let mut command = Command::new("ffprobe");
    command.args(["-loglevel", "quiet", "-protocol_whitelist", "file", "-select_streams", "v:0"]);
    command.args([
        "-show_entries",
        "stream=avg_frame_rate,nb_frames,width,height",
        "-of",
        "default=noprint_wrappers=1",
    ]);
    let printed =
        command.arg(as_file(path)).stdin(Stdio::null()).output().map(|output| output.stdout).unwrap_or_default();
    let printed = String::from_utf8_lossy(&printed);
    let value = |key: &str| printed.lines().find_map(|line| line.trim().strip_prefix(key));
    let ratio = |text: &str| {
        let (frames, seconds) = text.split_once('/')?;
        Some(frames.parse::<f64>().ok()? / seconds.parse::<f64>().ok()?)
    };
    let side = |key: &str| value(key)?.parse::<u32>().ok().filter(|&side| side > 0);
    Facts {
        pixels: side("width=").zip(side("height=")).map(|(width, height)| u64::from(width) * u64::from(height)),
        frame_rate: value("avg_frame_rate=").and_then(ratio).filter(|rate| rate.is_normal() && *rate > 0.0),
        frame_count: value("nb_frames=").and_then(|count| count.parse().ok()),
    }
}

impl Decoder {
    pub fn start(path: &Path, facts: Facts) -> Result<Self, Error> {
        let help = command().args(["-h", "long"]).stdout(Stdio::piped()).output().map_err(not_started)?.stdout;
        let knows = |flag: &&str| String::from_utf8_lossy(&help).contains(flag);
        // Without this, frames are doubled and dropped to keep a steady rate. Release 5.1 gave it another name.
        let timing = Some("-fps_mode").filter(knows).unwrap_or("-vsync");
        let mut command = command();
        command.args(["-xerror", "-protocol_whitelist", "file", "-i"]).arg(as_file(path));
        command.args(["-map", "0:v:0", timing, "passthrough", "-vf"]);
        // It would scale a frame of another size to the first's. This crop does nothing but fail on such a frame.
        let guard = facts.pixels.map(|pixels| format!(",crop='iw*eq(iw*ih,{pixels})':ih")).unwrap_or_default();
        command.arg(format!("format=gray|gray16be|rgb24|rgb48be{guard}"));
        let mut process =
            Process::start(command.args(["-f", "image2pipe", "-c:v", "pam", "pipe:1"]).stdout(Stdio::piped()))?;
        let pipe = process.child.stdout.take().ok_or_else(|| Error::input("ffmpeg gave no pipe"))?;
        Ok(Self { pipe: BufReader::new(pipe), process })
    }

    /// The next frame's size, channels and samples. Each comes as a PAM image: lines of a name and a number, and then
    /// the samples with their high bytes first.
    pub fn next(&mut self) -> Result<Option<([usize; 2], usize, Samples)>, Error> {
        let mut header = String::new();
        let mut lines = (&mut self.pipe).take(HEADER_BYTES);
        while !header.ends_with("ENDHDR\n") {
            if lines.read_line(&mut header)? == 0 {
                return if header.is_empty() { self.process.finish().map(|()| None) } else { Err(self.cut_short()) };
            }
        }
        let number = |name: &str| header.lines().find_map(|line| line.strip_prefix(name)?.trim().parse::<usize>().ok());
        let [Some(width), Some(height), Some(channels @ (1 | 3)), Some(most)] =
            ["WIDTH", "HEIGHT", "DEPTH", "MAXVAL"].map(number)
        else {
            return Err(self.cut_short());
        };
        Raster::sized([width, height], channels)?;
        let mut bytes = vec![0; width * height * channels * if most > 255 { 2 } else { 1 }];
        self.pipe.read_exact(&mut bytes).map_err(|_| self.cut_short())?;
        let samples = match most {
            ..=255 => Samples::Bytes(bytes),
            _ => Samples::Words(bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect()),
        };
        Ok(Some(([width, height], channels, samples)))
    }

    fn cut_short(&mut self) -> Error {
        let _ = self.process.child.kill();
        self.process.finish().err().unwrap_or_else(|| Error::input("ffmpeg gave only a part of the frame"))
    }
}

/// Writes a video file from frames of red, green and blue.
pub(super) struct Encoder {
    pipe: Option<ChildStdin>,
    process: Process,
}

impl Encoder {
    /// Fails if there is no ffmpeg.
    pub fn check() -> Result<(), Error> {
        command().arg("-version").output().map(drop).map_err(not_started)
    }

    pub fn start(path: &Path, [width, height]: [usize; 2], frame_rate: f64, is_gif: bool) -> Result<Self, Error> {
        let mut command = command();
        command.args(["-y", "-f", "rawvideo", "-pix_fmt", "rgb24", "-video_size", &format!("{width}x{height}")]);
        command.args(["-framerate", &frame_rate.to_string(), "-i", "pipe:0", "-vf"]);
        command.arg(match is_gif {
            // A palette for each frame, since one for all would hold them all in memory.
            true => "split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1",
            // Players want colour at half the resolution, and that wants even sides.
            false => "pad=ceil(iw/2)*2:ceil(ih/2)*2,format=yuv420p",
        });
        let mut process = Process::start(command.args(["-q:v", "2"]).arg(as_file(path)).stdin(Stdio::piped()))?;
        Ok(Self { pipe: process.child.stdin.take(), process })
    }

    pub fn write(&mut self, colours: &[u8]) -> Result<(), Error> {
        match self.pipe.as_mut().map(|pipe| pipe.write_all(colours)) {
            Some(Ok(())) => Ok(()),
            _ => self.finish().and(Err(Error::input("ffmpeg stopped taking frames"))),
        }
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        self.pipe = None;
        self.process.finish()
    }
}
