//! The collector: incremental tri-colour mark and sweep. It never moves an object.
//!
//! Objects do not move so that the loop, the inline caches and the host's Rust values can hold plain
//! pointers. Collection is incremental so that a game never waits for a whole cycle in one frame.
//!
//! # Memory
//! The heap is made of aligned 16 KB [pages](page). All the cells of a page have one kind and one
//! size, so an object has no header: its address gives its page, and the page has its type and its
//! mark bit. A [space] allocates by bumping a cursor through a run of free cells.
//!
//! # Colours
//! | Colour | Meaning | How it is stored |
//! |---|---|---|
//! | white | not reached yet | the mark bit is clear |
//! | grey | reached, but its references are not traced yet | marked, and in `gray` or `unfinished` |
//! | black | reached and traced | marked, and in neither list |
//!
//! To *shade* a value is to turn its object from white to grey. A cycle has three [phases](GcPhase):
//! 1. **Marking** shades the roots, and then traces grey objects a little at a time while scripts run.
//!    When no grey is left, it shades the stacks again. It ends in the step that finds nothing new.
//! 2. **Sweeping** frees what is still white, a few pages at a time.
//! 3. **Idle** lasts until the heap has grown. `vm/limits/memory.rs` sets that pace.
//!
//! # The invariant
//! While marking, **no black object refers to a white one**. Marking never looks at a black object
//! again, so it would free that white one. These keep the invariant:
//!
//! | What a script does | What keeps the invariant |
//! |---|---|
//! | stores a value in an object | [`Heap::barrier`] shades the value. This is Dijkstra's insertion barrier. |
//! | makes an object | It is born black, and [`Heap::keep_alive`] shades what it starts with. |
//! | writes a register, or pins a value | Nothing: a barrier there would slow every instruction. So stacks and pins are traced again at the end. |
//! | gives the host a [`Handle`] | Making the handle shades its value. |
//! | finds a string or a shape in a weak table | [`Heap::revive`] marks it, even while its page awaits the sweep. |
//! | moves an array's elements | A big object is traced in pieces, from its last element down. Elements that move towards the front need no barrier. Those that move towards the back do. |
//!
//! The stress modes check the invariant before each sweep.
//!
//! # Counting
//! Marking adds up the bytes that it reaches, so nothing is subtracted when an object dies.
//! [`Heap::bytes`] is that sum plus all that was allocated since marking began.
//!
//! [`Heap::barrier`]: super::Heap::barrier
//! [`Heap::keep_alive`]: super::Heap::keep_alive
//! [`Heap::revive`]: super::Heap::revive
//! [`Heap::bytes`]: super::Heap::bytes

mod collector;
mod handles;
mod page;
mod pointer;
mod space;

pub(crate) use collector::{Collector, GcPhase};
pub(crate) use handles::{Handle, Handles};
pub(crate) use page::{GRANULE, PAGE_SIZE, Page, PagePool};
pub(crate) use pointer::{Gc, Kind, Object};
pub(crate) use space::{Run, SPACE_COUNT, Space, SpaceId};
