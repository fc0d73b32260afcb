//! The process that an editor starts. It finds or launches a program, and passes messages on.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use super::endpoint::{Endpoint, folder_or_default};
use super::server::spawn;
use super::wire::{self, Writer};
use super::{FOLDER_VARIABLE, MODE_VARIABLE};
use crate::report::{Error, Result};

/// How often it looks whether a launched program has begun to listen, or has ended.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// A process that the program has started may keep its output open after it has ended.
const OUTPUT_TIME: Duration = Duration::from_secs(2);
const LONGEST_LINE: u64 = 1 << 16;

enum Input {
    /// `None` when the other side has closed.
    FromClient(Option<Json>),
    FromServer(Option<Json>),
    Output(&'static str, Option<String>),
}

struct Adapter<W> {
    client: Writer<W>,
    inputs: mpsc::Sender<Input>,
    server: Option<Writer<TcpStream>>,
    /// The requests that the server has yet to answer.
    unanswered: Vec<Json>,
    launched: Option<Launched>,
    has_begun: bool,
    has_launched: bool,
}

struct Launched {
    child: Child,
    /// The `launch` request and where the program will publish its endpoint, until it has.
    waiting: Option<(Json, TempDir)>,
    open_pipes: u32,
    ended_at: Option<Instant>,
    ends_with_adapter: bool,
}

impl Drop for Launched {
    fn drop(&mut self) {
        if self.ends_with_adapter {
            _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }
}

/// Serves an editor with the Debug Adapter Protocol, until it disconnects. This is `catspeak dap`.
///
/// `attach` joins a running [`DebugServer`](crate::DebugServer). For `launch`, `command_for` gets
/// the `program` and gives the command that runs it. That command must listen as
/// [`DebugOptions::from_environment`](crate::DebugOptions::from_environment) says.
pub fn run_debug_adapter(
    input: impl Read + Send + 'static,
    output: impl Write,
    command_for: impl Fn(&Path) -> Result<Command>,
) -> Result<()> {
    let (sender, inputs) = mpsc::channel();
    read_messages(input, sender.clone(), Input::FromClient)?;
    let mut adapter = Adapter {
        client: Writer::new(output),
        inputs: sender,
        server: None,
        unanswered: Vec::new(),
        launched: None,
        has_begun: false,
        has_launched: false,
    };
    while !adapter.client.is_broken {
        let input = match adapter.launched {
            Some(_) => inputs.recv_timeout(POLL_INTERVAL),
            None => inputs.recv().map_err(RecvTimeoutError::from),
        };
        match input {
            Ok(Input::FromClient(None)) | Err(RecvTimeoutError::Disconnected) => break,
            Ok(Input::FromClient(Some(request))) if wire::command(&request) == "disconnect" => {
                adapter.disconnect(&request);
                break;
            }
            Ok(Input::FromClient(Some(request))) => adapter.take_request(request, &command_for),
            Ok(Input::FromServer(message)) => adapter.take_from_server(message),
            Ok(Input::Output(category, Some(text))) => adapter.client.print(category, &text),
            Ok(Input::Output(_, None)) => {
                adapter.launched.iter_mut().for_each(|it| it.open_pipes -= 1)
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        adapter.watch_program();
    }
    adapter.server.inspect(|server| _ = server.output().shutdown(Shutdown::Both));
    Ok(())
}

fn read_messages(
    input: impl Read + Send + 'static,
    sender: mpsc::Sender<Input>,
    wrap: fn(Option<Json>) -> Input,
) -> Result<()> {
    let read = move || {
        let mut input = BufReader::new(input);
        while wire::read(&mut input).is_some_and(|it| sender.send(wrap(Some(it))).is_ok()) {}
        _ = sender.send(wrap(None));
    };
    spawn(read).map_err(Error::new)
}

fn read_lines(
    pipe: impl Read + Send + 'static,
    sender: mpsc::Sender<Input>,
    category: &'static str,
) -> Result<()> {
    let read = move || {
        let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
        while (&mut pipe).take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|it| it > 0) {
            let text = String::from_utf8_lossy(&std::mem::take(&mut line)).into_owned();
            _ = sender.send(Input::Output(category, Some(text)));
        }
        _ = sender.send(Input::Output(category, None));
    };
    spawn(read).map_err(Error::new)
}

fn capabilities(arguments: &Json) -> Result<Json> {
    if arguments["linesStartAt1"] == false || arguments["pathFormat"] == "uri" {
        return Err(Error::usage("this adapter needs plain paths, and lines that count from 1"));
    }
    Ok(json!({
        "supportsConfigurationDoneRequest": true,
        "supportsConditionalBreakpoints": true,
        "supportsHitConditionalBreakpoints": true,
        "supportsLogPoints": true,
        "supportsEvaluateForHovers": true,
        "supportsSetVariable": true,
        "supportsExceptionInfoRequest": true,
        "supportsDelayedStackTraceLoading": true,
        "supportTerminateDebuggee": true,
        "exceptionBreakpointFilters": [
            { "filter": "uncaught", "label": "Uncaught errors", "default": true },
            { "filter": "all", "label": "All errors", "default": false },
        ],
    }))
}

/// An optional setting of `launch` or `attach`. An editor's template may leave one empty.
fn setting<T: serde_core::de::DeserializeOwned>(request: &Json, name: &str) -> Result<Option<T>> {
    let value = Some(&request["arguments"][name]).filter(|it| !it.is_null() && *it != "");
    let parsed = value.map(T::deserialize).transpose();
    parsed.map_err(|error| Error::usage(format!("wrong value for `{name}`: {error}")))
}

fn find_server(request: &Json) -> Result<Endpoint> {
    let folder = folder_or_default(setting::<PathBuf>(request, "folder")?.as_deref())?;
    let game = setting::<String>(request, "game")?;
    let process = setting::<Json>(request, "processId")?;
    // VS Code's process picker gives a string.
    let process = process.map(|it| it.as_str().map_or_else(|| it.to_string(), str::to_owned));
    let all = Endpoint::all_in(&folder);
    let mut wanted = all.iter().filter(|it| {
        game.as_ref().is_none_or(|game| it.name == *game)
            && process.as_ref().is_none_or(|process| it.process.to_string() == *process)
    });
    let problem = match (wanted.next(), wanted.next()) {
        (Some(only), None) => return Ok(only.clone()),
        _ if all.is_empty() => {
            return Err(Error::usage("no game is listening for a debugger").with_help(format!(
                "start it with `{MODE_VARIABLE}=1` in its environment, or with `catspeak-play --debug`"
            )));
        }
        (None, _) => "that game is not listening for a debugger",
        _ => "several games are listening for a debugger",
    };
    let names = Vec::from_iter(all.iter().map(|it| format!("`{}` ({})", it.name, it.process)));
    let help = format!("choose by `game` or `processId` from {}", names.join(", "));
    Err(Error::usage(problem).with_help(help))
}

impl<W: Write> Adapter<W> {
    fn take_request(&mut self, request: Json, command_for: &dyn Fn(&Path) -> Result<Command>) {
        let answer = match wire::command(&request) {
            _ if request["type"] != "request" => return,
            "initialize" => capabilities(&request["arguments"]).map(Some),
            "launch" | "attach" if self.has_begun => {
                Err(Error::usage("a session has begun already"))
            }
            "launch" => self.launch(&request, command_for),
            "attach" => {
                find_server(&request).and_then(|it| self.connect(&it, &request)).map(|()| None)
            }
            // A program that runs with no debugger has no threads to show.
            "threads" if self.server.is_none() => Ok(Some(json!({ "threads": [] }))),
            _ => self.pass_on(&request).map(|()| None),
        };
        if let Some(answer) = answer.transpose() {
            self.client.respond(&request, answer);
        }
    }

    fn pass_on(&mut self, request: &Json) -> Result<()> {
        let server = self.server.as_mut();
        server.ok_or_else(|| Error::usage("no program is being debugged"))?.pass(request);
        self.unanswered.push(request.clone());
        Ok(())
    }

    fn connect(&mut self, endpoint: &Endpoint, request: &Json) -> Result<()> {
        let stream = endpoint.connect()?;
        read_messages(
            stream.try_clone().map_err(Error::new)?,
            self.inputs.clone(),
            Input::FromServer,
        )?;
        (self.server, self.has_begun) = (Some(Writer::new(stream)), true);
        self.pass_on(request)
    }

    /// Gives the answer, unless the program's server is to give it.
    fn launch(
        &mut self,
        request: &Json,
        command_for: &dyn Fn(&Path) -> Result<Command>,
    ) -> Result<Option<Json>> {
        let program = setting::<PathBuf>(request, "program")?.ok_or_else(|| {
            Error::usage("`launch` needs a `program`: a script, a folder or a game's executable")
        })?;
        let folder = setting::<PathBuf>(request, "cwd")?;
        let program = folder.as_ref().map_or(program.clone(), |folder| folder.join(&program));
        let mut command = command_for(&std::path::absolute(program).map_err(Error::new)?)?;
        command.args(setting::<Vec<String>>(request, "args")?.unwrap_or_default());
        let variables = setting::<std::collections::BTreeMap<String, String>>(request, "env")?;
        command.envs(variables.unwrap_or_default()).env_remove(MODE_VARIABLE);
        folder.map(|folder| command.current_dir(folder));
        let mut waiting = None;
        if setting(request, "noDebug")? != Some(true) {
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
            let folder = builder.prefix("catspeak-debug").tempdir().map_err(Error::new)?;
            command.env(MODE_VARIABLE, "wait").env(FOLDER_VARIABLE, folder.path());
            waiting = Some((request.clone(), folder));
        }
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(|error| {
            Error::usage(format!("cannot start `{}`: {error}", command.get_program().display()))
        })?;
        let (pipes, answer) = ((child.stdout.take(), child.stderr.take()), waiting.is_none());
        self.launched = Some(Launched {
            child,
            waiting,
            open_pipes: 2,
            ended_at: None,
            ends_with_adapter: true,
        });
        (self.has_begun, self.has_launched) = (true, true);
        if let (Some(out), Some(errors)) = pipes {
            read_lines(out, self.inputs.clone(), "stdout")?;
            read_lines(errors, self.inputs.clone(), "stderr")?;
        }
        Ok(answer.then_some(Json::Null))
    }

    fn take_from_server(&mut self, message: Option<Json>) {
        if let Some(message) = message {
            self.unanswered.retain(|request| request["seq"] != message["request_seq"]);
            return self.client.send(message);
        }
        self.server = None;
        for request in std::mem::take(&mut self.unanswered) {
            self.client.respond(&request, Err(Error::usage("the program has ended")));
        }
        if !self.has_launched {
            self.client.event("terminated", json!({}));
        }
    }

    fn watch_program(&mut self) {
        let Some(launched) = &mut self.launched else { return };
        let listening =
            launched.waiting.as_ref().and_then(|(_, it)| Endpoint::all_in(it.path()).pop());
        if let Some(endpoint) = listening
            && let Some((request, _folder)) = launched.waiting.take()
        {
            if let Err(error) = self.connect(&endpoint, &request) {
                self.client.respond(&request, Err(error));
            }
            return;
        }
        let Ok(Some(status)) = launched.child.try_wait() else { return };
        let is_recent = launched.ended_at.get_or_insert_with(Instant::now).elapsed() < OUTPUT_TIME;
        if is_recent && (self.server.is_some() || launched.open_pipes > 0) {
            return;
        }
        if let Some((request, _)) = launched.waiting.take() {
            let error = Error::usage("the program ended before it listened for a debugger");
            self.client.respond(&request, Err(error.with_help("see its output")));
        }
        self.launched = None;
        self.client.event("exited", json!({ "exitCode": status.code().unwrap_or(1) }));
        self.client.event("terminated", json!({}));
    }

    /// A game that was attached to goes on, and by default one that was launched ends.
    fn disconnect(&mut self, request: &Json) {
        if let Some(mut launched) = self.launched.take() {
            let goes_on = request["arguments"]["terminateDebuggee"] == false;
            launched.ends_with_adapter = !goes_on || launched.waiting.is_some();
        }
        self.client.respond(request, Ok(Json::Null));
    }
}
