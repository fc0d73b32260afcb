//! One entry of the library's tables, which the registry turns into a value at its first use.

use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::interpreter::{FastPath, QuickBody};
use crate::vm::object::{Args, Native, Signature};

pub(super) type BuiltinBody = fn(&mut Vm, &Args) -> Result<RawValue>;

/// A call with no fast path costs this, and a unit for each parameter.
const CALL_FUEL: u8 = 3;

enum Meaning {
    Function(BuiltinBody),
    Number(f64),
    /// Made once for each engine.
    Object(fn(&mut Vm) -> RawValue),
}

pub(crate) struct Builtin {
    /// `name(a, [optional], rest...)`, or a constant's name alone.
    declaration: &'static str,
    aliases: &'static [&'static str],
    pub doc: &'static str,
    meaning: Meaning,
    pub(crate) fast_path: FastPath,
    extra_fuel: u8,
}

impl Builtin {
    /// Gives it other names.
    pub(crate) const fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    /// Gives a function a [`QuickBody`] for its common case.
    pub(crate) const fn quick(self, quick: QuickBody) -> Self {
        Self { fast_path: FastPath::Quick(quick), ..self }
    }

    /// Gives a function a fast path that the machine knows by itself.
    pub(crate) const fn by(self, fast_path: FastPath) -> Self {
        Self { fast_path, ..self }
    }

    /// Makes each call dearer. A [`QuickBody`] must take this fuel itself.
    pub(crate) const fn costing(self, extra_fuel: u8) -> Self {
        Self { extra_fuel, ..self }
    }

    /// The main name, and the parameters with their parentheses.
    fn split(&self) -> (&'static str, &'static str) {
        self.declaration.split_at(self.declaration.find('(').unwrap_or(self.declaration.len()))
    }

    pub fn name(&self) -> &'static str {
        self.split().0
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> {
        [self.name()].into_iter().chain(self.aliases.iter().copied())
    }

    /// The declaration under one of its names.
    pub fn signature(&self, name: &str) -> String {
        format!("{name}{}", self.split().1)
    }

    /// Makes the value. This is not a safe point.
    pub fn instantiate(&self, vm: &mut Vm, name: String) -> RawValue {
        match self.meaning {
            Meaning::Number(number) => RawValue::number(number),
            Meaning::Object(make) => make(vm),
            Meaning::Function(body) => {
                let list = self.split().1.trim_matches(['(', ')']);
                let parameters: Vec<_> =
                    list.split(", ").filter(|name| !name.is_empty()).map(str::to_owned).collect();
                // A call costs the same whether or not it takes the fast path.
                let fuel = match self.fast_path {
                    FastPath::None => CALL_FUEL + parameters.len() as u8,
                    _ => 1,
                } + self.extra_fuel;
                let signature = Signature { name, parameters, ..Signature::default() };
                let (native, fast_path) = (Native::new(signature, Box::new(body)), self.fast_path);
                native.fuel.set(fuel);
                vm.heap.allocate(Native { is_library: true, fast_path, ..native }).into()
            }
        }
    }
}

pub(crate) const fn function(
    declaration: &'static str,
    doc: &'static str,
    body: BuiltinBody,
) -> Builtin {
    Builtin {
        declaration,
        aliases: &[],
        doc,
        meaning: Meaning::Function(body),
        fast_path: FastPath::None,
        extra_fuel: 0,
    }
}

pub(crate) const fn constant(name: &'static str, doc: &'static str, number: f64) -> Builtin {
    Builtin {
        declaration: name,
        aliases: &[],
        doc,
        meaning: Meaning::Number(number),
        fast_path: FastPath::None,
        extra_fuel: 0,
    }
}

/// A value that an engine makes when it is first used. `make` must not reach a safe point.
pub(crate) const fn lazy(
    name: &'static str,
    doc: &'static str,
    make: fn(&mut Vm) -> RawValue,
) -> Builtin {
    Builtin {
        declaration: name,
        aliases: &[],
        doc,
        meaning: Meaning::Object(make),
        fast_path: FastPath::None,
        extra_fuel: 0,
    }
}
