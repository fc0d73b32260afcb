//! The machine that runs bytecode.
//!
//! | Folder | Job |
//! |---|---|
//! | [`object`] | Functions, fibers, modules and linked code |
//! | [`interpreter`] | The loop, its slow path, calls, coroutines and inline caches |
//! | [`operations`] | What each operator and access means |
//! | [`classes`] | The registry of the host's types and functions |
//! | [`limits`] | Fuel, depth, memory, and the pace of the collector |
//! | [`loader`] | Linking, importing and reloading |
//! | [`tenants`] | Fuel and memory for each of several owners |
//! | [`debug`] | Breakpoints, steps, and the frames of a stopped script |
//! | [`profile`] | Samples of time and memory |
//!
//! The folders are one layer, because calls, errors and collection need each other.
//!
//! Code that holds a [`RawValue`] follows the rule in [`crate::heap`]. To make that easy, whatever the
//! machine allocates or gets back from a call is *pinned*: it is a root until the current native
//! function or host operation ends.
#![allow(unsafe_code)]

mod classes;
mod context;
mod debug;
mod interpreter;
mod library_state;
mod limits;
mod loader;
mod object;
mod operations;
mod profile;
mod tenants;

pub(crate) use classes::{
    Access, AnyShortcut, ArgumentList, AxisShortcut, Builtin, Class, ClassShortcut, Element,
    GLOBALS, Hooks, Member, MemberId, Project, Receiver, constant, function, lazy,
};
pub use classes::{HostType, Operator, Reach, ReachKind, Shortcut, TypeBuilder, ValueRef};
pub use context::Context;
pub use debug::{DebugEvent, DebugWaker, Scope, StackFrame, Step};
pub(crate) use interpreter::{Calculation, FastPath, Formula, Outcome};
pub(crate) use limits::PAUSED;
pub use limits::{Interrupter, Limits};
pub use loader::Resolver;
pub(crate) use object::{
    Args, Bound, Closure, DataStructure, Fiber, HOLE, Map, Module, Native, NativeBody,
    ParameterKind, Signature, dense_value,
};
pub use object::{Value, ValueKind};
#[cfg(feature = "avalanche")]
pub(crate) use operations::avalanche;
pub(crate) use operations::{
    Arithmetic, NOONE, characters, combine, plain_struct, remainder, to_int32,
};
pub use profile::{Profile, Profiling};
pub use tenants::{Allowance, Fault, Payer, Tenant};
#[cfg(feature = "saves")]
pub(crate) use {
    interpreter::{FiberContents, WaitingCalls, WaitingFiber, WaitingFrame},
    loader::{FunctionOrigin, StartingValue, twin_name},
    object::{Prototype, UpvalueCell, replace_held},
    tenants::SavedAccount,
};

use self::classes::Registry;
use self::context::Loans;
use self::debug::Debug;
use self::interpreter::{LookupCache, NativeCall, ScratchVectors, Suspension};
use self::library_state::LibraryState;
use self::limits::{Budget, Pacer};
use self::loader::Imports;
use self::object::{Frame, Pc};
use self::profile::Profiler;
use self::tenants::Tenancy;
use crate::compile::Compiler;
use crate::heap::{Gc, Heap, RawValue, Shape, ShapeOrigin, Str};

/// Two numbers this close are equal, unless the host says otherwise.
const DEFAULT_TOLERANCE: f64 = 0.00001;

/// The library lies above the machine, so the engine hands this down for the linker.
type IntrinsicTable = fn(crate::syntax::Intrinsic) -> Option<&'static Builtin>;

/// It is `pub` only so that hidden trait methods can mention it.
// What the loop uses comes first, where the instructions that reach it are shortest.
#[repr(C)]
pub struct Vm {
    /// What is left of the current slice of fuel.
    fuel: i64,
    /// How many more frames may be pushed.
    depth_left: i64,
    pub(crate) tolerance: f64,
    /// The running instruction and its frame, as the loop last saved them.
    pc: Pc,
    frame: Frame,
    /// The address after the running fiber's stack.
    stack_end: usize,
    /// The innermost native function that is running, or null.
    native_call: *const NativeCall<'static>,
    pub(crate) heap: Heap,
    fiber: Option<Gc<Fiber>>,
    spare_fibers: Vec<Gc<Fiber>>,
    pins: Vec<RawValue>,
    scratch: ScratchVectors,
    lookups: LookupCache,
    /// The shape of `{}`.
    empty_shape: Gc<Shape>,
    /// The last field that a struct was found to lack, for "did you mean".
    last_missing: Option<(Gc<Shape>, Gc<Str>)>,
    suspension: Option<Suspension>,
    budget: Budget,
    pacer: Pacer,
    tenancy: Tenancy,
    imports: Imports,
    loans: Loans,
    /// The bytes that the conversion in progress has copied for the host.
    pub(crate) copied: Option<usize>,
    pub(crate) registry: Registry,
    pub(crate) library: LibraryState,
    pub(crate) compiler: Compiler,
    intrinsics: IntrinsicTable,
    debug: Debug,
    profiler: Option<Box<Profiler>>,
}

// SAFETY: the pointers and `Rc`s inside all lead to memory that this machine alone can reach, and
// every host value, closure and loan that it holds is `Send`.
unsafe impl Send for Vm {}

impl Vm {
    pub(crate) fn new(intrinsics: IntrinsicTable) -> Self {
        let mut heap = Heap::new();
        let empty_shape = heap.new_root_shape(ShapeOrigin::Literal);
        let mut vm = Self {
            fuel: 0,
            depth_left: 0,
            tolerance: DEFAULT_TOLERANCE,
            pc: Pc::NONE,
            frame: Frame::NONE,
            stack_end: 0,
            heap,
            fiber: None,
            spare_fibers: Vec::new(),
            pins: Vec::new(),
            scratch: ScratchVectors::default(),
            lookups: LookupCache::default(),
            empty_shape,
            last_missing: None,
            suspension: None,
            budget: Budget::default(),
            pacer: Pacer::default(),
            tenancy: Tenancy::default(),
            imports: Imports::default(),
            loans: Loans::default(),
            native_call: std::ptr::null(),
            copied: None,
            registry: Registry::default(),
            library: LibraryState::default(),
            compiler: Compiler::new(),
            intrinsics,
            debug: Debug::default(),
            profiler: None,
        };
        vm.set_limits(Limits::default());
        vm.create_global_class();
        vm
    }

    /// Runs `cleanup` after `run`, even if that panics. Whatever sets some state for the length of
    /// a call puts it back in this way, or else catches the panic.
    #[inline(always)]
    pub(crate) fn finally<T>(
        &mut self,
        run: impl FnOnce(&mut Self) -> T,
        cleanup: impl FnMut(&mut Self),
    ) -> T {
        struct Guard<'a, F: FnMut(&mut Vm)>(&'a mut Vm, F);
        impl<F: FnMut(&mut Vm)> Drop for Guard<'_, F> {
            #[inline(always)]
            fn drop(&mut self) {
                (self.1)(self.0);
            }
        }
        let guard = Guard(self, cleanup);
        run(guard.0)
    }

    #[cfg(feature = "__test_switches")]
    pub(crate) fn assert_idle(&self) {
        assert!(self.fiber.is_none() && self.native_call.is_null(), "a call is running");
        assert!(self.pins.is_empty() && self.copied.is_none(), "an operation is running");
        assert!(self.budget.is_idle() && self.imports.is_idle() && self.loans.is_idle());
        assert_eq!(self.depth_left, i64::from(self.limits().call_depth));
    }
}
