//! One entry of the library's tables.

use crate::heap::Raw;
use crate::report::Result;
use crate::vm::{Args, Signature, Vm};

pub(super) type Body = fn(&mut Vm, &Args) -> Result<Raw>;

enum Meaning {
    Function(Body),
    Number(f64),
    /// Made once for each engine.
    Object(fn(&mut Vm) -> Raw),
}

pub(crate) struct Builtin {
    /// `name(a, [optional], rest...)`, or a constant's name alone.
    declaration: &'static str,
    aliases: &'static [&'static str],
    pub doc: &'static str,
    meaning: Meaning,
}

pub(super) const fn function(declaration: &'static str, doc: &'static str, body: Body) -> Builtin {
    Builtin { declaration, aliases: &[], doc, meaning: Meaning::Function(body) }
}

pub(super) const fn constant(name: &'static str, doc: &'static str, number: f64) -> Builtin {
    Builtin { declaration: name, aliases: &[], doc, meaning: Meaning::Number(number) }
}

/// A value that an engine makes when it is first used. `make` must not reach a safe point.
pub(super) const fn object(
    name: &'static str,
    doc: &'static str,
    make: fn(&mut Vm) -> Raw,
) -> Builtin {
    Builtin { declaration: name, aliases: &[], doc, meaning: Meaning::Object(make) }
}

impl Builtin {
    /// Gives it other names.
    pub(super) const fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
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
    pub fn instantiate(&self, vm: &mut Vm, name: String) -> Raw {
        match self.meaning {
            Meaning::Number(number) => Raw::number(number),
            Meaning::Object(make) => make(vm),
            Meaning::Function(body) => {
                let list = self.split().1.trim_matches(['(', ')']);
                let parameters =
                    list.split(", ").filter(|name| !name.is_empty()).map(str::to_owned).collect();
                vm.new_native(Signature { name, parameters, needs: &[] }, Box::new(body), true)
                    .into()
            }
        }
    }
}
