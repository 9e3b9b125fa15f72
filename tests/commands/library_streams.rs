//! The library's reading, writing and waiting, on real pipes and sockets.

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use crate::folder::{Folder, in_shell};
use crate::hindrance::{Hindrance, await_state, interrupt};

const WAYS_TO_RUN: [&str; 2] = ["northvm p.nbc", "p"];

fn built(source: &str) -> Folder {
    let folder = Folder::with(&[("p.nth", &format!(".include \"stdlib.nth\"\n{source}"))]);
    folder.builds("northc --strip p.nth");
    folder.builds("northc --strip --native p.nth");
    folder
}

#[test]
fn every_byte_is_written_once() {
    let folder = built(
        "1 writer.new { out }  50000 0 do i out writer.number 10 out writer.byte loop
         out writer.flush { flushed }
         .var text u8 300000  300000 0 do i 251 mod text i + !8 loop
         300000 text 1 fd.write flushed or if 1 process.exit endif
         300000 text panic",
    );
    let numbers: String = (0..50_000).map(|number| format!("{number}\n")).collect();
    let text: Vec<_> = (0..300_000).map(|at| (at % 251) as u8).collect();
    let expected = (Some(70), [numbers.as_bytes(), &text, &text, b"\n"].concat());
    for hindrance in Hindrance::ALL {
        for line in WAYS_TO_RUN {
            assert!(hindrance.collect(folder.command(line)) == expected, "{line} {hindrance:?}");
        }
    }
}

#[test]
fn every_byte_is_read_once() {
    let folder = built("stdin reader.line drop type  stdin reader.all type  stdin reader.error .");
    for hindrance in Hindrance::ALL {
        for line in WAYS_TO_RUN {
            let (mut ours, theirs) = hindrance.input();
            let child = folder.command(line).stdin(theirs).stdout(Stdio::piped()).spawn().unwrap();
            for piece in ["on", "e\ntw", "o "] {
                interrupt(&child);
                ours.write_all(piece.as_bytes()).unwrap();
            }
            drop(ours);
            let output = child.wait_with_output().unwrap();
            assert_eq!(output.stdout, b"onetwo 0\n", "{line} {hindrance:?}");
        }
    }
}

#[test]
fn a_writer_of_ones_own_gives_its_error() {
    let folder = built("1 writer.new dup \"x\" rot writer.string writer.flush negate process.exit");
    for line in WAYS_TO_RUN {
        let status = folder.command(line).stdout(File::create("/dev/full").unwrap()).status();
        assert_eq!(status.unwrap().code(), Some(libc::ENOSPC), "{line}");
    }
}

#[test]
fn a_question_is_shown_before_any_wait() {
    let waits = [
        "stdin reader.line",
        "1 cell 0 fd.read",
        "1 cell 0 read",
        "pause",
        "100 SECOND * time.sleep",
        "INADDR_LOOPBACK 0 tcp.listen tcp.accept",
        "\"fifo\" file.reader",
        "child process.wait",
    ];
    for wait in waits {
        // The child ends when the test closes its input.
        let folder = built(&format!(
            ".var cell u8 1  process.fork {{ child }}
             child 0= if 1 cell 0 read exit endif
             \"Name? \" stderr writer.string {wait}"
        ));
        rustix::fs::mkfifoat(rustix::fs::CWD, folder.path("fifo"), 0o600.into()).unwrap();
        for line in WAYS_TO_RUN {
            let shown = File::create(folder.path("shown")).unwrap();
            let mut child =
                folder.command(line).stdin(Stdio::piped()).stderr(shown).spawn().unwrap();
            await_state(&child, 'S');
            let shown = folder.read("shown");
            child.kill().and_then(|()| child.wait()).unwrap();
            assert_eq!(shown, b"Name? ", "{line}: {wait}");
        }
    }
}

#[test]
fn a_child_gets_its_streams_whichever_are_closed() {
    // The three files take the numbers of closed streams, in each order.
    let folder = built(
        r#".func open-nth { n }
             n 0= if "in" O_RDONLY else n 1 = if "out" else "err" endif O_WRONLY O_TRUNC or endif
             file.open
           .endf
           "sh" command.new { shell }  "-c" shell command.argument
           "cat; echo said >&2" shell command.argument
           "absent" command.new { absent }
           3 0 do
             argv 8 + @64 i + @8 '0' - { stream }  stream open-nth { fd }
             fd stream shell command.redirect  fd stream absent command.redirect
           loop
           absent command.run ENOENT + if 9 process.exit endif
           shell command.run process.exit"#,
    );
    for closed in ["", "<&-", ">&-", "<&- 2>&-", "<&- >&- 2>&-"] {
        for order in ["012", "021", "102", "120", "201", "210"] {
            for line in WAYS_TO_RUN {
                ["in", "out", "err"].into_iter().for_each(|name| folder.write(name, name));
                let command = folder.command(&format!("{line} {order}"));
                let status = in_shell(&format!("exec \"$@\" {closed}"), &command).status().unwrap();
                let found = (status.code(), folder.read("out"), folder.read("err"));
                let expected = (Some(0), b"in".into(), b"said\n".into());
                assert_eq!(found, expected, "{line} {order} {closed}");
            }
        }
    }
}

#[test]
fn the_pipe_that_reports_a_failed_start_is_never_taken_for_a_stream() {
    let folder = built(
        r#".func expect + if 9 process.exit endif .endf
           "out" O_WRONLY file.open { opened }  9 opened SYS_dup2 syscall2 drop  opened fd.close drop
           "absent" command.new { absent }  3 0 do 9 i absent command.redirect loop
           absent command.run ENOENT expect
           "true" command.new { works }
           "pending" 1 writer.new writer.string  works command.run 0 expect
           5 0 do i 0 works command.redirect  works command.run EBADF expect loop"#,
    );
    folder.write("out", "");
    for line in WAYS_TO_RUN {
        let mut shell = in_shell("exec \"$@\" <&- >&- 2>&- 3>&- 4>&-", &folder.command(line));
        assert_eq!(
            (shell.status().unwrap().code(), folder.read("out")),
            (Some(0), vec![]),
            "{line}"
        );
    }
}

#[test]
fn path_is_searched_as_posix_says() {
    let folder = built("1 arguments.get command.new command.run .");
    let script = "mkdir good denied garbled; printf '#!/bin/sh\\nexit 3\\n' > tool
        printf '#!/bin/sh\\nexit 4\\n' > good/tool; : > denied/tool; echo garbled > garbled/tool
        chmod +x tool good/tool garbled/tool; ln -s loop loop";
    assert!(in_shell(script, &folder.command("p")).status().unwrap().success());
    let searches = [
        ("absent:", "tool", 3),
        (":good", "tool", 3),
        ("absent::good", "tool", 3),
        ("", "tool", 3),
        ("absent:tool:loop:denied:good:", "tool", 4),
        ("denied:loop:absent", "tool", -libc::EACCES),
        ("garbled:good", "tool", -libc::ENOEXEC),
        ("absent", "tool", -libc::ENOENT),
        ("good", "./tool", 3),
        ("good", "", -libc::ENOENT),
    ];
    for (path, name, result) in searches {
        let output = folder.command("p").arg(name).env("PATH", path).output().unwrap();
        assert_eq!(output.stdout, format!("{result}\n").as_bytes(), "{name} along {path}");
    }
}
