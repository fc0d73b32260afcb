//! Short ways to write the commonest entries of the library's tables.

/// A function from an array of numbers to a number.
macro_rules! formula {
    ($declaration:literal, $doc:literal, $compute:expr $(,)?) => {{
        use $crate::heap::RawValue;
        use $crate::library::maths::{numbers, plain_numbers};
        $crate::vm::function($declaration, $doc, |vm, args| {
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
        $crate::vm::function($declaration, $doc, |_, args| Ok(RawValue::bool(TEST(args.get(0)))))
            .quick(|_, values| Some(RawValue::bool(TEST(*values.first()?))))
    }};
}
pub(super) use predicate;
