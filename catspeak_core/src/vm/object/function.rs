//! The kinds of function value, and the arguments of a native one.

use std::cell::{Cell, RefCell};

use super::code::{LinkedCode, Pc};
use crate::bytecode::FunctionCode;
use crate::heap::{Gc, HOST, Heap, Kind, Object, RawValue, Shape, SpaceId};
use crate::report::Result;
use crate::vm::Vm;

/// What all closures of one function expression share. A reload points it at new code, and so
/// updates them all.
pub(crate) struct Prototype {
    pub(in crate::vm) entry: Cell<Pc>,
    /// The stack that a call needs. It is absurd for a function with `params` and for a locked
    /// one, which sends each call of those down the slow path at no cost to the others.
    pub(in crate::vm) frame_bytes: Cell<usize>,
    pub(in crate::vm) parameter_count: Cell<usize>,
    pub(in crate::vm) body: Cell<Option<FunctionBody>>,
    /// The closure that `LoadFunction` gives.
    pub(in crate::vm) only_closure: Cell<Option<Gc<Closure>>>,
    /// Set whenever the collector reaches one of its closures.
    pub(in crate::vm) has_closure: Cell<bool>,
    /// The shape that `new` starts from.
    pub(in crate::vm) instance_shape: Cell<Option<Gc<Shape>>>,
    /// It has room for the fields that the function gives to `self`.
    pub(in crate::vm) instance_space: Cell<SpaceId>,
}

/// A function in linked code.
#[derive(Clone, Copy)]
pub(crate) struct FunctionBody {
    pub linked: Gc<LinkedCode>,
    pub index: usize,
}

impl FunctionBody {
    pub fn code(&self) -> &FunctionCode {
        &self.linked.bytecode.functions[self.index]
    }

    /// It is cut short, so that no use of it has to pay for its length.
    pub fn name(&self) -> Option<String> {
        const LONGEST: usize = 200;
        let name = self.linked.bytecode.symbols.bytes(self.code().name?);
        let start = String::from_utf8_lossy(&name[..name.len().min(4 * LONGEST + 4)]);
        Some(crate::vm::Vm::shorten(&start, LONGEST))
    }
}

impl Prototype {
    /// It cannot be called until it has a body.
    pub(in crate::vm) fn empty() -> Self {
        Self {
            entry: Cell::new(Pc::NONE),
            frame_bytes: Cell::new(0),
            parameter_count: Cell::new(0),
            body: Cell::new(None),
            only_closure: Cell::new(None),
            has_closure: Cell::new(false),
            instance_shape: Cell::new(None),
            instance_space: Cell::new(Heap::struct_space(0)),
        }
    }

    /// The new body must have the same captures as any old one.
    pub(in crate::vm) fn set_body(&self, heap: &mut Heap, body: FunctionBody) {
        let code = body.code();
        self.entry.set(body.linked.pc(body.index, 0));
        self.parameter_count.set(code.parameter_count.into());
        self.instance_space.set(Heap::struct_space(code.self_fields.into()));
        self.body.set(Some(body));
        heap.barrier(body.linked.into());
        self.lock();
        if body.linked.module.tenant == HOST {
            self.unlock();
        }
    }

    /// Sends its calls down the slow path.
    pub(in crate::vm) fn lock(&self) {
        self.frame_bytes.set(usize::MAX);
    }

    /// Lets the loop enter it, if that can. Tells whether this is a change.
    pub(in crate::vm) fn unlock(&self) -> bool {
        let Some(body) = self.body.get().filter(|body| !body.code().has_rest) else { return false };
        let frame_bytes = body.code().frame_size() * size_of::<RawValue>();
        self.frame_bytes.replace(frame_bytes) != frame_bytes
    }

    pub fn name(&self) -> Option<String> {
        self.body.get()?.name()
    }

    /// The struct of the globals of the function's file.
    pub fn globals(&self) -> RawValue {
        self.body.get().map_or(RawValue::UNDEFINED, |body| body.linked.module.globals())
    }
}

/// A script function. Its captures follow it in its cell.
#[repr(C, align(8))]
pub(crate) struct Closure {
    pub prototype: Gc<Prototype>,
    capture_count: u64,
}

impl Gc<Closure> {
    #[inline(always)]
    pub fn captures(&self) -> &[RawValue] {
        // SAFETY: the tail holds this many values, and no borrow of them outlasts a call.
        unsafe { std::slice::from_raw_parts(self.tail(), self.capture_count as usize) }
    }

    /// The value must be an upvalue cell if, and only if, the function's code expects one there.
    pub(in crate::vm) fn set_capture(self, heap: &mut Heap, index: usize, value: RawValue) {
        if index < self.captures().len() {
            heap.barrier(value);
            // SAFETY: as in `captures`.
            unsafe { self.tail::<RawValue>().add(index).write(value) };
        }
    }
}

impl Closure {
    #[inline(always)]
    pub(super) fn space(captures: usize) -> SpaceId {
        SpaceId::of(Kind::Closure, size_of::<Self>() + captures * size_of::<RawValue>())
    }

    #[inline]
    pub(in crate::vm) fn new(
        heap: &mut Heap,
        prototype: Gc<Prototype>,
        captures: &[RawValue],
    ) -> Gc<Self> {
        heap.keep_alive(&[prototype.into()]);
        heap.keep_alive(captures);
        // SAFETY: the space has room for the captures, which are written at once.
        unsafe {
            let closure = heap.place(
                Self::space(captures.len()),
                Self { prototype, capture_count: captures.len() as u64 },
            );
            for (index, &capture) in captures.iter().enumerate() {
                closure.tail::<RawValue>().add(index).write_volatile(capture);
            }
            closure
        }
    }
}

/// The box of a local that is both captured and assigned.
pub(crate) struct UpvalueCell(pub Cell<RawValue>);

/// A function whose `self` is fixed. It never wraps another of its kind.
pub(crate) struct Bound {
    pub function: RawValue,
    pub this: RawValue,
}

/// For a reload: replaces some of a closure's captures, a box's value or a bound `self`.
pub(crate) fn replace_held(
    heap: &mut Heap,
    object: RawValue,
    replacement: impl Fn(RawValue) -> Option<RawValue>,
) {
    let (first, count) = if let Some(closure) = object.get::<Closure>() {
        (closure.tail::<RawValue>(), closure.captures().len())
    } else if let Some(shared) = object.get::<UpvalueCell>() {
        (shared.0.as_ptr(), 1)
    } else if let Some(bound) = object.get::<Bound>() {
        (bound.as_ptr().wrapping_byte_add(std::mem::offset_of!(Bound, this)).cast(), 1)
    } else {
        return;
    };
    for slot in (0..count).map(|index| first.wrapping_add(index)) {
        // SAFETY: the slot is one of the object's values, and no borrow of those outlasts a call.
        unsafe {
            if let Some(value) = replacement(slot.read()) {
                heap.barrier(value);
                slot.write(value);
            }
        }
    }
}

pub(crate) type NativeBody = Box<dyn Fn(&mut Vm, &Args) -> Result<RawValue> + Send>;

/// A function of the library or of the host.
pub(crate) struct Native {
    pub body: NativeBody,
    pub signature: RefCell<Signature>,
    pub is_library: bool,
    /// What a call costs, before the body pays for any work that grows with the arguments.
    pub fuel: Cell<u8>,
    pub fast_path: crate::vm::interpreter::FastPath,
    pub formula: Cell<Option<crate::vm::interpreter::Formula>>,
}

impl Native {
    /// One of the host's.
    pub fn new(signature: Signature, body: NativeBody) -> Self {
        let (signature, formula) = (RefCell::new(signature), Cell::new(None));
        Self {
            body,
            signature,
            is_library: false,
            fuel: Cell::new(1),
            fast_path: crate::vm::interpreter::FastPath::None,
            formula,
        }
    }
}

/// The names that errors use.
#[derive(Default)]
pub(crate) struct Signature {
    pub name: String,
    pub parameters: Vec<String>,
    /// What a host function's Rust parameters take, after any object.
    #[cfg_attr(not(feature = "api"), expect(dead_code, reason = "only the API file shows them"))]
    pub parameter_kinds: &'static [ParameterKind],
    /// The type of a host function's result, and then of each Rust parameter.
    #[cfg_attr(not(feature = "api"), expect(dead_code, reason = "only the API file shows them"))]
    pub types: &'static [fn() -> String],
}

impl std::fmt::Display for Signature {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}({})", self.name, self.parameters.join(", "))
    }
}

/// What a native function was called with. [`Vm::enter_native`] roots all of it during the call.
///
/// It is `pub` only so that hidden trait methods can mention it.
pub struct Args<'a> {
    pub(crate) callee: Gc<Native>,
    pub(crate) this: RawValue,
    pub(crate) other: RawValue,
    pub(crate) values: &'a [RawValue],
}

// SAFETY: each field that holds an object is traced, and set behind the barrier.
unsafe impl Object for Prototype {
    const KIND: Kind = Kind::Prototype;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        let held = [
            this.body.get().map(|body| body.linked.into()),
            this.only_closure.get().map(RawValue::from),
            this.instance_shape.get().map(RawValue::from),
        ];
        held.into_iter().flatten().for_each(|value| heap.shade(value));
        0
    }
}

// SAFETY: only `replace_held` and `set_capture` change a closure, behind the barrier.
unsafe impl Object for Closure {
    const KIND: Kind = Kind::Closure;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        heap.shade(this.prototype.into());
        this.prototype.has_closure.set(true);
        this.captures().iter().for_each(|&capture| heap.shade(capture));
        0
    }
}

// SAFETY: the instructions that set a box pass the barrier.
unsafe impl Object for UpvalueCell {
    const KIND: Kind = Kind::UpvalueCell;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        heap.shade(this.0.get());
        0
    }
}

// SAFETY: only `replace_held` changes it, behind the barrier.
unsafe impl Object for Bound {
    const KIND: Kind = Kind::Bound;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        heap.shade(this.function);
        heap.shade(this.this);
        0
    }
}

// SAFETY: a Rust closure holds values only through handles.
unsafe impl Object for Native {
    const KIND: Kind = Kind::Native;

    fn trace(this: Gc<Self>, _: &mut Heap) -> usize {
        size_of_val(&*this.body)
    }
}

/// How many arguments a parameter takes.
#[derive(Clone, Copy, PartialEq)]
pub enum ParameterKind {
    Required,
    Optional,
    Rest,
}
