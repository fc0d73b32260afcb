//! Fields of host types. One that is itself a host type, or a `Vec`, is a live view, so that
//! `player.position.x = 1` and `player.items[0].count += 1` change the player.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::rc::Rc;

use super::convert::{FromValue, IntoValue};
use super::function::Function;
use super::host_fn::{HostFn, Role};
use super::registration::{Registration, add_member};
use crate::heap::{ClassId, RawValue};
use crate::report::{Error, Result};
use crate::vm::{Access, Args, Element, HostType, NativeBody, Project, TypeBuilder, Value, Vm};

const LIST: &str = "list";

/// A type that can be a field of a [`HostType`].
///
/// A field of a host type or of a `Vec` reads as a live view into its owner. Any other reads as a
/// copy, which a script changes by assigning to the whole field. For a type with conversions of
/// your own, write `impl HostField for MyType {}`.
pub trait HostField: IntoValue + FromValue + Clone + Send + 'static {
    #[doc(hidden)]
    const VIEW: Option<ViewType<Self>> = None;

    /// The memory that the field owns outside itself. See [`HostType::owned_bytes`].
    fn field_bytes(&self) -> usize {
        0
    }
}

/// The name and the members of a view of a `T`.
pub struct ViewType<T>(&'static str, fn(&mut TypeBuilder<T>));

impl<T: HostType + Clone> HostField for T {
    const VIEW: Option<ViewType<Self>> = Some(ViewType(T::NAME, T::describe));

    fn field_bytes(&self) -> usize {
        self.owned_bytes()
    }
}

impl<T: HostField> HostField for Vec<T> {
    const VIEW: Option<ViewType<Self>> = Some(ViewType(LIST, describe_list));

    fn field_bytes(&self) -> usize {
        self.capacity() * size_of::<T>() + self.iter().map(T::field_bytes).sum::<usize>()
    }
}

macro_rules! plain_fields {
    ($($type:ty)*) => { $(impl HostField for $type {})* };
}

plain_fields!(bool f32 f64 i8 i16 i32 i64 isize u8 u16 u32 u64 usize Value Function);

macro_rules! owning_fields {
    ($([$($generics:tt)*] $type:ty, |$this:ident| $bytes:expr;)*) => {$(
        impl<$($generics)*> HostField for $type {
            fn field_bytes(&self) -> usize {
                let $this = self;
                $bytes
            }
        }
    )*};
}

owning_fields! {
    [] String, |text| text.capacity();
    [T: HostField] Option<T>, |option| option.as_ref().map_or(0, T::field_bytes);
    [T: HostField, const N: usize] [T; N], |items| items.iter().map(T::field_bytes).sum();
    [A: HostField, B: HostField] (A, B), |pair| pair.0.field_bytes() + pair.1.field_bytes();
    [A: HostField, B: HostField, C: HostField] (A, B, C), |three| three.0.field_bytes() + three.1.field_bytes() + three.2.field_bytes();
    [T: HostField] BTreeMap<String, T>, |map| map.iter().map(entry_bytes).sum();
    [T: HostField] HashMap<String, T>, |map| map.iter().map(entry_bytes).sum();
}

fn entry_bytes<T: HostField>((key, value): (&String, &T)) -> usize {
    size_of::<(String, T)>() + key.capacity() + value.field_bytes()
}

/// A function that works on the machine directly.
pub(crate) struct Direct<F>(F);

impl<F: Fn(&mut Vm, &Args) -> Result<RawValue> + Send + 'static> HostFn<Direct<()>> for Direct<F> {
    fn into_body(self, _: Role) -> NativeBody {
        Box::new(self.0)
    }
}

pub(crate) fn direct<F: Fn(&mut Vm, &Args) -> Result<RawValue>>(body: F) -> Direct<F> {
    Direct(body)
}

struct FieldProjection<T, V>(fn(&T) -> &V, fn(&mut T) -> &mut V);

impl<T: 'static, V: 'static> Project for FieldProjection<T, V> {
    fn get<'a>(&self, whole: &'a dyn Any, _: usize) -> Option<&'a dyn Any> {
        Some(self.0(whole.downcast_ref()?))
    }

    fn get_mut<'a>(&self, whole: &'a mut dyn Any, _: usize) -> Option<&'a mut dyn Any> {
        Some(self.1(whole.downcast_mut()?))
    }
}

struct ElementProjection<V>(PhantomData<fn() -> V>);

impl<V: 'static> Project for ElementProjection<V> {
    fn get<'a>(&self, whole: &'a dyn Any, index: usize) -> Option<&'a dyn Any> {
        Some(whole.downcast_ref::<Vec<V>>()?.get(index)?)
    }

    fn get_mut<'a>(&self, whole: &'a mut dyn Any, index: usize) -> Option<&'a mut dyn Any> {
        Some(whole.downcast_mut::<Vec<V>>()?.get_mut(index)?)
    }
}

impl<T: HostType> TypeBuilder<'_, T> {
    /// A field that scripts read and write in place. For one that they may only read, use
    /// [`TypeBuilder::getter`].
    pub fn field<V: HostField>(
        &mut self,
        name: &str,
        get: fn(&T) -> &V,
        get_mut: fn(&mut T) -> &mut V,
    ) -> Registration<'_> {
        let setter = move |object: &mut T, value: V| *get_mut(object) = value;
        let Some(view) = V::VIEW else {
            return self.getter(name, move |object: &T| get(object).clone()).setter(setter);
        };
        let parent = self.class;
        let make = move |vm: &mut Vm| {
            let mut path = vm.registry.class(parent).path.clone();
            path.push(Rc::new(FieldProjection(get, get_mut)));
            view.build(vm, |class| class.path = path)
        };
        self.add_view(name, make).setter(setter)
    }
}

impl<V: HostField> ViewType<V> {
    fn build(&self, vm: &mut Vm, place: impl FnOnce(&mut crate::vm::Class)) -> Result<ClassId> {
        let &Self(name, describe) = self;
        let class = vm.new_class(name.to_owned())?;
        vm.registry.class_mut(class).type_id = Some(TypeId::of::<V>());
        place(vm.registry.class_mut(class));
        let mut builder = TypeBuilder::new(vm, class);
        builder.copy(direct(move |vm, args| {
            V::clone(&*vm.borrow_as::<V>(args.this, name)?).into_raw(vm)
        }));
        describe(&mut builder);
        // A view has nowhere to keep a script's own fields.
        vm.registry.class_mut(class).is_open = false;
        Ok(class)
    }
}

fn describe_list<V: HostField>(ty: &mut TypeBuilder<Vec<V>>) {
    let place = |class: &mut crate::vm::Class| {
        class.element = Some(Rc::new(ElementProjection::<V>(PhantomData)))
    };
    let element_class = V::VIEW.and_then(|view| view.build(ty.vm, place).ok());
    let length =
        |vm: &Vm, list: RawValue| Ok::<_, Error>(vm.borrow_as::<Vec<V>>(list, LIST)?.len());
    let index = move |vm: &mut Vm, args: &Args| {
        let index = vm.array_index(args.get(0)).map_err(|error| error.naming("the index"))?;
        match length(vm, args.this)? {
            length if index < length => Ok(index),
            length => Err(Vm::out_of_range(length, index).naming("the list")),
        }
    };
    let element = move |vm: &mut Vm, list: RawValue, index: usize| match element_class {
        None => vm.borrow_as::<Vec<V>>(list, LIST)?.get(index).cloned().into_raw(vm),
        Some(class) => {
            vm.safepoint(size_of::<Element>())?;
            let element = Element { list: vm.handle(list), index };
            let object = vm.heap.new_host_object(class, vm.registry.class(class).shape, element);
            Ok(vm.pin(object.into()))
        }
    };

    let getter = ty.hook(
        "length",
        direct(move |vm, args| length(vm, args.this).map(RawValue::count)),
        Role::Method,
    );
    add_member(ty.vm, ty.class, "length", Access::Getter(getter));
    ty.index(direct(move |vm, args| {
        index(vm, args).and_then(|index| element(vm, args.this, index))
    }));
    ty.set_index(direct(move |vm, args| {
        let value = V::from_raw(args.get(1), vm)
            .map_err(|error| error.within("cannot set this element"))?;
        let index = index(vm, args)?;
        vm.borrow_mut_as::<Vec<V>>(args.this, LIST)?.get()[index] = value;
        Ok(RawValue::UNDEFINED)
    }));
    ty.items(direct(move |vm, args| {
        let length = length(vm, args.this)?;
        let items = vm.new_array_with_capacity(&[], length)?;
        for index in 0..length {
            vm.scoped(|vm| {
                element(vm, args.this, index).and_then(|item| vm.array_push(items, item))
            })?;
        }
        Ok(items.into())
    }));
}
