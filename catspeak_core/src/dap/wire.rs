//! The protocol's messages, as bytes.

use std::io::{BufRead, Read, Write};

use serde_core::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::report::{Error, Result};

const LENGTH_HEADER: &str = "content-length:";
/// A greater length is a fault in the header, and waiting for so much would hang the reader.
const LONGEST_MESSAGE: u64 = 256 << 20;
const LONGEST_HEADER: u64 = 1 << 16;

/// The next message, or `None` at the end of the input. It passes over whatever is no message.
pub(super) fn read(input: &mut impl BufRead) -> Option<Value> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once(LENGTH_HEADER) {
            length = number.trim().parse().ok().filter(|&length| length <= LONGEST_MESSAGE);
        } else if let Some(length) = length.take_if(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            if let Ok(message @ Value::Object(_)) = serde_json::from_slice(&body) {
                return Some(message);
            }
        }
    }
}

pub(super) fn command(request: &Value) -> &str {
    request["command"].as_str().unwrap_or_default()
}

pub(super) fn arguments<T: DeserializeOwned>(request: &Value) -> Result<T> {
    T::deserialize(&request["arguments"]).map_err(|error| {
        Error::usage(format!("wrong arguments for `{}`: {error}", command(request)))
    })
}

/// An error's headline, and its help.
pub(super) fn explain(error: &Error) -> String {
    let help = error.diagnostics().next().into_iter().flat_map(|primary| primary.help());
    Vec::from_iter([error.message()].into_iter().chain(help)).join("; ")
}

/// Numbers and writes messages. After a failure to write, it writes no more.
pub(super) struct Writer<W> {
    output: W,
    count: u64,
    pub is_broken: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(output: W) -> Self {
        Self { output, count: 0, is_broken: false }
    }

    pub fn output(&self) -> &W {
        &self.output
    }

    /// Writes a message with the number that it has.
    pub fn pass(&mut self, message: &Value) {
        let body = message.to_string();
        let text = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.is_broken = self.is_broken
            || self.output.write_all(text.as_bytes()).and_then(|()| self.output.flush()).is_err();
    }

    /// The message must be an object.
    pub fn send(&mut self, mut message: Value) {
        self.count += 1;
        message["seq"] = self.count.into();
        self.pass(&message);
    }

    pub fn event(&mut self, event: &str, body: Value) {
        self.send(json!({ "type": "event", "event": event, "body": body }));
    }

    pub fn print(&mut self, category: &str, text: &str) {
        self.event("output", json!({ "category": category, "output": text }));
    }

    pub fn respond(&mut self, request: &Value, answer: Result<Value>) {
        let mut response = json!({
            "type": "response",
            "request_seq": request["seq"],
            "command": command(request),
            "success": answer.is_ok(),
        });
        match answer {
            Ok(Value::Null) => {}
            Ok(body) => response["body"] = body,
            Err(error) => response["message"] = explain(&error).into(),
        }
        self.send(response);
    }
}
