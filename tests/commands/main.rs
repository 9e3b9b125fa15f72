//! The three commands, through the real binaries, each test in its own folder.

mod building;
mod c_interface;
mod debugging;
mod dialects;
mod editing;
mod examples;
mod files;
mod finalisers;
mod fixtures;
mod floats;
mod folder;
mod hindrance;
mod images;
mod library_streams;
mod limits;
mod outputs;
mod process;
mod prompt;
mod resources;
mod sandbox;
mod sandbox_streams;
mod shipping;
mod surroundings;
mod targets;
mod testing;
mod watching;
