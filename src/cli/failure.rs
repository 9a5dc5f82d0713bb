use std::io::{self, Write};
use std::process::ExitCode;

use aspect_store::{Error, ErrorKind};

/// Why a command stops early.
pub enum Failure {
    Usage(String),
    Failed(String),
    /// Whoever was reading the output has had enough, which is no error.
    ClosedPipe,
}

impl Failure {
    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Usage(message) => (message, 2),
            Self::Failed(message) => (message, 1),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        let _ = writeln!(io::stderr(), "error: {message}");
        ExitCode::from(status)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Option => Self::Usage(error.to_string()),
            ErrorKind::Io(io::ErrorKind::BrokenPipe) => Self::ClosedPipe,
            _ => Self::Failed(error.to_string()),
        }
    }
}

/// Only standard output is written without the library.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Failed(format!("cannot write the output: {error}")),
        }
    }
}

/// Names the file that an error is about.
pub trait InFile<T> {
    fn in_file(self, path: &std::path::Path) -> Result<T, Error>;
}

impl<T, E: Into<Error>> InFile<T> for Result<T, E> {
    fn in_file(self, path: &std::path::Path) -> Result<T, Error> {
        self.map_err(|error| error.into().in_file(path))
    }
}
