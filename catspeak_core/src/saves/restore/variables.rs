//! Choosing, for each top-level variable, between its saved value and its new starting value.
//!
//! The saved value wins, unless the scripts have been edited, play never changed the variable, and
//! the new starting value differs. Even then it wins if it refers to a thing in the game, or if the
//! difference may only be one of random numbers.

use foldhash::{HashMap, HashSet};

use super::Builder;
use crate::heap::{Gc, RawValue, Unpacked};
use crate::report::Result;
use crate::saves::SaveHost;
use crate::saves::format::{Coroutine, Data, Fields, FunctionName, Object, SavedObject, Start};
use crate::vm::{Module, StartingValue, Vm, twin_name};

/// What becomes of one script's variables.
pub(super) struct Assignments<'a> {
    module: Gc<Module>,
    /// `None` leaves the variable alone.
    values: Vec<(&'a str, Option<RawValue>)>,
    /// The saved data of each of `values`.
    data: Vec<&'a Data>,
    starts: HashMap<&'a str, Start>,
    /// The variables that hold what the top level has given them in this run.
    fresh: HashMap<String, StartingValue>,
}

/// The entry of a variable, to which an edit may have added `let` or from which it removed that.
fn find<T: Copy>(entries: &HashMap<String, T>, name: &str) -> Option<T> {
    entries.get(name).or_else(|| entries.get(&twin_name(name))).copied()
}

fn is_container(value: RawValue) -> bool {
    matches!(value.unpack(), Unpacked::Array(_) | Unpacked::Struct(_) | Unpacked::Host)
}

impl Assignments<'_> {
    /// The saved data that goes into variables.
    pub fn used(&self) -> impl Iterator<Item = &Data> {
        self.data.iter().zip(&self.values).filter_map(|(&data, (_, value))| value.map(|_| data))
    }

    pub fn assign(&self, vm: &mut Vm, replacements: &HashMap<RawValue, RawValue>) {
        // After an update adds `leader = hero`, that must be the saved hero.
        let aliases =
            self.kept_fresh().filter_map(|(name, it)| Some((name, Some(*replacements.get(&it)?))));
        let aliases: Vec<_> = aliases.collect();
        let starts = self.starts.keys().copied().chain(aliases.iter().map(|it| it.0)).collect();
        let values = [&self.values[..], &aliases].concat();
        self.module.restore_variables(&mut vm.heap, &values, &starts);
    }

    /// From each starting object to the saved one that takes its place.
    pub fn replacements(&self) -> impl Iterator<Item = (RawValue, RawValue)> {
        self.values.iter().filter(|(name, _)| self.starts.contains_key(name)).filter_map(
            |&(name, saved)| {
                Some((find(&self.fresh, name)?.value, saved?)).filter(|&(it, _)| is_container(it))
            },
        )
    }

    /// The variables that keep their new starting values.
    pub fn kept_fresh(&self) -> impl Iterator<Item = (&str, RawValue)> {
        let assigned = self.values.iter().filter(|(_, value)| value.is_some());
        let assigned: HashSet<_> =
            assigned.flat_map(|&(it, _)| [it.to_owned(), twin_name(it)]).collect();
        let kept = self.fresh.iter().filter(move |(name, _)| !assigned.contains(*name));
        kept.map(|(name, start)| (name.as_str(), start.value))
    }
}

impl<'a> Builder<'a> {
    /// Also keeps the variables of the scripts that are absent.
    pub(super) fn plan_variables(&mut self, host: &dyn SaveHost) -> Result<Vec<Assignments<'a>>> {
        let state = self.state;
        let is_edited = |script: &str, text| {
            self.scripts.get(script).is_some_and(|loaded| loaded.outline[0].text != text)
        };
        // A mod comes back as a part when its settings have changed, too.
        let is_updated =
            self.is_part || state.starts.iter().any(|it| is_edited(&it.script, it.text));
        let with_identity = if is_updated { self.objects_with_identity(host) } else { Vec::new() };
        let starts: HashMap<_, _> = state.starts.iter().map(|it| (&*it.script, it)).collect();
        let untouched: HashSet<_> =
            state.untouched.iter().map(|(it, name)| (&**it, &**name)).collect();
        let (mut all, mut seen) = (Vec::new(), HashSet::default());
        for (script, variables) in state.scripts.iter().filter(|(script, _)| seen.insert(script)) {
            let (values, starts) = (self.saved_values(script, variables)?, starts.get(&**script));
            let Some(module) = self.scripts.get(script).map(|loaded| loaded.module) else {
                let keep = |(name, value): (&str, Option<_>)| {
                    Some((name.to_owned(), self.vm.handle(value?)))
                };
                let values = values.into_iter().filter_map(keep).collect();
                self.absent.scripts.push((script.clone(), values));
                self.absent.starts.extend(starts.copied().cloned());
                continue;
            };
            let starts = starts.into_iter().flat_map(|it| &it.variables);
            let mut plan = Assignments {
                module,
                values,
                data: variables.iter().map(|(_, data)| data).collect(),
                starts: starts.map(|(name, start)| (name.as_str(), *start)).collect(),
                fresh: HashMap::default(),
            };
            if is_updated {
                plan.fresh.extend(self.vm.starting_values(module)?);
                for (name, value) in &mut plan.values {
                    value.take_if(|_| {
                        untouched.contains(&(script, name)) && plan.fresh.contains_key(*name)
                    });
                }
                self.take_new_starts(&mut plan, &with_identity)?;
            }
            all.push(plan);
        }
        Ok(all)
    }

    fn saved_values(
        &mut self,
        script: &str,
        variables: &'a Fields,
    ) -> Result<Vec<(&'a str, Option<RawValue>)>> {
        let mut values = Vec::new();
        for (name, data) in variables {
            // In version 1, a variable defines the function that has its name. This one has gone.
            let is_outdated = matches!(*data, Data::Object(index)
                if self.stand_ins.contains(&index)
                    && self.scripts.contains_key(script)
                    && matches!(&self.state.objects[index].1, Object::Function(FunctionName(owner, path))
                        if owner == script && path == name.trim_start_matches("let ")));
            let value = Some(self.value(data)?).filter(|_| *data != Data::Unsaved && !is_outdated);
            values.push((name.as_str(), value));
        }
        Ok(values)
    }

    fn take_new_starts(&mut self, plan: &mut Assignments, with_identity: &[bool]) -> Result<()> {
        let (module, mut candidates) = (plan.module, Vec::new());
        let (plain_starts, initialiser) = (module.plain_starts(), module.initialisers());
        for (place, ((name, value), data)) in plan.values.iter_mut().zip(&plan.data).enumerate() {
            let (Some(&Start::Untouched(then)), Some(saved)) = (plan.starts.get(name), *value)
            else {
                continue;
            };
            let Some(plain) = find(&plain_starts, name) else {
                // As at a reload, the variable of a deleted function goes, and any other stays.
                value.take_if(|_| matches!(saved.unpack(), Unpacked::Function));
                continue;
            };
            let has_identity = matches!(**data, Data::Object(index) if with_identity[index]);
            if has_identity || module.is_random.get() && initialiser(name) == then {
                continue;
            }
            match (plain, find(&plan.fresh, name).filter(|it| it.is_untouched)) {
                (Some(plain), _) => *value = Some(plain),
                (None, Some(fresh)) => candidates.push((place, saved, fresh.value)),
                // Play has changed it in this run, so the new starting value is not to be had.
                (None, None) => {}
            }
        }
        let saved = self.vm.fingerprints(candidates.iter().map(|it| it.1))?;
        let fresh = self.vm.fingerprints(candidates.iter().map(|it| it.2))?;
        for ((place, ..), (saved, fresh)) in
            candidates.into_iter().zip(saved.into_iter().zip(fresh))
        {
            plan.values[place].1.take_if(|_| saved.zip(fresh).is_some_and(|(old, new)| old != new));
        }
        Ok(())
    }

    /// For each object, whether it is or holds something that no top level can make again.
    fn objects_with_identity(&self, host: &dyn SaveHost) -> Vec<bool> {
        let objects = &self.state.objects;
        let anchors: HashSet<_> = self.state.anchors.iter().map(|&(_, index)| index).collect();
        let (mut holders, mut open) = (vec![Vec::new(); objects.len()], Vec::new());
        for (index, (_, object)) in objects.iter().enumerate() {
            let has_identity = match object {
                Object::Host(kind, data, _) => {
                    anchors.contains(&index) || host.has_identity(&SavedObject::new(kind, data))
                }
                Object::Coroutine(coroutine) => matches!(coroutine, Coroutine::Waiting { .. }),
                _ => false,
            };
            open.extend(has_identity.then_some(index));
            for held in object.references().filter(|&held| held < objects.len()) {
                holders[held].push(index);
            }
        }
        let mut found = vec![false; objects.len()];
        while let Some(index) = open.pop() {
            found[index] = true;
            open.append(&mut holders[index]);
        }
        found
    }
}
