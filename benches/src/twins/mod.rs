//! For each game script, its entities and the native systems that do the same.

pub mod arena;
pub mod basic;
pub mod crowds;
