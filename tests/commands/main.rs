//! The three commands, through the real binaries, each test in its own folder.

mod building;
mod debugging;
mod dialects;
mod editing;
mod examples;
mod files;
mod fixtures;
mod folder;
mod images;
mod limits;
mod outputs;
mod process;
mod prompt;
mod sandbox;
mod shipping;
mod testing;
mod watching;
