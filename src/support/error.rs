//! The one error type of everything that touches files.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::runtime::locate::LocateError;
use crate::runtime::store::StoreError;
use crate::runtime::track::TrackError;
use crate::runtime::view::PoseError;

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused.
    Io(io::ErrorKind),
    /// An archive does not open, or has no answer.
    Store(StoreError),
    /// The numbers given are not a pose or a camera.
    Pose(PoseError),
    /// A model, pose list or manifest cannot be used.
    Input,
    /// An option has no valid value.
    Option,
    /// A stated limit was passed.
    Limit,
}

/// A failure, which prints as one line: the file, the place in it, and the cause.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, path: None, message: message.into() }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file at fault, if any.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Names the file at fault, unless one is named already.
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.path.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    /// Makes the file's name part of the cause, so that the file which named that one can be named too.
    #[cfg(feature = "build")]
    pub(crate) fn without_file(mut self) -> Self {
        self.path.take().map_or(self.clone(), |path| self.at(path.display()))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn option(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Option, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn check_range<T>(name: &str, value: T, range: std::ops::RangeInclusive<T>) -> Result<(), Self>
    where
        T: PartialOrd + fmt::Display,
    {
        match range.contains(&value) {
            true => Ok(()),
            false => {
                Err(Self::option(format!("{name} must lie between {} and {}, not {value}", range.start(), range.end())))
            }
        }
    }

    /// Puts a place, such as a line or an object, before the cause.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn at_line(self, line: usize) -> Self {
        self.at(format_args!("line {line}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default();
        // Names from files may hold line ends and terminal escapes.
        path.chars().chain(self.message.chars()).try_for_each(|c| match c.is_control() {
            true => write!(f, "{}", c.escape_default()),
            false => write!(f, "{c}"),
        })
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Pose(error) => error.into(),
            _ => Self::new(ErrorKind::Store(error), error.to_string()),
        }
    }
}

impl From<LocateError> for Error {
    fn from(error: LocateError) -> Self {
        match error {
            LocateError::Store(error) => error.into(),
            LocateError::TooLarge => Self::limit(error.to_string()),
            LocateError::Intrinsics => Self::option(error.to_string()),
            _ => Self::input(error.to_string()),
        }
    }
}

impl From<TrackError> for Error {
    fn from(error: TrackError) -> Self {
        match error {
            TrackError::Store(error) => error.into(),
            TrackError::Mask(error) => error.into(),
            TrackError::TooLarge => Self::limit(error.to_string()),
            TrackError::Intrinsics | TrackError::Box => Self::option(error.to_string()),
            _ => Self::input(error.to_string()),
        }
    }
}

impl From<PoseError> for Error {
    fn from(error: PoseError) -> Self {
        Self::new(ErrorKind::Pose(error), error.to_string())
    }
}
