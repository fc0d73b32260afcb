//! A function's captures, and making its code fit closures that have other ones.

use super::{FunctionCode, Op};

/// A local variable of an outer function, as a closure holds it.
#[derive(Clone, Debug)]
pub(crate) struct Capture {
    pub name: Box<str>,
    /// The closure holds an upvalue cell, and not the value itself.
    pub is_shared: bool,
    /// No other function captures the variable.
    pub is_private: bool,
}

impl Capture {
    /// What closures must agree on to run the same code.
    pub fn layout(captures: &[Self]) -> impl Iterator<Item = (&str, bool)> {
        captures.iter().map(|capture| (&*capture.name, capture.is_shared))
    }
}

impl FunctionCode {
    /// Whether a closure that holds only a copy of a shared variable can take the copy for the
    /// variable. It cannot if that would hide an assignment from another function.
    pub fn can_own_capture(&self, index: usize) -> bool {
        let mut uses = self.instructions.iter().filter(|it| usize::from(it.b) == index);
        self.captures[index].is_private
            || !uses.any(|it| matches!(it.op, Op::GetCapture | Op::SetSharedCapture))
    }

    /// The same code for closures that hold these captures, or the name of one that they lack.
    pub fn for_captures(&self, held: &[Capture]) -> Result<Self, &str> {
        let mut places = Vec::new();
        for (index, wanted) in self.captures.iter().enumerate() {
            let place = held.iter().position(|held| held.name == wanted.name).filter(|&place| {
                held[place].is_shared || !wanted.is_shared || self.can_own_capture(index)
            });
            places.push(place.ok_or(&*wanted.name)?);
        }
        let mut code =
            Self { captures: held.to_vec(), liveness: Default::default(), ..self.clone() };
        for instruction in &mut code.instructions {
            let (op, index) = (instruction.op, usize::from(instruction.b));
            if !matches!(op, Op::GetCapture | Op::GetSharedCapture | Op::SetSharedCapture) {
                continue;
            }
            let (wanted, place) = (&self.captures[index], places[index]);
            instruction.b = place as u16;
            instruction.op = match (op, wanted.is_shared, held[place].is_shared) {
                (Op::GetCapture, false, true) => Op::GetSharedCapture,
                (Op::GetSharedCapture, _, false) => Op::GetCapture,
                (Op::SetSharedCapture, _, false) => Op::SetCapture,
                // It would hand a value to a function that trusts it to be a cell.
                (Op::GetCapture, true, false) => return Err(&wanted.name),
                _ => op,
            };
        }
        Ok(code)
    }
}
