//! A hash of a value's content, by which a reload tells whether a variable starts as it did.

use std::hash::{DefaultHasher, Hash, Hasher};

use foldhash::HashMap;

use crate::heap::{HostObject, RawValue, Struct, Unpacked};
use crate::report::{ErrorKind, Result};
use crate::syntax::Style;
use crate::vm::Vm;
use crate::vm::object::{Bound, Closure, Module, Native, UpvalueCell};

/// The fuel for an object, and the memory of its places in the table and among the pins.
const OBJECT_COST: u64 = 4;
const OBJECT_BYTES: usize = 48;

/// Remembers the objects that it has hashed, so that what is shared is walked once.
#[derive(Default)]
pub(super) struct Fingerprints {
    known: HashMap<RawValue, u64>,
    /// The memory that the walks have taken, apart from their paths.
    bytes: usize,
}

/// An object whose children are being hashed.
struct Open {
    object: RawValue,
    children: std::vec::IntoIter<RawValue>,
    hasher: DefaultHasher,
}

impl Fingerprints {
    /// Pins every object that it visits, because it remembers them by address.
    pub fn of(&mut self, vm: &mut Vm, value: RawValue) -> Result<u64> {
        let mut path = vec![Open {
            object: RawValue::UNDEFINED,
            children: vec![value].into_iter(),
            hasher: DefaultHasher::new(),
        }];
        let mut finished = 0;
        loop {
            let depth = path.len() as u64;
            let Some(open) = path.last_mut() else { return Ok(finished) };
            let Some(child) = open.children.next() else {
                finished = open.hasher.finish();
                self.known.insert(open.object, finished);
                path.pop();
                path.last_mut().into_iter().for_each(|parent| parent.hasher.write_u64(finished));
                continue;
            };
            if !child.is_reference() {
                open.hasher.write_u64(child.bits());
            } else if let Some(&known) = self.known.get(&child) {
                open.hasher.write_u64(known);
            } else {
                // Until it is finished, a cycle back to it hashes as its depth.
                self.known.insert(vm.pin(child), depth);
                let mut hasher = DefaultHasher::new();
                let children = take_apart(vm, child, &mut hasher)?;
                children.iter().for_each(|&child| _ = vm.pin(child));
                self.pay(vm, &children, size_of_val(&*path))?;
                path.push(Open { object: child, children: children.into_iter(), hasher });
            }
        }
    }

    fn pay(&mut self, vm: &mut Vm, children: &[RawValue], path_bytes: usize) -> Result<()> {
        vm.spend(OBJECT_COST)?;
        vm.spend_on_items(children.len())?;
        let pinned = children.iter().filter(|child| child.is_reference()).count();
        self.bytes += OBJECT_BYTES + pinned * size_of::<RawValue>();
        vm.check_memory(self.bytes + path_bytes)
    }

    /// Every object that was visited.
    pub fn objects(&self) -> impl Iterator<Item = RawValue> {
        self.known.keys().copied()
    }
}

/// Hashes what an object is in itself, and gives the values in it.
fn take_apart(vm: &mut Vm, object: RawValue, hasher: &mut DefaultHasher) -> Result<Vec<RawValue>> {
    std::mem::discriminant(&object.unpack()).hash(hasher);
    let fields_of = |fields: crate::heap::Gc<Struct>| {
        fields.fields().flat_map(|(key, value)| [key.into(), value]).collect()
    };
    Ok(match object.unpack() {
        Unpacked::String(string) => {
            vm.spend_on_bytes(string.len())?;
            string.bytes().hash(hasher);
            Vec::new()
        }
        Unpacked::Array(array) => array.items(&vm.heap).to_vec(),
        Unpacked::Struct(fields) => {
            Module::behind(fields).map(|module| module.address()).hash(hasher);
            vm.constructor_name(object).hash(hasher);
            fields_of(fields)
        }
        Unpacked::Host => {
            vm.host_type_name(object).hash(hasher);
            let storage = object.get::<HostObject>().and_then(|it| it.storage_array());
            let is_object = |item: RawValue| item.is_reference() && item.as_string().is_none();
            // The text tells what the storage does not, such as a grid's width. That of a
            // collection of objects would repeat the walk, once for each level.
            if storage.is_some_and(|storage| storage.iter().any(is_object)) {
                return Ok(Vec::from_iter(storage.map(RawValue::from)));
            }
            match vm.to_text(object, Style::Exact) {
                Ok(text) => text.bytes().hash(hasher),
                Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                // An object that cannot be read is known by its type alone.
                Err(_) => {}
            }
            Vec::new()
        }
        _ => {
            if let Some(closure) = object.get::<Closure>() {
                // Its code is not its content: a reload gives the old closure the new code.
                closure.prototype.address().hash(hasher);
                closure.captures().to_vec()
            } else if let Some(bound) = object.get::<Bound>() {
                vec![bound.function, bound.this]
            } else if let Some(shared) = object.get::<UpvalueCell>() {
                vec![shared.0.get()]
            } else {
                object
                    .get::<Native>()
                    .map(|native| native.signature.borrow().name.clone())
                    .hash(hasher);
                object
                    .get::<crate::vm::object::Fiber>()
                    .and_then(|fiber| fiber.unstarted_function())
                    .into_iter()
                    .collect()
            }
        }
    })
}

impl Vm {
    pub(crate) fn code_hash(function: RawValue) -> u64 {
        let function = function.get::<Bound>().map_or(function, |bound| bound.function);
        let mut hasher = DefaultHasher::new();
        match function.get::<Closure>().and_then(|closure| closure.prototype.body.get()) {
            Some(body) => {
                let bytecode = &body.linked.bytecode;
                (bytecode.source.name(), bytecode.outline[body.code().key].text).hash(&mut hasher);
            }
            None => function.bits().hash(&mut hasher),
        }
        hasher.finish()
    }

    pub(crate) fn closure_hash(function: RawValue, this: RawValue) -> u64 {
        let (function, this) =
            function.get::<Bound>().map_or((function, this), |it| (it.function, it.this));
        let (mut hasher, closure) = (DefaultHasher::new(), function.get::<Closure>());
        hasher.write_u64(Self::code_hash(function));
        for value in closure.iter().flat_map(|closure| closure.captures()).chain([&this]) {
            match value.as_string() {
                Some(text) => text.bytes().hash(&mut hasher),
                None => hasher.write_u64(value.bits()),
            }
        }
        hasher.finish()
    }

    /// The name of the function that `new` made a struct with.
    pub(crate) fn constructor_name(&self, object: RawValue) -> Option<String> {
        match object.as_struct()?.shape().origin {
            crate::heap::ShapeOrigin::Constructor(prototype) => {
                prototype.get::<crate::vm::object::Prototype>()?.name()
            }
            _ => None,
        }
    }
}
