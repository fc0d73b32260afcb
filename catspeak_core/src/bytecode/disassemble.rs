//! Bytecode as text, for people and for snapshot tests.

use std::fmt::{self, Write};

use crate::bytecode::{Bytecode, Constant, Extension, Instruction, OperandRole};
use crate::syntax::Symbol;

impl fmt::Display for Bytecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, function) in self.functions.iter().enumerate() {
            writeln!(f, "{} ({} registers)", self.function_label(index), function.register_count)?;
            for (position, instruction) in function.instructions.iter().enumerate() {
                let mut line = format!("{position:5}  {:?}", instruction.op);
                self.write_operands(&mut line, instruction)?;
                writeln!(f, "{line}")?;
            }
            for handler in &function.handlers {
                let crate::bytecode::Handler { start, end, target, caught } = handler;
                writeln!(f, "  catch {start}..{end} in r{} -> {target}", caught.0)?;
            }
        }
        Ok(())
    }
}

impl Bytecode {
    fn function_label(&self, index: usize) -> String {
        match self.functions[index].name {
            _ if index == 0 => "top level".to_owned(),
            Some(name) => format!("fun {index} {}", self.symbols.text(name)),
            None => format!("fun {index}"),
        }
    }

    fn write_operands(&self, out: &mut String, instruction: &Instruction) -> fmt::Result {
        let Instruction { op, index, target, number, .. } = *instruction;
        for (operand, value) in instruction.operands() {
            let sign = if matches!(operand, OperandRole::Count | OperandRole::Capture) {
                '#'
            } else {
                'r'
            };
            write!(out, " {sign}{value}")?;
        }
        if let Some(callee) = instruction.builtin_registers().and_then(|it| it.callee) {
            write!(out, " by r{}", callee.0)?;
        }
        let text = |symbol| self.symbols.text(symbol).escape_debug().to_string();
        match op.extension() {
            Extension::None => Ok(()),
            Extension::Number => write!(out, " {number}"),
            Extension::Constant => match self.constants[index as usize] {
                Constant::Undefined => write!(out, " undefined"),
                Constant::Intrinsic(intrinsic) => write!(out, " <{intrinsic:?}>"),
                Constant::Bool(value) => write!(out, " {value}"),
                Constant::String(symbol) => write!(out, " \"{}\"", text(symbol)),
            },
            Extension::Variable | Extension::Builtin => {
                write!(out, " {}", text(self.variables[index as usize].symbol))
            }
            Extension::Function => write!(out, " {}", self.function_label(index as usize)),
            Extension::Field => write!(out, " .{}", text(Symbol(index))),
            Extension::FieldAndNumber => write!(out, " .{} {number}", text(Symbol(index))),
            Extension::Layout => {
                let keys: Vec<_> = self.layouts[index as usize].iter().copied().map(text).collect();
                write!(out, " {{{}}}", keys.join(", "))
            }
        }?;
        if op.jumps() { write!(out, " -> {target}") } else { Ok(()) }
    }
}
