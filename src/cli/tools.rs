//! The subcommands of `north`.

use std::io::{BufReader, BufWriter};
use std::path::PathBuf;

use clap::CommandFactory;
use clap_complete::Shell;

use super::stream::Stream;
use super::{FAILURE, Failure, Fallible, SUCCESS, Status, fmt, north, northc, northvm, test};
use crate::Options;
use crate::source::Search;

#[derive(clap::Subcommand)]
pub enum Tool {
    /// Run programs on every engine, and compare with what their comments expect
    Test(test::Arguments),
    /// Set the indentation, trailing space and blank lines of North source
    Fmt(fmt::Arguments),
    /// Serve an editor over the Language Server Protocol, on the standard streams
    Lsp {
        /// Also look in this folder for included files
        #[arg(short = 'I', value_name = "FOLDER")]
        include: Vec<PathBuf>,
        /// Also report ragged stacks
        #[arg(long)]
        strict: bool,
        /// Changes nothing; some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a command's completions for a shell
    Completions {
        shell: Shell,
        #[arg(default_value = "north")]
        command: Name,
    },
    /// Print a command's manual page
    Man {
        #[arg(default_value = "north")]
        command: Name,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Name {
    North,
    Northc,
    Northvm,
}

impl Name {
    fn command(self) -> clap::Command {
        match self {
            Self::North => north::Arguments::command(),
            Self::Northc => northc::Arguments::command(),
            Self::Northvm => northvm::Arguments::command(),
        }
    }
}

impl Tool {
    pub fn run(self) -> Fallible<Status> {
        let mut text = Vec::new();
        match self {
            Self::Test(arguments) => return test::run(arguments),
            Self::Fmt(arguments) => return fmt::run(arguments),
            Self::Lsp { include, strict, .. } => {
                let search = Search { folders: include, ..Search::default() };
                let options = Options { search, strict, ..Options::default() };
                let (input, output) =
                    (BufReader::new(Stream::Input), BufWriter::new(Stream::Output));
                let ended_well = crate::lsp::serve(options, input, output)
                    .map_err(|why| Failure::Message(format!("cannot talk to the editor: {why}")))?;
                return Ok(if ended_well { SUCCESS } else { FAILURE });
            }
            Self::Completions { shell, command } => {
                let mut command = command.command();
                let name = command.get_name().to_owned();
                clap_complete::generate(shell, &mut command, name, &mut text);
            }
            Self::Man { command } => clap_mangen::Man::new(command.command())
                .render(&mut text)
                .map_err(|why| Failure::Message(why.to_string()))?,
        }
        super::print(String::from_utf8_lossy(&text)).map(|()| SUCCESS)
    }
}
