//! The registers that an instruction reads and writes, as its opcode's pattern gives them.

use super::{Extension, Instruction, Op, frame, iterator};

impl Instruction {
    /// Whether the instruction may use the value that a register holds before it runs.
    pub fn reads(&self, register: usize) -> bool {
        let (a, b, c) = (usize::from(self.a), usize::from(self.b), usize::from(self.c));
        let within = |first: usize, count: usize| (first..first + count).contains(&register);
        let is_named = self.op.pattern().split(' ').any(|operand| match operand {
            "a" | "+a" => register == a,
            "b" => register == b,
            "c" => register == c,
            "b.." => within(b, c),
            "c,c" => within(c, 2),
            "a()" => within(a + frame::ARGUMENTS, b),
            "a[]" => within(a, iterator::FIRST),
            _ => false,
        });
        is_named
            || match self.op.generic() {
                Op::Call | Op::New => register == a,
                Op::CallMethod | Op::CallIndexed => register == a || register == a + frame::SELF,
                op => op.extension() == Extension::Builtin && within(self.target as usize, 2),
            }
    }

    /// Whether a register's old value is gone once the instruction has succeeded.
    pub fn overwrites(&self, register: usize) -> bool {
        let Some(offset) = register.checked_sub(self.a.into()) else { return false };
        match (self.op.pattern().split(' ').next(), self.op) {
            (_, Op::GetMethod) => offset == 0 || offset == frame::SELF,
            (_, Op::ForStart | Op::WithStart) => offset < iterator::FIRST,
            (_, Op::ForNext) => offset == iterator::FIRST || offset == iterator::SECOND,
            (_, Op::WithNext) => offset == iterator::FIRST,
            (Some("=a" | "+a"), _) => offset == 0,
            // The callee's frame lies over all that follow.
            (Some("a()"), _) => true,
            _ => false,
        }
    }

    /// The instructions that may run next, if this one is at `index` and does not fail.
    pub fn successors(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        let stops = matches!(
            self.op,
            Op::Jump | Op::Loop | Op::Return | Op::ReturnUndefined | Op::Throw | Op::Exit
        );
        let target = self.op.jumps().then_some(self.target as usize);
        (!stops).then_some(index + 1).into_iter().chain(target)
    }
}
