//! Notes the compiler and the target, because instruction counts hold only for one of each.

use std::env::var;
use std::process::Command;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let version = String::from_utf8(Command::new(var("RUSTC")?).arg("--version").output()?.stdout)?;
    println!("cargo::rustc-env=TOOLCHAIN={} for {}", version.trim(), var("TARGET")?);
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
