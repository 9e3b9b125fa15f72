//! The three commands, through the real binaries, each test in its own folder.

mod building;
mod folder;
mod process;
mod sandbox;
