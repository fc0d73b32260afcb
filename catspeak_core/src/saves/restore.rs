//! From a [`SavedState`] into an engine. All that can fail is done on new objects first.

mod coroutines;
mod functions;
mod variables;

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use self::functions::{FoundFunction, LoadedScript};
use self::variables::Assignments;
use super::file::check_version;
use super::format::{Data, Fields, FunctionName, GLOBAL, Object, Runs, VERSION, unescape};
use super::{Absent, SaveHost, SaveScope, SavedObject, SavedState};
use crate::heap::{AccountId, AnyObject, Gc, RawValue, Str, Struct, Unpacked};
use crate::library::{Layout, SavedCollection};
use crate::report::{Culprit, Error, ErrorKind, Result, catch_panic_of};
use crate::vm::{Context, Vm, replace_held};

impl SaveScope {
    /// Replaces the variables of its scripts, whose top levels must have run, the fields of its
    /// anchors, and the random numbers. After an error nothing has changed. It runs no script.
    ///
    /// A variable that the save lacks keeps its value if the top level sets it, and is unset if
    /// not. After an edit to the scripts, a variable that play never changed takes its new starting
    /// value. [`SaveScope::warnings`] tells of the functions and coroutines that an edit has cost.
    pub fn restore(
        &mut self,
        cx: &mut Context,
        state: &SavedState,
        host: &mut dyn SaveHost,
    ) -> Result<()> {
        (self.absent, self.warnings) = self.restore_as(cx, state, host, false)?;
        Ok(())
    }

    /// As [`SaveScope::restore`], for a state from [`SaveScope::capture_part`]. It leaves the other
    /// scripts and anchors and the random numbers alone. A variable that never changed from its
    /// starting value keeps the one that the top level has given it now.
    pub fn restore_part(
        &mut self,
        cx: &mut Context,
        state: &SavedState,
        host: &mut dyn SaveHost,
    ) -> Result<()> {
        let (Absent { scripts, starts, anchors, stand_ins }, warnings) =
            self.restore_as(cx, state, host, true)?;
        self.warnings = warnings;
        self.absent.starts.extend(starts);
        self.absent.scripts.extend(scripts);
        self.absent.anchors.extend(anchors);
        self.absent.stand_ins.extend(stand_ins);
        Ok(())
    }

    fn restore_as(
        &self,
        cx: &mut Context,
        state: &SavedState,
        host: &mut dyn SaveHost,
        is_part: bool,
    ) -> Result<(Absent, Vec<String>)> {
        check_version("the saved state", state.version, VERSION)?;
        cx.vm.operation(|vm| {
            let mut scripts = HashMap::default();
            for script in &self.scripts {
                let module = script.module(vm)?;
                scripts.insert(module.program().name().to_owned(), LoadedScript::new(vm, module));
            }
            let mut live: HashMap<&str, RawValue> = HashMap::default();
            live.extend(vm.registered_value(GLOBAL).map(|global| (GLOBAL, global)));
            for (name, anchor) in &self.anchors {
                live.insert(name, anchor.raw(vm)?);
            }
            let mut builder = Builder {
                vm,
                state,
                is_part,
                scripts,
                functions: Vec::new(),
                objects: Vec::new(),
                stand_ins: HashSet::default(),
                warnings: Vec::new(),
                absent: Absent::default(),
                filled: Vec::new(),
            };
            let built = catch_panic_of(Culprit::Engine, || builder.build(&live, host));
            builder.vm.label_as(None);
            for &target in builder.filled.iter().filter(|_| built.is_err()) {
                replace_fields(builder.vm, target, &[]);
            }
            built.map(|warnings| (builder.absent, warnings))
        })
    }
}

/// Every value in it is pinned.
struct Builder<'a> {
    vm: &'a mut Vm,
    state: &'a SavedState,
    is_part: bool,
    scripts: HashMap<String, LoadedScript>,
    functions: Vec<FoundFunction>,
    objects: Vec<RawValue>,
    /// The indices of the objects that could not be made, and that the next save must still hold.
    stand_ins: HashSet<usize>,
    /// Each with the object that it is about.
    warnings: Vec<(usize, String)>,
    absent: Absent,
    /// The structs that were empty and have their fields already, which a failure empties again.
    filled: Vec<Gc<Struct>>,
}

/// A struct, its saved fields, and who made it.
type NewFields = (Gc<Struct>, Vec<(Gc<Str>, RawValue)>, Option<AccountId>);

fn damaged(problem: &str) -> Error {
    Error::conversion(format!("the saved state is damaged: {problem}"))
}

impl Builder<'_> {
    /// Gives the warnings.
    fn build(
        &mut self,
        live: &HashMap<&str, RawValue>,
        host: &mut dyn SaveHost,
    ) -> Result<Vec<String>> {
        let state = self.state;
        let anchor = |(name, index): &(String, usize)| Some((*index, *live.get(name.as_str())?));
        let anchored: HashMap<_, _> = state.anchors.iter().filter_map(anchor).collect();
        let makers = self.accounts(&state.makers, state.objects.len())?;
        let movers = self.accounts(&state.movers, state.objects.len())?;
        self.find_functions()?;
        self.make_objects(&anchored, &makers, host)?;
        let structs = self.fill_objects(&anchored, &makers)?;
        self.fill_coroutines(&makers)?;
        self.vm.label_as(None);
        self.keep_stand_ins()?;
        for (name, index) in state.anchors.iter().filter(|it| !live.contains_key(it.0.as_str())) {
            let anchor = self.value(&Data::Object(*index))?;
            self.absent.anchors.push((name.clone(), self.vm.handle(anchor)));
        }

        let field_count: usize = structs.iter().map(|(_, fields, _)| fields.len()).sum();
        self.vm.safepoint(field_count * 2 * size_of::<RawValue>())?;
        let (empty, in_use): (Vec<_>, _) = structs.into_iter().partition(|it| it.0.len() == 0);
        self.filled.extend(empty.iter().map(|it| it.0));
        self.give_fields(empty);
        let variables = self.plan_variables(host)?;
        let replacements: HashMap<_, _> =
            variables.iter().flat_map(Assignments::replacements).collect();
        let fresh = variables.iter().flat_map(Assignments::kept_fresh).map(|(_, value)| value);
        let redirect = self.vm.prepare_redirection(&Vec::from_iter(fresh))?;
        self.vm.call_host(|vm| host.accept(vm.context()))?;

        // Nothing fails or collects from here on.
        redirect(self.vm, &replacements);
        self.give_fields(in_use);
        for (&value, storer) in self.objects.iter().zip(movers) {
            if let Some((object, storer)) = AnyObject::of(value).zip(storer) {
                self.vm.heap.set_last_storer(object, storer);
            }
        }
        variables.iter().for_each(|script| script.assign(self.vm, &replacements));
        if !self.is_part {
            self.vm.library.restore_random(state.random, state.seed);
        }
        Ok(self.warnings_that_matter(&variables))
    }

    /// Makes each object, without its contents.
    fn make_objects(
        &mut self,
        anchored: &HashMap<usize, RawValue>,
        makers: &[Option<AccountId>],
        host: &mut dyn SaveHost,
    ) -> Result<()> {
        let objects = &self.state.objects;
        for (position, (index, object)) in objects.iter().enumerate() {
            if position != *index {
                return Err(damaged("its objects are out of order"));
            }
            self.vm.refill_between_calls()?;
            self.vm.label_as(makers[position]);
            let value = match (anchored.get(index), object) {
                (Some(&anchor), Object::Struct(_) | Object::Host(..)) => anchor,
                (Some(&anchor), Object::Instance(..) | Object::InstanceOf(..)) => anchor,
                (Some(_), _) => return Err(damaged("an anchor has no fields")),
                (None, _) => self.outline(position, object, host)?,
            };
            self.objects.push(self.vm.pin(value));
        }
        // Each of these kinds is made from an object of an earlier kind.
        let rank = |object: &Object| match object {
            Object::View(..) => Some(0),
            Object::HostMethod(..) => Some(1),
            Object::Method(..) => Some(2),
            _ => None,
        };
        let mut derived: Vec<_> = objects.iter().filter(|it| rank(&it.1).is_some()).collect();
        derived.sort_by_key(|it| rank(&it.1));
        for &(index, ref object) in derived {
            self.vm.refill_between_calls()?;
            self.vm.label_as(makers[index]);
            self.objects[index] = self.derive(index, object).map(|value| self.vm.pin(value))?;
        }
        Ok(())
    }

    fn derive(&mut self, index: usize, object: &Object) -> Result<RawValue> {
        // The host's code may refuse a name that the game no longer has.
        let or_none = |found: Result<Option<RawValue>>| match found {
            Err(error) if error.kind() != ErrorKind::Limit => Ok(None),
            found => found,
        };
        match object {
            Object::View(owner, path) => {
                let owner = self.value(owner)?;
                or_none(self.vm.view_at(owner, path))?.map_or_else(
                    || {
                        let path = Vm::excerpt(&path.join(".")).escape_debug().to_string();
                        self.warnings.push((
                            index,
                            format!(
                                "a saved view of `{path}` is empty: the game has no such part now"
                            ),
                        ));
                        self.vm.new_struct(0).map(|empty| self.stand_in(index, empty.into()))
                    },
                    Ok,
                )
            }
            Object::HostMethod(receiver, name) => {
                let receiver = self.value(receiver)?;
                let method = or_none(self.vm.host_method(receiver, name))?;
                method.map_or_else(|| self.missing(index, name, "the game"), Ok)
            }
            Object::Method(function, this) => {
                let function = self.value(function)?;
                if !matches!(function.unpack(), Unpacked::Function) {
                    return Err(damaged("a method has no function"));
                }
                // Its `self` may be a method that is still to be made.
                let is_bound = !matches!(this, Data::Undefined | Data::Unsaved);
                self.vm.bind(function, if is_bound { RawValue::TRUE } else { RawValue::UNDEFINED })
            }
            _ => Ok(self.objects[index]),
        }
    }

    /// Gives each new object its contents, but for structs and coroutines.
    fn fill_objects(
        &mut self,
        anchored: &HashMap<usize, RawValue>,
        makers: &[Option<AccountId>],
    ) -> Result<Vec<NewFields>> {
        let mut structs = Vec::new();
        for (index, object) in &self.state.objects {
            let target = self.objects[*index];
            self.vm.refill_between_calls()?;
            self.vm.label_as(makers[*index]);
            match object {
                Object::Host(..) if self.is_part && !anchored.contains_key(index) => {}
                Object::Struct(fields)
                | Object::Instance(_, fields)
                | Object::InstanceOf(_, fields)
                | Object::Host(_, _, fields) => {
                    let fields = self.fields(fields)?;
                    structs.extend(target.get().map(|target| (target, fields, makers[*index])));
                }
                Object::Array(items)
                | Object::List { items, .. }
                | Object::Queue { items, .. }
                | Object::Map { entries: items, .. }
                | Object::Grid { cells: items, .. } => self.fill(target, items)?,
                Object::Closure(_, captures) if let Some(closure) = target.get() => {
                    self.fill_closure(closure, captures)?;
                }
                Object::Method(_, Data::Undefined | Data::Unsaved) => {}
                Object::Shared(held) | Object::Method(_, held) => {
                    let held = self.value(held)?;
                    replace_held(&mut self.vm.heap, target, |_| Some(held));
                }
                _ => {}
            }
        }
        Ok(structs)
    }

    fn give_fields(&mut self, structs: Vec<NewFields>) {
        for (target, fields, maker) in structs {
            self.vm.label_as(maker);
            replace_fields(self.vm, target, &fields);
        }
        self.vm.label_as(None);
    }

    /// Those about objects that the loaded game can reach, each once.
    fn warnings_that_matter(&mut self, variables: &[Assignments]) -> Vec<String> {
        if self.warnings.is_empty() {
            return Vec::new();
        }
        let objects = &self.state.objects;
        let mut is_reached = vec![false; objects.len()];
        let used = variables.iter().flat_map(Assignments::used).filter_map(Data::index);
        let mut open: Vec<_> = used.chain(self.state.anchors.iter().map(|it| it.1)).collect();
        while let Some(index) = open.pop() {
            if is_reached.get_mut(index).is_some_and(|it| !std::mem::replace(it, true)) {
                open.extend(objects[index].1.references());
            }
        }
        let mut counts = BTreeMap::<String, usize>::new();
        for (_, warning) in self.warnings.drain(..).filter(|&(index, _)| is_reached[index]) {
            *counts.entry(warning).or_default() += 1;
        }
        let counted =
            |(text, count)| if count > 1 { format!("{text} ({count} times)") } else { text };
        counts.into_iter().map(counted).collect()
    }

    /// The account of each object, where the save names one.
    fn accounts(&mut self, named: &Runs, objects: usize) -> Result<Vec<Option<AccountId>>> {
        let mut accounts = vec![None; objects];
        for (maker, runs) in named {
            let loaded = |name: &str| Some(self.scripts.get(name)?.module.tenant);
            let account = self.vm.find_account(maker, loaded);
            for &(first, count) in runs {
                let run = accounts.get_mut(first..first.saturating_add(count));
                let run = run.filter(|run| run.iter().all(Option::is_none));
                run.ok_or_else(|| damaged("its makers do not fit its objects"))?
                    .fill(Some(account));
            }
        }
        Ok(accounts)
    }

    fn object(&self, index: usize) -> Result<RawValue> {
        self.objects
            .get(index)
            .copied()
            .ok_or_else(|| damaged("it refers to an object that it lacks"))
    }

    /// A value that a script may see.
    fn value(&mut self, data: &Data) -> Result<RawValue> {
        Ok(match data {
            Data::Undefined | Data::Unsaved => RawValue::UNDEFINED,
            Data::Bool(value) => RawValue::bool(*value),
            Data::Number(number) => RawValue::number(*number),
            Data::NotANumber => RawValue::number(f64::NAN),
            Data::Infinity => RawValue::number(f64::INFINITY),
            Data::NegativeInfinity => RawValue::number(f64::NEG_INFINITY),
            Data::Text(text) => self.vm.new_name(&unescape(text))?.into(),
            Data::Object(index) => match self.state.objects.get(*index) {
                Some((_, Object::Shared(_))) => {
                    return Err(damaged("a shared variable is out of place"));
                }
                _ => self.object(*index)?,
            },
        })
    }

    fn fields(&mut self, fields: &Fields) -> Result<Vec<(Gc<Str>, RawValue)>> {
        fields
            .iter()
            .map(|(key, data)| Ok((self.vm.new_name(&unescape(key))?, self.value(data)?)))
            .collect()
    }

    fn fill(&mut self, target: RawValue, items: &[Data]) -> Result<()> {
        let items = items.iter().map(|item| self.value(item)).collect::<Result<Vec<_>>>()?;
        match target.as_array() {
            Some(array) => items.into_iter().try_for_each(|item| self.vm.array_push(array, item)),
            None => SavedCollection::fill(self.vm, target, &items),
        }
    }

    /// An object without its contents.
    fn outline(
        &mut self,
        index: usize,
        object: &Object,
        host: &mut dyn SaveHost,
    ) -> Result<RawValue> {
        let collection = |vm: &mut Vm, layout, &is_destroyed: &bool| {
            SavedCollection { layout, is_destroyed }.create(vm)
        };
        match object {
            Object::Text(text) => self.vm.new_string(&unescape(text)).map(RawValue::from),
            Object::Array(items) => {
                self.vm.new_array_with_capacity(&[], items.len()).map(RawValue::from)
            }
            Object::Struct(fields) => self.vm.new_struct(fields.len()).map(RawValue::from),
            Object::Instance(name, _) => self.instance(index, self.function_by_path(name)),
            Object::InstanceOf(function, _) => {
                self.instance(index, self.function(*function)?.prototype)
            }
            Object::Module(name) => match self.scripts.get(name) {
                Some(script) => Ok(script.module.globals()),
                None => self.instance(index, None),
            },
            Object::Function(name @ FunctionName(script, path)) => {
                match self.function_by_path(name) {
                    Some(prototype) => self.vm.new_empty_closure(prototype),
                    None => self.missing(index, path, script),
                }
            }
            Object::Closure(function, captures) => self.outline_closure(index, *function, captures),
            Object::Shared(_) => self.vm.new_upvalue_cell(RawValue::UNDEFINED),
            Object::Coroutine(_) => self.vm.new_finished_fiber(),
            Object::Registered(name) => self
                .vm
                .registered_value(name)
                .map_or_else(|| self.missing(index, name, "the game"), Ok),
            Object::Intrinsic(name) => {
                let mut all = self.scripts.values().flat_map(|it| self.vm.intrinsics_of(it.module));
                match all.find(|builtin| builtin.name() == name) {
                    Some(builtin) => {
                        self.vm.safepoint(0).map(|()| builtin.instantiate(self.vm, name.clone()))
                    }
                    None => self.missing(index, name, "the game"),
                }
            }
            Object::Method(..) | Object::HostMethod(..) | Object::View(..) => {
                Ok(RawValue::UNDEFINED)
            }
            Object::Host(kind, data, _) => {
                let saved = SavedObject::new(kind, data);
                self.vm.call_host(|vm| host.load(vm.context(), &saved))?.raw(self.vm)
            }
            Object::List { is_destroyed, .. } => collection(self.vm, Layout::List, is_destroyed),
            Object::Queue { kind, is_destroyed, .. } => {
                collection(self.vm, Layout::Queue(*kind), is_destroyed)
            }
            Object::Buffer(buffer) => {
                buffer.create(self.vm)?.ok_or_else(|| damaged("a buffer is impossible"))
            }
            Object::Map { entries, is_destroyed } if entries.len() % 2 == 0 => {
                collection(self.vm, Layout::Map, is_destroyed)
            }
            Object::Grid { width, height, cells, is_destroyed }
                if width.checked_mul(*height) == Some(cells.len()) =>
            {
                collection(self.vm, Layout::Grid(*width, *height), is_destroyed)
            }
            Object::Map { .. } | Object::Grid { .. } => {
                Err(damaged("a map or a grid has the wrong size"))
            }
        }
    }

    fn instance(
        &mut self,
        index: usize,
        constructor: Option<Gc<crate::vm::Prototype>>,
    ) -> Result<RawValue> {
        match constructor {
            Some(prototype) => self.vm.new_instance(prototype),
            None => self.vm.new_struct(0).map(|empty| self.stand_in(index, empty.into())),
        }
    }

    /// Stands in for a function that the game or a script has had.
    fn missing(&mut self, index: usize, name: &str, owner: &str) -> Result<RawValue> {
        if self.scripts.contains_key(owner) {
            let name = Vm::excerpt(name).escape_debug().to_string();
            let warning = format!(
                "the saved function `{name}` of {owner} is not there now: calling it is an error"
            );
            self.warnings.push((index, warning));
        }
        self.missing_function(name, owner, "is not there now").map(|it| self.stand_in(index, it))
    }
}

fn replace_fields(vm: &mut Vm, target: Gc<Struct>, fields: &[(Gc<Str>, RawValue)]) {
    let old: Vec<_> = target.fields().map(|(key, _)| key).collect();
    // Removing a field makes a struct a dictionary, which is slower.
    let is_prefix =
        old.len() <= fields.len() && old.iter().zip(fields).all(|(old, (new, _))| old.equals(*new));
    if !is_prefix {
        old.into_iter().for_each(|key| _ = target.remove(&mut vm.heap, key));
    }
    for &(key, value) in fields {
        if !target.replace(&mut vm.heap, key, value) {
            target.add(&mut vm.heap, key, value);
        }
    }
}
