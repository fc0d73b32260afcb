//! Inline caches.

mod field;
mod lookup;
mod member;

pub(crate) use field::{FieldCache, cached_slot};
pub(crate) use lookup::LookupCache;
pub(crate) use member::cached_view;
