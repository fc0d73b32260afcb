//! The class of a Rust type. What a type can say of itself is in `bind`.

use std::any::TypeId;
use std::marker::PhantomData;

use crate::heap::{ClassId, Gc, HostData, Shape};
use crate::vm::Vm;

/// A Rust type that scripts can hold as an object. Derive it, or write it by hand:
///
/// ```
/// use catspeak_core::{Engine, HostType, Operator, TypeBuilder};
///
/// #[derive(Clone, Copy)]
/// struct Vec2 { x: f64, y: f64 }
///
/// impl HostType for Vec2 {
///     const NAME: &str = "Vec2";
///
///     fn describe(ty: &mut TypeBuilder<Self>) {
///         ty.constructor(|x: f64, y: f64| Vec2 { x, y }).params(["x", "y"]);
///         ty.field("x", |v| &v.x, |v| &mut v.x);
///         ty.field("y", |v| &v.y, |v| &mut v.y);
///         ty.method("length", |v: &Vec2| v.x.hypot(v.y));
///         ty.operator(Operator::Multiply, |v: Vec2, k: f64| Vec2 { x: v.x * k, y: v.y * k });
///     }
/// }
///
/// let mut engine = Engine::new();
/// engine.register_type::<Vec2>();
/// assert_eq!(engine.eval::<f64>("(new Vec2(3, 4) * 2).length()")?, 10.0);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
pub trait HostType: Send + Sized + 'static {
    /// Its name in scripts and in errors.
    const NAME: &'static str;

    /// Says what scripts can do with it. An engine may call this more than once.
    fn describe(ty: &mut TypeBuilder<Self>);

    /// The memory that a value owns outside itself, such as a `String`'s text. It counts against
    /// [`Limits::memory`](crate::Limits::memory). The derive adds up the fields that scripts can set.
    fn owned_bytes(&self) -> usize {
        0
    }
}

impl<T: HostType> HostData for T {
    fn owned_bytes(&self) -> usize {
        HostType::owned_bytes(self)
    }
}

/// Collects the members of a [`HostType`].
///
/// Except for the constructor, the functions and the operators, each function given here takes
/// the object first (after any `&mut Context`): as `&T`, as `&mut T`, or as a copy.
pub struct TypeBuilder<'a, T> {
    pub(crate) vm: &'a mut Vm,
    pub(crate) class: ClassId,
    /// Where new members go. It is `class`, unless they are not for every use or every script.
    pub(crate) home: ClassId,
    /// Whether new getters and views count among an object's fields.
    pub(crate) lists_fields: bool,
    pub(crate) marker: PhantomData<fn(&mut T)>,
}

impl<'a, T> TypeBuilder<'a, T> {
    pub(crate) fn new(vm: &'a mut Vm, class: ClassId) -> Self {
        Self { vm, class, home: class, lists_fields: true, marker: PhantomData }
    }

    /// For members that are added to a class later, and so are not among its fields.
    pub(crate) fn extending(vm: &'a mut Vm, class: ClassId, home: ClassId) -> Self {
        Self { home, lists_fields: false, ..Self::new(vm, class) }
    }
}

impl Vm {
    #[inline]
    pub(crate) fn class_and_shape<T: HostType>(&mut self) -> (ClassId, Gc<Shape>) {
        let class = self.class_of::<T>();
        (class, self.registry.class(class).shape)
    }

    /// A type is described when it is first used, whether or not it has a name in scripts.
    #[inline]
    pub(crate) fn class_of<T: HostType>(&mut self) -> ClassId {
        match self.registry.types.get(&TypeId::of::<T>()) {
            Some(&class) => class,
            None => self.describe_type::<T>(),
        }
    }

    #[cold]
    fn describe_type<T: HostType>(&mut self) -> ClassId {
        let (class, statics) = (self.push_class(T::NAME.to_owned()), self.new_namespace(T::NAME));
        self.registry.types.insert(TypeId::of::<T>(), class);
        self.registry.class_mut(class).statics = Some(statics);
        self.registry.class_mut(class).owner_type = Some(TypeId::of::<T>());
        for class in [class, statics] {
            self.registry.class_mut(class).type_id = Some(TypeId::of::<T>());
        }
        self.collect_if_stressed();
        T::describe(&mut TypeBuilder::new(self, class));
        class
    }
}
