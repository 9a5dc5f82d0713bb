//! The server: who may ask, and what each path answers. No request names a file.

use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use oxhttp::model::{Body, Method, Request, Response, StatusCode};
use serde_json::{Value, json};

use super::subject::Subject;
use super::{explore, locate, reduce};
use crate::support::error::Error;
use crate::support::limits;
use crate::sweep::Recipe;

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: [(&str, &str, &str); 8] = [
    ("", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("common.js", SCRIPT, include_str!("page/common.js")),
    ("explore.js", SCRIPT, include_str!("page/explore.js")),
    ("locate.js", SCRIPT, include_str!("page/locate.js")),
    ("main.js", SCRIPT, include_str!("page/main.js")),
    ("reduce.js", SCRIPT, include_str!("page/reduce.js")),
    ("stage.js", SCRIPT, include_str!("page/stage.js")),
];
const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

/// Serves the page of `aspect view` on 127.0.0.1, to those who have its URL.
pub struct Viewer {
    url: String,
    server: oxhttp::ListeningServer,
}

struct Site {
    port: u16,
    /// The first step of every path.
    token: String,
    subjects: Vec<Arc<Subject>>,
}

impl Viewer {
    /// Starts to serve a model, a store or a folder of stores. A model's store is built meanwhile, by `recipe`. Port 0
    /// picks one.
    ///
    /// # Errors
    /// If a file cannot be read, or the port is taken.
    pub fn start(path: impl AsRef<Path>, recipe: &Recipe, port: u16) -> Result<Self, Error> {
        let unavailable = |error: std::io::Error| Error::from(error).at(format_args!("port {port}"));
        let (subjects, mut secret) = (Subject::all(path.as_ref(), recipe)?, [0; 16]);
        getrandom::fill(&mut secret).map_err(|error| std::io::Error::other(error.to_string()))?;
        let port = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .and_then(|listener| listener.local_addr())
            .map_err(unavailable)?
            .port();
        let site = Site { port, token: format!("{:032x}", u128::from_le_bytes(secret)), subjects };
        let url = format!("http://127.0.0.1:{port}/{}/", site.token);
        let server = oxhttp::Server::new(move |request| site.respond(request)).bind((Ipv4Addr::LOCALHOST, port));
        Ok(Self {
            url,
            server: server
                .with_global_timeout(Duration::from_secs(60))
                .with_max_concurrent_connections(64)
                .spawn()
                .map_err(unavailable)?,
        })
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
        Ok(self.server.join()?)
    }
}

impl std::fmt::Debug for Viewer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Viewer").finish_non_exhaustive()
    }
}

impl Site {
    fn respond(&self, request: &mut Request<Body>) -> Response<Body> {
        let (status, kind, text) = match self.answer(request) {
            Ok((kind, text)) => (StatusCode::OK, kind, text),
            Err((status, message)) => (status, "application/json", json!({ "error": message }).to_string()),
        };
        let headers = [
            ("content-type", kind),
            ("content-security-policy", POLICY),
            ("x-content-type-options", "nosniff"),
            ("referrer-policy", "same-origin"),
            ("cache-control", "no-store"),
        ];
        let response = headers
            .into_iter()
            .fold(Response::builder().status(status), |response, (name, value)| response.header(name, value));
        response.body(text.into()).unwrap_or_else(|_| Response::new(Body::empty()))
    }

    /// Another site's page can send requests here, even under a name of its own that it points at this machine.
    fn is_own(&self, request: &Request<Body>) -> bool {
        let is_here =
            |host: &str| ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port));
        let header = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or(""));
        header("host").is_some_and(is_here)
            && header("origin").is_none_or(|origin| origin.strip_prefix("http://").is_some_and(is_here))
    }

    fn answer(&self, request: &mut Request<Body>) -> Result<(&'static str, String), (StatusCode, String)> {
        let path = request.uri().path().to_owned();
        let (token, name) = path.get(1..).and_then(|rest| rest.split_once('/')).unwrap_or_default();
        // Hashes compare in constant time.
        if !self.is_own(request) || blake3::hash(token.as_bytes()) != blake3::hash(self.token.as_bytes()) {
            return Err((StatusCode::FORBIDDEN, "open the URL that `aspect view` printed".to_owned()));
        }
        if request.method() != Method::POST {
            let file = FILES
                .iter()
                .find(|file| file.0 == name)
                .ok_or((StatusCode::NOT_FOUND, "there is no such page".to_owned()))?;
            return Ok((file.1, file.2.to_owned()));
        }
        let (mut body, bad) =
            (Vec::new(), |error: &dyn std::fmt::Display| (StatusCode::BAD_REQUEST, error.to_string()));
        let is_large = request.body().len().is_some_and(|length| length > limits::UPLOAD_BYTES);
        if is_large
            || request.body_mut().take(limits::UPLOAD_BYTES + 1).read_to_end(&mut body).map_err(|error| bad(&error))?
                as u64
                > limits::UPLOAD_BYTES
        {
            return Err((
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("the upload passes the limit of {} MiB", limits::UPLOAD_BYTES >> 20),
            ));
        }
        let asked: Value = serde_json::from_slice(&body).map_err(|error| bad(&error))?;
        Ok(("application/json", self.call(name, asked).map_err(|error| bad(&error))?.to_string()))
    }

    fn call(&self, name: &str, asked: Value) -> Result<Value, Error> {
        fn read<T: serde::de::DeserializeOwned>(asked: Value) -> Result<T, Error> {
            serde_json::from_value(asked).map_err(|error| Error::option(error.to_string()))
        }
        let subject = self
            .subjects
            .get(asked["subject"].as_u64().unwrap_or(0) as usize)
            .ok_or_else(|| Error::option("there is no such model"))?;
        match name {
            "state" => Ok(self.subjects.iter().map(|subject| subject.state()).collect()),
            "mesh" => explore::mesh(subject),
            "answer" => explore::answer(subject, read(asked)?),
            "sphere" => explore::sphere(subject),
            "aspect" => explore::aspect(subject, read(asked["id"].clone())?),
            "whole" => reduce::whole(subject),
            "reduce" => reduce::reduce(subject, read(asked)?),
            "choice" => reduce::picks(subject, asked["text"].as_str().unwrap_or("")),
            "locate" => locate::locate(&self.subjects, read(asked)?),
            _ => Err(Error::option("there is no such call")),
        }
    }
}
