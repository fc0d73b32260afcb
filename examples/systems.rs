//! Rust calls a script, and the script calls a system. See `assets/scripts/examples/systems.meow`.

mod common;

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

fn main() -> AppExit {
    let mut app = common::app();
    app.register_script_system("stock_of", stock_of).params(["item"]).doc("How many are for sale.");
    let merchant = app.world().load_asset("scripts/examples/systems.meow");
    app.world_mut().spawn(Script::new(merchant));
    app.world_mut().spawn_batch(["apple", "apple", "sword"].map(Name::new));
    app.add_systems(Update, ask_prices.run_if(on_message::<ScriptLoaded>)).run()
}

fn stock_of(In(item): In<String>, wares: Query<&Name>) -> usize {
    wares.iter().filter(|name| name.as_str() == item).count()
}

fn ask_prices(world: &mut World) -> Result {
    let merchant = world.query_filtered::<Entity, With<Script>>().single(world)?;
    for item in ["apple", "sword"] {
        let price: f64 = world.call_script(merchant, "price", (item,))?;
        println!("{item}: {price}");
    }
    world.despawn(merchant);
    Ok(())
}
