//! Inline caches: what each `.name` in the code remembers about the objects that it has seen.
//!
//! Structs with the same fields, added in the same order, share a [`Shape`](crate::heap::Shape),
//! which gives each name a slot. Most instructions only ever meet one shape. So a read compares the
//! struct's shape with the one that it remembers, and loads the slot.
//!
//! A read tries these in turn:
//!
//! | Cache | Holds | Where it is |
//! |---|---|---|
//! | monomorphic | the newest shape and its slot | in the instruction |
//! | polymorphic | one older shape and its slot | in the instruction's [`FieldCache`] |
//! | megamorphic | shape and name pairs from any instruction | in the engine's [`LookupCache`] |
//!
//! A write also remembers the transition that added its field, so a constructor looks nothing up.
//! A struct that is used as a dictionary has no slots, and takes a hash lookup.
//!
//! For a host object, the class takes the place of the shape and a member that of the slot. The
//! instruction may then change to a form for that kind of member: see [`member`].
//!
//! # Why a hit is never wrong
//! - A shape never changes. A struct that gains or loses a field gets another shape.
//! - A cache keeps its shapes alive, so no other shape can take the address of one. The
//!   `LookupCache` keeps nothing alive, and is cleared before each sweep.
//! - Ids of classes and members are never reused. When the host replaces a member, every cache of
//!   members is cleared.
//! - Caches belong to one script's linked code. What the guard allowed to one script is therefore
//!   never remembered for another.

mod field;
mod lookup;
mod member;

pub(crate) use field::{FieldCache, cached_slot};
pub(crate) use lookup::LookupCache;
pub(crate) use member::cached_view;
