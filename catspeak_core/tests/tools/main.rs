//! The API file, the formatter and the editor's questions, through the public API.

mod api_file;
mod checker;
mod document;
mod format;

use catspeak_core::{Analyzer, Api};

const VERSION_1: &str = include_str!("version_1.ron");
const VERSION_2: &str = include_str!("version_2.ron");

fn sample_api() -> Api {
    Api::from_ron("version_1.ron", VERSION_1).unwrap().0
}

fn sample_game() -> Analyzer {
    Analyzer::new(sample_api()).unwrap()
}
