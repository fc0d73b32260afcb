//! How long each operation takes for its fuel, beside an empty loop. A mod's fuel bounds its time
//! only as far as these agree.

mod library;
mod rates;
mod world;

use crate::Result;
use crate::contest::heading;

pub fn time(only: &[String]) -> Result {
    heading("Fuel: an operation's time for its fuel, over an empty loop's");
    let are_fair = [
        library::measure(only)?.report("The library"),
        world::measure(only)?.report("The world and the bindings"),
    ];
    if are_fair == [true; 2] { Ok(()) } else { Err("an operation is too slow for its fuel".into()) }
}
