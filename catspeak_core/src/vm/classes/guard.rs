//! Letting the host decide which script may use which name.
//!
//! The guard is asked when a name is resolved. A script's variables and inline caches are its own,
//! so what they remember was allowed to that script, and using it costs nothing more.

use std::rc::Rc;

use super::registry::{Access, Member, MemberId};
use crate::heap::{ClassId, HOST, RawValue};
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::context::Context;

pub(super) type Guard = Rc<dyn Fn(&mut Context, &Reach) -> Result<()>>;

/// A script's access to a registered name, which the guard may refuse. See
/// [`Engine::set_guard`](crate::Engine::set_guard).
#[doc(alias = "Access", alias = "Permission")]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reach<'a> {
    /// The registered name, such as `spawn` or `physics.raycast`; or the member's tag.
    pub name: &'a str,
    /// Where the name comes from.
    pub kind: ReachKind,
    /// Whether the script assigns to it.
    pub is_write: bool,
}

/// Where the name in a [`Reach`] comes from.
#[doc(alias = "AccessKind")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReachKind {
    /// The standard library.
    Library,
    /// The host's global names, and those in its namespaces.
    Host,
    /// [`Registration::tag`](crate::Registration::tag).
    Tag,
}

impl Vm {
    /// Asks the guard about a member, if it is one that the guard has a say in.
    #[inline]
    pub(crate) fn check_access(&mut self, id: MemberId, is_write: bool) -> Result<()> {
        match &self.registry.guard {
            None => Ok(()),
            Some(guard) => self.ask_guard(Rc::clone(guard), id, is_write),
        }
    }

    /// Each name in one is asked about, so the way to it is free. A type has a constructor too.
    fn is_plain_namespace(&self, member: &Member) -> bool {
        let Access::Constant(value) = &member.access else { return false };
        let class = self.heap.host(value.own_raw()).map(|(class, _)| self.registry.class(class));
        class.is_some_and(|class| class.is_namespace && class.type_id.is_none())
    }

    #[inline(never)]
    fn ask_guard(&mut self, guard: Guard, id: MemberId, is_write: bool) -> Result<()> {
        let member = self.registry.member(id);
        let (name, kind) = match member.tag {
            Some(tag) => (tag.into(), ReachKind::Tag),
            None if member.is_from_library => (member.name.clone(), ReachKind::Library),
            None if member.is_named && !self.is_plain_namespace(member) => {
                (member.name.clone(), ReachKind::Host)
            }
            None => return Ok(()),
        };
        let reach = Reach { name: &name, kind, is_write };
        self.nested(|vm| vm.call_host(|vm| guard(vm.context(), &reach)))?;
        if let Some(view) = self.registry.view_class(id).filter(|_| !is_write)
            && let Some(tenant) = self.tenant_in_own_code()
        {
            self.registry.class_mut(view).readers.insert(tenant);
        }
        Ok(())
    }

    /// Whether the running code may take the shortcut of a whole object. No inline cache remembers
    /// an approval for that, so a tenant that was handed a view must go through its hooks.
    #[inline(always)]
    pub(crate) fn may_read_whole(&self, object: RawValue) -> bool {
        #[inline(never)]
        fn is_reader(vm: &Vm, view: ClassId) -> bool {
            vm.registry.guard.is_none()
                || vm.registry.class(view).readers.contains(&vm.running_tenant())
        }
        self.running_tenant() == HOST
            || object.view_class().is_none_or(|view| is_reader(self, view))
    }
}
