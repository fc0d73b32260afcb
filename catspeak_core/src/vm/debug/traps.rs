//! Breakpoints: where the traps go, and what happens at one.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::DebugEvent;
use crate::bytecode::{Bytecode, Op, Program, Statement};
use crate::heap::Gc;
use crate::report::Result;
use crate::vm::interpreter::Flow;
use crate::vm::object::{LinkedCode, Position};
use crate::vm::{Context, Vm};

impl LinkedCode {
    pub(super) fn program(&self) -> Program {
        Program { bytecode: Arc::clone(&self.bytecode), warnings: Arc::new([]) }
    }

    fn has_breakpoint(&self, statement: &Statement) -> bool {
        let marks = self.debug.get();
        marks.is_some_and(|it| it.breakpoints.borrow().binary_search(&statement.offset).is_ok())
    }

    fn is_evaluation(&self) -> bool {
        self.debug.get().is_some_and(|marks| marks.is_evaluation)
    }
}

/// The offset of each function's first statement on each of the lines.
fn first_statements(bytecode: &Bytecode, lines: &[u32]) -> Vec<u32> {
    let mut offsets = Vec::new();
    for function in &bytecode.functions {
        let mut firsts = BTreeMap::new();
        for &Statement { offset, .. } in &function.statements {
            let line = bytecode.source.line_at(offset).0;
            if lines.contains(&line) {
                firsts.entry(line).and_modify(|it| *it = offset.min(*it)).or_insert(offset);
            }
        }
        offsets.extend(firsts.into_values());
    }
    offsets.sort_unstable();
    offsets
}

impl Vm {
    /// Each stays valid until the next safe point.
    pub(in crate::vm) fn all_code(&mut self) -> Vec<Gc<LinkedCode>> {
        // Linked code that awaits its sweep may have lost what it points to.
        self.finish_sweeping();
        self.heap.weak.code.values().filter_map(|linked| linked.get()).collect()
    }

    pub(super) fn update_traps(&mut self) {
        self.all_code().into_iter().for_each(|linked| self.update_traps_of(linked));
    }

    /// Leaves traps just where the breakpoints and the step need them.
    pub(super) fn update_traps_of(&self, linked: Gc<LinkedCode>) {
        let stepping = self.debug.stepping.as_ref();
        for (function, code) in linked.bytecode.functions.iter().enumerate() {
            let is_stepped = stepping.is_some_and(|it| it.may_end_in(linked, function));
            let is_followed = stepping.is_some_and(|it| it.follows(linked, function));
            let mut statements = code.statements.iter().rev().peekable();
            // Backwards, because an instruction that does the work of later ones must not pass a trap.
            let mut next_trap = None;
            for (index, instruction) in code.instructions.iter().enumerate().rev() {
                let (op, pc) = (instruction.op, linked.pc(function, index));
                let mut is_on = is_followed && matches!(op, Op::Return | Op::ReturnUndefined);
                while let Some(it) = statements.next_if(|it| it.instruction as usize == index) {
                    is_on |= is_stepped || linked.has_breakpoint(it);
                }
                is_on |= op.reads_next_instruction() && next_trap == Some(index + 1);
                // SAFETY: the code is alive, and has this instruction. A path is a form with a field.
                unsafe {
                    if matches!(pc.head().op, Op::GetView | Op::GetPath) {
                        let steps = usize::from(pc.head().x) / Op::GetField.words();
                        if next_trap.is_some_and(|trap| trap < index + steps) {
                            pc.generalise();
                        }
                    }
                    pc.set_trap(op, is_on);
                }
                next_trap = if is_on { Some(index) } else { next_trap };
            }
        }
    }

    /// The loop's arm for a trap, which is at the saved position.
    #[cold]
    #[inline(never)]
    pub(in crate::vm) unsafe fn trap(&mut self) -> Result<Flow> {
        let (pc, frame) = (self.pc, self.frame);
        let Some(position) = Position::of(&self.heap, pc) else {
            unreachable!("only linked code has traps")
        };
        let (code, index) = (position.code(), position.instruction);
        if let Some(statement) = code.statement_at(index, false) {
            self.reach_statement(position, statement);
        }
        let op = code.instructions[index].op;
        if matches!(op, Op::Return | Op::ReturnUndefined) {
            self.follow_return();
        }
        // SAFETY: the frame keeps its code alive. The hook may have taken the trap off, which
        // leaves a form of the same instruction.
        unsafe {
            let expects_vectors = pc.head().op != pc.head().op.generic();
            let flow = self.single_step(if expects_vectors { op.for_vectors() } else { op })?;
            if let Some(statement) = code.statement_at(index, true)
                && flow == Flow::Continue
                && (self.pc, self.frame) == (pc.target(), frame)
            {
                // A jump writes no register, so the frame is still as it was inside the loop.
                self.pc = pc;
                self.reach_statement(position, statement);
                self.pc = pc.target();
            }
            Ok(flow)
        }
    }

    fn reach_statement(&mut self, position: Position, statement: Statement) {
        if self.debug.hook.is_none() {
            return;
        }
        let (ends_step, steps_set) = (self.ends_step(position, statement), self.debug.steps_set);
        self.debug.stopped_at = Some((self.pc, statement.offset));
        if position.linked.has_breakpoint(&statement) {
            self.notify(|_| DebugEvent::Breakpoint);
        }
        if ends_step && steps_set == self.debug.steps_set {
            self.set_stepping(None);
            self.notify(|_| DebugEvent::Step);
        }
        self.debug.stopped_at = None;
    }
}

impl Context {
    /// The programs whose code may still run. After a reload, a coroutine or a function may keep
    /// an earlier version of a file among them.
    pub fn loaded_programs(&mut self) -> Vec<Program> {
        let all = self.vm.all_code().into_iter().filter(|linked| !linked.is_evaluation());
        let mut programs = Vec::new();
        for program in all.map(|linked| linked.program()) {
            if !programs.contains(&program) {
                programs.push(program);
            }
        }
        programs
    }

    /// Replaces the breakpoints of a loaded program, if a debugger is attached. Each stops at the
    /// first statement that a function has on its line. [`Program::breakpoint_line`] finds a line
    /// that has one.
    pub fn set_breakpoints(&mut self, program: &Program, lines: &[u32]) {
        let vm = &mut self.vm;
        for linked in vm.all_code() {
            if vm.debug.is_attached && !linked.is_evaluation() && linked.program() == *program {
                let marks = linked.debug.get_or_init(Box::default);
                marks.breakpoints.replace(first_statements(&linked.bytecode, lines));
                vm.update_traps_of(linked);
            }
        }
    }
}
