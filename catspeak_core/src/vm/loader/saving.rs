//! The machine's side of saved state: variables and functions, by name.

use foldhash::{HashMap, HashSet};

use crate::heap::{Gc, Heap, RawValue};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::object::{Closure, FunctionBody, GlobalCell, Module, Prototype};

const LET: &str = "let ";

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

    /// The variables that hold just what the top level gave them, each with that value.
    pub(crate) fn untouched_variables(&self) -> impl Iterator<Item = (String, RawValue)> + use<> {
        self.named_variables().filter_map(|(name, variable)| {
            let (value, start) = (variable.own_value()?, variable.start.get()?);
            start.is_still(value).then_some((name, value))
        })
    }

    /// A value of `None` leaves its variable alone. This is not a safe point.
    pub(crate) fn restore_variables(&self, heap: &mut Heap, values: &[(&str, Option<RawValue>)]) {
        let existing: HashMap<_, _> = self.named_variables().collect();
        let mut restored = HashSet::default();
        for &(name, value) in values {
            let bare = name.trim_start_matches(LET);
            // An edit may have added or removed `let`.
            let twin = if bare == name { format!("{LET}{name}") } else { bare.to_owned() };
            let has_twin = || values.iter().any(|(other, _)| *other == twin);
            let variable =
                existing.get(name).or_else(|| existing.get(&twin).filter(|_| !has_twin()));
            let variable = variable.copied().unwrap_or_else(|| {
                let key = heap.intern(bare.as_bytes());
                self.variable(heap, key, (bare != name).then_some(0))
            });
            restored.insert(variable.address());
            value.into_iter().for_each(|value| variable.assign(heap, value));
        }
        for variable in existing.values().filter(|it| !restored.contains(&it.address())) {
            if variable.start.get().is_none() || variable.given.get() != RawValue::UNSET {
                variable.assign(heap, variable.given.get());
            }
        }
    }

    /// The functions of its current code that capture nothing.
    pub(crate) fn functions_by_path(&self) -> HashMap<String, Gc<Prototype>> {
        let (program, prototypes) = (self.program(), self.prototypes.borrow());
        let functions = program.bytecode.functions.iter().filter(|code| code.captures.is_empty());
        let has_no_captures = |body: FunctionBody| body.code().captures.is_empty();
        functions
            .filter_map(|code| Some((code.path.clone()?, *prototypes.get(&code.identity)?)))
            .filter(|(_, prototype)| prototype.body.get().is_some_and(has_no_captures))
            .collect()
    }
}

impl Prototype {
    pub(crate) fn saved_path(&self) -> Option<String> {
        self.body.get()?.code().path.clone()
    }
}

impl Vm {
    /// The name of the script whose globals these are.
    pub(crate) fn script_name(globals: RawValue) -> Option<String> {
        Some(Module::behind(globals.as_struct()?)?.program().name().to_owned())
    }

    /// The prototype must be one from [`Module::functions_by_path`].
    pub(crate) fn closure_without_captures(
        &mut self,
        prototype: Gc<Prototype>,
    ) -> Result<RawValue> {
        self.safepoint(0)?;
        let only = prototype.only_closure.get();
        Ok(only.unwrap_or_else(|| Closure::new(&mut self.heap, prototype, &[])).into())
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
