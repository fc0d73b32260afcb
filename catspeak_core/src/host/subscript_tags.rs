//! The host's own kinds of Avalanche subscript.

use super::host_fn::Role;
use super::{Engine, HostFn, Registration};
use crate::heap::RawValue;
use crate::vm::Vm;

impl Engine {
    /// Gives a meaning to an Avalanche subscript with this tag after its closing bracket. The
    /// function gets the subscripted value, the key, and the brackets: `"[]"`, `"()"` or `"{}"`.
    /// The tag `?` is built in, and cannot be replaced.
    ///
    /// ```
    /// # let mut engine = catspeak_core::Engine::new();
    /// engine.register_subscript_tag("wrap", |list: Vec<String>, index: usize| {
    ///     index.checked_rem(list.len()).map(|index| list[index].clone())
    /// });
    /// let program = engine.compile("turn.ava", "[north east south west][5]wrap")?;
    /// assert_eq!(engine.run::<String>(&program)?, "east");
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn register_subscript_tag<M>(
        &mut self,
        tag: &str,
        function: impl HostFn<M>,
    ) -> Registration<'_> {
        let vm = &mut self.vm;
        let tags = vm.registry.subscript_tags.unwrap_or_else(|| vm.new_namespace("tag"));
        vm.registry.subscript_tags = Some(tags);
        vm.add_function(tags, tag, function, Role::Function)
    }
}

impl Vm {
    pub(crate) fn subscript_tag(&mut self, tag: &[u8]) -> Option<RawValue> {
        self.member_constant(self.registry.find(self.registry.subscript_tags?, tag)?)
    }
}
