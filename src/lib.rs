//! The North toolchain.
