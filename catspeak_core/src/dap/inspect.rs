//! Threads, frames, variables and evaluation.

use serde_json::{Value as Json, json};

use super::sources::Sources;
use super::values::{self, MOST_PARTS};
use super::{DebugHost, DebugTask};
use crate::engine::Console;
use crate::report::{Error, Result};
use crate::syntax::Dialect;
use crate::vm::{Context, Scope, StackFrame, Value};

const MAIN_THREAD: u64 = 1;
const MOST_TASKS: usize = 500;

/// Gives out the numbers by which a client names frames and values. They last for one stop.
#[derive(Default)]
pub(super) struct Inspector {
    stop: Option<Stop>,
    frames: Numbered<StackFrame>,
    containers: Numbered<Container>,
    /// For evaluating with no frame.
    console: Option<Console>,
}

struct Stop {
    tasks: Vec<DebugTask>,
    /// The running script's frames that are in no task.
    main: Vec<StackFrame>,
}

#[derive(Clone)]
enum Container {
    Scope(StackFrame, Scope),
    /// With the frame in which a new value for one of its parts is evaluated.
    Value(Option<StackFrame>, Value),
}

/// A number is never used again, so a late request cannot get something else.
struct Numbered<T> {
    items: Vec<T>,
    forgotten: usize,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self { items: Vec::new(), forgotten: 0 }
    }
}

impl<T: Clone> Numbered<T> {
    fn add(&mut self, item: T) -> usize {
        self.items.push(item);
        self.forgotten + self.items.len()
    }

    fn get(&self, number: u64, what: &str) -> Result<T> {
        let index = usize::try_from(number).ok().and_then(|it| it.checked_sub(self.forgotten + 1));
        let found = index.and_then(|index| self.items.get(index)).cloned();
        found.ok_or_else(|| Error::usage(format!("there is no such {what} now")))
    }

    fn clear(&mut self) {
        self.forgotten += std::mem::take(&mut self.items).len();
    }
}

fn thread_of(task: &DebugTask) -> u64 {
    task.id.saturating_add(MAIN_THREAD + 1)
}

impl Inspector {
    /// Gives the thread that has stopped.
    pub fn begin_stop(&mut self, cx: &mut Context, host: &mut dyn DebugHost) -> u64 {
        let (mut tasks, mut main) = (host.tasks(cx), cx.stack());
        let mut running = Vec::new();
        for task in Vec::from_iter(tasks.extract_if(.., |task| task.coroutine.is_running(cx))) {
            running.push((task.coroutine.stack(cx).map_or(0, |stack| stack.len()), task));
        }
        running.sort_by_key(|&(depth, _)| depth);
        main.drain(..running.last().map_or(0, |&(depth, _)| depth.min(main.len())));
        let thread = running.first().map_or(MAIN_THREAD, |(_, task)| thread_of(task));
        tasks.truncate(MOST_TASKS);
        tasks.extend(running.into_iter().map(|(_, task)| task));
        tasks.sort_by_key(|task| task.id);
        self.stop = Some(Stop { tasks, main });
        thread
    }

    pub fn end_stop(&mut self) {
        self.stop = None;
        self.frames.clear();
        self.containers.clear();
    }

    pub fn forget_engine(&mut self) {
        self.end_stop();
        self.console = None;
    }

    pub fn threads(&mut self, cx: &mut Context, host: &mut dyn DebugHost) -> Json {
        let tasks = match &self.stop {
            Some(stop) => stop.tasks.clone(),
            None => host.tasks(cx).into_iter().take(MOST_TASKS).collect(),
        };
        let tasks = tasks.iter().map(|task| json!({ "id": thread_of(task), "name": task.name }));
        let main = json!({ "id": MAIN_THREAD, "name": "main" });
        json!({ "threads": Vec::from_iter([main].into_iter().chain(tasks)) })
    }

    pub fn stack(&self, cx: &mut Context, thread: u64) -> Result<Vec<StackFrame>> {
        let stop = self.stop.as_ref().ok_or_else(|| Error::usage("the program is running"))?;
        match stop.tasks.iter().find(|task| thread_of(task) == thread) {
            Some(task) => task.coroutine.stack(cx),
            None if thread == MAIN_THREAD => Ok(stop.main.clone()),
            None => Err(Error::usage("there is no such thread now")),
        }
    }

    pub fn stack_trace(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        sources: &mut Sources,
        arguments: dapts::StackTraceArguments,
    ) -> Result<Json> {
        let stack = self.stack(cx, arguments.thread_id)?;
        let (start, count) = range(arguments.start_frame, arguments.levels, usize::MAX);
        let (mut frames, mut last) = (Vec::new(), None);
        for frame in stack.iter().skip(start).take(count) {
            // Describing a source reads its file, and a deep stack is mostly of one file.
            let known = last.take().filter(|(program, _)| *program == frame.program());
            let source =
                known.map_or_else(|| sources.describe(cx, host, frame.program()), |it| it.1);
            let unnamed = if frame.is_top_level() { "(top level)" } else { "(unnamed)" };
            frames.push(json!({
                "id": self.frames.add(frame.clone()),
                "name": frame.function().unwrap_or(unnamed),
                "source": source,
                "line": frame.location().line(),
                "column": frame.location().column(),
            }));
            last = Some((frame.program(), source));
        }
        Ok(json!({ "stackFrames": frames, "totalFrames": stack.len() }))
    }

    pub fn scopes(&mut self, cx: &mut Context, arguments: dapts::ScopesArguments) -> Result<Json> {
        let frame = self.frames.get(arguments.frame_id, "frame")?;
        let of = |scope| Container::Scope(frame.clone(), scope);
        let has_captures = !frame.variables(cx, Scope::Captures)?.is_empty();
        let this = Some(frame.this(cx)?).filter(|this| !cx.vm.is_globals(this.own_raw()));
        let this = this.filter(values::has_parts);
        let all = [
            ("Locals", Some(of(Scope::Locals))),
            ("Captures", has_captures.then(|| of(Scope::Captures))),
            ("self", this.map(|this| Container::Value(Some(frame.clone()), this))),
            ("Globals", Some(of(Scope::Globals))),
        ];
        let scopes = all.into_iter().filter_map(|(name, container)| {
            let reference = self.containers.add(container?);
            Some(json!({ "name": name, "variablesReference": reference, "expensive": false }))
        });
        let mut scopes: Vec<_> = scopes.collect();
        scopes[0]["presentationHint"] = "locals".into();
        Ok(json!({ "scopes": scopes }))
    }

    pub fn variables(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        arguments: dapts::VariablesArguments,
    ) -> Result<Json> {
        let (start, count) = range(arguments.start, arguments.count, MOST_PARTS);
        let (frame, found, more): (_, Vec<_>, _) =
            match self.containers.get(arguments.variables_reference.into(), "value")? {
                Container::Scope(frame, scope) => {
                    let all = frame.variables(cx, scope)?.into_iter().skip(start);
                    let more = all.len().saturating_sub(count);
                    (Some(frame), all.take(count).map(|(name, it)| (name, Ok(it))).collect(), more)
                }
                // A client that gets an array's elements in pages asks for its other parts apart.
                Container::Value(_, whole)
                    if matches!(arguments.filter, Some(dapts::VariablesArgumentsFilter::Named))
                        && values::array_length(cx, &whole).is_some() =>
                {
                    (None, Vec::new(), 0)
                }
                Container::Value(frame, whole) => {
                    let (parts, more) = values::parts(cx, host, &whole, (start, count))?;
                    (frame, parts.into_iter().map(|part| (part.name, part.value)).collect(), more)
                }
            };
        let note = |text: String| json!({ "value": text, "variablesReference": 0 });
        let mut variables = Vec::new();
        for (name, value) in found {
            let mut variable = match value {
                Ok(value) => self.describe(cx, frame.as_ref(), value, "value"),
                Err(error) => note(format!("<{}>", error.message())),
            };
            variable["name"] = name.into();
            variables.push(variable);
        }
        if more > 0 && arguments.count.unwrap_or(0) == 0 {
            variables.push_mut(note(format!("{more} more")))["name"] = "…".into();
        }
        Ok(json!({ "variables": variables }))
    }

    pub fn set_variable(
        &mut self,
        cx: &mut Context,
        host: &mut dyn DebugHost,
        arguments: dapts::SetVariableArguments,
    ) -> Result<Json> {
        let container = self.containers.get(arguments.variables_reference.into(), "value")?;
        let frame = match &container {
            Container::Scope(frame, _) => Some(frame),
            Container::Value(frame, _) => frame.as_ref(),
        };
        let (name, mut value) = (&arguments.name, self.run(cx, frame, &arguments.value)?);
        match &container {
            Container::Scope(frame, scope) => frame.set_variable(cx, *scope, name, &value)?,
            Container::Value(_, whole) => value = values::set_part(cx, host, whole, name, &value)?,
        }
        Ok(self.describe(cx, frame, value, "value"))
    }

    pub fn evaluate(
        &mut self,
        cx: &mut Context,
        arguments: dapts::EvaluateArguments,
    ) -> Result<Json> {
        let frame = arguments.frame_id.map(|id| self.frames.get(id, "frame")).transpose()?;
        let value = self.run(cx, frame.as_ref(), &arguments.expression)?;
        Ok(self.describe(cx, frame.as_ref(), value, "result"))
    }

    fn run(&mut self, cx: &mut Context, frame: Option<&StackFrame>, source: &str) -> Result<Value> {
        if let Some(frame) = frame {
            return frame.evaluate(cx, source);
        }
        let console = match &self.console {
            Some(console) => console,
            None => self.console.insert(Console::new(cx, Dialect::Catspeak3)?),
        };
        console.evaluate(cx, source)
    }

    /// `text_key` is the name that the response has for the value's text.
    fn describe(
        &mut self,
        cx: &mut Context,
        frame: Option<&StackFrame>,
        value: Value,
        text_key: &str,
    ) -> Json {
        let mut fields = json!({
            text_key: values::summary(cx, &value),
            "type": values::type_name(cx, &value),
            "variablesReference": 0,
        });
        let length = values::array_length(cx, &value);
        if let Some(length) = length {
            fields["indexedVariables"] = length.into();
        }
        if values::has_parts(&value) && length != Some(0) {
            let container = Container::Value(frame.cloned(), value);
            fields["variablesReference"] = self.containers.add(container).into();
        }
        fields
    }
}

/// A start and a count. To a client, a count of 0 means all.
fn range(start: Option<u64>, count: Option<u64>, most: usize) -> (usize, usize) {
    let size = |number: u64| usize::try_from(number).unwrap_or(usize::MAX);
    (start.map_or(0, size), count.filter(|&count| count > 0).map_or(most, size))
}
