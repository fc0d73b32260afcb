//! The interpreter's loop.
//!
//! Each arm handles its instruction's common case and goes round again. An arm that falls out of
//! the `match` has changed nothing, and the slow path does the instruction from the start. Common
//! work that is too big to inline goes to a [helper](super::helpers) instead. Only three values are
//! live across any of them: the machine, `pc` and the frame.
//!
//! LLVM gives each arm a jump of its own to the next only while those three stay in one register
//! each. Keeping a new `pc` or frame across a call, beside the old one, loses that in every arm and
//! a fifth of the speed with it: save them in the machine instead. The large helpers are forced
//! inline only without debug assertions, because an unoptimised build gives each copy its own stack.
//!
//! Two facts keep the arms short. Every value that is not a number is a NaN, so a sum or a
//! difference that is not NaN proves both operands to be numbers. And numbers are compared
//! through their difference, which applies the tolerance and makes that same test.

use super::caches::{cached_slot, cached_view};
use super::call::Flow;
use super::quick_calls::FastPath;
use crate::bytecode::iterator::{FIRST, ITEMS, OWNER, POSITION, SECOND};
use crate::bytecode::{Op, frame};
use crate::heap::{Array, Gc, RawValue, SpaceId, Struct};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::object::builtin;
use crate::vm::object::{Closure, Frame, Native, Pc, UpvalueCell};
use crate::vm::operations::{
    Arithmetic, Iteration, field_in_place, free_remainder, has_keys, quick_floor, quick_int32,
    quick_remainder, remainder_by_whole,
};

impl Vm {
    /// The slow path pays for a turn itself. Inline, this would make each turn keep the old fuel
    /// in a register, where one instruction can otherwise subtract and test.
    #[cold]
    #[inline(never)]
    fn refund_turn(&mut self) {
        self.fuel += 1;
    }

    /// The body of [`Vm::execute`]. It may return in a coroutine that the fiber has resumed.
    #[inline(never)]
    pub(super) fn run_loop(&mut self) -> Result<RawValue> {
        let (mut pc, mut frame) = (self.pc, self.frame);

        // Registers by the operand that names them.
        macro_rules! get {
            ($operand:ident) => {
                frame.get(pc.$operand())
            };
        }
        macro_rules! number {
            (constant) => {
                pc.word(1).number
            };
            ($operand:ident) => {
                get!($operand).number_or_nan()
            };
        }
        macro_rules! go {
            ($to:expr) => {{
                pc = $to;
                continue;
            }};
        }
        // Goes on from the saved position, if a helper has moved it.
        macro_rules! follow_if {
            ($has_moved:expr) => {
                if $has_moved {
                    (pc, frame) = (self.pc, self.frame);
                    continue;
                }
            };
        }
        // Goes on in another fiber, if a helper has switched to it.
        macro_rules! switch {
            ($helper:ident($($argument:expr),*)) => {{
                let to = self.$helper(pc, frame, $($argument),*);
                if to != Pc::NONE {
                    frame = self.frame;
                    go!(to)
                }
            }};
        }
        // Gives a helper's result to `$then`. Only the slow path can poll, so it takes over when
        // a poll is due.
        macro_rules! call_helper {
            ($method:ident($($argument:expr),*), |$result:pat_param| $then:expr) => {
                if !self.budget.is_poll_due {
                    match self.$method(pc, frame, $($argument),*) {
                        Ok($result) => $then,
                        Err(error) => {
                            self.recover(error)?;
                            (pc, frame) = (self.pc, self.frame);
                            continue;
                        }
                    }
                }
            };
        }
        // Stores a result in `a`, and goes on.
        macro_rules! give {
            ($op:ident, $value:expr) => {{
                frame.set(pc.a(), $value);
                go!(pc.after(Op::$op))
            }};
        }
        macro_rules! give_number {
            ($op:ident, $number:expr) => {{
                let result: f64 = $number;
                if !result.is_nan() {
                    give!($op, RawValue::not_nan(result))
                }
            }};
        }
        macro_rules! give_bits {
            ($op:ident, $combine:expr) => {
                if let (Some(left), Some(right)) = (quick_int32(get!(b)), quick_int32(get!(c))) {
                    give!($op, RawValue::not_nan(f64::from($combine(left, right))))
                }
            };
        }
        // Runs `$above` if the gap exceeds the tolerance, `$within` if not, and neither on NaN.
        macro_rules! on_gap {
            ($gap:expr, $above:expr, $within:expr) => {{
                let gap: f64 = $gap;
                if gap > self.tolerance {
                    $above
                } else if gap <= self.tolerance {
                    $within
                }
            }};
        }
        macro_rules! jump_if_gap {
            ($op:ident, $gap:expr) => {
                on_gap!($gap, go!(pc.target()), go!(pc.after(Op::$op)))
            };
        }
        macro_rules! jump_unless_gap {
            ($op:ident, $gap:expr) => {
                on_gap!($gap, go!(pc.after(Op::$op)), go!(pc.target()))
            };
        }
        // Compares `a` with `b`, as numbers by `$by_gap` or else as short strings.
        macro_rules! jump_on_order {
            ($by_gap:expr, $op:ident, $jumps_when:ident) => {{
                $by_gap;
                std::hint::cold_path();
                match Self::order_of_short_strings(get!(a), get!(b)) {
                    Some(order) if order.$jumps_when() => go!(taken(pc)),
                    Some(_) => go!(pc.after(Op::$op)),
                    None => {}
                }
            }};
        }
        // A turn of a loop. When the fuel runs out, the slow path refills it or stops the script.
        macro_rules! turn {
            ($to:expr $(, $then:expr)?) => {{
                self.fuel -= 1;
                if self.fuel >= 0 {
                    $($then;)?
                    go!($to)
                }
                self.refund_turn();
            }};
        }
        // `a += constant`, then the `LoopIf` that follows, whose bound is a register or a constant.
        macro_rules! step {
            ($step:ident, $test:ident, |$counter:ident, $next:ident| $gap:expr, $loops_when_above:literal) => {{
                let ($counter, $next) = (number!(a) + number!(constant), pc.after(Op::$step));
                let store = || frame.set(pc.a(), RawValue::not_nan($counter));
                if $loops_when_above {
                    on_gap!($gap, turn!($next.target(), store()), {
                        store();
                        go!($next.after(Op::$test))
                    })
                } else {
                    on_gap!(
                        $gap,
                        {
                            store();
                            go!($next.after(Op::$test))
                        },
                        turn!($next.target(), store())
                    )
                }
            }};
        }
        macro_rules! update_field {
            ($op:ident, $operator:tt, $arithmetic:ident, $change:expr) => {{
                if let Some(slot) = cached_slot(pc, get!(a)) {
                    let result = slot.read().number_or_nan() $operator $change.number_or_nan();
                    if !result.is_nan() {
                        slot.write(RawValue::not_nan(result));
                        go!(pc.after(Op::$op))
                    }
                }
                if self.add_by_shortcut(pc, get!(a), -0.0 $operator $change.number_or_nan()) {
                    go!(pc.after(Op::$op))
                }
                if self.update_vector_field(pc, get!(a), Arithmetic::$arithmetic, $change) {
                    go!(pc.after(Op::$op))
                }
                call_helper!(helper_update_field(get!(a), Arithmetic::$arithmetic, $change), |()| go!(pc.after(Op::$op)))
            }};
        }
        // Goes on if a helper has finished the instruction.
        macro_rules! try_fast_path {
            ($op:ident, $helper:ident($($argument:expr),*)) => {
                if self.$helper(pc, frame, $($argument),*) {
                    go!(pc.after(Op::$op))
                }
            };
        }
        // `$first` is tried for any callee but a script function. The callee is then read again.
        macro_rules! call {
            ($op:ident, $callee:expr, $this:expr, $other:expr $(, $first:expr)?) => {{
                let (callee, callee_frame): (RawValue, Frame) = ($callee, frame.at(pc.a()));
                if let Some(closure) = callee.get::<Closure>() {
                    if self.try_enter(&closure.prototype, callee_frame, pc.b()) {
                        let (this, other) = ($this, $other);
                        callee_frame.set(frame::CALLEE, callee);
                        callee_frame.set(frame::SELF, this);
                        callee_frame.set(frame::OTHER, other);
                        callee_frame.link(pc.after(Op::$op), pc.a());
                        frame = callee_frame;
                        go!(closure.prototype.entry.get())
                    }
                } else {
                    $($first;)?
                    if let Some(native) = $callee.get::<Native>() {
                        call_helper!(helper_native(native, $this, $other), |flow| match flow {
                            Flow::Continue => go!(pc.after(Op::$op)),
                            Flow::Suspend => return Ok(RawValue::UNSET),
                        })
                    } else {
                        follow_if!(self.try_enter_bound(pc, frame, $callee, $this, $other))
                    }
                }
            }};
        }
        macro_rules! take_fast_path {
            ($op:ident, $path:expr) => {
                if let FastPath::Quick(body) = $path {
                    if let Some(result) = self.call_quickly(pc, frame, body) {
                        give!($op, result)
                    }
                } else {
                    // Or all the paths would share an indirect jump.
                    std::hint::cold_path();
                    match $path {
                        FastPath::Resume => switch!(switch_to_coroutine()),
                        FastPath::Yield => switch!(switch_to_resumer()),
                        FastPath::Quick(_) | FastPath::None => {}
                    }
                }
            };
        }
        macro_rules! return_value {
            ($value:expr) => {{
                frame.set(frame::CALLEE, $value);
                self.depth_left += 1;
                (pc, frame) = frame.caller();
                continue;
            }};
        }

        loop {
            // SAFETY: only our compiler makes bytecode. It gives each opcode the operands that its
            // arm reads, keeps registers within the frame, which a call checks against the stack,
            // and ends each function with a return.
            unsafe {
                match pc.head().op {
                    Op::Move => give!(Move, get!(b)),
                    Op::LoadNumber | Op::LoadConstant | Op::LoadFunction => {
                        give!(LoadConstant, pc.word(1).value)
                    }
                    Op::GetVariable => {
                        let value = pc.word(1).variable.value.get();
                        if value != RawValue::UNSET {
                            give!(GetVariable, value)
                        }
                    }
                    Op::SetVariable => {
                        let variable = pc.word(1).variable;
                        if variable.value.get() != RawValue::UNSET {
                            variable.value.set(get!(a));
                            self.heap.barrier(get!(a));
                            go!(pc.after(Op::SetVariable))
                        }
                    }
                    Op::GetShared => give!(GetShared, shared(get!(b)).0.get()),
                    Op::SetShared => {
                        shared(get!(a)).0.set(get!(b));
                        self.heap.barrier(get!(b));
                        go!(pc.after(Op::SetShared))
                    }
                    Op::GetCapture => give!(GetCapture, capture(frame, pc)),
                    Op::GetSharedCapture => {
                        give!(GetSharedCapture, shared(capture(frame, pc)).0.get())
                    }
                    Op::SetSharedCapture => {
                        shared(capture(frame, pc)).0.set(get!(a));
                        self.heap.barrier(get!(a));
                        go!(pc.after(Op::SetSharedCapture))
                    }

                    Op::Add => {
                        give_number!(Add, number!(b) + number!(c));
                        std::hint::cold_path();
                        call_helper!(helper_add(get!(b), get!(c)), |sum| give!(Add, sum))
                    }
                    Op::Subtract => give_number!(Subtract, number!(b) - number!(c)),
                    Op::Multiply => give_number!(Multiply, number!(b) * number!(c)),
                    Op::Divide => give_number!(Divide, number!(b) / number!(c)),
                    Op::AddNumber | Op::NumberAdd => {
                        give_number!(AddNumber, number!(b) + number!(constant))
                    }
                    Op::SubtractNumber => {
                        give_number!(SubtractNumber, number!(b) - number!(constant))
                    }
                    Op::MultiplyNumber | Op::NumberMultiply => {
                        give_number!(MultiplyNumber, number!(b) * number!(constant))
                    }
                    Op::DivideNumber => give_number!(DivideNumber, number!(b) / number!(constant)),
                    Op::NumberSubtract => {
                        give_number!(NumberSubtract, number!(constant) - number!(b))
                    }
                    Op::NumberDivide => give_number!(NumberDivide, number!(constant) / number!(b)),
                    Op::Negate => give_number!(Negate, -number!(b)),
                    Op::ToNumber => give_number!(ToNumber, number!(b)),
                    Op::Remainder => {
                        if let Some(result) = quick_remainder(get!(b), get!(c)) {
                            give!(Remainder, result)
                        }
                        std::hint::cold_path();
                        give_number!(Remainder, free_remainder(number!(b), number!(c)))
                    }
                    Op::RemainderNumber => {
                        if pc.head().x != 0
                            && let Some(result) = remainder_by_whole(get!(b), number!(constant))
                        {
                            give!(RemainderNumber, result)
                        }
                        std::hint::cold_path();
                        give_number!(RemainderNumber, free_remainder(number!(b), number!(constant)))
                    }
                    Op::IntDivide => {
                        if let (Some(left), Some(right @ 1..)) =
                            (quick_int32(get!(b)), quick_int32(get!(c)))
                        {
                            give!(IntDivide, RawValue::not_nan(f64::from(left / right)))
                        }
                    }
                    Op::BitAnd => give_bits!(BitAnd, |left, right| left & right),
                    Op::BitOr => give_bits!(BitOr, |left, right| left | right),
                    Op::BitXor => give_bits!(BitXor, |left, right| left ^ right),
                    Op::ShiftLeft => {
                        give_bits!(ShiftLeft, |left: i32, right| left.wrapping_shl(right as u32))
                    }
                    Op::ShiftRight => {
                        give_bits!(ShiftRight, |left: i32, right| left.wrapping_shr(right as u32))
                    }

                    Op::Less => {
                        let gap = number!(c) - number!(b);
                        if !gap.is_nan() {
                            give!(Less, RawValue::bool(gap > self.tolerance))
                        }
                    }
                    Op::LessEqual => {
                        let gap = number!(b) - number!(c);
                        if !gap.is_nan() {
                            give!(LessEqual, RawValue::bool(gap <= self.tolerance))
                        }
                    }
                    Op::Equal => {
                        if let Some(is_equal) = self.quick_equals(get!(b), get!(c)) {
                            give!(Equal, RawValue::bool(is_equal))
                        }
                    }
                    Op::NotEqual => {
                        if let Some(is_equal) = self.quick_equals(get!(b), get!(c)) {
                            give!(NotEqual, RawValue::bool(!is_equal))
                        }
                    }
                    Op::Not => {
                        if let Some(truth) = Self::quick_truth(get!(b)) {
                            give!(Not, RawValue::bool(!truth))
                        }
                    }

                    Op::Jump => go!(pc.target()),
                    Op::JumpIfTrue => match Self::quick_truth(get!(a)) {
                        Some(true) => go!(taken(pc)),
                        Some(false) => go!(pc.after(Op::JumpIfTrue)),
                        None => {}
                    },
                    Op::JumpUnlessTrue => match Self::quick_truth(get!(a)) {
                        Some(true) => go!(pc.after(Op::JumpUnlessTrue)),
                        Some(false) => go!(taken(pc)),
                        None => {}
                    },
                    Op::JumpIfUndefined if get!(a).is_undefined() => go!(taken(pc)),
                    Op::JumpUnlessUndefined if !get!(a).is_undefined() => go!(taken(pc)),
                    Op::JumpIfUndefined | Op::JumpUnlessUndefined => {
                        go!(pc.after(Op::JumpIfUndefined))
                    }
                    Op::JumpIfEqual => match self.quick_equals(get!(a), get!(b)) {
                        Some(true) => go!(taken(pc)),
                        Some(false) => go!(pc.after(Op::JumpIfEqual)),
                        None => {}
                    },
                    Op::JumpUnlessEqual => match self.quick_equals(get!(a), get!(b)) {
                        Some(true) => go!(pc.after(Op::JumpUnlessEqual)),
                        Some(false) => go!(taken(pc)),
                        None => {}
                    },
                    Op::JumpIfEqualString => {
                        match Self::quick_equals_string(get!(a), pc.word(1).value.get_unchecked()) {
                            Some(true) => go!(taken(pc)),
                            Some(false) => go!(pc.after(Op::JumpIfEqualString)),
                            None => {}
                        }
                    }
                    Op::JumpUnlessEqualString => {
                        match Self::quick_equals_string(get!(a), pc.word(1).value.get_unchecked()) {
                            Some(true) => go!(pc.after(Op::JumpUnlessEqualString)),
                            Some(false) => go!(taken(pc)),
                            None => {}
                        }
                    }
                    Op::JumpIfLess => jump_on_order!(
                        jump_if_gap!(JumpIfLess, number!(b) - number!(a)),
                        JumpIfLess,
                        is_lt
                    ),
                    Op::JumpUnlessLess => jump_on_order!(
                        jump_unless_gap!(JumpUnlessLess, number!(b) - number!(a)),
                        JumpUnlessLess,
                        is_ge
                    ),
                    Op::JumpIfLessEqual => jump_on_order!(
                        jump_unless_gap!(JumpIfLessEqual, number!(a) - number!(b)),
                        JumpIfLessEqual,
                        is_le
                    ),
                    Op::JumpUnlessLessEqual => jump_on_order!(
                        jump_if_gap!(JumpUnlessLessEqual, number!(a) - number!(b)),
                        JumpUnlessLessEqual,
                        is_gt
                    ),
                    // With no NaN, `a < n` is the opposite of `a >= n`, and so on.
                    Op::JumpIfLessNumber | Op::JumpUnlessGreaterEqualNumber => {
                        jump_if_gap!(JumpIfLessNumber, number!(constant) - number!(a))
                    }
                    Op::JumpUnlessLessNumber | Op::JumpIfGreaterEqualNumber => {
                        jump_unless_gap!(JumpUnlessLessNumber, number!(constant) - number!(a))
                    }
                    Op::JumpIfGreaterNumber | Op::JumpUnlessLessEqualNumber => {
                        jump_if_gap!(JumpIfGreaterNumber, number!(a) - number!(constant))
                    }
                    Op::JumpUnlessGreaterNumber | Op::JumpIfLessEqualNumber => {
                        jump_unless_gap!(JumpUnlessGreaterNumber, number!(a) - number!(constant))
                    }
                    Op::JumpIfEqualNumber => {
                        jump_unless_gap!(JumpIfEqualNumber, (number!(a) - number!(constant)).abs())
                    }
                    Op::JumpUnlessEqualNumber => {
                        jump_if_gap!(JumpUnlessEqualNumber, (number!(a) - number!(constant)).abs())
                    }

                    Op::Loop => turn!(pc.target()),
                    Op::LoopIfLess => on_gap!(
                        number!(b) - number!(a),
                        turn!(pc.target()),
                        go!(pc.after(Op::LoopIfLess))
                    ),
                    Op::LoopIfLessEqual => on_gap!(
                        number!(a) - number!(b),
                        go!(pc.after(Op::LoopIfLessEqual)),
                        turn!(pc.target())
                    ),
                    Op::LoopIfLessNumber => on_gap!(
                        number!(constant) - number!(a),
                        turn!(pc.target()),
                        go!(pc.after(Op::LoopIfLessNumber))
                    ),
                    Op::LoopIfLessEqualNumber => on_gap!(
                        number!(a) - number!(constant),
                        go!(pc.after(Op::LoopIfLessEqualNumber)),
                        turn!(pc.target())
                    ),
                    Op::StepLess => step!(
                        StepLess,
                        LoopIfLess,
                        |counter, test| frame.get(test.b()).number_or_nan() - counter,
                        true
                    ),
                    Op::StepLessEqual => step!(
                        StepLessEqual,
                        LoopIfLessEqual,
                        |counter, test| counter - frame.get(test.b()).number_or_nan(),
                        false
                    ),
                    Op::StepLessNumber => step!(
                        StepLessNumber,
                        LoopIfLessNumber,
                        |counter, test| test.word(1).number - counter,
                        true
                    ),
                    Op::StepLessEqualNumber => step!(
                        StepLessEqualNumber,
                        LoopIfLessEqualNumber,
                        |counter, test| counter - test.word(1).number,
                        false
                    ),
                    Op::ForStart | Op::WithStart if get!(a).as_array().is_some() => {
                        Iteration::over(get!(a)).store(frame.at(pc.a()));
                        go!(pc.after(Op::ForStart))
                    }
                    Op::ForStart => {
                        call_helper!(helper_start_for(), |()| go!(pc.after(Op::ForStart)))
                    }
                    Op::WithStart if get!(a).as_struct().is_some() => {
                        Iteration::over(get!(a)).store(frame.at(pc.a()));
                        go!(pc.after(Op::WithStart))
                    }
                    Op::ForNext => {
                        let state = frame.at(pc.a());
                        let (position, owner) = (state.get(POSITION), state.get(OWNER));
                        let step = |key, item| {
                            state.set(POSITION, RawValue::not_nan(position.number_or_nan() + 1.0));
                            state.set(FIRST, key);
                            state.set(SECOND, item);
                        };
                        let step_to_field =
                            |key, value| step(key, if pc.b() == 2 { value } else { key });
                        let items = state.get(ITEMS);
                        match items.as_array().map(|items| element(items, position)) {
                            Some(Some(item)) if owner.is_undefined() => {
                                turn!(pc.target(), step(position, item))
                            }
                            Some(Some(key)) => match field_in_place(owner, position, key) {
                                Some(value) => turn!(pc.target(), step_to_field(key, value)),
                                None => {
                                    std::hint::cold_path();
                                    let has_stepped = match has_keys(owner) {
                                        true => self.step_to_key(state, key, pc.b() == 2),
                                        false => self.step_to_host_item(state, key),
                                    };
                                    if has_stepped {
                                        go!(pc.target())
                                    }
                                }
                            },
                            Some(None) => turn!(pc.after(Op::ForNext)),
                            None => match owner.get::<Struct>() {
                                Some(fields) if fields.shape_key() == items => {
                                    match position
                                        .as_index()
                                        .and_then(|at| fields.shaped_field_at(at))
                                    {
                                        Some((key, value)) => {
                                            turn!(pc.target(), step_to_field(key.into(), value))
                                        }
                                        None => turn!(pc.after(Op::ForNext)),
                                    }
                                }
                                _ => switch!(switch_to_items(items)),
                            },
                        }
                    }
                    Op::WithNext => {
                        let state = frame.at(pc.a());
                        let (items, position) = (state.get(ITEMS), state.get(POSITION));
                        let only = (position == RawValue::ZERO).then_some(items);
                        match items.as_array().map_or(only, |items| element(items, position)) {
                            Some(subject)
                                if subject.as_struct().is_some()
                                    && state.get(OWNER).is_undefined() =>
                            {
                                turn!(pc.target(), {
                                    let next = position.number_or_nan() + 1.0;
                                    state.set(POSITION, RawValue::not_nan(next));
                                    state.set(FIRST, subject);
                                })
                            }
                            Some(subject) => {
                                std::hint::cold_path();
                                if self.enter_host_item(frame.at(pc.a()), subject) {
                                    go!(pc.target())
                                }
                            }
                            None => turn!(pc.after(Op::WithNext)),
                        }
                    }

                    Op::NewArray => {
                        call_helper!(helper_new_array(), |array| give!(NewArray, array))
                    }
                    Op::NewClosure => {
                        call_helper!(helper_new_closure(), |closure| give!(NewClosure, closure))
                    }
                    Op::Template => call_helper!(helper_template(), |text| give!(Template, text)),
                    Op::GetExport => {
                        if let Some(value) =
                            self.read_export(get!(b), pc.word(1).value.get_unchecked())
                        {
                            give!(GetExport, value)
                        }
                    }
                    Op::NewStruct => {
                        let space = SpaceId::from_byte(pc.head().x);
                        if self.heap.has_cell(space) {
                            let values = frame.slice(pc.b(), pc.c());
                            give!(
                                NewStruct,
                                self.heap.new_struct_with(space, pc.word(1).value, values).into()
                            )
                        }
                    }
                    Op::GetField => {
                        if let Some(slot) = cached_slot(pc, get!(b)) {
                            give!(GetField, slot.read())
                        }
                        if let Some(view) = cached_view(pc, get!(b)) {
                            give!(GetField, view)
                        }
                        if let Some(value) = self.read_by_shortcut(pc, get!(b)) {
                            give!(GetField, value)
                        }
                        std::hint::cold_path();
                        if let Some(value) = self.read_by_shape(pc, get!(b)) {
                            give!(GetField, value)
                        }
                        if let Some(value) = self.read_fixed_member(pc, frame, get!(b)) {
                            give!(GetField, value)
                        }
                        call_helper!(helper_get_field(get!(b)), |value| give!(GetField, value))
                    }
                    Op::GetMethod => {
                        let object = get!(b);
                        if let Some(slot) = cached_slot(pc, object) {
                            frame.set(pc.a() + frame::SELF, object);
                            give!(GetMethod, slot.read())
                        }
                        std::hint::cold_path();
                        if let Some(method) = self.read_constant_member(pc, object) {
                            frame.set(pc.a() + frame::SELF, object);
                            give!(GetMethod, method)
                        }
                        if let Some(method) = self.read_by_shape(pc, object) {
                            frame.set(pc.a() + frame::SELF, get!(b));
                            give!(GetMethod, method)
                        }
                        call_helper!(helper_get_field(get!(b)), |method| {
                            frame.set(pc.a() + frame::SELF, get!(b));
                            give!(GetMethod, method)
                        })
                    }
                    Op::SetField => {
                        if let Some(slot) = cached_slot(pc, get!(a)) {
                            slot.write(get!(b));
                            self.heap.barrier(get!(b));
                            go!(pc.after(Op::SetField))
                        }
                        if self.set_by_shortcut(pc, get!(a), get!(b))
                            || self.write_by_shape(pc, get!(a), get!(b))
                        {
                            go!(pc.after(Op::SetField))
                        }
                        call_helper!(helper_set_field(get!(a), get!(b)), |()| go!(
                            pc.after(Op::SetField)
                        ))
                    }
                    Op::AddField => update_field!(AddField, +, Add, get!(b)),
                    Op::SubtractField => update_field!(SubtractField, -, Subtract, get!(b)),
                    Op::AddFieldNumber => update_field!(AddFieldNumber, +, Add, pc.word(3).value),
                    Op::GetIndex => {
                        if let Some(item) =
                            get!(b).as_array().and_then(|array| element(array, get!(c)))
                        {
                            give!(GetIndex, item)
                        }
                        std::hint::cold_path();
                        if let Some(slot) = dense_slot(get!(b), get!(c)) {
                            give!(GetIndex, slot.read())
                        }
                        if get!(c).is_number()
                            && let Some(item) = self.get_numbered(get!(b), get!(c))
                        {
                            give!(GetIndex, item)
                        }
                        call_helper!(helper_get_index(get!(b), get!(c)), |item| give!(
                            GetIndex, item
                        ))
                    }
                    Op::SetIndex => {
                        if let (Some(array), Some(index)) = (get!(a).as_array(), get!(b).as_index())
                            && array.set(&mut self.heap, index, get!(c))
                        {
                            go!(pc.after(Op::SetIndex))
                        }
                        std::hint::cold_path();
                        if let Some(slot) = dense_slot(get!(a), get!(b)) {
                            slot.write(get!(c));
                            self.heap.barrier(get!(c));
                            go!(pc.after(Op::SetIndex))
                        }
                        if get!(b).is_number() && self.replace_numbered(get!(a), get!(b), get!(c)) {
                            go!(pc.after(Op::SetIndex))
                        }
                        call_helper!(helper_set_index(get!(a), get!(b), get!(c)), |()| go!(
                            pc.after(Op::SetIndex)
                        ))
                    }

                    Op::Call => call!(
                        Call,
                        get!(a),
                        get!(c),
                        frame.get(pc.c() + 1),
                        if let Some(native) = get!(a).get::<Native>() {
                            take_fast_path!(Call, native.fast_path)
                        }
                    ),
                    Op::CallVariable => call!(
                        CallVariable,
                        pc.word(1).variable.value.get(),
                        get!(c),
                        frame.get(pc.c() + 1),
                        take_fast_path!(CallVariable, pc.word(1).variable.fast_path.get())
                    ),
                    Op::CallMethod => {
                        call!(CallMethod, get!(a), frame.get(pc.a() + frame::SELF), get!(c))
                    }
                    Op::CallIndexed => {
                        let receiver = frame.get(pc.a() + frame::SELF);
                        match receiver.get::<Struct>() {
                            Some(_) => call!(CallIndexed, get!(a), receiver, get!(c)),
                            None if receiver.as_array().is_some() => {
                                call!(CallIndexed, get!(a), get!(c), frame.get(pc.c() + 1))
                            }
                            None => {}
                        }
                    }
                    Op::New => follow_if!(self.try_construct(pc, frame)),
                    Op::Return => return_value!(get!(a)),
                    Op::ReturnUndefined => return_value!(RawValue::UNDEFINED),
                    Op::Exit => return Ok(get!(a)),

                    Op::Floor if is_unchanged(pc) => give_number!(Floor, quick_floor(number!(b))),
                    Op::Abs if is_unchanged(pc) => give_number!(Abs, number!(b).abs()),
                    Op::Sqrt if is_unchanged(pc) => give_number!(Sqrt, number!(b).sqrt()),
                    Op::Min if is_unchanged(pc) && !(number!(b) + number!(c)).is_nan() => {
                        give!(
                            Min,
                            RawValue::not_nan(if number!(c) < number!(b) {
                                number!(c)
                            } else {
                                number!(b)
                            })
                        )
                    }
                    Op::Max if is_unchanged(pc) && !(number!(b) + number!(c)).is_nan() => {
                        give!(
                            Max,
                            RawValue::not_nan(if number!(c) > number!(b) {
                                number!(c)
                            } else {
                                number!(b)
                            })
                        )
                    }
                    Op::ArrayLength if is_unchanged(pc) => {
                        if let Some(array) = get!(b).as_array() {
                            give!(ArrayLength, RawValue::count(array.len()))
                        }
                    }
                    Op::StringLength if is_unchanged(pc) => {
                        if let Some(string) = get!(b).as_string() {
                            give!(StringLength, RawValue::count(string.char_count()))
                        }
                    }
                    Op::ArrayPush if is_unchanged(pc) => {
                        if get!(b).as_array().is_some_and(|array| {
                            array.push_within_capacity(&mut self.heap, get!(c))
                        }) {
                            give!(ArrayPush, RawValue::UNDEFINED)
                        }
                    }

                    Op::GetAxis => {
                        let index = pc.head().x.into();
                        if let Some(axis) = get!(b).as_vector().and_then(|it| it.axis(index)) {
                            give!(GetField, RawValue::number(axis.into()))
                        }
                        self.reconsider_form(pc, get!(b))
                    }
                    Op::GetVectorMethod => {
                        if get!(b).as_vector().is_some() {
                            frame.set(pc.a() + frame::SELF, get!(b));
                            give!(GetMethod, pc.word(1).value)
                        }
                        self.reconsider_form(pc, get!(b))
                    }
                    Op::GetView => match self.read_last_view(pc, get!(b)) {
                        RawValue::UNSET => self.reconsider_form(pc, get!(b)),
                        RawValue::UNDEFINED => give!(GetField, RawValue::UNDEFINED),
                        view => {
                            frame.set(pc.a(), view);
                            go!(pc.skip(pc.head().x.into()))
                        }
                    },
                    Op::GetPath => match self.read_path(pc, get!(b)) {
                        RawValue::UNSET => self.reconsider_form(pc, get!(b)),
                        value => {
                            frame.set(pc.a(), value);
                            go!(pc.skip(pc.head().x.into()))
                        }
                    },
                    Op::VectorAdd => try_fast_path!(Add, add_vectors(get!(b), get!(c))),
                    Op::VectorSubtract => {
                        try_fast_path!(Subtract, subtract_vectors(get!(b), get!(c)))
                    }
                    Op::VectorMultiply => {
                        try_fast_path!(Multiply, multiply_vectors(get!(b), get!(c)))
                    }
                    Op::VectorDivide => try_fast_path!(Divide, divide_vectors(get!(b), get!(c))),
                    Op::VectorMultiplyNumber => {
                        try_fast_path!(MultiplyNumber, multiply_vectors(get!(b), pc.word(1).value))
                    }
                    Op::VectorNumberMultiply => {
                        try_fast_path!(NumberMultiply, multiply_vectors(pc.word(1).value, get!(b)))
                    }
                    Op::VectorDivideNumber => {
                        try_fast_path!(DivideNumber, divide_vectors(get!(b), pc.word(1).value))
                    }
                    Op::VectorNegate => try_fast_path!(Negate, negate_vector(get!(b))),
                    Op::VectorNew => try_fast_path!(New, construct_vector()),
                    Op::VectorCallMethod => {
                        try_fast_path!(CallMethod, call_formula());
                        call!(CallMethod, get!(a), frame.get(pc.a() + frame::SELF), get!(c))
                    }
                    Op::VectorSetField => {
                        if let Some(slot) = cached_slot(pc, get!(a)) {
                            get!(b).mark_kept();
                            slot.write(get!(b));
                            self.heap.barrier(get!(b));
                            go!(pc.after(Op::SetField))
                        }
                        if self.set_by_shortcut(pc, get!(a), get!(b)) {
                            go!(pc.after(Op::SetField))
                        }
                    }

                    Op::Trap
                    | Op::VectorTrap
                    | Op::TrapGetField
                    | Op::TrapGetMethod
                    | Op::TrapCallVariable => {
                        std::hint::cold_path();
                        (self.pc, self.frame) = (pc, frame);
                        if self.trap()? == Flow::Suspend {
                            return Ok(RawValue::UNSET);
                        }
                        follow_if!(true)
                    }

                    Op::Floor
                    | Op::Abs
                    | Op::Sqrt
                    | Op::Min
                    | Op::Max
                    | Op::ArrayLength
                    | Op::StringLength
                    | Op::ArrayPush => {}
                    Op::NewShared | Op::ExtendArray | Op::SetCapture => {}
                    Op::Xor | Op::BitNot | Op::WithStart => {}
                    Op::Import | Op::Throw => {}
                }
                std::hint::cold_path();
                (self.pc, self.frame) = (pc, frame);
                if self.slow_path()? == Flow::Suspend {
                    return Ok(RawValue::UNSET);
                }
                (pc, frame) = (self.pc, self.frame);
            }
        }
    }
}

/// A jump's target. The barrier keeps the choice a branch: as a conditional move, it would stall
/// the next dispatch until the test had finished.
#[inline(always)]
unsafe fn taken(pc: Pc) -> Pc {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
    // SAFETY: the caller's instruction is a jump.
    unsafe { pc.target() }
}

#[inline(always)]
fn element(array: Gc<Array>, index: RawValue) -> Option<RawValue> {
    array.get(index.as_index()?)
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn dense_slot(object: RawValue, key: RawValue) -> Option<*mut RawValue> {
    if key.is_number() { object.as_struct()?.dense_slot(key) } else { None }
}

#[inline(always)]
pub(super) unsafe fn shared(value: RawValue) -> Gc<UpvalueCell> {
    // SAFETY: the compiler uses the instructions for boxes only on boxes.
    unsafe { value.get_unchecked() }
}

/// The running closure's capture that operand `b` names.
#[inline(always)]
pub(super) unsafe fn capture(frame: Frame, pc: Pc) -> RawValue {
    // SAFETY: a script frame's callee is its closure, which has the captures that its code uses.
    unsafe { *frame.get(frame::CALLEE).get_unchecked::<Closure>().captures().get_unchecked(pc.b()) }
}

/// Whether a built-in's name means the library's function, and has never been assigned.
#[inline(always)]
unsafe fn is_unchanged(pc: Pc) -> bool {
    // SAFETY: the caller's instruction is a built-in.
    unsafe {
        pc.word(builtin::VARIABLE).variable.inherited.get() == pc.word(builtin::EXPECTED).value
    }
}
