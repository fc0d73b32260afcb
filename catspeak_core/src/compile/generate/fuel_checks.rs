//! Makes long code pay fuel on its way.
//!
//! Only calls and loop turns cost fuel, so one unit would otherwise buy a body of any length. A
//! toll is a `Loop` to the next instruction, and short functions get none.

use crate::bytecode::{Control, FunctionCode, Instruction, Op};

/// The most instructions that run, by any path, between two payments.
const LONGEST_FREE_RUN: u32 = 64;
/// A call clears its missing parameters, and this many count as one instruction.
const PARAMETERS_PER_INSTRUCTION: u32 = 4;

pub(super) fn add_fuel_checks(code: &mut FunctionCode) {
    let checks = count_checks(code);
    if checks.iter().all(|&count| count == 0) {
        return;
    }
    let mut moved = Vec::with_capacity(checks.len() + 1);
    let mut next = 0;
    for count in checks.iter().chain([&0]) {
        moved.push(next);
        next += count + 1;
    }
    let old = std::mem::take(&mut code.instructions).into_iter();
    for ((mut instruction, site), count) in old.zip(std::mem::take(&mut code.sites)).zip(checks) {
        for _ in 0..count {
            let target = code.instructions.len() as u32 + 1;
            code.instructions.push(Instruction { op: Op::Loop, target, ..instruction });
            code.sites.push(site);
        }
        if instruction.op.jumps() {
            instruction.target = moved[instruction.target as usize];
        }
        code.instructions.push(instruction);
        code.sites.push(site);
    }
    for handler in &mut code.handlers {
        for place in [&mut handler.start, &mut handler.end, &mut handler.target] {
            *place = moved[*place as usize];
        }
    }
    for statement in &mut code.statements {
        let (old, is_jump) = (statement.instruction as usize, statement.is_after_jump);
        statement.instruction = if is_jump { moved[old + 1] - 1 } else { moved[old] };
    }
    let locals = code.locals.iter_mut().map(|local| &mut local.instructions);
    for range in locals.chain(code.with_bodies.iter_mut().map(|body| &mut body.instructions)) {
        for place in [&mut range.start, &mut range.end] {
            *place = moved.get(*place as usize).copied().unwrap_or(u32::MAX);
        }
    }
}

/// How many tolls go before each instruction. A jump back and a `catch` pay for themselves, so one
/// pass forwards finds the longest free path to each.
fn count_checks(code: &FunctionCode) -> Vec<u32> {
    let mut by_jump = vec![0; code.instructions.len()];
    let mut run = u32::from(code.parameter_count) / PARAMETERS_PER_INSTRUCTION;
    let mut is_fused = false;
    let count = |(index, instruction): (usize, &Instruction)| {
        run = run.max(by_jump[index]);
        let checks = if is_fused { 0 } else { run / LONGEST_FREE_RUN };
        run = run - checks * LONGEST_FREE_RUN + 1;
        let (op, target) = (instruction.op, instruction.target as usize);
        if op.jumps() && target > index {
            by_jump[target] = by_jump[target].max(run);
        }
        if matches!(op.control(), Control::Jump | Control::Leave) {
            run = 0;
        }
        is_fused = op.reads_next_instruction();
        checks
    };
    code.instructions.iter().enumerate().map(count).collect()
}
