//! North and C in one process. Each test builds for every processor whose C compiler is installed.

mod executables;
mod objects;
#[path = "../../support/processors.rs"]
mod processors;
mod signatures;

use std::io::Write;
use std::process::Command;
use std::sync::LazyLock;

use north::native::Processor;

use self::processors::{gnu_tool, runner};
use crate::folder::Folder;

/// Standard output, standard error and the status.
type Outcome = (String, String, Option<i32>);

/// Outside CI, a processor whose tools are not installed is left out.
fn processors() -> &'static [Processor] {
    static INSTALLED: LazyLock<Vec<Processor>> = LazyLock::new(|| {
        let mut all = vec![Processor::HOST, Processor::Aarch64];
        all.dedup();
        let works =
            |tool: Command| Command::new(tool.get_program()).arg("--version").output().is_ok();
        all.retain(|&processor| {
            let can_run = processor == Processor::HOST || works(runner(processor, "".as_ref()));
            let is_kept =
                std::env::var_os("CI").is_some() || can_run && works(gnu_tool(processor, "gcc"));
            if !is_kept {
                // Written directly, since the harness hides what a passing test prints.
                _ = writeln!(std::io::stderr(), "skipped C on {processor:?}: see docs/testing.md");
            }
            is_kept
        });
        all
    });
    &INSTALLED
}

/// A folder in which everything is built for one processor.
struct Workshop {
    folder: Folder,
    processor: Processor,
}

impl Workshop {
    fn each(files: &[(&str, &str)]) -> impl Iterator<Item = Self> {
        processors().iter().map(|&processor| Self { folder: Folder::with(files), processor })
    }

    #[track_caller]
    fn northc(&self, words: &str) {
        let target = self.processor.triplet().trim_end_matches("-linux-gnu");
        self.folder.builds(&format!("northc --target {target} {words}"));
    }

    /// Runs one of GNU's tools, which must have nothing to complain of, and gives its output.
    #[track_caller]
    fn tool(&self, name: &str, words: &str) -> String {
        let mut command = gnu_tool(self.processor, name);
        let (stdout, stderr, status) = self.outcome(command.args(words.split(' ')));
        assert_eq!((&*stderr, status), ("", Some(0)), "{name} {words}");
        stdout
    }

    fn run(&self, executable: &str) -> Outcome {
        let mut command = runner(self.processor, &self.folder.path(executable));
        // Under qemu, the loader might find the C library of another build, and then threads hang.
        let own_libraries = format!("LD_LIBRARY_PATH=/usr/{}/lib", self.processor.triplet());
        self.outcome(command.env("QEMU_SET_ENV", own_libraries))
    }

    fn outcome(&self, command: &mut Command) -> Outcome {
        let output = command.current_dir(self.folder.path("")).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (text(output.stdout), text(output.stderr), output.status.code())
    }
}

/// The outcomes of a program that may call the functions in `c`, each with the name of its engine.
fn outcomes(north: &str, c: &str) -> Vec<(String, Outcome)> {
    let north = format!(".library \"./libt.so\" {north}");
    let mut outcomes = Vec::new();
    for shop in Workshop::each(&[("t.nth", &north), ("t.c", c)]) {
        shop.tool("gcc", "-w -O1 -shared -fPIC -pthread t.c -o libt.so");
        for level in ["-O0", "-O1"] {
            shop.northc(&format!("--native {level} t.nth"));
            outcomes.push((format!("{:?} {level}", shop.processor), shop.run("t")));
        }
        if shop.processor == Processor::HOST {
            shop.folder.builds("northc t.nth");
            for line in ["northvm t.nbc", "northvm --checked t.nbc"] {
                outcomes.push((line.into(), shop.outcome(&mut shop.folder.command(line))));
            }
        }
    }
    outcomes
}

fn success(stdout: &str) -> Outcome {
    (stdout.into(), String::new(), Some(0))
}

fn failure(stdout: &str, stderr: &str) -> Outcome {
    (stdout.into(), stderr.into(), Some(70))
}
