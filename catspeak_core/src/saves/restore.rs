//! From a [`SavedState`] into an engine. All that can fail is done on new objects first.

use foldhash::{HashMap, HashSet};

use super::file::check_version;
use super::format::{Data, Fields, FunctionName, GLOBAL, Object, Runs, VERSION, unescape};
use super::{Absent, SaveHost, SaveScope, SavedObject, SavedState, StandIn};
use crate::heap::{AccountId, AnyObject, Gc, RawValue, Str, Struct, Unpacked};
use crate::library::{Layout, SavedCollection};
use crate::report::{Culprit, Error, Result, catch_panic_of};
use crate::vm::{Args, Context, Module, Native, Prototype, Signature, Vm};

impl SaveScope {
    /// Replaces the variables of its scripts, whose top levels must have run, the fields of its
    /// anchors, and the random numbers. After an error nothing has changed. It runs no script.
    ///
    /// A variable that the save lacks keeps its value if the top level sets it, and is unset if
    /// not. A function that the code no longer has is an error to call.
    pub fn restore(
        &mut self,
        cx: &mut Context,
        state: &SavedState,
        host: &mut dyn SaveHost,
    ) -> Result<()> {
        self.absent = self.restore_as(cx, state, host, false)?;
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
        let Absent { scripts, anchors, stand_ins } = self.restore_as(cx, state, host, true)?;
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
    ) -> Result<Absent> {
        check_version("the saved state", state.version, VERSION)?;
        cx.vm.operation(|vm| {
            let mut builder = Builder {
                vm,
                is_part,
                scripts: HashMap::default(),
                objects: Vec::new(),
                absent: Absent::default(),
            };
            for script in &self.scripts {
                let module = script.module(builder.vm)?;
                builder.scripts.insert(
                    module.program().name().to_owned(),
                    (module, module.functions_by_path()),
                );
            }
            let mut live: HashMap<&str, RawValue> = HashMap::default();
            live.extend(builder.vm.registered_value(GLOBAL).map(|global| (GLOBAL, global)));
            for (name, anchor) in &self.anchors {
                live.insert(name, anchor.raw(builder.vm)?);
            }
            let built = catch_panic_of(Culprit::Engine, || builder.build(state, &live, host));
            builder.vm.label_as(None);
            built.map(|()| builder.absent)
        })
    }
}

type Functions = HashMap<String, Gc<Prototype>>;

/// Every value in it is pinned.
struct Builder<'a> {
    vm: &'a mut Vm,
    is_part: bool,
    scripts: HashMap<String, (Gc<Module>, Functions)>,
    objects: Vec<RawValue>,
    absent: Absent,
}

fn damaged(problem: &str) -> Error {
    Error::conversion(format!("the saved state is damaged: {problem}"))
}

impl Builder<'_> {
    fn build(
        &mut self,
        state: &SavedState,
        live: &HashMap<&str, RawValue>,
        host: &mut dyn SaveHost,
    ) -> Result<()> {
        let anchor = |(name, index): &(String, usize)| Some((*index, *live.get(name.as_str())?));
        let anchored: HashMap<_, _> = state.anchors.iter().filter_map(anchor).collect();
        let makers = self.accounts(&state.makers, state.objects.len())?;
        let movers = self.accounts(&state.movers, state.objects.len())?;
        for (position, (index, object)) in state.objects.iter().enumerate() {
            if position != *index {
                return Err(damaged("its objects are out of order"));
            }
            self.vm.label_as(makers[position]);
            let value = match (anchored.get(index), object) {
                (Some(&anchor), Object::Struct(_) | Object::Instance(..) | Object::Host(..)) => {
                    anchor
                }
                (Some(_), _) => return Err(damaged("an anchor has no fields")),
                (None, _) => self.outline(object, host)?,
            };
            self.objects.push(self.vm.pin(value));
        }
        for (index, object) in &state.objects {
            if let Object::Method(function, this) = object {
                let (function, this) = (self.value(function)?, self.value(this)?);
                if !matches!(function.unpack(), Unpacked::Function) {
                    return Err(damaged("a method has no function"));
                }
                self.vm.label_as(makers[*index]);
                self.objects[*index] = self.vm.bind(function, this)?;
            }
        }
        let mut structs = Vec::new();
        for (index, object) in &state.objects {
            let target = self.objects[*index];
            self.vm.label_as(makers[*index]);
            match object {
                Object::Host(..) if self.is_part && !anchored.contains_key(index) => {}
                Object::Struct(fields)
                | Object::Instance(_, fields)
                | Object::Host(_, _, fields) => {
                    structs.push((target, self.fields(fields)?, makers[*index]));
                }
                Object::Array(items)
                | Object::List { items, .. }
                | Object::Map { entries: items, .. }
                | Object::Grid { cells: items, .. } => self.fill(target, items)?,
                _ => {}
            }
        }
        self.vm.label_as(None);
        let mut assignments = Vec::new();
        let untouched: HashSet<_> =
            state.untouched.iter().map(|(script, name)| (script.as_str(), name.as_str())).collect();
        for (script, variables) in &state.scripts {
            let values = variables
                .iter()
                .map(|(name, data)| Ok((name.as_str(), self.variable(script, name, data)?)));
            let mut values = values.collect::<Result<Vec<_>>>()?;
            match self.scripts.get(script) {
                Some(&(module, _)) => {
                    let fresh: HashMap<_, _> = module.untouched_variables().collect();
                    for (name, value) in &mut values {
                        value.take_if(|_| {
                            untouched.contains(&(script.as_str(), *name))
                                && fresh.contains_key(*name)
                        });
                    }
                    assignments.push((module, values));
                }
                None => {
                    let keep = |(name, value): (&str, Option<RawValue>)| {
                        Some((name.to_owned(), self.vm.handle(value?)))
                    };
                    self.absent
                        .scripts
                        .push((script.clone(), values.into_iter().filter_map(keep).collect()));
                }
            }
        }
        for (name, index) in
            state.anchors.iter().filter(|(name, _)| !live.contains_key(name.as_str()))
        {
            let anchor = self.value(&Data::Object(*index))?;
            self.absent.anchors.push((name.clone(), self.vm.handle(anchor)));
        }
        let field_count: usize = structs.iter().map(|(_, fields, _)| fields.len()).sum();
        self.vm.safepoint(field_count * 2 * size_of::<RawValue>())?;

        // Nothing fails or collects from here on.
        for (target, fields, maker) in structs {
            self.vm.label_as(maker);
            target
                .get::<Struct>()
                .into_iter()
                .for_each(|target| replace_fields(self.vm, target, &fields));
        }
        self.vm.label_as(None);
        for (&value, storer) in self.objects.iter().zip(movers) {
            if let Some((object, storer)) = AnyObject::of(value).zip(storer) {
                self.vm.heap.set_last_storer(object, storer);
            }
        }
        for (module, values) in assignments {
            module.restore_variables(&mut self.vm.heap, &values);
        }
        if !self.is_part {
            self.vm.library.restore_random(state.random, state.seed);
        }
        Ok(())
    }

    /// The account of each object, where the save names one.
    fn accounts(&mut self, named: &Runs, objects: usize) -> Result<Vec<Option<AccountId>>> {
        let mut accounts = vec![None; objects];
        for (maker, runs) in named {
            let loaded = |name: &str| Some(self.scripts.get(name)?.0.tenant);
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

    /// `None` leaves the variable alone.
    fn variable(&mut self, script: &str, name: &str, data: &Data) -> Result<Option<RawValue>> {
        let value = self.value(data)?;
        // The new code has dropped or moved the function that this variable used to define.
        let is_outdated = matches!(self.absent.stand_in(value), Some(StandIn::Function(FunctionName(owner, path)))
            if owner == script && path == name.trim_start_matches("let ") && self.scripts.contains_key(script));
        Ok((*data != Data::Unsaved && !is_outdated).then_some(value))
    }

    fn value(&mut self, data: &Data) -> Result<RawValue> {
        Ok(match data {
            Data::Undefined | Data::Unsaved => RawValue::UNDEFINED,
            Data::Bool(value) => RawValue::bool(*value),
            Data::Number(number) => RawValue::number(*number),
            Data::NotANumber => RawValue::number(f64::NAN),
            Data::Infinity => RawValue::number(f64::INFINITY),
            Data::NegativeInfinity => RawValue::number(f64::NEG_INFINITY),
            Data::Text(text) => self.vm.new_name(&unescape(text))?.into(),
            Data::Object(index) => *self
                .objects
                .get(*index)
                .ok_or_else(|| damaged("it refers to an object that it lacks"))?,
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

    fn prototype(&self, FunctionName(script, path): &FunctionName) -> Option<Gc<Prototype>> {
        self.scripts.get(script)?.1.get(path).copied()
    }

    /// An object without its contents.
    fn outline(&mut self, object: &Object, host: &mut dyn SaveHost) -> Result<RawValue> {
        let collection = |vm: &mut Vm, layout, &is_destroyed: &bool| {
            SavedCollection { layout, is_destroyed }.create(vm)
        };
        match object {
            Object::Text(text) => self.vm.new_string(&unescape(text)).map(RawValue::from),
            Object::Array(items) => {
                self.vm.new_array_with_capacity(&[], items.len()).map(RawValue::from)
            }
            Object::Struct(fields) => self.vm.new_struct(fields.len()).map(RawValue::from),
            Object::Instance(name, _) => match self.prototype(name) {
                Some(prototype) => self.vm.new_instance(prototype),
                None => self.stand_in(StandIn::Instance(name.clone())),
            },
            Object::Module(name) => match self.scripts.get(name) {
                Some((module, _)) => Ok(module.globals()),
                None => self.stand_in(StandIn::Module(name.clone())),
            },
            Object::Function(name) => match self.prototype(name) {
                Some(prototype) => self.vm.closure_without_captures(prototype),
                None => self.stand_in(StandIn::Function(name.clone())),
            },
            Object::Registered(name) => self
                .vm
                .registered_value(name)
                .map_or_else(|| self.stand_in(StandIn::Registered(name.clone())), Ok),
            Object::Method(..) => Ok(RawValue::UNDEFINED),
            Object::Host(kind, data, _) => {
                let saved = SavedObject::new(kind, data);
                self.vm.call_host(|vm| host.load(vm.context(), &saved))?.raw(self.vm)
            }
            Object::List { is_destroyed, .. } => collection(self.vm, Layout::List, is_destroyed),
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

    fn stand_in(&mut self, original: StandIn) -> Result<RawValue> {
        self.vm.safepoint(0)?;
        let value = match &original {
            StandIn::Instance(_) | StandIn::Module(_) => self.vm.new_struct(0)?.into(),
            StandIn::Function(FunctionName(owner, name)) => self.missing_function(name, owner),
            StandIn::Registered(name) => self.missing_function(name, "the game"),
        };
        self.absent.stand_ins.insert(value.bits(), (self.vm.handle(value), original));
        Ok(value)
    }

    fn missing_function(&mut self, name: &str, owner: &str) -> RawValue {
        let message = format!("the saved game holds `{name}` of {owner}, which is not there now");
        let signature = Signature { name: name.to_owned(), ..Signature::default() };
        let body = Box::new(move |_: &mut Vm, _: &Args| Err(Error::runtime(message.clone())));
        self.vm.heap.allocate(Native::new(signature, body)).into()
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
