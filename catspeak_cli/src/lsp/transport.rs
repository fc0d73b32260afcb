//! Reading and writing the protocol's messages. No input is so malformed that it ends the server.

use std::io::{BufRead, Read};

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use crate::output;

const LENGTH_HEADER: &str = "content-length:";
/// A greater length is a fault in the header, and waiting for so much would hang the server.
const LONGEST_MESSAGE: u64 = 256 << 20;
const LONGEST_HEADER: u64 = 1 << 20;

pub type Fault = (ErrorCode, String);

pub enum Incoming {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// With its id, or `null`.
    Malformed(Value, Fault),
    /// The server asks nothing, so it has no use for one.
    Response,
}

/// `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Incoming> {
    let mut body = Vec::new();
    let length = read_headers(input)?;
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    let text = replace_lone_surrogates(&String::from_utf8_lossy(&body));
    Some(match serde_json::from_str(&text) {
        Ok(message) => classify(message),
        Err(error) => Incoming::Malformed(Value::Null, (ErrorCode::ParseError, error.to_string())),
    })
}

/// Gives the body's length. It passes over all that comes before a length, such as the rest of a
/// message whose own length was wrong or missing.
fn read_headers(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once(LENGTH_HEADER) {
            length = number.trim().parse().ok().filter(|&length| length <= LONGEST_MESSAGE);
        } else if line.trim().is_empty() && length.is_some() {
            return length;
        }
    }
}

fn classify(mut message: Value) -> Incoming {
    let mut take = |key| message.as_object_mut().and_then(|fields| fields.remove(key));
    let (id, method, params) = (take("id"), take("method"), take("params").unwrap_or_default());
    let id = id.filter(|id| !id.is_null());
    match (id, method) {
        (None, Some(Value::String(method))) => Incoming::Notification { method, params },
        (Some(id), Some(Value::String(method))) => Incoming::Request { id, method, params },
        (_, None) if take("result").or(take("error")).is_some() => Incoming::Response,
        (id, _) => {
            let fault = (ErrorCode::InvalidRequest, "a message needs a `method`".to_owned());
            Incoming::Malformed(id.unwrap_or_default(), fault)
        }
    }
}

/// An editor in JavaScript may send half of a surrogate pair, which no Rust string can hold. The
/// replacement character is one UTF-16 unit too, so columns stay as they are.
fn replace_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut clean, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        clean.push_str(&rest[..at]);
        rest = &rest[at..];
        let (kept, length) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (&rest[..12], 12),
            (Some(0xD800..0xE000), _) => ("\\ufffd", 6),
            _ if rest.starts_with("\\\\") => (&rest[..2], 2),
            _ => (&rest[..1], 1),
        };
        clean.push_str(kept);
        rest = &rest[length..];
    }
    clean + rest
}

pub fn respond(id: Value, answer: Result<Value, Fault>) {
    send(match answer {
        Ok(result) => json!({ "id": id, "result": result }),
        Err((code, text)) => json!({ "id": id, "error": { "code": code as i32, "message": text } }),
    });
}

pub fn notify(method: &str, params: Value) {
    send(json!({ "method": method, "params": params }));
}

fn send(mut message: Value) {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    output::bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
}
