//! What the `ds_*` objects and buffers have in common.

use std::cell::Cell;
use std::ops::Deref;

use super::function::Args;
use crate::heap::{Array, Collection, Gc, HostObject, RawValue};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::classes::HostType;

#[derive(Default)]
struct State<T> {
    /// Only `ds_exists` looks at this.
    is_destroyed: Cell<bool>,
    layout: T,
}

/// A `ds_*` object whose values are laid out as `T` says. It must stay rooted while this lives.
pub(crate) struct DataStructure<T> {
    pub(crate) raw: RawValue,
    collection: Gc<Collection<State<T>>>,
}

impl<T: HostType + Default> DataStructure<T> {
    #[inline(always)]
    pub fn of(raw: RawValue) -> Option<Self> {
        Some(Self { raw, collection: Collection::of(raw)? })
    }

    /// An empty one, pinned.
    pub(crate) fn create(vm: &mut Vm) -> Result<Self> {
        let collection = Collection::new(vm.new_array(&[])?, State::<T>::default());
        let (class, shape) = vm.class_and_shape::<T>();
        let object = vm.heap.new_collection(class, shape, collection);
        let raw = vm.pin(object.into());
        Self::of(raw).ok_or_else(|| vm.expected(T::NAME, raw))
    }

    #[inline]
    pub(crate) fn argument(vm: &Vm, args: &Args, index: usize) -> Result<Self> {
        Self::of(args.get(index)).ok_or_else(|| args.wrong(vm, index, &format!("a `{}`", T::NAME)))
    }

    pub(crate) fn exists(raw: RawValue) -> bool {
        Self::of(raw).is_some_and(|it| !it.collection.layout.is_destroyed.get())
    }

    #[cfg(feature = "saves")]
    pub(crate) fn with_destroyed(self, is_destroyed: bool) -> RawValue {
        self.collection.layout.is_destroyed.set(is_destroyed);
        self.raw
    }

    /// Marks the first argument as destroyed, for the caller to empty.
    pub(crate) fn destroyed(vm: &Vm, args: &Args) -> Result<Self> {
        Self::argument(vm, args, 0).inspect(|it| it.collection.layout.is_destroyed.set(true))
    }

    #[inline]
    pub fn storage(&self) -> Gc<Array> {
        self.collection.values()
    }

    pub(crate) fn set_layout_bytes(&self, vm: &mut Vm, bytes: usize) {
        let before = vm.heap.bytes;
        self.collection.set_layout_bytes(&mut vm.heap, bytes);
        if let Some(object) = self.raw.get::<HostObject>() {
            vm.heap.record_growth(object, before);
        }
    }
}

impl<T> Deref for DataStructure<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.collection.layout.layout
    }
}
