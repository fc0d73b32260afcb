//! One entry of the library's tables.

use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, FastPath, Native, QuickBody, Signature, Vm};

pub(super) type BuiltinBody = fn(&mut Vm, &Args) -> Result<RawValue>;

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
    pub(super) fast_path: FastPath,
}

pub(super) const fn function(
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
    }
}

/// A function from an array of numbers to a number.
macro_rules! formula {
    ($declaration:literal, $doc:literal, $compute:expr $(,)?) => {{
        use $crate::heap::RawValue;
        use $crate::library::maths::{numbers, plain_numbers};
        $crate::library::builtin::function($declaration, $doc, |vm, args| {
            numbers(vm, args, 0).map($compute).map(RawValue::number)
        })
        .quick(|_, values| plain_numbers(values).map($compute).map(RawValue::number))
    }};
}
pub(super) use formula;

/// A function from any one value to a bool.
macro_rules! predicate {
    ($declaration:literal, $doc:literal, $test:expr $(,)?) => {{
        use $crate::heap::RawValue;
        const TEST: fn(RawValue) -> bool = $test;
        $crate::library::builtin::function($declaration, $doc, |_, args| {
            Ok(RawValue::bool(TEST(args.get(0))))
        })
        .quick(|_, values| Some(RawValue::bool(TEST(*values.first()?))))
    }};
}
pub(super) use predicate;

pub(super) const fn constant(name: &'static str, doc: &'static str, number: f64) -> Builtin {
    Builtin {
        declaration: name,
        aliases: &[],
        doc,
        meaning: Meaning::Number(number),
        fast_path: FastPath::None,
    }
}

/// A value that an engine makes when it is first used. `make` must not reach a safe point.
pub(super) const fn object(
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
    }
}

impl Builtin {
    /// Gives it other names.
    pub(super) const fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    /// Gives a function a [`QuickBody`] for its common case.
    pub(super) const fn quick(self, quick: QuickBody) -> Self {
        Self { fast_path: FastPath::Quick(quick), ..self }
    }

    /// Gives a function a fast path that the machine knows by itself.
    pub(super) const fn by(self, fast_path: FastPath) -> Self {
        Self { fast_path, ..self }
    }

    /// The main name, and the parameters with their parentheses.
    fn split(&self) -> (&'static str, &'static str) {
        self.declaration.split_at(self.declaration.find('(').unwrap_or(self.declaration.len()))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'static str> {
        [self.split().0].into_iter().chain(self.aliases.iter().copied())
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
                let parameters =
                    list.split(", ").filter(|name| !name.is_empty()).map(str::to_owned).collect();
                let signature = Signature { name, parameters, parameter_kinds: &[] };
                let native = Native::new(signature, Box::new(body));
                vm.heap
                    .allocate(Native { is_library: true, fast_path: self.fast_path, ..native })
                    .into()
            }
        }
    }
}
