//! From an engine to a [`SavedState`]: a breadth-first walk, so that paths are the shortest.

mod code;

use foldhash::{HashMap, HashSet};

use self::code::CodeTables;
use super::format::{Data, Fields, GLOBAL, Object, Runs, Start, Starts, VERSION, escape};
use super::{Absent, SaveHost, SaveScope, SavedState, Unsaved};
use crate::heap::{self, AccountId, HOST, Heap, RawValue, ShapeOrigin, Struct, Unpacked};
use crate::library::{Layout, SavedBuffer, SavedCollection};
use crate::report::{ErrorKind, Result};
use crate::vm::{Bound, Closure, Context, Fiber, Prototype, StartingValue, UpvalueCell, Value, Vm};

const LONGEST_INLINE_TEXT: usize = 64;
/// A path in a report shows this many of its last steps.
const LONGEST_PATH: usize = 32;

/// A script, and a variable of it.
type VariableName = (String, String);

impl SaveScope {
    /// Copies the state, and lists all that cannot be saved. It runs no script.
    pub fn capture(
        &self,
        cx: &mut Context,
        host: &mut dyn SaveHost,
    ) -> Result<(SavedState, Vec<Unsaved>)> {
        self.capture_those(cx, host, None)
    }

    /// As [`SaveScope::capture`], for only the scripts and anchors whose names pass: those of a mod
    /// that is about to be unloaded. Any data that it kept for them while they were absent is
    /// taken in place of what they hold now, and is then forgotten.
    ///
    /// Other scripts and their functions are saved by name, and host objects that are not its
    /// anchors without their fields. Other shared objects are copied.
    pub fn capture_part(
        &mut self,
        cx: &mut Context,
        host: &mut dyn SaveHost,
        is_in_part: impl Fn(&str) -> bool,
    ) -> Result<(SavedState, Vec<Unsaved>)> {
        let captured = self.capture_those(cx, host, Some(&is_in_part))?;
        self.absent.scripts.retain(|(name, _)| !is_in_part(name));
        self.absent.starts.retain(|starts| !is_in_part(&starts.script));
        self.absent.anchors.retain(|(name, _)| !is_in_part(name));
        Ok(captured)
    }

    /// Of two with one name, a part takes the absent one and the whole takes the live one.
    fn merge<T>(
        live: Vec<(String, T)>,
        absent: Vec<(String, T)>,
        is_part: bool,
    ) -> Vec<(String, T)> {
        let (mut first, second) = if is_part { (absent, live) } else { (live, absent) };
        let names: HashSet<_> = first.iter().map(|(name, _)| name.clone()).collect();
        first.extend(second.into_iter().filter(|(name, _)| !names.contains(name)));
        first
    }

    /// Also gives those variables whose starting values are constants, or are among `others`.
    fn starts(
        &self,
        vm: &mut Vm,
        part: Option<&dyn Fn(&str) -> bool>,
        others: &HashSet<RawValue>,
    ) -> Result<(Vec<Starts>, Vec<VariableName>)> {
        let is_wanted = |name: &str| part.is_none_or(|is_in_part| is_in_part(name));
        let (mut live, mut constants) = (Vec::new(), Vec::new());
        for script in &self.scripts {
            let module = script.module(vm)?;
            let (program, initialiser) = (module.program(), module.initialisers());
            let script = program.name().to_owned();
            let is_absent = self.absent.scripts.iter().any(|(absent, _)| *absent == script);
            if !is_wanted(&script) || part.is_some() && is_absent {
                continue;
            }
            let mut variables = Vec::new();
            for (name, StartingValue { value, is_untouched }) in vm.starting_values(module)? {
                let is_plain = !value.is_reference() || value.as_string().is_some();
                if part.is_some()
                    && (is_plain && !module.is_random.get() || others.contains(&value))
                {
                    constants.push((script.clone(), name.clone()));
                }
                let start = if is_untouched {
                    Start::Untouched(initialiser(&name))
                } else {
                    Start::Changed
                };
                variables.push((name, start));
            }
            let text = program.bytecode.outline[0].text;
            live.push((script.clone(), Starts { script, text, variables }));
        }
        let absent = self.absent.starts.iter().filter(|starts| is_wanted(&starts.script));
        let absent = absent.map(|starts| (starts.script.clone(), starts.clone())).collect();
        let all = Self::merge(live, absent, part.is_some()).into_iter();
        Ok((all.map(|(_, starts)| starts).collect(), constants))
    }

    fn capture_those(
        &self,
        cx: &mut Context,
        host: &mut dyn SaveHost,
        part: Option<&dyn Fn(&str) -> bool>,
    ) -> Result<(SavedState, Vec<Unsaved>)> {
        cx.vm.operation(|vm| {
            let (random, seed) = vm.library.save_random()?;
            let global = vm.registered_value(GLOBAL).map(|global| (GLOBAL.to_owned(), global));
            let raw = |named: &[(String, Value)]| -> Result<Vec<_>> {
                named.iter().map(|(name, value)| Ok((name.clone(), value.raw(vm)?))).collect()
            };
            let live = global.into_iter().chain(raw(&self.anchors)?).collect();
            let mut anchors = Self::merge(live, raw(&self.absent.anchors)?, part.is_some());
            let live = self.scripts.iter().map(|script| {
                let module = script.module(vm)?;
                Ok((module.program().name().to_owned(), module.saved_variables()))
            });
            let absent = self.absent.scripts.iter().map(|(name, it)| Ok((name.clone(), raw(it)?)));
            let (live, absent) = (live.collect::<Result<_>>()?, absent.collect::<Result<_>>()?);
            let mut scripts = Self::merge(live, absent, part.is_some());
            let known = scripts.iter().map(|(name, _)| name.clone()).collect();
            let mut others = HashSet::default();
            if let Some(is_in_part) = part {
                anchors.retain(|(name, _)| is_in_part(name));
                let outside = scripts.extract_if(.., |(name, _)| !is_in_part(name));
                others.extend(outside.flat_map(|(_, it)| it).map(|(_, value)| value));
            }
            // The host's code runs during the walk, and may change a variable.
            scripts.iter().flat_map(|(_, it)| it).for_each(|&(_, value)| _ = vm.pin(value));
            let (starts, untouched) = self.starts(vm, part, &others)?;
            let mut code = CodeTables::default();
            for script in &self.scripts {
                code.intrinsics
                    .extend(vm.intrinsics_of(script.module(vm)?).iter().map(|it| it.name()));
            }
            let own_hosts = part.map(|_| anchors.iter().map(|&(_, anchor)| anchor).collect());
            let mut walk = Walk {
                vm,
                host,
                absent: &self.absent,
                known,
                own_hosts,
                found: Discovered::default(),
                code,
            };
            let mut state = SavedState {
                version: VERSION,
                random,
                seed,
                scripts: Vec::new(),
                anchors: Vec::new(),
                objects: Vec::new(),
                untouched,
                makers: Vec::new(),
                movers: Vec::new(),
                starts,
                programs: Vec::new(),
                functions: Vec::new(),
            };
            for (name, anchor) in anchors {
                if let Data::Object(index) = walk.data(anchor, None, || name.clone())? {
                    state.anchors.push((name, index));
                }
            }
            for (script, variables) in scripts {
                let mut fields = Vec::new();
                for (name, value) in variables {
                    let path = || format!("{script}: {}", name.trim_start_matches("let "));
                    let data = walk.data(value, None, path)?;
                    fields.push((name, data));
                }
                state.scripts.push((script, fields));
            }
            while let Some((value, object)) = walk.found.objects.get(state.objects.len()).cloned() {
                let index = state.objects.len();
                walk.vm.refill_between_calls()?;
                state.objects.push((index, walk.fill(index, value, object)?));
            }
            state.makers = walk.runs(&state.anchors, Heap::maker_of);
            state.movers = walk.runs(&state.anchors, |heap, object| {
                let storer = heap.last_storer_of(object);
                if storer == heap.maker_of(object) { HOST } else { storer }
            });
            (state.programs, state.functions) = (walk.code.programs, walk.code.functions);
            Ok((state, walk.found.unsaved))
        })
    }
}

struct Walk<'a> {
    vm: &'a mut Vm,
    host: &'a mut dyn SaveHost,
    absent: &'a Absent,
    /// The names of the scripts in the save.
    known: HashSet<String>,
    /// For a part, the only host objects whose fields belong to it.
    own_hosts: Option<HashSet<RawValue>>,
    found: Discovered,
    code: CodeTables,
}

#[derive(Default)]
struct Discovered {
    indices: HashMap<RawValue, usize>,
    /// Each is pinned, and still lacks its contents.
    objects: Vec<(RawValue, Object)>,
    /// For each object, the one that it was found in, and the step from there.
    trail: Vec<(Option<usize>, String)>,
    unsaved: Vec<Unsaved>,
}

impl Discovered {
    fn path(&self, mut owner: Option<usize>, last: &str) -> String {
        let mut steps = vec![last];
        while let Some(index) = owner.filter(|_| steps.len() < LONGEST_PATH) {
            owner = self.trail[index].0;
            steps.push(&self.trail[index].1);
        }
        steps.extend(owner.map(|_| "…"));
        steps.into_iter().rev().collect()
    }
}

impl Walk<'_> {
    fn data(
        &mut self,
        value: RawValue,
        owner: Option<usize>,
        step: impl FnOnce() -> String,
    ) -> Result<Data> {
        Ok(match value.unpack() {
            Unpacked::Undefined => Data::Undefined,
            Unpacked::Bool(value) => Data::Bool(value),
            Unpacked::Number(number) => Data::number(number),
            Unpacked::String(text) if text.len() <= LONGEST_INLINE_TEXT => {
                Data::Text(escape(text.bytes()))
            }
            _ if self.found.indices.contains_key(&value) => {
                Data::Object(self.found.indices[&value])
            }
            _ => match self.outline(value)? {
                Ok(object) => {
                    let index = self.found.objects.len();
                    self.found.indices.insert(self.vm.pin(value), index);
                    self.found.objects.push((value, object));
                    self.found.trail.push((owner, step()));
                    Data::Object(index)
                }
                Err(reason) => {
                    let path = self.found.path(owner, &step());
                    self.found.unsaved.push(Unsaved { path, reason });
                    Data::Unsaved
                }
            },
        })
    }

    /// An object without its contents, or why it cannot be saved.
    fn outline(&mut self, value: RawValue) -> Result<Result<Object, String>> {
        if let Some(stand_in) = self.absent.stand_in(value) {
            let mut object = stand_in.object.clone();
            if let Some((index, function)) = object.function_mut().zip(stand_in.function.as_ref()) {
                *index = self.code.add(function);
            }
            return Ok(Ok(object));
        }
        if let Some(fiber) = value.get::<Fiber>() {
            return self.outline_coroutine(fiber);
        }
        Ok(match value.unpack() {
            Unpacked::String(text) => Ok(Object::Text(escape(text.bytes()))),
            Unpacked::Array(_) => Ok(Object::Array(Vec::new())),
            Unpacked::Struct(fields) => match fields.shape().origin {
                ShapeOrigin::Globals(_) => self.script_of(value).map(Object::Module),
                // Its constructor gives it only the name that `instanceof` tells.
                ShapeOrigin::Constructor(prototype) => Ok(prototype
                    .get::<Prototype>()
                    .and_then(|prototype| self.function_index(prototype).ok())
                    .map_or(Object::Struct(Vec::new()), |it| Object::InstanceOf(it, Vec::new()))),
                _ => Ok(Object::Struct(Vec::new())),
            },
            Unpacked::Host => return self.outline_host(value),
            _ if value.get::<UpvalueCell>().is_some() => Ok(Object::Shared(Data::Undefined)),
            _ => self.outline_function(value),
        })
    }

    fn registered(&mut self, value: RawValue, name: Option<String>) -> Option<Object> {
        name.filter(|name| self.vm.registered_value(name) == Some(value)).map(Object::Registered)
    }

    fn outline_host(&mut self, value: RawValue) -> Result<Result<Object, String>> {
        if let Some(SavedCollection { layout, is_destroyed }) = SavedCollection::of(value) {
            return Ok(Ok(match layout {
                Layout::List => Object::List { items: Vec::new(), is_destroyed },
                Layout::Map => Object::Map { entries: Vec::new(), is_destroyed },
                Layout::Grid(width, height) => {
                    Object::Grid { width, height, cells: Vec::new(), is_destroyed }
                }
                Layout::Queue(kind) => Object::Queue { kind, items: Vec::new(), is_destroyed },
            }));
        }
        if let Some(buffer) = SavedBuffer::of(value) {
            return Ok(Ok(Object::Buffer(buffer)));
        }
        let name = self.vm.host_type_name(value).map(str::to_owned);
        if let Some(registered) = self.registered(value, name) {
            return Ok(Ok(registered));
        }
        let object = self.vm.handle(value);
        // Its error only leaves the object out, but a panic or a limit fails the save.
        match self.vm.call_host(|vm| Ok(self.host.save(vm.context(), &object)))? {
            Ok(saved) => Ok(Ok(Object::Host(saved.kind, saved.data, Vec::new()))),
            Err(error) if error.kind() == ErrorKind::Limit => Err(error),
            Err(error) => {
                let what = self.vm.describe_host(value);
                let Some((owner, path)) = self.vm.view_path(value) else {
                    return Ok(Err(format!("it is {what}, and {}", error.message())));
                };
                let is_found = self.found.indices.contains_key(&owner);
                let refusal = if is_found { None } else { self.outline_host(owner)?.err() };
                Ok(refusal.map_or(Ok(Object::View(Data::Undefined, path)), |reason| {
                    Err(reason.replacen("it is", &format!("it is {what} of"), 1))
                }))
            }
        }
    }

    fn script_of(&self, globals: RawValue) -> Result<String, String> {
        let name = Vm::script_name(globals).unwrap_or_default();
        match self.known.contains(&name) {
            true => Ok(name),
            false => Err(format!("it belongs to `{name}`, which is not in the save")),
        }
    }

    fn fill(&mut self, index: usize, value: RawValue, mut object: Object) -> Result<Object> {
        if let Some(stand_in) = self.absent.stand_in(value)
            && !matches!(object, Object::Instance(..) | Object::InstanceOf(..))
        {
            return self.fill_stand_in(index, stand_in, &mut object).map(|()| object);
        }
        match &mut object {
            Object::Host(..) if self.own_hosts.as_ref().is_some_and(|it| !it.contains(&value)) => {}
            Object::Struct(fields)
            | Object::Instance(_, fields)
            | Object::InstanceOf(_, fields)
            | Object::Host(_, _, fields) => {
                *fields = self.fields(index, value)?;
            }
            Object::Array(items)
            | Object::List { items, .. }
            | Object::Queue { items, .. }
            | Object::Map { entries: items, .. }
            | Object::Grid { cells: items, .. } => {
                let contents = value
                    .as_array()
                    .map_or_else(|| SavedCollection::contents(value), |it| it.iter().collect());
                for (position, item) in contents.into_iter().enumerate() {
                    items.push(self.data(item, Some(index), || format!("[{position}]"))?);
                }
            }
            Object::Closure(_, captures) => {
                if let Some(closure) = value.get::<Closure>() {
                    *captures = self.captures(index, closure)?;
                }
            }
            Object::Shared(content) => {
                if let Some(cell) = value.get::<UpvalueCell>() {
                    *content = self.data(cell.0.get(), Some(index), String::new)?;
                }
            }
            Object::Coroutine(coroutine) => *coroutine = self.coroutine(index, value)?,
            Object::HostMethod(receiver, _) => *receiver = self.method_receiver(index, value)?,
            Object::View(whole, _) => {
                if let Some((_, owner)) = self.vm.heap.host(value) {
                    *whole = self.data(owner.into(), Some(index), String::new)?;
                }
            }
            Object::Intrinsic(_) => {}
            Object::Method(function, this) => {
                if let Some(bound) = value.get::<Bound>() {
                    *function = self.data(bound.function, Some(index), String::new)?;
                    *this = self.data(bound.this, Some(index), || ".self".to_owned())?;
                }
            }
            Object::Buffer(_) => {}
            Object::Text(_) | Object::Module(_) | Object::Function(_) | Object::Registered(_) => {}
        }
        Ok(object)
    }

    /// In the order of their first objects. It leaves out what a load finds and does not make.
    fn runs(
        &self,
        anchors: &[(String, usize)],
        account_of: fn(&Heap, heap::AnyObject) -> AccountId,
    ) -> Runs {
        let anchors: HashSet<_> = anchors.iter().map(|&(_, index)| index).collect();
        let (mut places, mut makers) = (HashMap::default(), Vec::new());
        for (index, (value, object)) in self.found.objects.iter().enumerate() {
            let is_found = match object {
                Object::Closure(..) => {
                    value.get::<Closure>().is_none_or(|it| it.captures().is_empty())
                }
                Object::Module(_) | Object::Function(_) | Object::Registered(_) => true,
                Object::Intrinsic(_) | Object::HostMethod(..) | Object::View(..) => true,
                _ => false,
            };
            if is_found || anchors.contains(&index) {
                continue;
            }
            let account =
                heap::AnyObject::of(*value).map_or(HOST, |it| account_of(&self.vm.heap, it));
            let place = *places.entry(account).or_insert_with(|| {
                makers.push((self.vm.describe_account(account)?, Vec::new()));
                Some(makers.len() - 1)
            });
            let Some((_, runs)) = place.map(|place| &mut makers[place]) else { continue };
            match runs.last_mut() {
                Some((first, count)) if *first + *count == index => *count += 1,
                _ => runs.push((index, 1)),
            }
        }
        makers
    }

    fn fields(&mut self, index: usize, object: RawValue) -> Result<Fields> {
        let own = object.get::<Struct>().into_iter().flat_map(|fields| fields.fields());
        own.map(|(key, value)| {
            let step = || format!(".{}", Vm::excerpt(&key.text()));
            Ok((escape(key.bytes()), self.data(value, Some(index), step)?))
        })
        .collect()
    }
}
