//! Escape analysis for one instruction's result.
//!
//! It follows the value from register to register along every path, and asks two things: can an
//! instruction store it where it outlives the frame, and can it still be read after the instruction
//! that made it has run again? If neither, that instruction may give the same vector cell each time.

use foldhash::HashSet;

use super::{FunctionCode, Instruction, Op, frame};

/// A result that is followed further than this is taken to escape.
const MOST_STEPS: usize = 2048;

pub(crate) struct Escape {
    /// `None` if the result escapes. Otherwise, the instructions that keep it or not by what they
    /// meet as they run: a store may copy it into a component, and a method may be a vector's.
    pub doubtful_uses: Option<Vec<usize>>,
    /// The work that the answer took.
    pub steps: usize,
}

/// The value is in a register just before an instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Holder {
    instruction: usize,
    register: usize,
    /// The instruction that made the value has run again since.
    is_stale: bool,
}

enum Use {
    Looks,
    /// It copies the reference to this register.
    Copies(usize),
    Doubtful,
    Keeps,
}

impl Escape {
    pub fn of_result(code: &FunctionCode, maker: usize) -> Self {
        let mut steps = 0;
        Self { doubtful_uses: follow(code, maker, &mut steps), steps }
    }
}

fn follow(code: &FunctionCode, maker: usize, steps: &mut usize) -> Option<Vec<usize>> {
    let made = code.instructions.get(maker)?;
    let register = usize::from(made.a) + if made.op == Op::New { frame::SELF } else { 0 };
    let mut open = vec![Holder { instruction: maker + 1, register, is_stale: false }];
    let (mut seen, mut doubtful) = (HashSet::default(), Vec::new());
    while let Some(holder) = open.pop() {
        if !seen.insert(holder) {
            continue;
        }
        *steps += 1 + code.handlers.len();
        let Holder { instruction: index, register, is_stale } = holder;
        let instruction = code.instructions.get(index).filter(|_| *steps <= MOST_STEPS)?;
        let mut copy = None;
        let is_read = instruction.reads().any(|range| range.contains(&register));
        match is_read.then(|| use_of(instruction, register)) {
            None => {}
            Some(_) if is_stale => return None,
            Some(Use::Keeps) => return None,
            Some(Use::Looks) => {}
            Some(Use::Copies(to)) => copy = Some(to),
            Some(Use::Doubtful) => doubtful.push(index),
        }
        let kept = Some(register).filter(|&register| !instruction.overwrites(register));
        let is_stale = is_stale || index == maker;
        for register in kept.into_iter().chain(copy) {
            let next = instruction.successors(index);
            open.extend(next.map(|instruction| Holder { instruction, register, is_stale }));
        }
        // An instruction that fails has written nothing, and the handler overwrites the temporaries.
        let catches = code.handlers.iter().filter(|handler| {
            (handler.start..handler.end).contains(&(index as u32))
                && register < usize::from(handler.caught.0)
        });
        open.extend(catches.map(|it| Holder { instruction: it.target as usize, ..holder }));
    }
    Some(doubtful)
}

/// Host code can hold a value only through a handle, and making one marks the vector as kept.
fn use_of(instruction: &Instruction, register: usize) -> Use {
    use Op::*;
    let a = usize::from(instruction.a);
    match instruction.op {
        Move => Use::Copies(a),
        GetMethod => Use::Copies(a + frame::SELF),
        SetField if register == usize::from(instruction.b) => Use::Doubtful,
        CallMethod | New if register > a => Use::Doubtful,
        Add
        | Subtract
        | Multiply
        | Divide
        | MultiplyNumber
        | DivideNumber
        | NumberMultiply
        | Negate
        | Not
        | Equal
        | NotEqual
        | Template
        | GetField
        | SetField
        | AddField
        | SubtractField
        | AddFieldNumber
        | JumpIfTrue
        | JumpUnlessTrue
        | JumpIfUndefined
        | JumpUnlessUndefined
        | JumpIfEqual
        | JumpUnlessEqual
        | JumpIfEqualString
        | JumpUnlessEqualString => Use::Looks,
        _ => Use::Keeps,
    }
}
