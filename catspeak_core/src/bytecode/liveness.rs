//! Which registers are *live*: those whose values may yet be read.

use super::{Effect, FunctionCode};

/// A bit for each register before each instruction, so its size is the product of their numbers.
#[derive(Clone, Debug)]
pub(crate) struct Liveness {
    /// The words that one instruction takes.
    width: usize,
    bits: Vec<u64>,
}

impl Liveness {
    /// Every register and every target must be within the function.
    pub fn of(code: &FunctionCode) -> Self {
        let width = code.frame_size().div_ceil(64);
        let mut this = Self { width, bits: vec![0; width * code.instructions.len()] };
        let (mut live, mut has_changed) = (vec![0; width], true);
        while std::mem::take(&mut has_changed) {
            for index in (0..code.instructions.len()).rev() {
                this.compute(code, index, &mut live);
                has_changed |= this.row(index) != live;
                this.bits[index * width..][..width].copy_from_slice(&live);
            }
        }
        this
    }

    /// The registers that are live just before an instruction, in order.
    pub fn before(&self, index: usize) -> impl Iterator<Item = usize> {
        (0..64 * self.width).filter(move |&register| self.is_live(index, register))
    }

    pub fn is_live(&self, before: usize, register: usize) -> bool {
        self.row(before)[register / 64] >> (register % 64) & 1 == 1
    }

    fn row(&self, index: usize) -> &[u64] {
        &self.bits[index * self.width..][..self.width]
    }

    fn compute(&self, code: &FunctionCode, index: usize, live: &mut [u64]) {
        let instruction = &code.instructions[index];
        let bit = |register: usize| (register / 64, 1 << (register % 64));
        live.fill(0);
        for next in instruction.successors(index) {
            live.iter_mut().zip(self.row(next)).for_each(|(word, more)| *word |= more);
        }
        for (word, mask) in instruction.writes().into_iter().flatten().map(bit) {
            live[word] &= !mask;
        }
        for (word, mask) in instruction.reads().flatten().map(bit) {
            live[word] |= mask;
        }
        // An instruction that fails has written nothing.
        if let Some(handler) =
            code.handler_at(index).filter(|_| instruction.op.effect() != Effect::None)
        {
            let (word, mask) = bit(handler.caught.0.into());
            let was_live = live[word] & mask;
            let in_handler = self.row(handler.target as usize);
            live.iter_mut().zip(in_handler).for_each(|(word, more)| *word |= more);
            live[word] = live[word] & !mask | was_live;
        }
    }
}
