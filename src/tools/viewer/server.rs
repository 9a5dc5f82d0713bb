//! The server: who may ask, and what each path answers. No request names a file.

use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;

use serde_json::{Value, json};

use super::http::{self, Refusal, Request, Response, Status};
use super::subject::{JointValues, Subject};
use super::{explore, locate, reduce, track};
use crate::support::calibration::Calibration;
use crate::support::error::Error;
use crate::sweep::Recipe;

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: [(&str, &str, &str); 10] = [
    ("", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("common.js", SCRIPT, include_str!("page/common.js")),
    ("explore.js", SCRIPT, include_str!("page/explore.js")),
    ("joints.js", SCRIPT, include_str!("page/joints.js")),
    ("locate.js", SCRIPT, include_str!("page/locate.js")),
    ("main.js", SCRIPT, include_str!("page/main.js")),
    ("reduce.js", SCRIPT, include_str!("page/reduce.js")),
    ("stage.js", SCRIPT, include_str!("page/stage.js")),
    ("track.js", SCRIPT, include_str!("page/track.js")),
];
const POLICY: &str = "default-src 'self'; img-src 'self' data:; media-src blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

/// Serves the page of `aspect view` on 127.0.0.1, to those who have its URL.
pub struct Viewer {
    url: String,
    server: JoinHandle<()>,
}

struct Site {
    port: u16,
    /// The first step of every path.
    token: String,
    subjects: Vec<Arc<Subject>>,
    /// For masks that the page gives no lens with.
    calibration: Option<Calibration>,
}

impl Viewer {
    /// Starts to serve a model, a store or a folder of stores. A model's store is built meanwhile, by `recipe`. Port 0
    /// picks one.
    ///
    /// # Errors
    /// If a file cannot be read, or the port is taken.
    pub fn start(path: impl AsRef<Path>, recipe: &Recipe, port: u16) -> Result<Self, Error> {
        Self::start_with(path, recipe, port, None)
    }

    /// As [`start`](Self::start), with the lens for masks that the page gives none for.
    ///
    /// # Errors
    /// As that.
    pub fn start_with(
        path: impl AsRef<Path>,
        recipe: &Recipe,
        port: u16,
        calibration: Option<Calibration>,
    ) -> Result<Self, Error> {
        let unavailable = |error: std::io::Error| Error::from(error).at(format_args!("port {port}"));
        let (subjects, mut secret) = (Subject::all(path.as_ref(), recipe)?, [0; 16]);
        getrandom::fill(&mut secret).map_err(|error| std::io::Error::other(error.to_string()))?;
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(unavailable)?;
        let port = listener.local_addr().map_err(unavailable)?.port();
        let site = Site { port, token: format!("{:032x}", u128::from_le_bytes(secret)), subjects, calibration };
        let url = format!("http://127.0.0.1:{port}/{}/", site.token);
        let server =
            std::thread::Builder::new().spawn(move || http::serve(&listener, |request| site.respond(request)))?;
        Ok(Self { url, server })
    }

    /// The page's address, with its token.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Serves until the process ends.
    ///
    /// # Errors
    /// If the server stops.
    pub fn wait(self) -> Result<(), Error> {
        self.server.join().map_err(|_| std::io::Error::other("the server stopped").into())
    }
}

impl std::fmt::Debug for Viewer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Viewer").finish_non_exhaustive()
    }
}

impl Site {
    fn respond(&self, request: Result<&mut Request, Refusal>) -> Response {
        let (status, kind, body) = match request.and_then(|request| self.answer(request)) {
            Ok((kind, text)) => (Status::OK, kind, text),
            Err((status, message)) => (status, "application/json", json!({ "error": message }).to_string()),
        };
        let headers = vec![
            ("content-type", kind),
            ("content-security-policy", POLICY),
            ("x-content-type-options", "nosniff"),
            ("referrer-policy", "same-origin"),
            ("cache-control", "no-store"),
            ("allow", "GET, HEAD, POST"),
        ];
        Response { status, headers, body }
    }

    /// Another site's page can send requests here, even under a name of its own that it points at this machine.
    fn is_own(&self, request: &Request) -> bool {
        let is_here =
            |host: &str| ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port));
        request.header("host").is_some_and(is_here)
            && request.header("origin").is_none_or(|origin| origin.strip_prefix("http://").is_some_and(is_here))
    }

    /// The type of the answer, and its text.
    fn answer(&self, request: &mut Request) -> Result<(&'static str, String), Refusal> {
        let (token, name) = request.path.get(1..).and_then(|rest| rest.split_once('/')).unwrap_or_default();
        // Hashes compare in constant time.
        if !self.is_own(request) || blake3::hash(token.as_bytes()) != blake3::hash(self.token.as_bytes()) {
            return Err((Status::FORBIDDEN, "open the URL that `aspect view` printed".to_owned()));
        }
        let bad = |error: &dyn std::fmt::Display| (Status::BAD_REQUEST, error.to_string());
        match request.method {
            "GET" | "HEAD" => match FILES.iter().find(|file| file.0 == name) {
                Some(&(_, kind, text)) => Ok((kind, text.to_owned())),
                None => Err((Status::NOT_FOUND, "there is no such page".to_owned())),
            },
            "POST" => {
                let asked: Value = serde_json::from_slice(&request.body()?).map_err(|error| bad(&error))?;
                Ok(("application/json", self.call(name, asked).map_err(|error| bad(&error))?.to_string()))
            }
            _ => Err((Status::METHOD_NOT_ALLOWED, "the page takes GET, HEAD and POST".to_owned())),
        }
    }

    fn call(&self, name: &str, asked: Value) -> Result<Value, Error> {
        fn read<T: serde::de::DeserializeOwned>(asked: Value) -> Result<T, Error> {
            serde_json::from_value(asked).map_err(|error| Error::option(error.to_string()))
        }
        let subject = self
            .subjects
            .get(asked["subject"].as_u64().unwrap_or(0) as usize)
            .ok_or_else(|| Error::option("there is no such model"))?;
        let joints: Option<JointValues> = read(asked["posture"].clone())?;
        let posture = || subject.posture(joints.as_ref().unwrap_or(&JointValues::new()));
        match name {
            "state" => Ok(self.subjects.iter().map(|subject| subject.state()).collect()),
            "mesh" => explore::mesh(subject, &posture()?),
            "answer" => explore::answer(subject, &posture()?, read(asked)?),
            "sphere" => explore::sphere(subject, &posture()?),
            "aspect" => explore::aspect(subject, &posture()?, read(asked["id"].clone())?),
            "whole" => reduce::whole(subject),
            "reduce" => reduce::reduce(subject, read(asked)?),
            "choice" => reduce::picks(subject, asked["text"].as_str().unwrap_or("")),
            "locate" => locate::locate(&self.subjects, self.calibration.as_ref(), read(asked)?),
            "frame" => track::frame(&self.subjects, read(asked)?),
            _ => Err(Error::option("there is no such call")),
        }
    }
}
