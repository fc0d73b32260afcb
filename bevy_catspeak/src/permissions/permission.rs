//! What a game can let a mod do.

use std::collections::BTreeSet;

use bevy_reflect::TypePath;

/// A set of rights that a game gives a name with
/// [`ModsPlugin::with_permission`](crate::ModsPlugin::with_permission).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Permission(BTreeSet<(AccessKind, String)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AccessKind {
    Use,
    Assign,
    Read,
    Write,
    Observe,
    Send,
    ObserveNamed,
    SendNamed,
    Spawn,
}

impl Permission {
    /// One that allows nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    fn and(mut self, access: AccessKind, subject: &str) -> Self {
        self.0.insert((access, subject.to_owned()));
        self
    }

    /// Using a registered function, constant, property or type. A namespace such as `"keyboard"`
    /// covers all that is in it.
    #[must_use]
    pub fn function(self, name: &str) -> Self {
        self.and(AccessKind::Use, name)
    }

    /// Reading and assigning a registered property, such as `"time.speed"`.
    #[must_use]
    pub fn setter(self, name: &str) -> Self {
        self.function(name).and(AccessKind::Assign, name)
    }

    /// Reading a component, a resource or a state, and querying for the component.
    #[must_use]
    pub fn read<T: TypePath>(self) -> Self {
        self.and(AccessKind::Read, T::type_path())
    }

    /// As [`Permission::read`], and also changing, inserting and removing it, on any entity.
    #[must_use]
    pub fn write<T: TypePath>(self) -> Self {
        self.read::<T>().and(AccessKind::Write, T::type_path())
    }

    /// As [`Permission::read`], by the name that scripts use. That is the only way for a
    /// component that the game's scripts define.
    #[must_use]
    pub fn read_named(self, component: &str) -> Self {
        self.and(AccessKind::Read, component)
    }

    /// As [`Permission::write`], by the name that scripts use.
    #[must_use]
    pub fn write_named(self, component: &str) -> Self {
        self.read_named(component).and(AccessKind::Write, component)
    }

    /// Observing an event or a message.
    #[must_use]
    pub fn observe<T: TypePath>(self) -> Self {
        self.and(AccessKind::Observe, T::type_path())
    }

    /// As [`Permission::observe`], by the name that scripts use for the type.
    #[must_use]
    pub fn observe_type_named(self, event: &str) -> Self {
        self.and(AccessKind::Observe, event)
    }

    /// Triggering an event, or writing a message.
    #[must_use]
    pub fn send<T: TypePath>(self) -> Self {
        self.and(AccessKind::Send, T::type_path())
    }

    /// Observing a script event of this name.
    #[must_use]
    pub fn observe_named(self, event: &str) -> Self {
        self.and(AccessKind::ObserveNamed, event)
    }

    /// Triggering a script event of this name.
    #[must_use]
    pub fn send_named(self, event: &str) -> Self {
        self.and(AccessKind::SendNamed, event)
    }

    /// Spawning entities, attaching the mod's scripts to them, and despawning them. To let a mod
    /// despawn any entity, add `function("despawn")`.
    #[must_use]
    pub fn spawning(self) -> Self {
        self.and(AccessKind::Spawn, "")
    }

    pub(super) fn allows(&self, access: AccessKind, subject: &str) -> bool {
        let is_in = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with('.'))
        };
        let is_type = matches!(access, AccessKind::Read | AccessKind::Write | AccessKind::Observe);
        self.0.iter().filter(|(granted, _)| *granted == access).any(|(_, granted)| {
            granted == subject
                || access == AccessKind::Use && is_in(subject, granted)
                || is_type && granted == bare_name(subject)
        })
    }
}

/// `MeshMaterial2d` for that type's whole path.
fn bare_name(path: &str) -> &str {
    let path = path.split('<').next().unwrap_or(path);
    path.rsplit("::").next().unwrap_or(path)
}

impl AccessKind {
    /// What follows "may not".
    pub(super) fn describe(self, subject: &str) -> String {
        let short =
            subject.rsplit("::").next().filter(|_| !subject.contains('<')).unwrap_or(subject);
        match self {
            Self::Use => format!("use `{subject}`"),
            Self::Assign => format!("assign to `{subject}`"),
            Self::Read => format!("read `{short}`"),
            Self::Write => format!("change `{short}`"),
            Self::Observe => format!("observe `{short}`"),
            Self::Send => format!("send `{short}`"),
            Self::ObserveNamed => format!("observe {subject:?}"),
            Self::SendNamed => format!("send {subject:?}"),
            Self::Spawn => "spawn entities".to_owned(),
        }
    }
}
