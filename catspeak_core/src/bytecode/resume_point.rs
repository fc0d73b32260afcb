//! What a frame holds while it waits in a call, by names that do not depend on the bytecode.

use foldhash::HashMap;

use super::{Bytecode, Effect, FunctionCode, LocalKind, Op, frame};

/// The name of a partial result is this and its number among the partial results.
const TEMPORARY: char = '#';

/// A call in a function, as a place to wait.
pub(crate) struct ResumePoint {
    pub instruction: usize,
    /// How many of the function's calls come before it in the text.
    pub ordinal: u32,
    /// The registers that may be read after the call, in order, but for `self` and `other`.
    pub slots: Vec<Slot>,
}

pub(crate) struct Slot {
    /// Saved games hold these.
    pub name: String,
    pub register: usize,
    /// `None` for a partial result.
    pub kind: Option<LocalKind>,
}

impl FunctionCode {
    /// The index of each instruction that has an entry in `call_ordinals`.
    pub fn calls(&self) -> impl Iterator<Item = usize> {
        let all = self.instructions.iter().enumerate();
        all.filter(|(_, it)| it.op.effect() == Effect::Suspends).map(|(index, _)| index)
    }
}

impl ResumePoint {
    /// `None` if the instruction is no call, or if the function is too large to analyse.
    pub fn at(bytecode: &Bytecode, code: &FunctionCode, instruction: usize) -> Option<Self> {
        let number = code.calls().position(|index| index == instruction)?;
        let (liveness, call) = (code.liveness()?, code.instructions[instruction]);
        let (result, handler) = (usize::from(call.a), code.handler_at(instruction));
        let is_live = |&register: &usize| {
            let is_caught = handler.is_some_and(|handler| {
                register != usize::from(handler.caught.0)
                    && liveness.is_live(handler.target as usize, register)
            });
            is_caught || register != result && liveness.is_live(instruction + 1, register)
        };
        let own = frame::ARGUMENTS..call.callee_frame().unwrap_or(code.register_count.into());
        let new_object = (call.op == Op::New).then_some(result + frame::SELF);
        let (mut names, mut temporaries) = (local_names(bytecode, code, number as u32), 0);
        let slot = |register| match names.remove(&register) {
            Some((name, kind)) => Slot { name, register, kind: Some(kind) },
            None => {
                temporaries += 1;
                Slot { name: format!("{TEMPORARY}{temporaries}"), register, kind: None }
            }
        };
        let slots = own.filter(is_live).chain(new_object).map(slot).collect();
        Some(Self { instruction, ordinal: code.call_ordinals[number], slots })
    }

    /// Where each slot is among the names of a saved frame. The frame may have more variables than
    /// it needs, but other partial results would mean other things.
    pub fn places_in<'n>(&self, names: impl Iterator<Item = &'n str>) -> Option<Vec<usize>> {
        let mut places: HashMap<_, _> = names.zip(0..).collect();
        let found = self.slots.iter().map(|slot| places.remove(&*slot.name)).collect::<Option<_>>();
        found.filter(|_| !places.keys().any(|name| name.starts_with(TEMPORARY)))
    }
}

/// By register. A variable that hides another has a number after its name.
fn local_names(
    bytecode: &Bytecode,
    code: &FunctionCode,
    call: u32,
) -> HashMap<usize, (String, LocalKind)> {
    let mut counts = HashMap::<String, u32>::default();
    let named = code.locals.iter().filter(|local| local.calls.contains(&call)).map(|local| {
        let name = match local.kind {
            LocalKind::Plain(name) | LocalKind::Shared(name) => bytecode.symbols.text(name),
            LocalKind::LoopItems => "loop items".into(),
            LocalKind::LoopPosition => "loop position".into(),
            LocalKind::LoopOwner => "loop owner".into(),
        };
        // A raw name may begin as a partial result's does.
        let name = if name.starts_with(TEMPORARY) { format!(" {name}") } else { name.into_owned() };
        let count = counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        let name = if *count == 1 { name } else { format!("{name} {count}") };
        (usize::from(local.register.0), (name, local.kind))
    });
    named.collect()
}
