//! `northvm --sandbox`, against files and sockets that each test makes for itself.

use std::io::ErrorKind;
use std::net::TcpListener;
use std::os::unix::fs::symlink;

use crate::folder::Folder;

const EPERM: i64 = -1;
const EACCES: i64 = -13;
const WORDS: &str = "
    .var buffer u8 256
    .func open ( length path flags -- fd ) 420 swap rot 2 syscall3 nip .endf
    .macro READ 0 open .endm
    .macro CREATE 577 open .endm
    .macro stat nip buffer swap 4 syscall2 .endm
";

fn folder() -> Folder {
    Folder::with(&[("secret", "hidden"), ("in/note", "seen"), ("out/old", "old")])
}

/// The numbers that a program prints, which must be the same on both engines.
#[track_caller]
fn results(folder: &Folder, flags: &str, source: &str) -> Vec<i64> {
    std::fs::write(folder.path("p.nth"), format!("{WORDS}{source}")).unwrap();
    folder.builds("northc p.nth");
    let (stdout, _) = folder.ends(&format!("northvm {flags} p.nbc"), 0);
    assert_eq!(folder.ends(&format!("northvm --checked {flags} p.nbc"), 0).0, stdout);
    stdout.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn streams_memory_clock_and_randomness_work() {
    let source = r#"
        "7\n" 1 1 syscall3 .  1 buffer 0 0 syscall3 .
        0 -1 0x22 3 4096 0 9 syscall6 dup 5 swap !8 @8 .
        0 12 syscall1 dup 8192 + 12 syscall1 swap - .
        buffer 1 228 syscall2 .  0 16 buffer 318 syscall3 ."#;
    assert_eq!(results(&folder(), "--sandbox", source), [7, 2, 0, 5, 8192, 0, 16]);
}

#[test]
fn traps_are_still_reported() {
    let folder = Folder::with(&[("p.nth", "1 . argc @8 .")]);
    folder.builds("northc p.nth");
    folder.complains("northvm --sandbox p.nbc", 70, "p.nth:1:10: trap: invalid memory access");
}

#[test]
fn files_processes_and_the_environment_are_out_of_reach() {
    let folder = folder();
    let source = r#"
        "secret" READ .  "new" CREATE .  "secret" stat .  "secret" nip 87 syscall1 .
        57 syscall0 .  58 syscall0 .  0 0 "absent" nip 59 syscall3 .  0 0 62 syscall2 ."#;
    assert_eq!(results(&folder, "--sandbox", source), [EPERM; 8]);
    assert_eq!(folder.listing(), ["in", "out", "p.nbc", "p.nth", "secret"]);
    assert_eq!(results(&folder, "--sandbox", "envp @64 ."), [0]);
    assert_eq!(results(&folder, "", "envp @64 0<> ."), [-1]);
}

#[test]
fn no_connection_can_be_made() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port().swap_bytes();
    let connect = format!(
        "2 buffer !16  {port} buffer 2 + !16  0x0100007f buffer 4 + !32
         16 buffer  0 1 2 41 syscall3  42 syscall3 ."
    );
    assert_eq!(results(&folder(), "--sandbox --allow-write .", &connect), [EPERM]);
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    assert_eq!(results(&folder(), "", &connect), [0]);
    listener.accept().unwrap();
}

#[test]
fn allow_read_opens_one_folder_for_reading_only() {
    let folder = folder();
    symlink("../secret", folder.path("in/link")).unwrap();
    let flags = "--sandbox --allow-read in";
    let inside = r#"99 buffer "in/note" READ 0 syscall3 .  "in/note" stat .  buffer 48 + @64 ."#;
    assert_eq!(results(&folder, flags, inside), [4, 0, 4]);
    let outside = r#""secret" READ .  "in/../secret" READ .  "in/link" READ .  "secret" stat ."#;
    assert_eq!(results(&folder, flags, outside), [EACCES; 4]);
    let changing = r#""in/note" 1 open .  "in/note" 512 open .  "in/new" CREATE ."#;
    assert_eq!(results(&folder, flags, changing), [EACCES; 3]);
    assert_eq!(
        results(&folder, flags, r#""secret" 0x200000 open .  "secret" 3 open ."#),
        [EPERM; 2]
    );
    assert_eq!(folder.read("in/note"), b"seen");
}

#[test]
fn allow_write_opens_one_folder_for_changes() {
    let folder = folder();
    let flags = "--sandbox --allow-read in --allow-write out";
    let inside = r#"
        "made" "out/new" CREATE 1 syscall3 .
        493 "out/sub" nip 83 syscall2 .  "out/sub" nip 84 syscall1 ."#;
    assert_eq!(results(&folder, flags, inside), [4, 0, 0]);
    assert_eq!(folder.read("out/new"), b"made");
    let outside = r#"
        "secret" CREATE .  "in/new" CREATE .  "secret" nip 87 syscall1 .  0 "secret" nip 76 syscall2 .
        "out/stolen" nip "secret" nip 82 syscall2 ."#;
    assert_eq!(results(&folder, flags, outside), [EACCES; 5]);
    let misleading = r#"
        "out/link" nip "../secret" nip 88 syscall2 .  04755 "out/setuid" nip 85 syscall2 .
        0 "secret" nip 90 syscall2 ."#;
    assert_eq!(results(&folder, flags, misleading), [EPERM; 3]);
    assert_eq!(folder.read("secret"), b"hidden");
}

#[test]
fn a_wrong_path_or_a_missing_flag_runs_nothing() {
    let folder = Folder::with(&[("p.nth", "1 .")]);
    folder.builds("northc p.nth");
    folder.complains("northvm --sandbox --allow-read absent p.nbc", 1, "cannot allow `absent`");
    folder.complains("northvm --allow-read . p.nbc", 2, "--sandbox");
}

#[test]
fn a_kernel_that_cannot_enforce_it_runs_nothing() {
    // The launcher makes one call fail with ENOSYS for itself and its child, as an old kernel would.
    // A filter sees the host's own numbers.
    let calls = [(libc::SYS_landlock_create_ruleset, "Landlock"), (libc::SYS_seccomp, "seccomp")];
    for (call, mechanism) in calls {
        let launcher = format!(
            ".var filter u64 4 .var program u64 2
             0x20 filter !64  {call} 32 lshift 0x01000015 or filter 8 + !64
             0x0005002600000006 filter 16 + !64  0x7fff000000000006 filter 24 + !64
             4 program !64  filter program 8 + !64
             1 38 157 syscall2 drop  program 2 22 157 syscall3 drop
             envp argv 8 + dup @64 59 syscall3 ."
        );
        let folder = Folder::with(&[("launch.nth", &launcher), ("p.nth", "1 .")]);
        folder.builds("northc p.nth");
        let northvm = shlex::try_quote(env!("CARGO_BIN_EXE_northvm")).unwrap();
        let (stdout, stderr) =
            folder.ends(&format!("north -s launch.nth {northvm} --sandbox p.nbc"), 1);
        assert!(stdout.is_empty() && stderr.contains(&format!("needs {mechanism}")), "{stderr}");
    }
}
