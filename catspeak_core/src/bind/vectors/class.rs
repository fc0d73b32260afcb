//! The members of a vector, and of a host object that stands for one.

use std::rc::Rc;

use super::methods::METHODS;
use crate::bind::convert::{FromValue, from_value};
use crate::bind::field::direct;
use crate::bind::host_fn::{HostFn, Role};
use crate::heap::{ClassId, Gc, Operand, Vector, VectorCell};
use crate::report::{Error, Result};
use crate::vm::{
    Args, Arithmetic, AxisShortcut, Context, HostType, Operator, TypeBuilder, Vm, combine,
};

/// One class serves the three kinds. Its objects are the heap's vectors, and not host objects.
struct VectorClass;

/// A vector that a setter changes in place. Its call keeps it alive.
struct Target(Gc<VectorCell>);

from_value!(impl[] Target, |raw, vm| {
    raw.as_vector().map(Target).ok_or_else(|| vm.expected("a `Vector`", raw))
});

impl HostType for VectorClass {
    const NAME: &'static str = "Vector";

    fn describe(ty: &mut TypeBuilder<Self>) {
        for (index, name) in Vector::AXIS_NAMES.into_iter().enumerate() {
            let set = move |Target(vector): Target, value: f32| match vector.set_axis(index, value)
            {
                true => Ok(()),
                false => Err(Error::new(format_args!(
                    "a `{}` has no `{name}`",
                    vector.get().kind.name()
                ))),
            };
            let get = move |Target(vector): Target| vector.axis(index);
            let axis = ty.getter(name, get).setter(set).any_shortcut(Rc::new(AxisShortcut(index)));
            if index >= 2 {
                axis.when(move |Target(vector): Target| vector.axis(index).is_some());
            }
        }
        ty.display(|vector: Vector| format!("{vector:?}"));
        ty.copy(|vector: Vector| vector);
        ty.add_vector_operations();
    }
}

impl<T: 'static> TypeBuilder<'_, T> {
    /// Lets an object stand for a vector that is kept elsewhere, such as a position in a game's
    /// world. It gains the operators and methods of vectors, and can be given wherever one is
    /// taken. `get` takes the object, and gives the vector's present value at each use.
    pub fn vector<M>(&mut self, get: impl HostFn<M>) {
        describe_vectors(self.vm);
        self.hooks().vector = Some(self.hook("vector", get, Role::Method));
        self.add_vector_operations();
    }

    fn add_vector_operations(&mut self) {
        for op in [Arithmetic::Add, Arithmetic::Subtract, Arithmetic::Multiply, Arithmetic::Divide]
        {
            let operator = Operator::from(op);
            self.operator(operator, move |left: Operand, right: Operand| {
                combine(op, left, right).ok_or_else(|| misfit(operator.symbol(), &[left, right]))
            });
        }
        self.operator(Operator::Negate, |vector: Vector| vector.negated());
        self.operator(Operator::Equal, |cx: &mut Context, left: Operand, right: Operand| {
            let both = left.as_vector().zip(right.as_vector());
            both.is_some_and(|(left, right)| left.is_near(right, cx.vm.tolerance))
        });
        for &(name, parameters, formula) in METHODS {
            let method = move |vm: &mut Vm, args: &Args| {
                let operands = operands_of(vm, args)?;
                let result =
                    (formula.calculate)(&operands).ok_or_else(|| misfit(name, &operands))?;
                // A result that is a number would not ask for this by itself.
                vm.expect_vectors_here();
                vm.operand_value(result)
            };
            self.method(name, direct(method))
                .formula(formula)
                .params(parameters.iter().copied())
                .doc("As `glam`'s method of this name.");
        }
    }
}

/// A method's `self`, and its first two arguments up to one that is missing.
fn operands_of(vm: &mut Vm, args: &Args) -> Result<Vec<Operand>> {
    let mut argument = |index| {
        Option::<Operand>::from_raw(args.get(index), vm).map_err(|error| args.blame(index, error))
    };
    let arguments = [argument(0)?, argument(1)?].into_iter().map_while(|it| it);
    Ok([Operand::from_raw(args.this, vm)?].into_iter().chain(arguments).collect())
}

fn misfit(operation: &str, operands: &[Operand]) -> Error {
    let kinds: Vec<_> = operands.iter().map(|operand| operand.kind.name()).collect();
    Error::new(format_args!("`{operation}` does not work on ({})", kinds.join(", ")))
}

#[inline]
pub(crate) fn describe_vectors(vm: &mut Vm) -> ClassId {
    vm.heap.vector_class.unwrap_or_else(|| {
        let class = vm.class_of::<VectorClass>();
        *vm.heap.vector_class.insert(class)
    })
}
