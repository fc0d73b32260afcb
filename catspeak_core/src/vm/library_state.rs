//! What the library keeps between calls.

use std::io::Write;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::operations::Cursors;
use crate::heap::{Gc, RawValue, Str};
use crate::report::{Result, catch_panic};

type Printer = Box<dyn FnMut(&[u8]) + Send>;
type PrintFilter = Box<dyn FnMut(&str) -> Option<&str> + Send>;

pub(crate) struct LibraryState {
    printer: Printer,
    pub print_filter: PrintFilter,
    pub(crate) random: Xoshiro256PlusPlus,
    /// The whole number that `random` last started from.
    pub(crate) last_seed: f64,
    pub(super) cursors: Cursors,
    /// The objects whose `toString` is running.
    pub(super) being_shown: Vec<RawValue>,
    /// The strings of one ASCII character that have been cut from others since the last sweep.
    pub(crate) letters: Box<[Option<Gc<Str>>; 128]>,
}

impl Default for LibraryState {
    fn default() -> Self {
        // A closed standard output is no reason to stop a game.
        let printer = |line: &[u8]| _ = std::io::stdout().write_all(&[line, b"\n"].concat());
        Self {
            printer: Box::new(printer),
            print_filter: Box::new(|text| Some(text)),
            random: Xoshiro256PlusPlus::seed_from_u64(0),
            last_seed: 0.0,
            cursors: Cursors::default(),
            being_shown: Vec::new(),
            letters: Box::new([None; _]),
        }
    }
}

impl LibraryState {
    pub fn set_printer(&mut self, printer: Printer) {
        self.printer = printer;
    }

    pub fn seed(&mut self, seed: u64) {
        // Folded to fit a number, so that a script can read the seed and set it again.
        const BITS: u32 = f64::MANTISSA_DIGITS;
        let folded = (seed ^ (seed >> BITS).wrapping_mul(0x9E37_79B9_7F4A_7C15)) % (1 << BITS);
        self.restart_random(folded as f64);
    }

    pub(crate) fn restart_random(&mut self, seed: f64) {
        // Adding zero turns -0 into 0, whose bits differ.
        self.last_seed = seed.trunc() + 0.0;
        self.random = Xoshiro256PlusPlus::seed_from_u64(self.last_seed.to_bits());
    }

    /// Called before each sweep, after which an address may come to mean another object.
    pub fn forget_addresses(&mut self) {
        self.cursors = Cursors::default();
        self.letters.fill(None);
    }

    pub(crate) fn print(&mut self, line: &str) -> Result<()> {
        self.print_bytes(line.as_bytes())
    }

    /// The filter sees text. If it keeps all of that, the printer gets the very bytes.
    pub(crate) fn print_bytes(&mut self, line: &[u8]) -> Result<()> {
        catch_panic(|| {
            let text = String::from_utf8_lossy(line);
            if let Some(kept) = (self.print_filter)(&text) {
                (self.printer)(if kept == text { line } else { kept.as_bytes() });
            }
            Ok(())
        })
    }
}

#[cfg(feature = "saves")]
impl LibraryState {
    /// The generator's words, and the last seed. It shows its words only to `serde`.
    pub fn save_random(&self) -> Result<([u64; 4], f64)> {
        let words = serde_json::to_value(&self.random)
            .and_then(|mut it| serde_json::from_value(it["s"].take()));
        Ok((words.map_err(crate::Error::new)?, self.last_seed))
    }

    pub fn restore_random(&mut self, words: [u64; 4], seed: f64) {
        let bytes = std::array::from_fn(|index| words[index / 8].to_le_bytes()[index % 8]);
        (self.random, self.last_seed) = (Xoshiro256PlusPlus::from_seed(bytes), seed);
    }
}
