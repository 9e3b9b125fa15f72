//! Tells the threaded engine whether this build turns its last calls into jumps.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(sibling_calls)");
    let setting = |name| std::env::var(name).unwrap_or_default();
    let is_optimised = matches!(setting("OPT_LEVEL").as_str(), "2" | "3");
    // Debug checks and instrumentation can keep a frame alive across a call.
    let flags = setting("CARGO_ENCODED_RUSTFLAGS");
    let is_instrumented = std::env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some()
        || ["sanitizer", "instrument", "opt-level"].iter().any(|flag| flags.contains(flag));
    if is_optimised && !is_instrumented {
        println!("cargo::rustc-cfg=sibling_calls");
    }
}
