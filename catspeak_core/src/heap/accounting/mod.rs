//! Whose memory each object is, in a heap that several tenants share.

mod owners;
mod walk;

pub(crate) use owners::{AccountId, HOST, OwnerTable};
pub(crate) use walk::AnyObject;
