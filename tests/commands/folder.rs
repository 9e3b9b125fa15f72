//! A temporary folder in which to run the commands.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            let path = folder.path(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn listing(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs one of the three commands, or a file of this folder.
    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    pub fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Output {
        let (reader, mut writer) = std::io::pipe().unwrap();
        std::io::Write::write_all(&mut writer, input.as_ref()).unwrap();
        drop(writer);
        self.command(line).stdin(reader).output().unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let program = match words[0].as_str() {
            "north" => env!("CARGO_BIN_EXE_north").into(),
            "northc" => env!("CARGO_BIN_EXE_northc").into(),
            "northvm" => env!("CARGO_BIN_EXE_northvm").into(),
            built => self.path(built),
        };
        let mut command = Command::new(program);
        command.args(&words[1..]).env_remove("CLICOLOR_FORCE");
        command.current_dir(self.0.path());
        command
    }

    /// Runs a command under a limit such as `-f 1`, and gives the message with which it must fail.
    #[track_caller]
    pub fn refusal_under(&self, limit: &str, line: &str) -> String {
        let output = in_shell(&format!("ulimit {limit} && exec \"$@\""), &self.command(line))
            .output()
            .unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}\n{stderr}");
        stderr
    }

    /// The standard output and standard error of a command that must end with `status`.
    #[track_caller]
    pub fn ends(&self, line: &str, status: i32) -> (String, String) {
        let output = self.run(line);
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}\n{stderr}");
        (stdout, stderr)
    }

    #[track_caller]
    pub fn prints(&self, line: &str, status: i32, stdout: &str) {
        assert_eq!(self.ends(line, status), (stdout.into(), String::new()), "{line}");
    }

    #[track_caller]
    pub fn builds(&self, line: &str) {
        self.prints(line, 0, "");
    }

    #[track_caller]
    pub fn complains(&self, line: &str, status: i32, complaint: &str) {
        let (_, stderr) = self.ends(line, status);
        assert!(stderr.contains(complaint), "{line}\n{stderr}");
    }
}

/// A shell script in which `"$@"` is the command.
pub fn in_shell(script: &str, command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, "sh"]).arg(command.get_program()).args(command.get_args());
    shell.current_dir(command.get_current_dir().unwrap()).env_remove("CLICOLOR_FORCE");
    shell
}
