//! Naming the views and the methods of host objects, for a saved game.

use super::registry::Access;
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::Vm;

impl Vm {
    /// The object that a view is of, and the members that lead from that to the view.
    pub(crate) fn view_path(&self, view: RawValue) -> Option<(RawValue, Vec<String>)> {
        let (mut class, owner) = self.heap.host(view).filter(|_| view.view_class().is_some())?;
        let mut path = Vec::new();
        while let Some((whole, name)) = &self.registry.class(class).viewed_from {
            path.push(name.clone());
            class = *whole;
        }
        path.reverse();
        (self.heap.class_of(owner.into()) == Some(class)).then(|| (owner.into(), path))
    }

    /// The way back, from a rooted object. The parts need not be there at present.
    pub(crate) fn view_at(&mut self, owner: RawValue, path: &[String]) -> Result<Option<RawValue>> {
        let mut view = owner;
        for name in path {
            let Some(class) = self.heap.class_of(view) else { return Ok(None) };
            let name = self.new_name(name.as_bytes())?;
            let Some(member) = self.find_member(class, name)? else { return Ok(None) };
            let part = match self.registry.member(member).access {
                Access::View(class) => self.heap.new_view(view, class),
                Access::UnbuiltView(_) => Some(self.read_unbuilt_member(member, view)?),
                _ => None,
            };
            let Some(part) = part else { return Ok(None) };
            view = part;
        }
        Ok(Some(view))
    }

    /// What `receiver.name(…)` calls, if that is a method of the host. The receiver must be rooted.
    pub(crate) fn host_method(
        &mut self,
        receiver: RawValue,
        name: &str,
    ) -> Result<Option<RawValue>> {
        let Some(class) = self.heap.class_of(receiver) else { return Ok(None) };
        let name = self.new_name(name.as_bytes())?;
        Ok(self.find_method(class, name)?.and_then(|member| self.member_constant(member)))
    }
}
