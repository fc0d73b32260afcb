//! One cache of where a shape keeps a name, for what the inline caches cannot hold: an instruction
//! that meets many shapes, a field that is missing, and a module's globals.
//!
//! It keeps nothing alive, so it is cleared before each sweep.

use crate::heap::{Gc, RawValue, Str, Struct};
use crate::vm::Vm;
use crate::vm::object::{GlobalCell, Module};

const SIZE: usize = 256;

#[derive(Clone, Copy)]
pub(in crate::vm) enum Lookup {
    Slot(u8),
    /// A plain struct of this shape has no such field.
    Missing,
    /// The shape is that of a file's globals.
    Global(Gc<GlobalCell>),
    /// The shape does not tell.
    Unknown,
}

#[derive(Clone, Copy)]
struct Entry {
    shape: RawValue,
    name: usize,
    lookup: Lookup,
}

const EMPTY: Entry = Entry { shape: RawValue::UNDEFINED, name: 0, lookup: Lookup::Unknown };

pub(crate) struct LookupCache(Box<[Entry; SIZE]>);

impl Default for LookupCache {
    fn default() -> Self {
        Self(Box::new([EMPTY; SIZE]))
    }
}

impl LookupCache {
    pub fn clear(&mut self) {
        self.0.fill(EMPTY);
    }

    #[inline(always)]
    pub fn get(&self, fields: Gc<Struct>, name: Gc<Str>) -> Option<Lookup> {
        let entry = &self.0[index_of(fields, name)];
        (entry.shape == fields.shape_key() && entry.name == name.address()).then_some(entry.lookup)
    }
}

/// Shapes and names each lie at even steps, which a product scatters.
#[inline(always)]
fn index_of(fields: Gc<Struct>, name: Gc<Str>) -> usize {
    let mixed = (fields.shape_key().bits() as u32).wrapping_add((name.address() as u32) << 3);
    (mixed.wrapping_mul(0x9E37_79B1) >> (u32::BITS - SIZE.ilog2())) as usize
}

impl Vm {
    #[inline(always)]
    pub(in crate::vm) fn look_up(&mut self, fields: Gc<Struct>, name: Gc<Str>) -> Lookup {
        self.lookups.get(fields, name).unwrap_or_else(|| self.look_up_afresh(fields, name))
    }

    #[inline(never)]
    fn look_up_afresh(&mut self, fields: Gc<Struct>, name: Gc<Str>) -> Lookup {
        let lookup = match (Module::behind(fields), fields.shape()) {
            (Some(module), _) => match module.find_global(&self.heap, name) {
                Some(variable) => Lookup::Global(variable),
                // A module gains variables with no change of shape, though it never loses one.
                None => return Lookup::Unknown,
            },
            (None, shape) if shape.is_dictionary => Lookup::Unknown,
            (None, shape) => {
                shape.slot_of(name).map_or(Lookup::Missing, |at| Lookup::Slot(at as u8))
            }
        };
        let entry = Entry { shape: fields.shape_key(), name: name.address(), lookup };
        self.lookups.0[index_of(fields, name)] = entry;
        lookup
    }

    /// `module::name`, if the module has assigned it.
    #[inline(never)]
    pub(in crate::vm) fn read_export(
        &mut self,
        object: RawValue,
        name: Gc<Str>,
    ) -> Option<RawValue> {
        match self.look_up(object.get()?, name) {
            Lookup::Global(variable) => variable.own_value(),
            _ => None,
        }
    }
}
