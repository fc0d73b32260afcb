//! The interpreter: a register machine that rewrites its own instructions as it learns their types.
//!
//! # Code and frames
//! An instruction is an opcode and up to three operands, and some have more words after them.
//! [`Op`](crate::bytecode::Op) specifies each. The operands name registers, which are slots in the
//! running frame. Frames lie on the stack of a [`Fiber`](super::Fiber). A caller puts the callee and
//! the arguments in a row of its own registers, and the callee's frame overlaps that row, so a call
//! copies no argument.
//!
//! A call between scripts uses no Rust stack. Only a call from Rust starts the loop again, and it
//! gets a fiber of its own. So the stack under a native function never moves, and the function can
//! read its arguments in place. A coroutine is a fiber that is kept.
//!
//! # Three ways to run an instruction
//! | Way | Does | May collect or fail |
//! |---|---|---|
//! | an arm of the loop, in [`dispatch`] | the common case: two numbers, a cached field | no |
//! | an out-of-line [helper](helpers) | common work that is too big to inline: a native call, joining strings | yes |
//! | the [slow path](slow_path) | the instruction's whole meaning, with every error | yes |
//!
//! **An arm either finishes its instruction or changes nothing.** So the slow path can always do
//! the instruction from its start, and is the reference for all the rest. The script tests run with
//! the fast paths on and off, and must give the same results.
//!
//! The loop keeps its position in local variables. It saves the position in the machine before
//! anything that may collect or fail, because the collector needs the top of the stack and an error
//! needs its place.
//!
//! # Quickening
//! Each engine links its own copy of a program, and may write to that copy. An instruction that has
//! met a vector, or a host's member, is replaced by a form that expects the same again. The form
//! tests that expectation each time, and gives way to the generic form when it fails.
//! [`caches`] has the forms for fields, and [`vector_instructions`] those for arithmetic.
//!
//! # Fuel and errors
//! Only a call or a jump backwards can repeat work, so only those subtract from the fuel. An error
//! is a `Result` that leaves the arm. [`unwind`] then looks for a `catch` in a table, so a `catch`
//! costs nothing until something is thrown.

mod caches;
mod call;
mod coroutine;
mod coroutine_switch;
mod dispatch;
mod formula;
mod helpers;
mod host_items;
mod native_call;
mod quick_calls;
#[cfg(feature = "saves")]
mod saving;
mod scratch;
mod single_step;
mod slow_path;
mod unwind;
mod vector_instructions;

pub(crate) use caches::{FieldCache, LookupCache};
pub(crate) use call::{Flow, Repeated};
pub(crate) use coroutine::{Outcome, Suspension};
pub(crate) use formula::{Calculation, Formula};
pub(crate) use native_call::NativeCall;
pub(crate) use quick_calls::{FastPath, QuickBody};
#[cfg(feature = "saves")]
pub(crate) use saving::{FiberContents, WaitingCalls, WaitingFiber, WaitingFrame};
pub(crate) use scratch::ScratchVectors;
pub(super) use unwind::trace_frame;
