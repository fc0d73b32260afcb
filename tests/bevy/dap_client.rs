//! An editor, as the debugger sees one. The command's tests and the player's use it too.
#![allow(dead_code, reason = "each of the test binaries uses a part")]

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Client {
    input: Box<dyn Write + Send>,
    messages: Receiver<Value>,
    events: VecDeque<Value>,
    last_request: u64,
    /// The thread and the frames of the last stop.
    pub thread: Value,
    pub frames: Vec<Value>,
}

impl Client {
    pub fn new(input: impl Write + Send + 'static, output: impl Read + Send + 'static) -> Self {
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            let (mut output, mut header) = (BufReader::new(output), String::new());
            while output.read_line(&mut header).and_then(|_| output.read_line(&mut header)).unwrap()
                > 0
            {
                let length = header.trim().strip_prefix("Content-Length: ").unwrap();
                let mut body = vec![0; length.parse().unwrap()];
                output.read_exact(&mut body).unwrap();
                _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        let (input, events, thread, frames) =
            (Box::new(input), VecDeque::new(), json!(1), Vec::new());
        let mut client = Self { input, messages, events, last_request: 0, thread, frames };
        client.ask("initialize", json!({ "adapterID": "catspeak" }));
        client
    }

    pub fn write(&mut self, text: &str) {
        self.input.write_all(text.as_bytes()).unwrap();
    }

    /// The response's body, or its error.
    #[track_caller]
    pub fn try_ask(&mut self, command: &str, arguments: Value) -> Result<Value, String> {
        self.last_request += 1;
        let seq = self.last_request;
        let body =
            json!({ "seq": seq, "type": "request", "command": command, "arguments": arguments });
        self.write(&format!("Content-Length: {}\r\n\r\n{body}", body.to_string().len()));
        loop {
            let mut message = self.receive(command);
            if message["request_seq"] != seq {
                self.events.push_back(message);
            } else if message["success"] == true {
                return Ok(message["body"].take());
            } else {
                return Err(message["message"].as_str().unwrap().to_owned());
            }
        }
    }

    #[track_caller]
    pub fn ask(&mut self, command: &str, arguments: Value) -> Value {
        self.try_ask(command, arguments).unwrap()
    }

    #[track_caller]
    fn receive(&self, awaited: &str) -> Value {
        let received = self.messages.recv_timeout(PATIENCE);
        received.unwrap_or_else(|_| panic!("no `{awaited}` came, but only {:?}", self.events))
    }

    /// The body of the next event of a kind.
    #[track_caller]
    pub fn event(&mut self, name: &str) -> Value {
        loop {
            if let Some(index) = self.events.iter().position(|event| event["event"] == name) {
                return self.events.remove(index).unwrap()["body"].take();
            }
            let message = self.receive(name);
            self.events.push_back(message);
        }
    }

    /// The output of a category that has come so far.
    pub fn output(&self, category: &str) -> String {
        let bodies = self.events.iter().map(|event| &event["body"]);
        bodies
            .filter(|it| it["category"] == category)
            .map(|it| it["output"].as_str().unwrap())
            .collect()
    }

    #[track_caller]
    pub fn begin(&mut self, command: &str, arguments: Value) {
        self.ask(command, arguments);
        self.event("initialized");
    }

    #[track_caller]
    pub fn break_at(&mut self, file: &Path, breakpoints: Value) -> Value {
        let arguments = json!({ "source": { "path": file }, "breakpoints": breakpoints });
        self.ask("setBreakpoints", arguments)["breakpoints"].take()
    }

    /// Waits for a stop, and gives its reason, function and line.
    #[track_caller]
    pub fn stop(&mut self) -> String {
        let stop = self.event("stopped");
        self.look_at(stop["threadId"].clone());
        let place =
            self.frames.first().map(|it| format!(" in {} at {}", text(&it["name"]), it["line"]));
        text(&stop["reason"]) + &place.unwrap_or_default()
    }

    #[track_caller]
    pub fn look_at(&mut self, thread: Value) {
        let trace = self.ask("stackTrace", json!({ "threadId": thread }));
        (self.thread, self.frames) = (thread, trace["stackFrames"].as_array().unwrap().clone());
    }

    /// Sends `continue`, a step or `configurationDone`.
    #[track_caller]
    pub fn go(&mut self, command: &str) -> &mut Self {
        self.ask(command, json!({ "threadId": self.thread }));
        self
    }

    #[track_caller]
    pub fn try_evaluate(&mut self, expression: &str) -> Result<String, String> {
        let frame = self.frames.first().map(|frame| &frame["id"]);
        let answer =
            self.try_ask("evaluate", json!({ "expression": expression, "frameId": frame }));
        answer.map(|body| text(&body["result"]))
    }

    #[track_caller]
    pub fn evaluate(&mut self, expression: &str) -> String {
        self.try_evaluate(expression).unwrap()
    }

    /// The scopes of the innermost frame, or the parts at a path in one of them.
    #[track_caller]
    fn open(&mut self, path: &[&str]) -> (Value, Vec<Value>) {
        let mut list =
            self.ask("scopes", json!({ "frameId": self.frames[0]["id"] }))["scopes"].take();
        let mut reference = Value::Null;
        for name in path {
            let found = list.as_array().unwrap().iter().find(|it| it["name"] == *name);
            reference =
                found.unwrap_or_else(|| panic!("no {name} in {list}"))["variablesReference"]
                    .clone();
            list = self.ask("variables", json!({ "variablesReference": reference }))["variables"]
                .take();
        }
        (reference, list.as_array().unwrap().clone())
    }

    /// Each as `name` or `name = value`.
    #[track_caller]
    pub fn list(&mut self, path: &[&str]) -> Vec<String> {
        let show = |it: &Value| match it["value"].as_str() {
            Some(value) => format!("{} = {value}", text(&it["name"])),
            None => text(&it["name"]),
        };
        self.open(path).1.iter().map(show).collect()
    }

    #[track_caller]
    pub fn set(&mut self, path: &[&str], name: &str, value: &str) -> String {
        let arguments =
            json!({ "variablesReference": self.open(path).0, "name": name, "value": value });
        text(&self.ask("setVariable", arguments)["value"])
    }
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}
