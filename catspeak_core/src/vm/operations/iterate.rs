//! What `for` and `with` step through.

use super::access::plain_struct;
use crate::bytecode::iterator::{FIRST, ITEMS, OWNER, POSITION, SECOND};
use crate::heap::{HostObject, RawValue, Shape, Unpacked};
use crate::report::{Error, Result, Side};
use crate::vm::Vm;
use crate::vm::interpreter::Outcome;
use crate::vm::object::{Fiber, Frame, Map};

/// GameMaker's "no instance".
pub(crate) const NOONE: f64 = -4.0;

pub(crate) struct Iteration {
    /// An array, a shape for its keys, a coroutine, the one subject of a `with`, or `undefined`
    /// for nothing.
    items: RawValue,
    /// The struct or `ds_map` whose keys the items are, a host object that rechecks them, or
    /// `undefined`.
    owner: RawValue,
}

impl Iteration {
    #[inline(always)]
    pub fn over(items: RawValue) -> Self {
        Self { items, owner: RawValue::UNDEFINED }
    }

    /// # Safety
    /// `state` must be a loop's registers.
    #[inline(always)]
    pub unsafe fn store(self, state: Frame) {
        // SAFETY: the caller vouches for the registers.
        unsafe {
            state.set(ITEMS, self.items);
            state.set(POSITION, RawValue::ZERO);
            state.set(OWNER, self.owner);
        }
    }
}

/// The value of a struct's key, if that is still at the position that it had when a loop began.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn field_in_place(
    owner: RawValue,
    position: RawValue,
    key: RawValue,
) -> Option<RawValue> {
    let (found, value) = owner.as_struct()?.field_at(position.as_index()?)?;
    (key == found.into()).then_some(value)
}

/// Whether a loop's owner is a struct or a map, and not a host's collection.
#[inline]
pub(crate) fn has_keys(owner: RawValue) -> bool {
    owner.as_struct().is_some() || owner.get::<HostObject>().is_some_and(|it| it.is_collection())
}

impl Vm {
    /// A struct's keys are copied, so that the body can add and remove fields. A shape never
    /// changes, and so serves as the copy.
    #[inline]
    pub(in crate::vm) fn start_for(&mut self, subject: RawValue) -> Result<Iteration> {
        match plain_struct(subject).map(|fields| fields.shape()) {
            Some(shape) if shape.is_dictionary => {
                Ok(Iteration { items: self.keys(subject)?.into(), owner: subject })
            }
            Some(shape) => {
                self.spend_on_items(shape.keys().len())?;
                Ok(Iteration { items: shape.into(), owner: subject })
            }
            None => self.start_for_other(subject),
        }
    }

    #[inline(never)]
    fn start_for_other(&mut self, subject: RawValue) -> Result<Iteration> {
        if let Some(iteration) = self.start_host_items(subject)? {
            return Ok(iteration);
        }
        if let Some(map) = Map::of(subject) {
            return Ok(Iteration { items: map.keys(self)?.into(), owner: subject });
        }
        match subject.unpack() {
            Unpacked::Array(_) | Unpacked::Coroutine => Ok(Iteration::over(subject)),
            Unpacked::Struct(_) | Unpacked::Host => {
                Ok(Iteration { items: self.keys(subject)?.into(), owner: subject })
            }
            other => {
                let help = matches!(other, Unpacked::Number(_))
                    .then(|| "to count, write a range: `for i in 0..count`".to_owned());
                Err(self
                    .wrong_operand(Side::Left, subject, "which `for` cannot step through")
                    .with_optional_help(help))
            }
        }
    }

    pub(in crate::vm) fn start_with(&mut self, subject: RawValue) -> Result<Iteration> {
        Ok(self.start_host_items(subject)?.unwrap_or(Iteration::over(subject)))
    }

    fn start_host_items(&mut self, subject: RawValue) -> Result<Option<Iteration>> {
        let owner = if self.host_rechecks_items(subject) { subject } else { RawValue::UNDEFINED };
        Ok(self.host_items(subject)?.map(|items| Iteration { items: items.into(), owner }))
    }

    /// Moves a `for` on to a key that its struct or map still has. Otherwise it changes nothing.
    ///
    /// # Safety
    /// `state` must be a loop's registers.
    #[inline(never)]
    pub(in crate::vm) unsafe fn step_to_key(
        &mut self,
        state: Frame,
        key: RawValue,
        wants_value: bool,
    ) -> bool {
        // SAFETY: the caller vouches for the registers.
        let (position, owner) = unsafe { (state.get(POSITION), state.get(OWNER)) };
        let find = || match Map::of(owner) {
            Some(map) => map.value_in_turn(&self.heap, position.as_index()?, key),
            None => self.get_plain_field(owner, key),
        };
        let Some(value) = find().filter(|_| self.fuel > 0) else { return false };
        self.fuel -= 1;
        // SAFETY: as above.
        unsafe {
            Self::advance(state);
            state.set(FIRST, key);
            state.set(SECOND, if wants_value { value } else { key });
        }
        true
    }

    #[inline(never)]
    fn get_plain_field(&self, object: RawValue, key: RawValue) -> Option<RawValue> {
        object.as_struct()?.get(&self.heap, key.as_string()?)
    }

    /// Takes the position of a loop, and moves it on.
    #[inline(always)]
    pub(in crate::vm) unsafe fn advance(state: Frame) -> usize {
        // SAFETY: the caller's `state` is a loop's registers.
        unsafe {
            let position = state.get(POSITION).number_or_nan();
            state.set(POSITION, RawValue::not_nan(position + 1.0));
            position as i64 as usize
        }
    }

    /// Sets a `for`'s variables, and tells whether there was another item.
    ///
    /// # Safety
    /// `state` must be a loop's registers.
    pub(in crate::vm) unsafe fn next_for(&mut self, state: Frame, wants_key: bool) -> Result<bool> {
        // SAFETY: the caller vouches for the registers.
        unsafe {
            let (items, owner) = (state.get(ITEMS), state.get(OWNER));
            loop {
                let position = Self::advance(state);
                let Some(item) = self.item_at(items, position)? else { return Ok(false) };
                // The host's hooks may take it out of its array, so it waits in a register.
                state.set(SECOND, item);
                let is_kept = self.scoped(|vm| vm.host_keeps(owner, item))?;
                let name = item.as_string().filter(|_| !owner.is_undefined() && is_kept.is_none());
                let (key, item) = match (Map::of(owner), name) {
                    (Some(map), _) => match map.get(self, item)? {
                        None => continue,
                        Some(value) => (item, if wants_key { value } else { item }),
                    },
                    _ if is_kept == Some(false) => continue,
                    (_, None) => (RawValue::count(position), item),
                    (_, Some(key)) if !self.has_field(owner, key)? => continue,
                    (_, Some(key)) if wants_key => (item, self.get_field(owner, key)?),
                    (_, Some(_)) => (item, item),
                };
                state.set(FIRST, key);
                state.set(SECOND, item);
                return Ok(true);
            }
        }
    }

    fn item_at(&mut self, items: RawValue, position: usize) -> Result<Option<RawValue>> {
        match items.get::<Fiber>() {
            None if let Some(shape) = items.get::<Shape>() => {
                Ok(shape.keys().get(position).map(|&key| key.into()))
            }
            None => Ok(items.as_array().and_then(|array| array.get(position))),
            Some(coroutine) if coroutine.is_done() => Ok(None),
            Some(coroutine) => match self.resume(coroutine, &[])? {
                Outcome::Yielded(item) => Ok(Some(item)),
                Outcome::Finished(_) => Ok(None),
                Outcome::SuspendedByHost(_) => Err(Self::cannot_wait_in_for(coroutine)),
            },
        }
    }

    /// Sets a `with`'s `self`, and tells whether there was another.
    ///
    /// # Safety
    /// `state` must be a loop's registers.
    pub(in crate::vm) unsafe fn next_with(&mut self, state: Frame) -> Result<bool> {
        // SAFETY: the caller vouches for the registers.
        unsafe {
            let items = state.get(ITEMS);
            loop {
                let position = Self::advance(state);
                let next = items
                    .as_array()
                    .map_or((position == 0).then_some(items), |array| array.get(position));
                let Some(subject) = next else { return Ok(false) };
                state.set(FIRST, subject);
                if self.host_keeps(state.get(OWNER), subject)? == Some(false) {
                    continue;
                }
                match subject.unpack() {
                    Unpacked::Struct(_) => return Ok(true),
                    // A host object that is false stands for something that is gone.
                    Unpacked::Host if self.host_truth(subject)? => return Ok(true),
                    Unpacked::Host | Unpacked::Undefined | Unpacked::Number(NOONE) => {
                        self.spend(1)?
                    }
                    _ if subject == items => {
                        return Err(self.wrong_operand(
                            Side::Left,
                            subject,
                            "but `with` needs a struct, an object or an array of them",
                        ));
                    }
                    _ => {
                        let found = self.describe(subject);
                        return Err(Error::about(
                            Side::Left,
                            format!(
                                "has {found} at index {position}, but `with` needs structs or objects"
                            ),
                        ));
                    }
                }
            }
        }
    }
}
