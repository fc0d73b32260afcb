//! The macros of `catspeak_core`, which exports them.

mod attributes;
mod derive;
mod methods;

use proc_macro::TokenStream;
use syn::parse_macro_input;

/// Implements `HostType` for a struct. Scripts can read and write each field, and doc comments
/// become their help.
///
/// | On the struct: `#[catspeak(…)]` | |
/// |---|---|
/// | `constructor` | `new Name(…)` takes the fields in order. Skipped fields take their default. |
/// | `default` | `new Name` gives `Default::default()`. |
/// | `name = "…"` | Its name in scripts. |
/// | `open` | Scripts may add fields of their own. |
/// | `crate = path` | Where `catspeak_core` is, such as `bevy_catspeak::catspeak_core`. |
///
/// | On a field: `#[catspeak(…)]` | |
/// |---|---|
/// | `skip` | Scripts cannot see it. |
/// | `readonly` | Scripts get a copy, and cannot assign to it. |
/// | `name = "…"` | Its name in scripts. |
///
/// Add methods with [`macro@methods`].
#[proc_macro_derive(HostType, attributes(catspeak))]
pub fn derive_host_type(input: TokenStream) -> TokenStream {
    derive::expand(&parse_macro_input!(input)).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Gives scripts the functions of one `impl` block of a type that derives `HostType`.
///
/// A function that takes `self` is a method, and any other belongs to the type: `Name.zero()`.
/// A `&mut Context` may come first, after any `self`. Doc comments and parameter names become the
/// help. Write `#[methods(crate = path)]` if `catspeak_core` is not a direct dependency.
///
/// | On a function: `#[catspeak(…)]` | |
/// |---|---|
/// | `constructor` | `new Name(…)` calls it. |
/// | `getter` | It is a field that is computed at each read. |
/// | `setter` | `set_x` receives assignments to the getter `x`. |
/// | `operator = "+"` | It defines `+`, `-`, `*`, `/`, `%`, `==` or `<`. With one operand, `-` negates. |
/// | `items` | It lists the items for `with` and `for`. |
/// | `truth`, `display` | It decides whether the object is true, or gives its text. |
/// | `name = "…"` | Its name in scripts. |
/// | `skip` | Scripts cannot see it. |
#[proc_macro_attribute]
pub fn methods(arguments: TokenStream, input: TokenStream) -> TokenStream {
    methods::expand(arguments.into(), parse_macro_input!(input)).into()
}
