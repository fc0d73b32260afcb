//! The collector.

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
