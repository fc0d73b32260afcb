//! One client's requests, and stopping for it.

use std::sync::mpsc::TryRecvError;

use serde_json::{Value as Json, json};
use web_time::Instant;

use super::breakpoints::Breakpoints;
use super::inspect::Inspector;
use super::server::Client;
use super::sources::Sources;
use super::{DebugHost, wire};
use crate::report::{Error, Result};
use crate::vm::{Context, DebugEvent, Step};

pub(super) struct Session {
    client: Client,
    breakpoints: Breakpoints,
    sources: Sources,
    inspector: Inspector,
    /// Whether an error stops the program, by whether a `catch` waits for it.
    stops_on_errors: [bool; 2],
    /// What `exceptionInfo` answers, during a stop for an error.
    error: Option<Json>,
    /// The reason to give when the step ends.
    step_reason: &'static str,
    is_pause_due: bool,
    is_configured: bool,
    is_stopped: bool,
    has_left: bool,
}

impl Session {
    pub fn new(client: Client) -> Self {
        Self {
            client,
            breakpoints: Breakpoints::default(),
            sources: Sources::default(),
            inspector: Inspector::default(),
            stops_on_errors: [true, false],
            error: None,
            step_reason: "step",
            is_pause_due: false,
            is_configured: false,
            is_stopped: false,
            has_left: false,
        }
    }

    pub fn is_over(&self) -> bool {
        self.has_left || self.client.writer.is_broken
    }

    /// A runner of tests has a new engine for each.
    pub fn change_engine(&mut self, cx: &mut Context, host: &mut dyn DebugHost) {
        self.inspector.forget_engine();
        self.place_all_breakpoints(cx, host);
    }

    /// Between frames. With `waits`, it returns when the client has set its breakpoints.
    pub fn poll(&mut self, cx: &mut Context, host: &mut dyn DebugHost, waits: bool) {
        // No script has run for a whole frame since the client asked.
        if self.is_pause_due {
            self.stop(cx, host, json!({ "reason": "pause" }));
        }
        self.answer_while(cx, host, |session| waits && !session.is_configured);
    }

    pub fn handle_event(&mut self, cx: &mut Context, host: &mut dyn DebugHost, event: DebugEvent) {
        match event {
            DebugEvent::Loaded(program) => {
                let Some(file) = self.sources.file_of(cx, host, program.name()) else { return };
                self.breakpoints.place(cx, &file, program);
                for breakpoint in self.breakpoints.take_changes(&file, program) {
                    let body = json!({ "reason": "changed", "breakpoint": breakpoint });
                    self.client.writer.event("breakpoint", body);
                }
            }
            DebugEvent::Breakpoint => {
                let Some(frame) = cx.vm.innermost_frame() else { return };
                let Some(file) = self.sources.file_of(cx, host, frame.program().name()) else {
                    return;
                };
                let ids = self.breakpoints.hit(cx, &file, &frame, &mut self.client.writer);
                if !ids.is_empty() {
                    self.stop(cx, host, json!({ "reason": "breakpoint", "hitBreakpointIds": ids }));
                }
            }
            DebugEvent::Step => self.stop(cx, host, json!({ "reason": self.step_reason })),
            DebugEvent::Error { error, is_caught } => {
                if self.stops_on_errors[usize::from(is_caught)] {
                    self.stop_for_error(cx, host, error, is_caught);
                }
            }
            DebugEvent::Woken => {
                self.answer_while(cx, host, |_| false);
                // A loop may have no statement in it to stop at.
                if self.is_pause_due && cx.vm.innermost_frame().is_some() {
                    self.stop(cx, host, json!({ "reason": "pause" }));
                }
            }
        }
    }

    fn stop_for_error(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        error: &Error,
        is_caught: bool,
    ) {
        let text = wire::explain(error);
        self.error = Some(json!({
            "exceptionId": format!("{:?} error", error.kind()),
            "description": text,
            "breakMode": if is_caught { "always" } else { "unhandled" },
        }));
        let description = if is_caught { "Caught error" } else { "Uncaught error" };
        self.stop(
            cx,
            host,
            json!({ "reason": "exception", "description": description, "text": text }),
        );
        self.error = None;
    }

    /// Returns when the client has let the program go on, or has gone away.
    fn stop(&mut self, cx: &mut Context, host: &mut dyn DebugHost, mut body: Json) {
        let start = Instant::now();
        _ = cx.set_step(None);
        (self.is_stopped, self.is_pause_due) = (true, false);
        body["threadId"] = self.inspector.begin_stop(cx, host).into();
        body["allThreadsStopped"] = true.into();
        self.client.writer.event("stopped", body);
        self.answer_while(cx, host, |session| session.is_stopped);
        self.inspector.end_stop();
        host.resumed(cx, start.elapsed());
    }

    /// Answers the requests that have come, and waits for more while `must_wait` holds.
    fn answer_while(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        must_wait: impl Fn(&Self) -> bool,
    ) {
        let was_stopped = self.is_stopped;
        // What follows a request to go on is for the program as it will be by then.
        while !self.is_over() && self.is_stopped == was_stopped {
            let request = match must_wait(self) {
                true => self.client.requests.recv().map_err(|_| TryRecvError::Disconnected),
                false => self.client.requests.try_recv(),
            };
            match request {
                Ok(request) => self.answer(cx, host, &request),
                Err(TryRecvError::Empty) => return,
                Err(TryRecvError::Disconnected) => self.has_left = true,
            }
        }
    }

    fn answer(&mut self, cx: &mut Context, host: &mut dyn DebugHost, request: &Json) {
        let answer = self.perform(cx, host, request);
        self.client.writer.respond(request, answer);
        if matches!(wire::command(request), "launch" | "attach") {
            self.client.writer.event("initialized", json!({}));
        }
    }

    fn perform(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        request: &Json,
    ) -> Result<Json> {
        let Self { inspector, sources, .. } = self;
        match wire::command(request) {
            "launch" | "attach" => {
                if request["arguments"]["stopOnEntry"] == true {
                    self.step_reason = "entry";
                    cx.set_step(Some(Step::Anywhere))?;
                }
            }
            "configurationDone" => self.is_configured = true,
            "disconnect" => self.has_left = true,
            "setBreakpoints" => return self.set_breakpoints(cx, host, wire::arguments(request)?),
            "setExceptionBreakpoints" => {
                let dapts::SetExceptionBreakpointsArguments { filters, .. } =
                    wire::arguments(request)?;
                let has = |name| filters.iter().any(|filter| filter == name);
                self.stops_on_errors = [has("uncaught") || has("all"), has("all")];
            }
            "pause" if self.is_stopped => {}
            "pause" => {
                (self.is_pause_due, self.step_reason) = (true, "pause");
                cx.set_step(Some(Step::Anywhere))?;
            }
            "continue" => {
                self.is_stopped = false;
                return Ok(json!({ "allThreadsContinued": true }));
            }
            command @ ("next" | "stepIn" | "stepOut") => {
                let dapts::NextArguments { thread_id, .. } = wire::arguments(request)?;
                let step = match (inspector.stack(cx, thread_id)?.first(), command) {
                    (None, _) => cx.set_step(Some(Step::Anywhere)),
                    (Some(frame), "next") => cx.set_step(Some(Step::Over(frame))),
                    (Some(frame), "stepIn") => cx.set_step(Some(Step::In(frame))),
                    (Some(frame), _) => cx.set_step(Some(Step::Out(frame))),
                };
                step.map(|()| (self.is_stopped, self.step_reason) = (false, "step"))?;
            }
            "exceptionInfo" => {
                let missing = || Error::usage("the program has not stopped for an error");
                return self.error.clone().ok_or_else(missing);
            }
            "threads" => return Ok(inspector.threads(cx, host)),
            "stackTrace" => {
                return inspector.stack_trace(cx, host, sources, wire::arguments(request)?);
            }
            "source" => return sources.content(wire::arguments(request)?),
            "scopes" => return inspector.scopes(cx, wire::arguments(request)?),
            "variables" => return inspector.variables(cx, host, wire::arguments(request)?),
            "setVariable" => return inspector.set_variable(cx, host, wire::arguments(request)?),
            "evaluate" => {
                let answer = inspector.evaluate(cx, wire::arguments(request)?);
                // It may have imported a module.
                self.place_all_breakpoints(cx, host);
                return answer;
            }
            command => return Err(Error::usage(format!("`{command}` is not supported"))),
        }
        Ok(Json::Null)
    }

    fn set_breakpoints(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        arguments: dapts::SetBreakpointsArguments,
    ) -> Result<Json> {
        let (file, text) = self.sources.named_by_client(cx, host, &arguments.source)?;
        self.breakpoints.replace(&file, text, arguments.breakpoints.unwrap_or_default());
        let mut programs = cx.loaded_programs();
        programs.retain(|it| self.sources.file_of(cx, host, it.name()).as_ref() == Some(&file));
        programs.iter().for_each(|program| self.breakpoints.place(cx, &file, program));
        Ok(json!({ "breakpoints": self.breakpoints.describe(&file, &programs) }))
    }

    fn place_all_breakpoints(&mut self, cx: &mut Context, host: &mut dyn DebugHost) {
        for program in cx.loaded_programs() {
            if let Some(file) = self.sources.file_of(cx, host, program.name()) {
                self.breakpoints.place(cx, &file, &program);
            }
        }
    }
}
