//! Progress and notes on standard error, and the spelling of figures for people.

use std::io::Write;
use std::path::Path;

use aspect_store::{Camera, Progress, Store};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

pub struct Console {
    bar: ProgressBar,
    quiet: bool,
}

impl Console {
    /// The bar shows only on a terminal.
    pub fn new(quiet: bool) -> Self {
        let bar = ProgressBar::with_draw_target(
            None,
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() },
        );
        Self { bar: bar.with_style(blank()), quiet }
    }

    pub fn note(&self, note: &str) {
        if !self.quiet {
            self.warn(note);
        }
    }

    /// Printed even when quiet.
    pub fn warn(&self, warning: &str) {
        self.clear();
        self.bar.suspend(|| _ = writeln!(std::io::stderr(), "{}", printable(warning)));
    }

    pub fn warn_of(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| self.warn(&format!("warning: {warning}")));
    }

    /// Prints a line of the answer at once, with the bar out of its way.
    pub fn print_now(&self, out: &mut dyn Write, line: &str) -> std::io::Result<()> {
        self.bar.suspend(|| writeln!(out, "{line}").and_then(|()| out.flush()))
    }

    /// Takes the bar away until the next stage.
    pub fn clear(&self) {
        self.bar.set_style(blank());
        self.bar.finish_and_clear();
    }
}

fn blank() -> ProgressStyle {
    style("")
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ")
}

impl Progress for Console {
    fn update(&self, stage: &str, done: usize, total: usize) {
        if done == 0 {
            self.bar.reset();
            // A video file may not say how long it is.
            let is_counted = total > 0;
            self.bar.set_style(style(if is_counted {
                "{msg:12} [{bar:40}] {percent:>3}%  {eta} left"
            } else {
                "{msg:12} {pos}"
            }));
            self.bar.set_length(total as u64);
            self.bar.set_message(stage.to_owned());
        }
        self.bar.set_position(done as u64);
    }
}

/// Text from a file, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.chars().flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] }).collect()
}

/// A path as it can be pasted into a shell.
pub fn shell_word(path: &Path) -> String {
    let text = printable(&path.to_string_lossy());
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

/// A sentence on what reduction did to a store's model.
pub fn reduction(store: &Store) -> String {
    match store.reduction() {
        Some(reduction) => printable(&format!("Reduction went {reduction}.")),
        None => "What reduction changed was not recorded: build the store again to measure it.".to_owned(),
    }
}

pub fn bytes(count: usize) -> String {
    match count {
        0..1_000_000 => format!("{:.1} KB", count as f64 / 1e3),
        _ => format!("{:.2} MB", count as f64 / 1e6),
    }
}

pub fn duration(nanoseconds: u64) -> String {
    match nanoseconds {
        0..1000 => format!("{nanoseconds} ns"),
        1000..1_000_000 => format!("{:.1} µs", nanoseconds as f64 / 1e3),
        _ => format!("{:.2} ms", nanoseconds as f64 / 1e6),
    }
}

/// Rounds to so many digits of `size`, which for coordinates is the model's and not their own.
pub fn rounded(value: f64, size: f64, digits: i32) -> f64 {
    let places = digits - 1 - size.abs().max(1e-200).log10().floor() as i32;
    let unit = 10f64.powi(places.abs());
    0.0 + if places >= 0 { (value * unit).round() / unit } else { (value / unit).round() * unit }
}

/// A rotation is about the origin. So it needs a digit more for each tenfold of diagonals that the model lies from that.
fn spare_digits(store: &Store) -> i32 {
    let reach = store.centre().iter().fold(0.0, |reach: f64, at| reach.max(at.abs()));
    (reach / store.diagonal()).log10().ceil().max(0.0) as i32
}

/// A camera as the flags that give it.
pub fn camera_flags(store: &Store, camera: &Camera) -> String {
    let listed = |values: [f64; 3], size: f64, digits: i32| {
        values.map(|value| rounded(value, size, digits).to_string()).join(",")
    };
    let rvec = listed(camera.rodrigues(), 1.0, 6 + spare_digits(store));
    format!("--rvec {rvec} --tvec {}", listed(camera.translation(), store.diagonal(), 6))
}

/// A camera's `rotation`, `rvec` and `translation` for JSON.
pub fn camera_fields(store: &Store, camera: &Camera) -> ([[f64; 3]; 3], [f64; 3], [f64; 3]) {
    let plain = |value: f64| rounded(value, 1.0, 9 + spare_digits(store));
    let translation = camera.translation().map(|value| rounded(value, store.diagonal(), 8));
    (camera.rotation().map(|row| row.map(plain)), camera.rodrigues().map(plain), translation)
}
