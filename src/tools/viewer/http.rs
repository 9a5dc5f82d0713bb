//! As much of HTTP/1.1 as the page needs: a thread for each connection, and bodies of a stated length.
//!
//! Browsers send the cookies of every program on 127.0.0.1, whatever its port. So a request's head may be far longer than
//! the few kilobytes that small server libraries allow.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::support::limits;

/// Chromium keeps up to 180 cookies of 4 KB for a host.
const HEAD_BYTES: u64 = 1 << 20;
const MOST_HEADERS: usize = 256;
const MOST_CONNECTIONS: usize = 64;
const PATIENCE: Duration = Duration::from_secs(60);

/// The code of a response, and its phrase.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Status(u16, &'static str);

impl Status {
    pub const OK: Self = Self(200, "OK");
    pub const BAD_REQUEST: Self = Self(400, "Bad Request");
    pub const FORBIDDEN: Self = Self(403, "Forbidden");
    pub const NOT_FOUND: Self = Self(404, "Not Found");
    pub const METHOD_NOT_ALLOWED: Self = Self(405, "Method Not Allowed");
    const LENGTH_REQUIRED: Self = Self(411, "Length Required");
    const TOO_LARGE: Self = Self(413, "Content Too Large");
    const HEAD_TOO_LARGE: Self = Self(431, "Request Header Fields Too Large");
}

/// A status other than OK, and a line for people.
pub(super) type Refusal = (Status, String);

pub(super) struct Request<'a> {
    pub method: &'a str,
    /// Without its query.
    pub path: &'a str,
    headers: &'a [httparse::Header<'a>],
    /// What is left of the body. It is read only on request, so that a stranger cannot fill the memory.
    body: io::Take<&'a mut BufReader<TcpStream>>,
}

pub(super) struct Response {
    pub status: Status,
    pub headers: Vec<(&'static str, &'static str)>,
    pub body: String,
}

fn header<'a>(headers: &[httparse::Header<'a>], name: &str) -> Option<&'a str> {
    let found = headers.iter().find(|header| header.name.eq_ignore_ascii_case(name))?;
    Some(std::str::from_utf8(found.value).unwrap_or(""))
}

impl Request<'_> {
    pub fn header(&self, name: &str) -> Option<&str> {
        header(self.headers, name)
    }

    pub fn body(&mut self) -> Result<Vec<u8>, Refusal> {
        if self.body.limit() > limits::UPLOAD_BYTES {
            return Err((
                Status::TOO_LARGE,
                format!("the upload passes the limit of {} MiB", limits::UPLOAD_BYTES >> 20),
            ));
        }
        let mut body = Vec::new();
        self.body.read_to_end(&mut body).map_err(|error| (Status::BAD_REQUEST, error.to_string()))?;
        Ok(body)
    }
}

/// Answers until the process ends. `respond` gets each request, or why it is none.
pub(super) fn serve(listener: &TcpListener, respond: impl Fn(Result<&mut Request, Refusal>) -> Response + Sync) {
    let open = AtomicUsize::new(0);
    std::thread::scope(|scope| {
        for stream in listener.incoming().flatten() {
            while open.load(Ordering::Relaxed) >= MOST_CONNECTIONS {
                std::thread::sleep(Duration::from_millis(10));
            }
            let counted = Counted::new(&open);
            let respond = &respond;
            // A connection that fails, or gets no thread, is the browser's to try again.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                let _counted = counted;
                converse(stream, respond)
            });
        }
    });
}

/// Counts one connection for as long as it lives.
struct Counted<'a>(&'a AtomicUsize);

impl<'a> Counted<'a> {
    fn new(count: &'a AtomicUsize) -> Self {
        count.fetch_add(1, Ordering::Relaxed);
        Self(count)
    }
}

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Answers the requests of one connection in turn.
fn converse(stream: TcpStream, respond: &impl Fn(Result<&mut Request, Refusal>) -> Response) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let mut reader = BufReader::new(stream.try_clone()?);
    loop {
        let head = read_head(&mut reader)?;
        if head.is_empty() {
            return Ok(());
        }
        let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
        let mut parsed = httparse::Request::new(&mut headers);
        let length = match body_length(&head, &mut parsed) {
            Ok(length) => length,
            // Where the next request starts is unknown, so this one is the last.
            Err(refusal) => return write(&stream, &respond(Err(refusal)), true),
        };
        if header(parsed.headers, "expect").is_some_and(|expect| expect.eq_ignore_ascii_case("100-continue")) {
            (&stream).write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
        }
        let mut request = Request {
            method: parsed.method.unwrap_or(""),
            path: parsed.path.and_then(|target| target.split('?').next()).unwrap_or(""),
            headers: parsed.headers,
            body: reader.by_ref().take(length),
        };
        let response = respond(Ok(&mut request));
        // A client reads the response only once it has sent all.
        io::copy(&mut request.body, &mut io::sink())?;
        write(&stream, &response, request.method != "HEAD")?;
        if parsed.version == Some(0)
            || request.header("connection").is_some_and(|word| word.eq_ignore_ascii_case("close"))
        {
            return Ok(());
        }
    }
}

/// Up to the empty line, or the limit. Empty if the client has gone.
fn read_head(reader: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    let mut reader = reader.take(HEAD_BYTES);
    while reader.read_until(b'\n', &mut head)? > 0 && !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {}
    Ok(head)
}

/// Parses a head, and gives the length of the body that follows it.
fn body_length<'a>(head: &'a [u8], parsed: &mut httparse::Request<'_, 'a>) -> Result<u64, Refusal> {
    let bad = |cause: &dyn std::fmt::Display| (Status::BAD_REQUEST, format!("the request is malformed: {cause}"));
    match parsed.parse(head) {
        Ok(httparse::Status::Complete(_)) => {}
        Ok(httparse::Status::Partial) => {
            let cause = format!("the request's head passes {} MiB: clear the cookies of 127.0.0.1", HEAD_BYTES >> 20);
            return Err((Status::HEAD_TOO_LARGE, cause));
        }
        Err(error) => return Err(bad(&error)),
    }
    if header(parsed.headers, "transfer-encoding").is_some() {
        return Err((Status::LENGTH_REQUIRED, "a body needs a Content-Length".to_owned()));
    }
    header(parsed.headers, "content-length").map_or(Ok(0), |length| length.parse().map_err(|error| bad(&error)))
}

/// The answer to HEAD has all that of GET has, its length too, but no body.
fn write(mut stream: &TcpStream, response: &Response, with_body: bool) -> io::Result<()> {
    let Status(code, phrase) = response.status;
    let mut head = format!("HTTP/1.1 {code} {phrase}\r\ncontent-length: {}\r\n", response.body.len());
    head.extend(response.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")));
    stream.write_all((head + "\r\n").as_bytes())?;
    stream.write_all(if with_body { response.body.as_bytes() } else { &[] })
}
