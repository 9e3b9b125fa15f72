//! Links the commands so that they start quickly.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|libc| libc == "gnu") {
        // At a fixed address, the tables of the VM's thousands of handlers need no relocating.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // With the unwinder inside, the loader has one library less to find.
        println!(
            "cargo::rustc-link-arg-bins=-Wl,--push-state,--whole-archive,-l:libgcc_eh.a,--pop-state"
        );
    }
}
