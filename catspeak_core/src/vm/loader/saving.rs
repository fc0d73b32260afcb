//! The machine's side of saved state: variables, functions and closures.

use std::cell::Cell;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::fingerprint::Fingerprints;
use crate::analysis::FunctionKey;
use crate::bytecode::{Constant, FunctionCode};
use crate::heap::{Gc, Heap, RawValue};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::object::{Closure, FunctionBody, GlobalCell, Module, Prototype, UpvalueCell};

const LET: &str = "let ";

/// The name that a variable has if an edit adds or removes its `let`.
pub(crate) fn twin_name(name: &str) -> String {
    name.strip_prefix(LET).map_or_else(|| format!("{LET}{name}"), str::to_owned)
}

/// A variable that holds the very value that the top level gave it.
#[derive(Clone, Copy)]
pub(crate) struct StartingValue {
    pub value: RawValue,
    /// Nothing inside the value has changed either.
    pub is_untouched: bool,
}

impl Module {
    fn named_variables(&self) -> impl Iterator<Item = (String, Gc<GlobalCell>)> + use<> {
        let globals =
            self.globals.fields().map(|(key, variable)| (key.text().into_owned(), variable));
        let lets =
            self.lets.fields().map(|(key, variable)| (format!("{LET}{}", key.text()), variable));
        globals.chain(lets).filter_map(|(name, variable)| Some((name, variable.get()?)))
    }

    /// What the host gave a script, it gives again in the next run.
    pub(crate) fn saved_variables(&self) -> Vec<(String, RawValue)> {
        let saved = |(name, variable): (String, Gc<GlobalCell>)| {
            Some((name, variable.own_value().filter(|&value| value != variable.given.get())?))
        };
        self.named_variables().filter_map(saved).collect()
    }

    /// The variables that the top level sets, each with its starting value unless that is an object
    /// or a string, which nothing keeps.
    pub(crate) fn plain_starts(&self) -> HashMap<String, Option<RawValue>> {
        let start = |(name, variable): (String, Gc<GlobalCell>)| {
            let start =
                variable.start.get().filter(|_| variable.dormant.get() == RawValue::UNSET)?;
            // SAFETY: the bits were a value's, and it is dropped unless it has no pointer.
            let value = unsafe { RawValue::from_bits(start.identity) };
            Some((name, Some(value).filter(|value| !value.is_reference())))
        };
        self.named_variables().filter_map(start).collect()
    }

    /// By name, without `let`: a hash of the code that gives each variable its starting value.
    pub(crate) fn initialisers(&self) -> impl Fn(&str) -> u64 + use<> {
        let bytecode = self.program().bytecode;
        let named = |&(name, hash)| (bytecode.symbols.text(name).into_owned(), hash);
        let hashes: HashMap<_, _> = bytecode.initialisers.iter().map(named).collect();
        move |name| hashes.get(name.trim_start_matches(LET)).copied().unwrap_or_default()
    }

    /// A value of `None` leaves its variable alone. Those in `starts` count from now on as what the
    /// top level gave. This is not a safe point.
    pub(crate) fn restore_variables(
        &self,
        heap: &mut Heap,
        values: &[(&str, Option<RawValue>)],
        starts: &HashSet<&str>,
    ) {
        let existing: HashMap<_, _> = self.named_variables().collect();
        let names: HashSet<_> = values.iter().map(|&(name, _)| name).collect();
        let mut restored = HashSet::default();
        for &(name, value) in values {
            let twin = twin_name(name);
            let variable = existing
                .get(name)
                .or_else(|| existing.get(&twin).filter(|_| !names.contains(&*twin)));
            let variable = variable.copied().unwrap_or_else(|| {
                let key = heap.intern(name.trim_start_matches(LET).as_bytes());
                self.variable(heap, key, name.starts_with(LET).then_some(0))
            });
            restored.insert(variable.address());
            let Some(value) = value else { continue };
            variable.assign(heap, value);
            if let Some(mut start) = variable.start.get()
                && value.is_reference()
                && starts.contains(name)
            {
                start.identity = value.bits();
                variable.start.set(Some(start));
            }
        }
        for variable in existing.values().filter(|it| !restored.contains(&it.address())) {
            if variable.start.get().is_none() || variable.given.get() != RawValue::UNSET {
                variable.assign(heap, variable.given.get());
            }
        }
    }

    /// For each function of its current code. [`Module::top_level`] keeps them alive.
    pub(crate) fn current_functions(&self) -> Vec<Gc<Prototype>> {
        self.prototypes.borrow().clone()
    }
}

/// What recognises a function in another version of its file.
#[derive(Debug)]
pub(crate) struct FunctionOrigin {
    pub outline: Arc<[FunctionKey]>,
    pub index: usize,
    pub path: Option<String>,
    pub line: u32,
    pub is_deleted: bool,
}

impl Gc<Prototype> {
    pub(crate) fn with_code<T>(self, read: impl FnOnce(&FunctionCode) -> T) -> Option<T> {
        self.body.get().map(|body| read(body.code()))
    }

    pub(crate) fn origin(self) -> Option<FunctionOrigin> {
        let body @ FunctionBody { linked, .. } = self.body.get()?;
        let older = linked.module.older_functions.borrow();
        Some(FunctionOrigin {
            outline: Arc::clone(&linked.bytecode.outline),
            index: body.code().key,
            path: body.code().path.clone(),
            line: linked.bytecode.source.locate(body.code().head).line(),
            is_deleted: older.iter().any(|old| old.prototype == self && old.is_deleted),
        })
    }
}

impl Vm {
    /// The name of the script whose globals these are.
    pub(crate) fn script_name(globals: RawValue) -> Option<String> {
        Some(Module::behind(globals.as_struct()?)?.program().name().to_owned())
    }

    /// The variables that still hold their starting values, which are pinned.
    pub(crate) fn starting_values(
        &mut self,
        module: Gc<Module>,
    ) -> Result<Vec<(String, StartingValue)>> {
        let mut found = Vec::new();
        for (name, variable) in module.named_variables() {
            let (Some(value), Some(start)) = (variable.own_value(), variable.start.get()) else {
                continue;
            };
            if value.bits() == start.identity || value.as_string().is_some() {
                found.push((name, self.pin(value), start.fingerprint));
            }
        }
        let now = self.fingerprints(found.iter().map(|&(_, value, _)| value))?;
        let judge = |((name, value, then), now): ((String, RawValue, u64), Option<u64>)| {
            let is_untouched = now == Some(then);
            let is_start = is_untouched || value.as_string().is_none();
            is_start.then_some((name, StartingValue { value, is_untouched }))
        };
        Ok(found.into_iter().zip(now).filter_map(judge).collect())
    }

    /// A hash of the content of each rooted value, or `None` for one that is too large to hash.
    pub(crate) fn fingerprints(
        &mut self,
        values: impl Iterator<Item = RawValue>,
    ) -> Result<Vec<Option<u64>>> {
        self.scoped(|vm| {
            let mut fingerprints = Fingerprints::default();
            let hash = |value| {
                let hash = fingerprints.of(vm, value);
                vm.refill_between_calls()?;
                Ok(hash.inspect_err(|_| fingerprints = Fingerprints::default()).ok())
            };
            values.map(hash).collect()
        })
    }

    /// Finds all that rooted values lead to. The result then points those objects at the
    /// replacements of what they hold, and is not a safe point.
    pub(crate) fn prepare_redirection(
        &mut self,
        roots: &[RawValue],
    ) -> Result<impl FnOnce(&mut Self, &HashMap<RawValue, RawValue>) + use<>> {
        let mut reached = Fingerprints::default();
        for &root in roots {
            self.refill_between_calls()?;
            reached.of(self, root)?;
        }
        Ok(move |vm: &mut Self, replacements: &HashMap<_, _>| vm.redirect(&reached, replacements))
    }

    /// A pinned closure of a rooted function. Nothing may call it before [`Vm::fill_closure`].
    pub(crate) fn new_empty_closure(&mut self, prototype: Gc<Prototype>) -> Result<RawValue> {
        let captures = prototype.with_code(|code| code.captures.len()).unwrap_or_default();
        self.safepoint(captures * size_of::<RawValue>())?;
        let closure = prototype.only_closure.get().unwrap_or_else(|| {
            Closure::new(&mut self.heap, prototype, &vec![RawValue::UNDEFINED; captures])
        });
        Ok(self.pin(closure.into()))
    }

    /// The loop trusts a closure to have an upvalue cell for each shared capture, and no other.
    pub(crate) fn fill_closure(
        &mut self,
        closure: Gc<Closure>,
        captures: &[RawValue],
    ) -> Result<()> {
        let cells = captures.iter().map(|it| it.get::<UpvalueCell>().is_some());
        let fits = |code: &FunctionCode| code.captures.iter().map(|it| it.is_shared).eq(cells);
        if closure.prototype.with_code(fits) != Some(true) {
            return Err(Error::conversion("the saved state is damaged: a closure is impossible"));
        }
        for (index, &capture) in captures.iter().enumerate() {
            closure.set_capture(&mut self.heap, index, capture);
        }
        Ok(())
    }

    /// A pinned upvalue cell that holds a rooted value.
    pub(crate) fn new_upvalue_cell(&mut self, value: RawValue) -> Result<RawValue> {
        self.safepoint(size_of::<UpvalueCell>())?;
        self.heap.keep_alive(&[value]);
        let cell = self.heap.allocate(UpvalueCell(Cell::new(value)));
        Ok(self.pin(cell.into()))
    }

    /// The functions that a module's dialect has compiled its own forms to.
    pub(crate) fn intrinsics_of(&self, module: Gc<Module>) -> Vec<&'static crate::vm::Builtin> {
        let builtin = |constant: &Constant| match *constant {
            Constant::Intrinsic(intrinsic) => (self.intrinsics)(intrinsic),
            _ => None,
        };
        module.program().bytecode.constants.iter().filter_map(builtin).collect()
    }

    /// The constant or the function with a name such as `physics.raycast`.
    pub(crate) fn registered_value(&mut self, name: &str) -> Option<RawValue> {
        let mut parts = name.split('.');
        let first = self.member_constant(self.registry.global(parts.next()?.as_bytes())?)?;
        parts.try_fold(first, |namespace, part| {
            let (class, _) = self.heap.host(namespace)?;
            self.member_constant(self.registry.find(class, part.as_bytes())?)
        })
    }
}
