//! The `north` command. For why it has no Rust `main`, see `north::cli`.

#![no_main]

#[allow(unsafe_code)]
// SAFETY: with `no_main`, nothing else defines this symbol.
#[unsafe(no_mangle)]
extern "C" fn main() -> std::ffi::c_int {
    north::cli::north::main().into()
}
