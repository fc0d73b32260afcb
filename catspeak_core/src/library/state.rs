//! What the library keeps between calls.

use std::io::Write;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use crate::host::catch_panic;
use crate::report::Result;

type Printer = Box<dyn FnMut(&str) + Send>;

pub(crate) struct LibraryState {
    printer: Printer,
    pub(super) random: Xoshiro256PlusPlus,
}

impl Default for LibraryState {
    fn default() -> Self {
        // A closed standard output is no reason to stop a game.
        let printer = |line: &str| _ = writeln!(std::io::stdout().lock(), "{line}");
        Self { printer: Box::new(printer), random: Xoshiro256PlusPlus::seed_from_u64(0) }
    }
}

impl LibraryState {
    pub fn set_printer(&mut self, printer: Printer) {
        self.printer = printer;
    }

    pub fn seed(&mut self, seed: u64) {
        self.random = Xoshiro256PlusPlus::seed_from_u64(seed);
    }

    /// Called before each sweep, after which an address may come to mean another object.
    pub fn forget_addresses(&mut self) {}

    pub(super) fn print(&mut self, line: &str) -> Result<()> {
        catch_panic(|| {
            (self.printer)(line);
            Ok(())
        })
    }
}
