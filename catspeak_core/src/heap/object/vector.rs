//! Vectors and quaternions: four `f32` and a kind, with nothing to trace.

use std::cell::Cell;
use std::fmt;

use glam::{Quat, Vec2, Vec3, Vec4};

use crate::heap::Heap;
use crate::heap::gc::{Gc, Kind, Object, SpaceId};
use crate::heap::value::RawValue;

/// A script's `Vec2`, `Vec3` or `Quat`, for a host function that takes or gives any of them. One
/// that wants a single type uses `glam`'s own.
///
/// ```
/// use catspeak_core::glam::Vec2;
/// use catspeak_core::{Engine, Vector};
///
/// let mut engine = Engine::new();
/// engine.enable_vectors();
/// let vector: Vector = engine.eval("new Vec2(3, 4) * 2")?;
/// assert_eq!(vector.as_vec2(), Some(Vec2::new(6.0, 8.0)));
/// assert_eq!(vector.as_vec3(), None);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Vector(pub(crate) Operand);

/// It is a whole word so that an operand has no odd padding, whose copies would stall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub(crate) enum OperandKind {
    Number,
    Vec2,
    Vec3,
    Quat,
}

/// A vector, or a number that is used with one.
///
/// All four axes are always written at once: a load that spans several recent stores would stall.
#[derive(Clone, Copy)]
pub(crate) struct Operand {
    /// A number is in all four. The axes that a vector lacks may hold anything.
    pub axes: Vec4,
    pub kind: OperandKind,
}

impl OperandKind {
    pub fn name(self) -> &'static str {
        ["Number", "Vec2", "Vec3", "Quat"][self as usize]
    }

    #[inline(always)]
    pub fn axis_count(self) -> usize {
        self as usize + 1
    }
}

impl Operand {
    pub const ZERO: Self = Self { axes: Vec4::ZERO, kind: OperandKind::Number };

    /// `None` for a number that is too large for an `f32`.
    #[inline(always)]
    pub fn from_number(number: f64) -> Option<Self> {
        let narrow = number as f32;
        (narrow.abs() != f32::INFINITY || number.is_infinite()).then(|| narrow.into())
    }

    #[inline(always)]
    pub fn as_vector(self) -> Option<Vector> {
        (self.kind != OperandKind::Number).then_some(Vector(self))
    }
}

macro_rules! kinds {
    ($($kind:ident $type:ident $as_type:ident, |$value:ident| $to_axes:expr, |$axes:ident| $from_axes:expr;)*) => {$(
        impl From<$type> for Operand {
            #[inline(always)]
            fn from($value: $type) -> Self {
                Self { axes: $to_axes, kind: OperandKind::$kind }
            }
        }

        impl Operand {
            #[inline(always)]
            pub fn $as_type(&self) -> Option<$type> {
                let $axes = self.axes;
                (self.kind == OperandKind::$kind).then(|| $from_axes)
            }
        }
    )*};
}

kinds! {
    Number f32 as_f32, |number| Vec4::splat(number), |axes| axes.x;
    Vec2 Vec2 as_vec2, |vector| Vec4::new(vector.x, vector.y, 0.0, 0.0), |axes| Vec2::new(axes.x, axes.y);
    Vec3 Vec3 as_vec3, |vector| vector.extend(0.0), |axes| axes.truncate();
    Quat Quat as_quat, |quat| quat.into(), |axes| Quat::from_vec4(axes);
}

macro_rules! glam_types {
    ($($type:ident $as_type:ident),*) => {$(
        impl From<$type> for Vector {
            #[inline]
            fn from(value: $type) -> Self {
                Self(value.into())
            }
        }

        impl Vector {
            #[doc = concat!("The value, if it is a `", stringify!($type), "`.")]
            #[inline]
            pub fn $as_type(&self) -> Option<$type> {
                self.0.$as_type()
            }
        }
    )*};
}

glam_types!(Vec2 as_vec2, Vec3 as_vec3, Quat as_quat);

impl Vector {
    #[inline(always)]
    pub(crate) fn negated(self) -> Self {
        Self(Operand { axes: -self.0.axes, ..self.0 })
    }

    pub(crate) fn is_near(self, other: Self, tolerance: f64) -> bool {
        let is_near = |(one, other): (&f32, &f32)| (one - other).abs() <= tolerance as f32;
        self.0.kind == other.0.kind && self.axes().iter().zip(other.axes()).all(is_near)
    }

    pub(crate) const AXIS_NAMES: [&str; 4] = ["x", "y", "z", "w"];

    pub(crate) fn axes(&self) -> &[f32] {
        &self.0.axes.as_ref()[..self.0.kind.axis_count()]
    }
}

impl PartialEq for Vector {
    fn eq(&self, other: &Self) -> bool {
        self.axes() == other.axes()
    }
}

/// As `print` shows it: `Vec2 { x: 1, y: 2.5 }`.
impl fmt::Debug for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct(self.0.kind.name());
        for (name, axis) in Self::AXIS_NAMES.iter().zip(self.axes()) {
            fields.field(name, &format_args!("{axis}"));
        }
        fields.finish()
    }
}

/// A vector in the heap. Scripts share it by reference, and may change its axes.
pub(crate) struct VectorCell {
    axes: Cell<Vec4>,
    kind: Cell<OperandKind>,
    /// Something may hold it beyond its frame, so the instruction that made it must not reuse it.
    pub is_kept: Cell<bool>,
}

impl VectorCell {
    pub const SPACE: SpaceId = SpaceId::of(Kind::Vector, size_of::<Self>());

    #[inline(always)]
    pub fn get(&self) -> Operand {
        Operand { axes: self.axes.get(), kind: self.kind.get() }
    }

    #[inline(always)]
    pub fn set(&self, Vector(value): Vector) {
        self.axes.set(value.axes);
        self.kind.set(value.kind);
    }

    #[inline(always)]
    pub fn axis(&self, index: usize) -> Option<f32> {
        let axes = self.axes.get().to_array();
        axes.get(index).copied().filter(|_| index < self.kind.get().axis_count())
    }

    /// Tells whether it has that axis.
    #[inline(always)]
    pub fn set_axis(&self, index: usize, value: f32) -> bool {
        let is_it = glam::IVec4::new(0, 1, 2, 3).cmpeq(glam::IVec4::splat(index as i32));
        let axes =
            Vec4::select(<[bool; 4]>::from(is_it).into(), Vec4::splat(value), self.axes.get());
        self.axis(index).map(|_| self.axes.set(axes)).is_some()
    }
}

impl RawValue {
    /// A number or a vector, and not what stands for one.
    #[inline(always)]
    pub(crate) fn own_operand(self) -> Option<Operand> {
        match self.as_number() {
            Some(number) => Operand::from_number(number),
            None => self.as_vector().map(|vector| vector.get()),
        }
    }

    #[inline(always)]
    pub(crate) fn as_vector(self) -> Option<Gc<VectorCell>> {
        self.get()
    }

    /// Must see every value that goes from a register to anywhere that outlives the frame, unless
    /// [`Escape`](crate::bytecode::Escape) knows that the instruction always keeps it.
    #[inline(always)]
    pub(crate) fn mark_kept(self) {
        self.as_vector().inspect(|vector| vector.is_kept.set(true));
    }
}

impl Heap {
    #[inline(always)]
    pub fn new_vector(&mut self, Vector(value): Vector) -> Gc<VectorCell> {
        let (axes, kind) = (Cell::new(value.axes), Cell::new(value.kind));
        // SAFETY: the space is for vectors, which have no tail and hold no object.
        unsafe {
            self.place(VectorCell::SPACE, VectorCell { axes, kind, is_kept: Cell::new(false) })
        }
    }
}

// SAFETY: it holds no object.
unsafe impl Object for VectorCell {
    const KIND: Kind = Kind::Vector;

    fn trace(_: Gc<Self>, _: &mut Heap) -> usize {
        0
    }
}
