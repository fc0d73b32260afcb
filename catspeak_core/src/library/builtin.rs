//! Short ways to write the commonest entries of the library's tables.

/// The extra fuel for a formula that needs trigonometry, a power or the like.
pub(super) const SLOW: u8 = 5;
/// For a sine or the like in radians, which takes longest to bring a huge angle into range.
pub(super) const WAVE: u8 = 7;

/// A function from an array of numbers to a number. A slow one gives its extra fuel last.
macro_rules! formula {
    ($declaration:literal, $doc:literal, $compute:expr $(, $extra_fuel:expr)? $(,)?) => {{
        use $crate::heap::RawValue;
        use $crate::library::maths::{numbers, plain_numbers};
        $crate::vm::function($declaration, $doc, |vm, args| {
            numbers(vm, args, 0).map($compute).map(RawValue::number)
        })
        .quick(|_vm, values| {
            let numbers = plain_numbers(values)?;
            $(_vm.owe($extra_fuel.into());)?
            Some(numbers).map($compute).map(RawValue::number)
        })
        $(.costing($extra_fuel))?
    }};
}
pub(super) use formula;

/// A function from any one value to a bool.
macro_rules! predicate {
    ($declaration:literal, $doc:literal, $test:expr $(,)?) => {{
        use $crate::heap::RawValue;
        const TEST: fn(RawValue) -> bool = $test;
        $crate::vm::function($declaration, $doc, |_, args| Ok(RawValue::bool(TEST(args.get(0)))))
            .quick(|_, values| Some(RawValue::bool(TEST(*values.first()?))))
    }};
}
pub(super) use predicate;
