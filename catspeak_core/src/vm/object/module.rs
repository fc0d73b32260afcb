//! A loaded script: its top-level variables, and the functions that a reload must find again.

use std::cell::{Cell, RefCell};

use super::function::{Native, Prototype};
use crate::bytecode::Program;
use crate::heap::{AccountId, Gc, Heap, Kind, Object, RawValue, ShapeOrigin, Str, Struct};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::classes::MemberId;
use crate::vm::interpreter::FastPath;
use crate::vm::loader::{InitialValue, OlderFunction};

pub(crate) struct Module {
    /// From a name to its [`GlobalCell`].
    pub(in crate::vm) globals: Gc<Struct>,
    /// The same for the top-level `let`s that functions use, by name and ordinal.
    pub(in crate::vm) lets: Gc<Struct>,
    /// What scripts see as `self` at the top level.
    globals_struct: Cell<RawValue>,
    pub(in crate::vm) top_level: Cell<RawValue>,
    pub(in crate::vm) program: RefCell<Program>,
    /// For each function of the program. The top level's code keeps them alive.
    pub(in crate::vm) prototypes: RefCell<Vec<Gc<Prototype>>>,
    /// The rest, from every version that was loaded. It keeps none of them alive.
    pub(in crate::vm) older_functions: RefCell<Vec<OlderFunction>>,
    /// Its top level drew random numbers when it last ran.
    pub is_random: Cell<bool>,
    pub(in crate::vm) is_reloading: Cell<bool>,
    has_run: Cell<bool>,
    pub tenant: AccountId,
}

/// Linked code points straight at a variable, so reading one is two loads.
pub(crate) struct GlobalCell {
    /// [`RawValue::UNSET`] sends an instruction to the slow path, which asks the registry.
    pub value: Cell<RawValue>,
    pub name: Gc<Str>,
    pub is_let: bool,
    /// Its script's.
    pub tenant: AccountId,
    /// The registry's value, once it has been copied into `value` for speed.
    pub inherited: Cell<RawValue>,
    /// That of the function in `value`, while it is inherited and no code assigns to it.
    pub fast_path: Cell<FastPath>,
    /// Whether code assigns to it, or has done. `SetVariable` is too quick to clear `inherited`, and
    /// a built-in takes that to mean "never changed", so nothing is copied into this variable.
    is_assigned: Cell<bool>,
    /// The host's property of this name, once it has been looked up.
    pub property: Cell<Option<MemberId>>,
    /// What the host set before the top level first ran. Each reload begins with it again.
    pub given: Cell<RawValue>,
    pub start: Cell<Option<InitialValue>>,
    /// The value of a function that the current text omits, in case it comes back.
    pub dormant: Cell<RawValue>,
}

impl GlobalCell {
    /// What the script itself has put there.
    pub fn own_value(&self) -> Option<RawValue> {
        Some(self.value.get())
            .filter(|&value| value != RawValue::UNSET && value != self.inherited.get())
    }

    /// [`RawValue::UNSET`] makes it unassigned again.
    pub fn assign(&self, heap: &mut Heap, value: RawValue) {
        heap.barrier(value);
        self.value.set(value);
        self.inherited.set(RawValue::UNSET);
        self.fast_path.set(FastPath::None);
    }

    pub fn expect_assignments(&self) {
        self.is_assigned.set(true);
        self.forget_inherited();
    }

    fn forget_inherited(&self) {
        self.value.set(self.own_value().unwrap_or(RawValue::UNSET));
        self.inherited.set(RawValue::UNSET);
        self.fast_path.set(FastPath::None);
    }
}

impl Module {
    pub(in crate::vm) fn new(vm: &mut Vm, program: &Program) -> Gc<Self> {
        let module = Self {
            globals: vm.heap.new_struct(vm.empty_shape, 0),
            lets: vm.heap.new_struct(vm.empty_shape, 0),
            globals_struct: Cell::new(RawValue::UNDEFINED),
            top_level: Cell::new(RawValue::UNDEFINED),
            program: RefCell::new(program.clone()),
            prototypes: RefCell::default(),
            older_functions: RefCell::default(),
            is_random: Cell::new(false),
            is_reloading: Cell::new(false),
            has_run: Cell::new(false),
            tenant: vm.tenancy.running,
        };
        vm.tenancy.name(module.tenant, program.name());
        let module = vm.heap.allocate(module);
        let shape = vm.heap.new_root_shape(ShapeOrigin::Globals(module.into()));
        module.globals_struct.set(vm.heap.new_struct(shape, 0).into());
        module
    }

    /// The module whose globals a struct stands for.
    #[inline]
    pub(in crate::vm) fn behind(fields: Gc<Struct>) -> Option<Gc<Self>> {
        match fields.shape().origin {
            ShapeOrigin::Globals(module) => module.get(),
            _ => None,
        }
    }

    /// The struct of the file's globals.
    pub fn globals(&self) -> RawValue {
        self.globals_struct.get()
    }

    pub fn top_level(&self) -> RawValue {
        self.top_level.get()
    }

    pub fn program(&self) -> Program {
        self.program.borrow().clone()
    }

    pub(in crate::vm) fn find_global(&self, heap: &Heap, name: Gc<Str>) -> Option<Gc<GlobalCell>> {
        self.globals.get(heap, name)?.get()
    }

    /// The variable of a global, or of the `let` with an ordinal. It is made if it is new.
    pub(in crate::vm) fn variable(
        &self,
        heap: &mut Heap,
        name: Gc<Str>,
        let_ordinal: Option<u32>,
    ) -> Gc<GlobalCell> {
        let (table, key) = match let_ordinal {
            None => (self.globals, name),
            Some(0) => (self.lets, name),
            Some(ordinal) => {
                (self.lets, heap.new_string(format!("{} {ordinal}", name.text()).as_bytes()))
            }
        };
        table.get(heap, key).and_then(RawValue::get).unwrap_or_else(|| {
            let variable = heap.allocate(GlobalCell {
                value: Cell::new(RawValue::UNSET),
                name,
                is_let: let_ordinal.is_some(),
                tenant: self.tenant,
                inherited: Cell::new(RawValue::UNSET),
                fast_path: Cell::new(FastPath::None),
                is_assigned: Cell::new(false),
                property: Cell::new(None),
                given: Cell::new(RawValue::UNSET),
                start: Cell::new(None),
                dormant: Cell::new(RawValue::UNSET),
            });
            table.become_dictionary(heap);
            table.add(heap, key, variable.into());
            variable
        })
    }

    pub(in crate::vm) fn variables(&self) -> impl Iterator<Item = Gc<GlobalCell>> + use<> {
        self.globals.fields().chain(self.lets.fields()).filter_map(|(_, variable)| variable.get())
    }

    /// Remembers the globals that the host has set, if the top level has never run.
    pub(in crate::vm) fn record_given(&self, heap: &mut Heap) {
        if !self.has_run.replace(true) {
            for variable in self.variables() {
                variable.given.set(variable.own_value().unwrap_or(RawValue::UNSET));
                heap.barrier(variable.given.get());
            }
        }
    }

    /// The globals that the script has assigned, in the order of their first mention.
    pub(in crate::vm) fn own_globals(&self) -> impl Iterator<Item = (Gc<Str>, RawValue)> + use<> {
        self.globals
            .fields()
            .filter_map(|(name, variable)| Some((name, variable.get::<GlobalCell>()?.own_value()?)))
    }
}

impl Vm {
    pub(in crate::vm) fn read_variable(&mut self, variable: Gc<GlobalCell>) -> Result<RawValue> {
        if variable.value.get() != RawValue::UNSET {
            return Ok(variable.value.get());
        }
        let Some(member) = self.registered(variable) else { return Ok(RawValue::UNDEFINED) };
        self.check_access(member, false)?;
        match self.member_constant(member) {
            Some(value) if variable.is_assigned.get() => Ok(value),
            Some(value) => {
                variable.assign(&mut self.heap, value);
                variable.inherited.set(value);
                if let Some(function) = value.get::<Native>() {
                    variable.fast_path.set(function.fast_path);
                }
                Ok(value)
            }
            None => {
                variable.property.set(Some(member));
                self.read_member(member, RawValue::UNDEFINED)
            }
        }
    }

    pub(in crate::vm) fn write_variable(
        &mut self,
        variable: Gc<GlobalCell>,
        value: RawValue,
    ) -> Result<()> {
        if variable.value.get() == RawValue::UNSET
            && let Some(member) = self.registered(variable)
            && self.registry.has_setter(member)
        {
            self.check_access(member, true)?;
            return self.write_member(member, RawValue::UNDEFINED, value);
        }
        variable.is_assigned.set(true);
        variable.assign(&mut self.heap, value);
        Ok(())
    }

    fn registered(&self, variable: Gc<GlobalCell>) -> Option<MemberId> {
        let by_name = || self.registry.global(variable.name.bytes()).filter(|_| !variable.is_let);
        variable.property.get().or_else(by_name)
    }

    /// Makes the scripts that have copied a registered value look it up again.
    pub(crate) fn forget_inherited(&mut self) {
        // Linked code that awaits its sweep may have lost its module.
        self.finish_sweeping();
        for linked in self
            .heap
            .weak
            .code
            .values()
            .filter_map(|linked| linked.get::<super::code::LinkedCode>())
        {
            for variable in linked.module.variables() {
                variable.property.set(None);
                variable.forget_inherited();
            }
        }
    }
}

// SAFETY: every field that holds an object is traced, but for the prototypes: the top level holds
// the current ones, and the older ones are forgotten before they are swept. Linking passes the
// barrier for the top level, and the stand-in is made in the same step as the module.
unsafe impl Object for Module {
    const KIND: Kind = Kind::Module;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        for value in [this.globals.into(), this.lets.into(), this.globals(), this.top_level()] {
            heap.shade(value);
        }
        size_of_val(&**this.prototypes.borrow()) + size_of_val(&**this.older_functions.borrow())
    }
}

// SAFETY: the values are traced, and set behind the barrier.
unsafe impl Object for GlobalCell {
    const KIND: Kind = Kind::GlobalCell;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        heap.shade(this.name.into());
        for value in [&this.value, &this.inherited, &this.given, &this.dormant] {
            heap.shade(value.get());
        }
        0
    }
}
