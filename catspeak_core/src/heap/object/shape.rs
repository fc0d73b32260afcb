//! Shapes: the ordered keys that structs built the same way have in common.

use super::host::ClassId;
use super::string::Str;
use crate::heap::gc::{Gc, Kind, Object};
use crate::heap::value::RawValue;
use crate::heap::{Heap, WeakTables};

/// Stands for a key's address in the transition to a dictionary.
const TO_DICTIONARY: usize = 0;
/// Roughly what a shape's entry in the table of transitions takes.
const TRANSITION_BYTES: usize = 48;

/// What made the structs of a shape.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ShapeOrigin {
    Literal,
    /// `new`, with this function's prototype.
    Constructor(RawValue),
    Host(ClassId),
    /// The struct that stands for this module's globals. It has no fields of its own.
    Globals(RawValue),
}

pub(crate) struct Shape {
    /// All interned.
    keys: Box<[Gc<Str>]>,
    pub origin: ShapeOrigin,
    /// The keys are in the struct's own table, so nothing may be cached against this shape.
    pub is_dictionary: bool,
    /// Unlike an address, never reused.
    id: u64,
    parent: Option<Gc<Shape>>,
    /// Its key in the table of transitions.
    transition: (u64, usize),
}

impl Shape {
    #[inline(always)]
    pub fn keys(&self) -> &[Gc<Str>] {
        &self.keys
    }

    #[inline]
    pub fn slot_of(&self, key: Gc<Str>) -> Option<usize> {
        match key.is_interned() {
            true => self.keys.iter().position(|&known| known == key),
            false => self.keys.iter().position(|known| known.bytes() == key.bytes()),
        }
    }

    /// Whether this is `parent` with `key` added.
    pub fn extends(&self, parent: Gc<Shape>, key: Gc<Str>) -> bool {
        self.parent == Some(parent) && self.keys.last() == Some(&key)
    }

    fn owned_bytes(&self) -> usize {
        size_of_val(&*self.keys) + TRANSITION_BYTES
    }
}

impl Gc<Shape> {
    /// The shape with the same origin and no keys.
    pub fn root(self) -> Self {
        std::iter::successors(Some(self), |shape| shape.parent).last().unwrap_or(self)
    }
}

impl Heap {
    /// A shape with no keys.
    pub fn new_root_shape(&mut self, origin: ShapeOrigin) -> Gc<Shape> {
        self.shape_count += 1;
        let (id, transition) = (self.shape_count, (0, 0));
        self.allocate(Shape {
            keys: Box::new([]),
            origin,
            is_dictionary: false,
            id,
            parent: None,
            transition,
        })
    }

    /// `parent` with an interned key that it lacks.
    pub fn shape_with_key(&mut self, parent: Gc<Shape>, key: Gc<Str>) -> Gc<Shape> {
        debug_assert!(key.is_interned() && parent.slot_of(key).is_none() && !parent.is_dictionary);
        self.transition(parent, Some(key))
    }

    /// The shape of the dictionaries that have the same origin as `shape`.
    pub(super) fn dictionary_shape(&mut self, shape: Gc<Shape>) -> Gc<Shape> {
        self.transition(shape.root(), None)
    }

    fn transition(&mut self, parent: Gc<Shape>, key: Option<Gc<Str>>) -> Gc<Shape> {
        let transition = (parent.id, key.map_or(TO_DICTIONARY, Gc::address));
        if let Some(&known) = self.weak.transitions.get(&transition) {
            self.revive(known);
            return known;
        }
        self.shape_count += 1;
        let shape = self.allocate(Shape {
            keys: parent.keys.iter().copied().chain(key).collect(),
            origin: parent.origin,
            is_dictionary: key.is_none(),
            id: self.shape_count,
            parent: Some(parent),
            transition,
        });
        self.charge(shape.owned_bytes());
        self.weak.transitions.insert(transition, shape);
        shape
    }
}

// SAFETY: a shape never changes. Its parent keeps all its keys but the last, and its origin.
unsafe impl Object for Shape {
    const KIND: Kind = Kind::Shape;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        match (this.parent, this.origin) {
            (Some(parent), _) => heap.shade(parent.into()),
            (None, ShapeOrigin::Constructor(maker) | ShapeOrigin::Globals(maker)) => {
                heap.shade(maker)
            }
            (None, ShapeOrigin::Literal | ShapeOrigin::Host(_)) => {}
        }
        if let Some(&key) = this.keys.last() {
            heap.shade(key.into());
        }
        this.owned_bytes()
    }

    fn forget(this: Gc<Self>, weak: &mut WeakTables) {
        weak.transitions.remove(&this.transition);
    }
}
