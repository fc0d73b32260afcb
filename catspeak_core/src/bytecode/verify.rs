//! Checks what the interpreter takes on trust. Debug builds check all that they compile.

use super::{Bytecode, Extension, FunctionCode, Instruction, OperandRole, frame};

/// Liveness is not checked in a function with more instructions times registers than this.
const LARGEST_FOR_LIVENESS: usize = 1 << 16;

impl Bytecode {
    /// Fails with the first fault, which is the compiler's.
    pub fn verify(&self) -> Result<(), String> {
        for (number, code) in self.functions.iter().enumerate() {
            let at = |index, fault| format!("function {number}, instruction {index}: {fault}");
            for (index, instruction) in code.instructions.iter().enumerate() {
                self.check_bounds(code, index, instruction).map_err(|fault| at(index, fault))?;
            }
            for handler in &code.handlers {
                if handler.target as usize >= code.instructions.len()
                    || handler.caught.0 >= code.register_count
                {
                    return Err(at(handler.start as usize, "its `catch` is outside the function"));
                }
            }
            if code.instructions.len() * code.frame_size() <= LARGEST_FOR_LIVENESS {
                check_liveness(code).map_err(|(index, fault)| at(index, fault))?;
            }
        }
        Ok(())
    }

    fn check_bounds(
        &self,
        code: &FunctionCode,
        index: usize,
        instruction: &Instruction,
    ) -> Result<(), &'static str> {
        let table_length = match instruction.op.extension() {
            Extension::None | Extension::Number => usize::MAX,
            Extension::Constant => self.constants.len(),
            Extension::Variable | Extension::Builtin => self.variables.len(),
            Extension::Function => self.functions.len(),
            Extension::Field | Extension::FieldAndNumber => self.symbols.count(),
            Extension::Layout => self.layouts.len(),
        };
        let header = instruction.callee_frame().map(|first| first..first + frame::ARGUMENTS);
        let mut registers = instruction.reads().chain(instruction.writes()).chain(header);
        let is_missing =
            |(operand, at)| operand == OperandRole::Capture && at >= code.captures.len();
        if registers.any(|range| range.end > code.register_count.into()) {
            Err("a register is outside the frame")
        } else if instruction.successors(index).any(|next| next >= code.instructions.len()) {
            Err("it goes on outside the function")
        } else if instruction.index as usize >= table_length {
            Err("its extension is outside its table")
        } else if instruction.operands().any(is_missing) {
            Err("the function has no such capture")
        } else if instruction.op != instruction.op.generic() {
            Err("only the machine may use this form")
        } else {
            Ok(())
        }
    }
}

/// A register that is read before it is written would give a script some other call's value.
fn check_liveness(code: &FunctionCode) -> Result<(), (usize, &'static str)> {
    let Some(liveness) = code.liveness() else { return Ok(()) };
    let given = frame::ARGUMENTS + usize::from(code.parameter_count) + usize::from(code.has_rest);
    if liveness.before(0).any(|register| register >= given) {
        return Err((0, "a register may be read before it is written"));
    }
    for (index, call) in code.instructions.iter().enumerate() {
        let Some(first) = call.callee_frame() else { continue };
        let is_result = |register| call.writes().iter().any(|range| range.contains(&register));
        if liveness.before(index + 1).any(|register| register >= first && !is_result(register)) {
            return Err((index, "a live register lies under the callee's frame"));
        }
    }
    Ok(())
}
