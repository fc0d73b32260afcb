//! `variable_clone`. It goes level by level, so depth costs no stack, and an object that is
//! reached in several ways is copied once, at its least depth.

use foldhash::HashMap;

use crate::heap::{Array, Gc, RawValue, ShapeOrigin, Struct, Unpacked};
use crate::library::arrays::copy_of;
use crate::report::Result;
use crate::vm::{Args, Bound, Vm};

/// At most what an entry of [`Cloner::copies`] takes, with the table's spare room.
const ENTRY_BYTES: usize = 40;

struct Cloner {
    /// From an original to its copy.
    copies: HashMap<RawValue, RawValue>,
    /// Keeps all that `copies` mentions alive, even if a host's `copy` changes the originals.
    roots: Gc<Array>,
    /// The new arrays and structs, outermost first.
    containers: Gc<Array>,
}

pub(super) fn variable_clone(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let depth = match args.optional(1) {
        Some(_) => args.size(vm, 1)?,
        None => usize::MAX,
    };
    let (roots, containers) = (vm.new_array(&[])?, vm.new_array(&[])?);
    let mut cloner = Cloner { copies: HashMap::default(), roots, containers };
    let clone = cloner.shallow_copy(vm, args.get(0))?;

    let mut level = 0..containers.len();
    for _ in 0..depth {
        if level.is_empty() {
            break;
        }
        for container in level.clone().filter_map(|index| containers.get(index)) {
            replace_contents(vm, container, |vm, value| cloner.shallow_copy(vm, value))?;
        }
        level = level.end..containers.len();
    }
    // Only now is it known which structs have copies.
    for container in containers.iter() {
        replace_contents(vm, container, |vm, value| cloner.rebind(vm, value))?;
    }
    Ok(clone)
}

impl Cloner {
    fn shallow_copy(&mut self, vm: &mut Vm, original: RawValue) -> Result<RawValue> {
        if let Some(&copy) = self.copies.get(&original) {
            return Ok(copy);
        }
        let copy = match original.unpack() {
            Unpacked::Array(array) => self.enqueue(vm, |vm| Ok(copy_of(vm, array)?.into()))?,
            Unpacked::Struct(fields) => self.enqueue(vm, |vm| copy_struct(vm, fields))?,
            Unpacked::Host => match vm.host_copy(original)? {
                Some(copy) => copy,
                None => return Ok(original),
            },
            _ => return Ok(original),
        };
        vm.array_push(self.roots, original)?;
        vm.array_push(self.roots, copy)?;
        vm.safepoint(self.copies.len() * ENTRY_BYTES)?;
        self.copies.insert(original, copy);
        Ok(copy)
    }

    fn enqueue(
        &self,
        vm: &mut Vm,
        make: impl FnOnce(&mut Vm) -> Result<RawValue>,
    ) -> Result<RawValue> {
        let container = make(vm)?;
        vm.array_push(self.containers, container).map(|()| container)
    }

    fn rebind(&self, vm: &mut Vm, value: RawValue) -> Result<RawValue> {
        let Some(bound) = value.get::<Bound>() else { return Ok(value) };
        self.copies.get(&bound.this).map_or(Ok(value), |&this| vm.bind(value, this))
    }
}

fn copy_struct(vm: &mut Vm, original: Gc<Struct>) -> Result<RawValue> {
    let keys = vm.keys(original.into())?;
    let copy = match original.shape().origin {
        ShapeOrigin::Constructor(_) => vm.heap.new_struct(original.shape().root(), keys.len()),
        _ => vm.new_struct(keys.len())?,
    };
    let copy = vm.pin(copy.into());
    for key in keys.iter().filter_map(RawValue::as_string) {
        vm.spend(4)?;
        let value = vm.get_field(original.into(), key)?;
        vm.set_field(copy, key, value)?;
    }
    Ok(copy)
}

/// Passes the references in a new array or struct, which no script can reach yet, through `map`.
fn replace_contents(
    vm: &mut Vm,
    container: RawValue,
    mut map: impl FnMut(&mut Vm, RawValue) -> Result<RawValue>,
) -> Result<()> {
    let mut map = |vm: &mut Vm, value| vm.spend(1).and_then(|()| vm.scoped(|vm| map(vm, value)));
    if let Some(array) = container.as_array() {
        vm.spend_on_items(array.len())?;
        for (index, value) in array.iter().enumerate().filter(|(_, value)| value.is_reference()) {
            let value = map(vm, value)?;
            array.set(&mut vm.heap, index, value);
        }
    } else if let Some(fields) = container.as_struct() {
        for (key, value) in fields.fields().filter(|(_, value)| value.is_reference()) {
            let value = map(vm, value)?;
            fields.replace(&mut vm.heap, key, value);
        }
    }
    Ok(())
}
