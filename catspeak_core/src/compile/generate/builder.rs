//! The instructions, registers and labels of the function being compiled.

use foldhash::HashSet;

use super::Destination;
use crate::analysis::LocalId;
use crate::bytecode::{
    BuiltinRegisters, Effect, FunctionCode, Handler, Instruction, Local, LocalKind,
    MAX_INSTRUCTIONS, MAX_REGISTERS, Op, Register, Site, Statement, WithBody, frame,
};
use crate::report::Span;
use crate::syntax::Symbol;

#[derive(Clone, Copy, Debug)]
pub(super) struct Label(u32);

/// Where `break` and `continue` go.
#[derive(Clone, Copy)]
pub(super) struct LoopExits {
    pub on_break: Label,
    pub on_continue: Label,
    pub value_to: Destination,
}

pub(super) struct Builder {
    /// This function's place among the file's.
    pub index: u32,
    pub captures: Vec<LocalId>,
    /// The register of `self`; `other` follows it.
    pub this: Register,
    pub loops: Vec<LoopExits>,
    /// How many loops, headers included, surround the code being emitted.
    pub loop_depth: u32,
    pub self_fields: HashSet<Symbol>,
    pub handlers: Vec<Handler>,
    pub with_bodies: Vec<WithBody>,
    statements: Vec<Statement>,
    /// How many calls the text has had so far.
    pub next_call: u32,
    call_ordinals: Vec<u32>,
    locals: Vec<Local>,
    /// The indices of those whose registers are still taken, in the order of the registers.
    open_locals: Vec<usize>,
    instructions: Vec<Instruction>,
    sites: Vec<Site>,
    labels: Vec<u32>,
    first_free: usize,
    register_count: usize,
}

/// Fills in the operands of the instruction just emitted.
pub(super) struct Emitted<'a>(&'a mut Instruction, &'a mut Site);

impl Builder {
    pub fn new(index: u32) -> Self {
        Self {
            index,
            captures: Vec::new(),
            this: Register(frame::SELF as u16),
            loops: Vec::new(),
            loop_depth: 0,
            self_fields: HashSet::default(),
            handlers: Vec::new(),
            with_bodies: Vec::new(),
            statements: Vec::new(),
            next_call: 0,
            call_ordinals: Vec::new(),
            locals: Vec::new(),
            open_locals: Vec::new(),
            instructions: Vec::new(),
            sites: Vec::new(),
            labels: Vec::new(),
            first_free: frame::ARGUMENTS,
            register_count: frame::ARGUMENTS,
        }
    }

    /// Past the limit this gives nonsense, and [`Self::finish`] refuses the function.
    pub fn first_free(&self) -> Register {
        Register(self.first_free.min(MAX_REGISTERS) as u16)
    }

    pub fn take(&mut self) -> Register {
        self.take_many(1)
    }

    pub fn take_many(&mut self, count: usize) -> Register {
        let first = self.first_free();
        self.first_free += count;
        self.register_count = self.register_count.max(self.first_free);
        first
    }

    /// Releases a register and all above it.
    pub fn release(&mut self, first: Register) {
        self.first_free = first.0.into();
        self.end_scopes(first);
        while let Some(index) = self.open_locals.pop_if(|it| self.locals[*it].register >= first) {
            self.locals[index].calls.end = self.call_ordinals.len() as u32;
        }
    }

    /// Hides the variables from a register up from a debugger, as if they were released.
    pub fn end_scopes(&mut self, first: Register) {
        let position = self.position();
        for &index in self.open_locals.iter().rev() {
            let Local { register, instructions, .. } = &mut self.locals[index];
            if *register < first {
                break;
            }
            instructions.end = instructions.end.min(position);
        }
    }

    /// Says what a register means, from here until it is released.
    pub fn name_register(&mut self, register: Register, kind: LocalKind) {
        let next = self.call_ordinals.len() as u32;
        self.open_locals.push(self.locals.len());
        let instructions = self.position()..u32::MAX;
        self.locals.push(Local { kind, register, calls: next..u32::MAX, instructions });
    }

    /// Lets a debugger stop at the next instruction. Of the statements that begin there, the last
    /// is the one that it belongs to.
    pub fn begin_statement(&mut self, span: Span) {
        self.end_statement();
        let instruction = self.position();
        self.statements.push(Statement { instruction, offset: span.start, is_after_jump: false });
    }

    /// Forgets a statement that has needed no instruction.
    pub fn end_statement(&mut self) {
        let position = self.position();
        self.statements.pop_if(|last| last.instruction == position);
    }

    /// Lets a debugger stop at a statement that the jumps to `label` since `first` perform.
    pub fn add_statement_after_jumps(&mut self, first: u32, label: Label, span: Span) {
        let emitted = (first..).zip(&self.instructions[first as usize..]);
        let jumps = emitted.filter(|(_, it)| it.op.jumps() && it.target == label.0);
        self.statements.extend(jumps.map(|(instruction, _)| Statement {
            instruction,
            offset: span.start,
            is_after_jump: true,
        }));
    }

    pub fn position(&self) -> u32 {
        self.instructions.len() as u32
    }

    pub fn new_label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() as u32 - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.position();
    }

    /// An instruction that cannot fail keeps the site of the one before it.
    pub fn emit(&mut self, op: Op) -> Emitted<'_> {
        if op.effect() == Effect::Suspends {
            self.call_ordinals.push(self.next_call);
            self.next_call += 1;
        }
        let site = self.sites.last().copied().unwrap_or_default();
        let instruction = Instruction { op, a: 0, b: 0, c: 0, index: 0, target: 0, number: 0.0 };
        Emitted(self.instructions.push_mut(instruction), self.sites.push_mut(site))
    }

    pub fn copy(&mut self, to: Register, from: Register) {
        if to != from {
            self.emit(Op::Move).a(to).b(from);
        }
    }

    /// Turns a final `counter += number` into `step`.
    pub fn fuse_increment(&mut self, counter: Register, step: Op) {
        if let Some(last) = self.instructions.last_mut()
            && (last.op, last.a, last.b) == (Op::AddNumber, counter.0, counter.0)
        {
            last.op = step;
        }
    }

    /// The code, or what there was too much of.
    pub fn finish(mut self) -> Result<FunctionCode, String> {
        if self.register_count > MAX_REGISTERS {
            return Err(format!("{MAX_REGISTERS} variables and arguments at once"));
        }
        if self.instructions.len() > MAX_INSTRUCTIONS {
            return Err(format!("{MAX_INSTRUCTIONS} instructions"));
        }
        // A label at the very end needs an instruction to point at.
        if self.labels.contains(&self.position()) {
            self.emit(Op::ReturnUndefined);
        }
        for instruction in self.instructions.iter_mut().filter(|instruction| instruction.op.jumps())
        {
            instruction.target = self.labels[instruction.target as usize];
        }
        self.statements.sort_by_key(|statement| (statement.instruction, statement.is_after_jump));
        Ok(FunctionCode {
            register_count: self.register_count as u16,
            has_builtins: self.instructions.iter().any(|it| it.builtin_registers().is_some()),
            self_fields: self.self_fields.len().min(u16::MAX.into()) as u16,
            instructions: self.instructions,
            sites: self.sites,
            handlers: self.handlers,
            call_ordinals: self.call_ordinals,
            locals: self.locals,
            with_bodies: self.with_bodies,
            statements: self.statements,
            ..FunctionCode::default()
        })
    }
}

impl Emitted<'_> {
    pub fn a(self, register: Register) -> Self {
        self.0.a = register.0;
        self
    }

    pub fn b(self, register: Register) -> Self {
        self.count_b(register.0.into())
    }

    pub fn c(self, register: Register) -> Self {
        self.count_c(register.0.into())
    }

    /// A count is always of registers or captures, so it fits wherever the function does.
    pub fn count_b(self, count: usize) -> Self {
        self.0.b = count as u16;
        self
    }

    pub fn count_c(self, count: usize) -> Self {
        self.0.c = count as u16;
        self
    }

    pub fn index(self, index: u32) -> Self {
        self.0.index = index;
        self
    }

    pub fn number(self, number: f64) -> Self {
        self.0.number = number;
        self
    }

    pub fn to(self, label: Label) -> Self {
        self.0.target = label.0;
        self
    }

    pub fn builtin(self, registers: BuiltinRegisters) -> Self {
        self.0.target = registers.pack();
        self
    }

    pub fn at(self, whole: Span) -> Self {
        self.site(Site { whole, left: whole, right: whole })
    }

    pub fn site(self, site: Site) -> Self {
        *self.1 = site;
        self
    }
}
