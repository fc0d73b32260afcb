//! Calls of every kind of function, from scripts and from Rust.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::bytecode::{Op, frame};
use crate::heap::{Gc, HOST, Heap, RawValue, ShapeOrigin};
use crate::report::{Culprit, Error, Result, Side, panic_error};
use crate::vm::Vm;
use crate::vm::object::{Args, Bound, Closure, FIRST_CALL, Fiber, Frame, Native, Pc, Prototype};

/// What the machine does after an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    /// Go on at the saved position.
    Continue,
    /// Leave the fiber, with the saved position at the call that suspended it.
    Suspend,
}

/// A function that is ready to be called many times. An error or a panic must end
/// [`Vm::repeatedly`].
#[derive(Clone, Copy)]
pub(crate) struct Repeated {
    fiber: Gc<Fiber>,
    callee: RawValue,
    argument_count: usize,
}

impl Repeated {
    /// Any arguments beyond the number that was prepared are dropped. The result is rooted until
    /// the next call.
    #[inline(always)]
    pub fn call(
        self,
        vm: &mut Vm,
        this: RawValue,
        other: RawValue,
        arguments: &[RawValue],
    ) -> Result<RawValue> {
        debug_assert!(vm.fiber == Some(self.fiber) && vm.frame == self.fiber.bottom());
        debug_assert_eq!(arguments.len(), self.argument_count);
        let (entry, bottom) = (vm.pc, vm.frame);
        let frame = bottom.at(FIRST_CALL);
        // SAFETY: the fiber is at its entry, whose call has that many arguments.
        unsafe {
            frame.set(frame::CALLEE, self.callee);
            for (index, &argument) in arguments.iter().take(self.argument_count).enumerate() {
                frame.set(frame::ARGUMENTS + index, argument);
            }
            // As the entry's `Call` would, but without a turn of the loop.
            let receiver = match self.callee.get::<Closure>() {
                Some(closure) if vm.try_enter(&closure.prototype, frame, self.argument_count) => {
                    frame.link(entry.after(Op::Call), FIRST_CALL);
                    (vm.pc, vm.frame) = (closure.prototype.entry.get(), frame);
                    frame
                }
                _ => bottom,
            };
            receiver.set(frame::SELF, this);
            receiver.set(frame::OTHER, other);
        }
        let result = vm.execute();
        (vm.pc, vm.frame) = (entry, self.fiber.bottom());
        result
    }
}

impl Vm {
    /// Calls a function from Rust. All the values must be rooted, and the result is pinned.
    #[inline]
    pub(crate) fn call(
        &mut self,
        callee: RawValue,
        this: RawValue,
        other: RawValue,
        arguments: &[RawValue],
    ) -> Result<RawValue> {
        let result = self.repeatedly(callee, arguments.len(), |vm, function| {
            function.call(vm, this, other, arguments)
        });
        result.map(|value| self.pin(value))
    }

    /// Lets `run` call one function many times, on a fiber that is entered only once.
    #[inline(always)]
    pub(crate) fn repeatedly<T>(
        &mut self,
        callee: RawValue,
        argument_count: usize,
        run: impl FnOnce(&mut Self, Repeated) -> Result<T>,
    ) -> Result<T> {
        let fiber = self.spare_fibers.pop().unwrap_or_else(|| Fiber::new(&mut self.heap, false));
        fiber.prepare(callee, RawValue::UNDEFINED, RawValue::UNDEFINED);
        let repeated = Repeated { fiber, callee, argument_count };
        let result = fiber
            .expect_arguments(&mut self.heap, argument_count)
            .and_then(|()| self.run_fiber(fiber, |vm| run(vm, repeated)));
        fiber.retire(result.is_err());
        self.spare_fibers.push(fiber);
        result
    }

    /// Makes `fiber` the running one while `run` runs. A panic in the machine ends here.
    #[inline(always)]
    pub(super) fn run_fiber<T>(
        &mut self,
        fiber: Gc<Fiber>,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.nested(|vm| {
            let (parent, depth_left) = (vm.fiber, vm.depth_left);
            vm.save_position();
            if vm.profiler.is_some() {
                vm.profile_entry(fiber);
            }
            fiber.parent.set(parent);
            vm.switch_to(Some(fiber));
            let result = catch_unwind(AssertUnwindSafe(|| run(vm)))
                .unwrap_or_else(|panic| Err(vm.fiber_panicked(fiber, panic)));
            fiber.parent.set(None);
            vm.switch_to(parent);
            vm.depth_left = depth_left;
            if vm.profiler.is_some() {
                vm.profile_exit(fiber);
            }
            result
        })
    }

    /// The loop had no chance to save its position, so none of the fiber's frames can be trusted.
    /// It ends, with any coroutines that it had resumed inline.
    #[cold]
    #[inline(never)]
    fn fiber_panicked(&mut self, fiber: Gc<Fiber>, panic: Box<dyn Any + Send>) -> Error {
        while let Some(inline) = self.fiber.filter(|&running| running != fiber) {
            inline.is_inline.set(false);
            self.fiber = inline.parent.take();
            inline.abandon();
        }
        if fiber.is_coroutine {
            fiber.abandon();
        }
        self.suspension = None;
        panic_error(Culprit::Engine, panic)
    }

    /// Pushes a script function's frame, if there are fuel, depth and stack to spare. The
    /// frame's callee, `self`, `other` and arguments must be in place.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn try_enter(
        &mut self,
        prototype: &Prototype,
        callee: Frame,
        argument_count: usize,
    ) -> bool {
        let (fuel, depth_left) = (self.fuel - 1, self.depth_left - 1);
        if (fuel | depth_left) < 0 || prototype.frame_bytes.get() > self.stack_end - callee.0.addr()
        {
            return false;
        }
        (self.fuel, self.depth_left) = (fuel, depth_left);
        let mut missing = argument_count;
        while missing < prototype.parameter_count.get() {
            std::hint::cold_path();
            // SAFETY: the parameters are within the frame, which fits the stack.
            unsafe { callee.0.add(frame::ARGUMENTS + missing).write_volatile(RawValue::UNDEFINED) };
            missing += 1;
        }
        true
    }

    /// As the loop calls a script function, for one that is bound to a `self`. It saves the
    /// position of the entry, or gives `false`.
    #[inline(never)]
    pub(super) unsafe fn try_enter_bound(
        &mut self,
        pc: Pc,
        frame: Frame,
        callee: RawValue,
        this: RawValue,
        other: RawValue,
    ) -> bool {
        let Some(bound) = callee.get::<Bound>() else { return false };
        let Some(closure) = bound.function.get::<Closure>() else { return false };
        // SAFETY: `pc` is at a call, whose frame lies within the caller's and has its arguments.
        unsafe {
            let callee = frame.at(pc.a());
            if !self.try_enter(&closure.prototype, callee, pc.b()) {
                return false;
            }
            callee.set(frame::OTHER, if this == bound.this { other } else { frame.get(pc.c()) });
            callee.set(frame::CALLEE, bound.function);
            callee.set(frame::SELF, bound.this);
            callee.link(pc.after(pc.head().op), pc.a());
            (self.pc, self.frame) = (closure.prototype.entry.get(), callee);
        }
        true
    }

    /// Performs the call at the saved position, whose frame is complete. `next` is the
    /// instruction after it.
    #[inline(always)]
    pub(super) unsafe fn call_frame(&mut self, next: Pc) -> Result<Flow> {
        // SAFETY: the saved position is at a call, whose frame lies within the caller's.
        unsafe {
            let (callee_frame, count) = (self.frame.at(self.pc.a()), self.pc.b());
            let mut callee = callee_frame.get(frame::CALLEE);
            let bound = callee.get::<Bound>();
            if let Some(bound) = bound {
                callee = bound.function;
                if callee_frame.get(frame::SELF) != bound.this {
                    callee_frame.set(frame::OTHER, self.frame.get(self.pc.c()));
                }
                callee_frame.set(frame::CALLEE, callee);
                callee_frame.set(frame::SELF, bound.this);
            }
            if let Some(native) = callee.get::<Native>() {
                let (this, other) = (callee_frame.get(frame::SELF), callee_frame.get(frame::OTHER));
                let flow = self.run_native(native, callee_frame, count, this, other)?;
                if flow == Flow::Continue {
                    self.pc = next;
                }
                Ok(flow)
            } else if let Some(closure) = callee.get::<Closure>() {
                self.enter_script(closure.prototype, bound, next)
            } else {
                Err(self.not_callable(callee))
            }
        }
    }

    /// Runs a native function whose callee and arguments are in `frame`, and leaves the result
    /// there. The position does not move.
    #[inline(always)]
    pub(super) unsafe fn run_native(
        &mut self,
        callee: Gc<Native>,
        frame: Frame,
        count: usize,
        this: RawValue,
        other: RawValue,
    ) -> Result<Flow> {
        self.spend(callee.fuel.get().into())?;
        // SAFETY: the arguments are in the frame, and the stack under a native never moves.
        unsafe {
            let args = Args { callee, this, other, values: frame.slice(frame::ARGUMENTS, count) };
            match self.enter_native(args)? {
                RawValue::UNSET => return self.suspend_here(),
                result => frame.set(frame::CALLEE, result),
            }
        }
        Ok(Flow::Continue)
    }

    #[inline(never)]
    unsafe fn enter_script(
        &mut self,
        prototype: Gc<Prototype>,
        bound: Option<Gc<Bound>>,
        next: Pc,
    ) -> Result<Flow> {
        self.spend(1)?;
        let Some(body) = prototype.body.get().filter(|_| self.depth_left > 0) else {
            return Err(self.too_deep());
        };
        let tenant = body.linked.module.tenant;
        if tenant != HOST && !self.try_unlock(prototype, tenant) {
            let binder = bound.map_or(HOST, |bound| self.heap.maker_of(bound));
            // SAFETY: the saved position is at a call.
            return unsafe { self.call_tenant(tenant, binder, next) };
        }
        let (code, parameters) = (body.code(), prototype.parameter_count.get());
        // SAFETY: the saved position is at a call, and the stack is grown to hold the new frame.
        unsafe {
            let (distance, count) = (self.pc.a(), self.pc.b());
            self.ensure_stack(distance + code.frame_size())?;
            let callee = self.frame.at(distance);
            let rest = match code.has_rest {
                true => Some(self.new_array(
                    callee.slice(frame::ARGUMENTS, count).get(parameters..).unwrap_or(&[]),
                )?),
                false => None,
            };
            // No safe point may follow, as it could clear registers that only the new frame has.
            (count..parameters)
                .for_each(|missing| callee.set(frame::ARGUMENTS + missing, RawValue::UNDEFINED));
            if let Some(rest) = rest {
                callee.set(frame::ARGUMENTS + parameters, rest.into());
            }
            callee.link(next, distance);
            (self.pc, self.frame) = (prototype.entry.get(), callee);
        }
        self.depth_left -= 1;
        Ok(Flow::Continue)
    }

    /// Performs the `new` at the saved position.
    pub(super) unsafe fn construct(&mut self, next: Pc) -> Result<Flow> {
        // SAFETY: the saved position is at a call, whose frame lies within the caller's.
        unsafe {
            let (frame, count) = (self.frame.at(self.pc.a()), self.pc.b());
            let callee = frame.get(frame::CALLEE);
            let callee = callee.get::<Bound>().map_or(callee, |bound| bound.function);
            let caller_self = self.frame.get(self.pc.c());
            frame.set(frame::OTHER, caller_self);
            if let Some(closure) = callee.get::<Closure>() {
                frame.set(frame::CALLEE, callee);
                frame.set(frame::SELF, self.new_instance(closure.prototype)?);
                return self.enter_script(closure.prototype, None, next);
            }
            let Some(constructor) =
                callee.get::<Native>().or_else(|| self.host_constructor(callee))
            else {
                return Err(self.not_constructible(callee));
            };
            self.spend(1)?;
            let is_factory = self.heap.host(callee).is_some() && !self.is_namespace(callee);
            let this = if is_factory { callee } else { caller_self };
            let object =
                self.call_native(constructor, this, frame.slice(frame::ARGUMENTS, count))?;
            frame.set(frame::SELF, object);
        }
        self.pc = next;
        Ok(Flow::Continue)
    }

    pub(crate) fn new_instance(&mut self, prototype: Gc<Prototype>) -> Result<RawValue> {
        let fields = prototype.body.get().map_or(0, |body| body.code().self_fields.into());
        self.safepoint(Heap::struct_space(fields).cell_size())?;
        let shape = prototype.instance_shape.get().unwrap_or_else(|| {
            self.heap.new_root_shape(ShapeOrigin::Constructor(prototype.into()))
        });
        prototype.instance_shape.set(Some(shape));
        Ok(self.heap.new_struct(shape, fields).into())
    }

    /// `function` with `this` as its `self` for good. Binding to `undefined` unbinds.
    pub(crate) fn bind(&mut self, function: RawValue, this: RawValue) -> Result<RawValue> {
        let function = function.get::<Bound>().map_or(function, |bound| bound.function);
        if this.is_undefined() {
            return Ok(function);
        }
        self.safepoint(size_of::<Bound>())?;
        let bound = self.heap.allocate(Bound { function, this });
        Ok(self.pin(bound.into()))
    }

    /// The `self` for a call from a host that names none: the globals of the function's file.
    pub(crate) fn default_self(function: RawValue) -> RawValue {
        let function = function.get::<Bound>().map_or(function, |bound| bound.function);
        function.get::<Closure>().map_or(RawValue::UNDEFINED, |closure| closure.prototype.globals())
    }

    #[cold]
    pub(super) fn not_callable(&self, callee: RawValue) -> Error {
        let error = self.wrong_operand(Side::Left, callee, "not a function");
        let help =
            self.host_constructor(callee).map(|_| "to make one, write `new` before it".to_owned());
        error.with_optional_help(help)
    }

    #[cold]
    fn not_constructible(&self, callee: RawValue) -> Error {
        self.wrong_operand(
            Side::Left,
            callee,
            "but `new` needs a function, or a type with a constructor",
        )
    }
}
