//! Giving a running script new code.
//!
//! The new top level runs as if the script had just been loaded. Then each variable whose
//! starting value came out as it did the last time gets its live value back.

use foldhash::HashMap;

use super::fingerprint::Fingerprints;
use crate::bytecode::Program;
use crate::heap::{Gc, RawValue, Unpacked};
use crate::report::{Culprit, Error, Result, catch_panic_of};
use crate::vm::Vm;
use crate::vm::object::{GlobalCell, Map, Module, replace_held};

/// What a variable held when the top level had finished.
#[derive(Clone, Copy)]
pub(crate) struct InitialValue {
    pub(super) fingerprint: u64,
    is_function: bool,
    /// The value's bits, to tell whether the variable still holds it. They keep nothing alive.
    pub(super) identity: u64,
}

/// Variables with their values from before a reload, which are pinned.
type Live = HashMap<usize, RawValue>;

impl Vm {
    pub(crate) fn record_starts(&mut self, module: Gc<Module>) -> Result<()> {
        for (variable, start) in self.measure_starts(module, &mut Fingerprints::default())? {
            variable.start.set(start.or(variable.start.get()));
        }
        Ok(())
    }

    fn measure_starts(
        &mut self,
        module: Gc<Module>,
        fingerprints: &mut Fingerprints,
    ) -> Result<Vec<(Gc<GlobalCell>, Option<InitialValue>)>> {
        let variables: Vec<_> = module.variables().collect();
        let measure = |variable: Gc<GlobalCell>| {
            let Some(value) = variable.own_value() else { return Ok((variable, None)) };
            let is_function = matches!(value.unpack(), Unpacked::Function);
            let fingerprint = fingerprints.of(self, value)?;
            Ok((variable, Some(InitialValue { fingerprint, is_function, identity: value.bits() })))
        };
        variables.into_iter().map(measure).collect()
    }

    /// On failure the module has its old code and its old values.
    pub(crate) fn reload(&mut self, module: Gc<Module>, program: &Program) -> Result<()> {
        self.reserve_for_linking(program)?;
        if module.is_reloading.replace(true) {
            return Err(Error::usage(format!("`{}` is already being reloaded", program.name())));
        }
        let (old_program, old_top_level) = (module.program(), self.pin(module.top_level()));
        let old_prototypes = module.prototypes.borrow().clone();
        let older_functions = module.older_functions.borrow().clone();
        let old_bodies: Vec<_> = (old_prototypes.iter().copied())
            .chain(older_functions.iter().map(|older| older.prototype))
            .filter_map(|prototype| Some((prototype, prototype.body.get()?)))
            .collect();
        for (prototype, body) in &old_bodies {
            self.pins.extend([RawValue::from(*prototype), body.linked.into()]);
        }
        module.record_given(&mut self.heap);
        let mut live = Live::default();
        for variable in module.variables() {
            live.extend(variable.own_value().map(|value| (variable.address(), self.pin(value))));
            variable.assign(&mut self.heap, variable.given.get());
        }

        let mut fingerprints = Fingerprints::default();
        let starts = catch_panic_of(Culprit::Engine, || {
            self.link(module, program);
            self.run_top_level(module, module.globals())?;
            self.measure_starts(module, &mut fingerprints)
        });
        module.is_reloading.set(false);
        match starts {
            Ok(starts) => {
                let kept = self.restore_live_values(&starts, &live);
                self.redirect(&fingerprints, &kept);
                Ok(())
            }
            Err(error) => {
                for (prototype, body) in old_bodies {
                    self.heap.barrier(prototype.into());
                    prototype.set_body(&mut self.heap, body);
                }
                for variable in module.variables() {
                    variable.assign(
                        &mut self.heap,
                        live.get(&variable.address()).copied().unwrap_or(RawValue::UNSET),
                    );
                }
                self.heap.barrier(old_top_level);
                module.top_level.set(old_top_level);
                module.prototypes.replace(old_prototypes);
                module.older_functions.replace(older_functions);
                module.program.replace(old_program);
                Err(error)
            }
        }
    }

    /// Gives a map from each discarded starting object to the live one that took its place.
    fn restore_live_values(
        &mut self,
        starts: &[(Gc<GlobalCell>, Option<InitialValue>)],
        live: &Live,
    ) -> HashMap<RawValue, RawValue> {
        let live_value = |variable: Gc<GlobalCell>| {
            live.get(&variable.address()).copied().unwrap_or(variable.dormant.get())
        };
        // An edit that adds or removes `let` moves a variable from one table to the other.
        let omitted = starts
            .iter()
            .filter(|(variable, start)| start.is_none() && variable.start.get().is_some());
        let omitted: HashMap<_, _> = omitted
            .map(|&(variable, _)| ((variable.name.text().into_owned(), variable.is_let), variable))
            .collect();
        let decide = |&(variable, start): &(Gc<GlobalCell>, Option<InitialValue>)| {
            let twin = omitted.get(&(variable.name.text().into_owned(), !variable.is_let));
            let before = twin.copied().filter(|_| start.is_some()).unwrap_or(variable);
            (before, before.start.get(), live_value(before))
        };
        let pasts: Vec<_> = starts.iter().map(decide).collect();

        let mut kept = HashMap::default();
        for (&(variable, start), &(_, old_start, value)) in starts.iter().zip(&pasts) {
            let is_deleted_function =
                start.is_none() && old_start.is_some_and(|old| old.is_function);
            self.heap.barrier(value);
            variable.dormant.set(if is_deleted_function { value } else { RawValue::UNSET });
            let unchanged =
                old_start.filter(|old| start.is_some_and(|new| new.fingerprint == old.fingerprint));
            variable.start.set(start.or(old_start));
            if value != RawValue::UNSET
                && !is_deleted_function
                && (start.is_none() || unchanged.is_some())
            {
                variable.start.set(old_start);
                let is_container = |value: &RawValue| {
                    matches!(
                        value.unpack(),
                        Unpacked::Array(_) | Unpacked::Struct(_) | Unpacked::Host
                    )
                };
                // After `state = idle` and a later `state = angry`, `angry` does not stand for `idle`.
                if unchanged.is_some_and(|old| old.identity == value.bits()) {
                    kept.extend(
                        variable.own_value().filter(is_container).map(|fresh| (fresh, value)),
                    );
                }
                variable.assign(&mut self.heap, value);
            }
        }
        for (&(variable, _), &(before, ..)) in starts.iter().zip(&pasts) {
            if before != variable {
                before.assign(&mut self.heap, RawValue::UNSET);
                before.start.set(None);
                before.dormant.set(RawValue::UNSET);
            } else if let Some(&value) = kept.get(&variable.value.get()) {
                variable.assign(&mut self.heap, value);
            }
        }
        kept
    }

    /// Points the new values at the live objects: after `wave = { enemies, size: 3 }` is edited,
    /// `wave.enemies` must still be `enemies`.
    pub(super) fn redirect(&mut self, fresh: &Fingerprints, kept: &HashMap<RawValue, RawValue>) {
        // A map's entries are in an array like any collection's, but it finds a key by its address.
        let has_kept_key = |map: &Map| map.entries().any(|it| kept.contains_key(&map.key_at(it)));
        let maps: Vec<_> = fresh.objects().filter_map(Map::of).filter(has_kept_key).collect();
        for object in fresh.objects() {
            if let Some(array) = object.as_array() {
                for index in 0..array.len() {
                    if let Some(&value) = array.get(index).and_then(|item| kept.get(&item)) {
                        array.set(&mut self.heap, index, value);
                    }
                }
            } else if let Some(fields) = object.as_struct() {
                for (key, value) in
                    fields.fields().filter_map(|(key, value)| Some((key, *kept.get(&value)?)))
                {
                    fields.replace(&mut self.heap, key, value);
                }
            } else {
                replace_held(&mut self.heap, object, |held| kept.get(&held).copied());
            }
        }
        maps.iter().for_each(|map| map.close_holes(self));
    }
}
