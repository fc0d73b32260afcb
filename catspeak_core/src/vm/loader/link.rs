//! Turns a program into code for one module of one engine.
//!
//! There is no safe point until the module holds the new code, so the new objects need no roots.

use std::ptr::NonNull;

use foldhash::HashMap;

use super::succession::Succession;
use crate::bytecode::{Bytecode, Constant, Extension, FunctionCode, Instruction, Op, Program};
use crate::heap::{Gc, Heap, RawValue, Str};
use crate::report::Result;
use crate::syntax::{Intrinsic, Symbol};
use crate::vm::Vm;
use crate::vm::interpreter::FieldCache;
use crate::vm::object::Word;
use crate::vm::object::{
    Closure, FunctionBody, GlobalCell, Head, LinkedCode, Module, Native, Prototype,
};
use crate::vm::operations::is_whole_divisor;

/// A generous guess at the memory that linking one instruction takes.
const BYTES_PER_INSTRUCTION: usize = 128;
/// No variable ever holds this, because every NaN in a value is the same one.
// SAFETY: the bits have no tag.
const NEVER_HELD: RawValue = unsafe { RawValue::from_bits(0x7FF8_0000_0000_0001) };

struct Linker<'a> {
    vm: &'a mut Vm,
    bytecode: &'a Bytecode,
    strings: Vec<Option<Gc<Str>>>,
    intrinsics: HashMap<Intrinsic, RawValue>,
    variables: Vec<Gc<GlobalCell>>,
    prototypes: Vec<Gc<Prototype>>,
    words: Vec<Word>,
    /// It has its full capacity from the start, because the words point into it.
    caches: Vec<FieldCache>,
    values: Vec<RawValue>,
}

impl Vm {
    /// A pinned module whose top level has not run.
    pub(crate) fn instantiate(&mut self, program: &Program) -> Result<Gc<Module>> {
        self.reserve_for_linking(program)?;
        let module = Module::new(self, program);
        self.pin(module.into());
        self.link(module, program);
        Ok(module)
    }

    pub(in crate::vm) fn reserve_for_linking(&mut self, program: &Program) -> Result<()> {
        let functions = &program.bytecode.functions;
        let instructions: usize =
            functions.iter().map(|function| function.instructions.len()).sum();
        self.safepoint(instructions * BYTES_PER_INSTRUCTION + program.bytecode.source.text().len())
    }

    /// Makes `program` the module's code. Functions that the module already has get new bodies.
    /// It ends with a safe point, so the module must be rooted.
    pub(in crate::vm) fn link(&mut self, module: Gc<Module>, program: &Program) {
        let Succession { bytecode: shared, prototypes, followers } =
            Succession::plan(&mut self.heap, module, &program.bytecode);
        let bytecode = &*shared;
        let instructions = || bytecode.functions.iter().flat_map(|function| &function.instructions);
        let mut word_count = 0;
        let next_offset = |instruction: &Instruction| {
            word_count += instruction.op.words() as u32;
            word_count - instruction.op.words() as u32
        };
        let offsets: Vec<u32> = instructions().map(next_offset).collect();
        let has_cache = |instruction: &&Instruction| {
            matches!(instruction.op.extension(), Extension::Field | Extension::FieldAndNumber)
        };

        let mut linker = Linker {
            prototypes,
            vm: self,
            bytecode,
            strings: vec![None; bytecode.symbols.count()],
            intrinsics: HashMap::default(),
            variables: Vec::new(),
            words: Vec::with_capacity(word_count as usize),
            caches: Vec::with_capacity(instructions().filter(has_cache).count()),
            values: Vec::new(),
        };
        for name in &bytecode.variables {
            let text = linker.string(name.symbol);
            linker.variables.push(module.variable(&mut linker.vm.heap, text, name.let_ordinal));
        }
        let mut function_starts = Vec::new();
        let mut first = 0;
        for function in &bytecode.functions {
            function_starts.push(first as u32);
            function
                .instructions
                .iter()
                .for_each(|instruction| linker.emit(function, instruction, &offsets[first..]));
            first += function.instructions.len();
        }

        let Linker { prototypes, words, caches, mut values, .. } = linker;
        values.extend(prototypes.iter().map(|&prototype| RawValue::from(prototype)));
        let words = NonNull::from(Box::leak(words.into_boxed_slice()));
        let linked = self.heap.allocate(LinkedCode {
            bytecode: shared,
            module,
            words,
            caches,
            values,
            offsets,
            function_starts,
            debug: Default::default(),
        });
        self.heap.charge(linked.owned_bytes());
        self.heap.weak.code.insert(linked.code_start(), linked.into());
        for (prototype, index) in prototypes.iter().copied().zip(0..).chain(followers) {
            prototype.set_body(&mut self.heap, FunctionBody { linked, index });
        }
        module.top_level.set(Closure::new(&mut self.heap, prototypes[0], &[]).into());
        module.program.replace(program.clone());
        self.profile_new_code();
        self.debug_new_code(linked, program);
    }
}

impl Linker<'_> {
    fn string(&mut self, symbol: Symbol) -> Gc<Str> {
        *self.strings[symbol.0 as usize].get_or_insert_with(|| {
            let string = self.vm.heap.intern(self.bytecode.symbols.bytes(symbol));
            self.values.push(string.into());
            string
        })
    }

    fn keep(&mut self, value: RawValue) -> Word {
        self.values.push(value);
        Word { value }
    }

    /// `offsets` begins with the first instruction of this one's function.
    fn emit(&mut self, function: &FunctionCode, instruction: &Instruction, offsets: &[u32]) {
        let Instruction { op, a, b, c, index, target, number } = *instruction;
        let index = index as usize;
        let mut head = Head::new(op, a, b, c);
        if op.jumps() {
            head = head
                .with_offset(offsets[target as usize].wrapping_sub(self.words.len() as u32) as i32);
        } else if op == Op::NewStruct {
            head.x = Heap::struct_space(c.into()).to_byte();
        } else if op == Op::RemainderNumber {
            head.x = is_whole_divisor(number).into();
        } else if op == Op::SetVariable {
            self.variables[index].expect_assignments();
        }
        self.words.push(Word { head });
        let word = match op.extension() {
            Extension::None => return,
            Extension::Number => Word { value: RawValue::number(number) },
            Extension::Constant => Word { value: self.constant(self.bytecode.constants[index]) },
            Extension::Variable => Word { variable: self.variables[index] },
            Extension::Function if op == Op::LoadFunction => {
                Word { value: self.only_closure(self.prototypes[index]) }
            }
            Extension::Function => Word { prototype: self.prototypes[index] },
            Extension::Layout => self.layout(index),
            Extension::Field => self.field_cache(Symbol(index as u32)),
            Extension::FieldAndNumber => {
                let cache = self.field_cache(Symbol(index as u32));
                self.words.push(cache);
                Word { value: RawValue::number(number) }
            }
            Extension::Builtin => {
                let variable = self.variables[index];
                let expected = self.library_function(variable.name);
                let Some(registers) = instruction.builtin_registers() else { return };
                let (frame, count) = (function.register_count, op.operands().len() as u16 - 1);
                let call = Word { head: Head::new(Op::Call, frame, count, registers.this.0) };
                self.words.extend([Word { variable }, expected, call]);
                Word { head: Head::new(Op::Move, a, frame, registers.callee.unwrap_or_default().0) }
            }
        };
        self.words.push(word);
    }

    fn constant(&mut self, constant: Constant) -> RawValue {
        match constant {
            Constant::Undefined => RawValue::UNDEFINED,
            Constant::Bool(value) => RawValue::bool(value),
            Constant::String(symbol) => self.string(symbol).into(),
            Constant::Intrinsic(intrinsic) => {
                *self.intrinsics.entry(intrinsic).or_insert_with(|| {
                    let function = (self.vm.intrinsics)(intrinsic)
                        .map_or(RawValue::UNDEFINED, |it| {
                            it.instantiate(self.vm, it.name().to_owned())
                        });
                    self.values.push(function);
                    function
                })
            }
        }
    }

    fn only_closure(&mut self, prototype: Gc<Prototype>) -> RawValue {
        let closure = prototype
            .only_closure
            .get()
            .unwrap_or_else(|| Closure::new(&mut self.vm.heap, prototype, &[]));
        prototype.only_closure.set(Some(closure));
        closure.into()
    }

    fn layout(&mut self, index: usize) -> Word {
        let mut shape = self.vm.empty_shape;
        for &key in &self.bytecode.layouts[index] {
            let key = self.string(key);
            shape = self.vm.heap.shape_with_key(shape, key);
        }
        self.keep(shape.into())
    }

    /// Emits the word for the cached shape, and gives the one that points to the cache.
    fn field_cache(&mut self, name: Symbol) -> Word {
        let name = self.string(name);
        debug_assert!(self.caches.len() < self.caches.capacity());
        self.caches.push(FieldCache::new(name));
        self.words.push(Word { value: RawValue::UNDEFINED });
        Word { cache: self.caches.as_ptr().wrapping_add(self.caches.len() - 1) }
    }

    /// The library's own function of that name, unless the host has removed or replaced it.
    fn library_function(&mut self, name: Gc<Str>) -> Word {
        let registered = self
            .vm
            .registry
            .global(name.bytes())
            .and_then(|member| self.vm.member_constant(member));
        let is_original = |native: Gc<Native>| {
            native.is_library && native.signature.borrow().name.as_bytes() == name.bytes()
        };
        self.keep(
            registered.filter(|value| value.get().is_some_and(is_original)).unwrap_or(NEVER_HELD),
        )
    }
}
