//! The larger examples, in the VM and natively.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Output, Stdio};

use crate::folder::Folder;

/// A folder in which the example is built, and the two commands that run it.
fn built(name: &str) -> (Folder, [&'static str; 2]) {
    let folder = Folder::with(&[]);
    let source = format!("'{}/examples/{name}.nth'", env!("CARGO_MANIFEST_DIR"));
    folder.builds(&format!("northc --strict {source} -o example.nbc"));
    folder.builds("northc --native example.nbc");
    (folder, ["northvm example.nbc", "example"])
}

fn fed(mut command: Command, folder: &Folder, input: &[u8]) -> Output {
    folder.write("input", input);
    command.stdin(std::fs::File::open(folder.path("input")).unwrap()).output().unwrap()
}

fn agrees_with_coreutils(name: &str, essence: fn(Vec<u8>) -> Vec<u8>, binary: Vec<u8>) {
    let long_lines = [&b"word ".repeat(40_000)[..], b"\nshort\n", &[b'x'; 100_000]].concat();
    let inputs = [&b""[..], b"\n", b"b a\n\nb\nab\tc", b"a\0b\na\0\na\n", &binary, &long_lines];
    let (folder, commands) = built(name);
    for input in inputs {
        let mut peer = Command::new(name);
        peer.env("LC_ALL", "C");
        let expected = essence(fed(peer, &folder, input).stdout);
        for line in commands {
            let ran = fed(folder.command(line), &folder, input);
            assert!(ran.status.success(), "{line}");
            assert!(essence(ran.stdout) == expected, "{line} differs on {} bytes", input.len());
        }
    }
    for line in commands {
        folder.complains(&format!("{line} missing"), 1, "missing: No such file or directory");
    }
}

fn noise() -> Vec<u8> {
    (0..20_000u32).map(|count| crc32fast::hash(&count.to_le_bytes()) as u8).collect()
}

#[test]
fn wc_agrees_with_coreutils() {
    let numbers = |text: Vec<u8>| {
        let words = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        words.collect::<Vec<_>>().join(&b' ')
    };
    // Versions of coreutils differ on whether unprintable bytes alone make a word.
    let binary = noise().into_iter().flat_map(|byte| [b'x', byte, b'y']).collect();
    agrees_with_coreutils("wc", numbers, binary);
}

#[test]
fn sort_agrees_with_coreutils() {
    agrees_with_coreutils("sort", |text| text, noise());
}

#[test]
fn sha256sum_agrees_with_coreutils() {
    agrees_with_coreutils("sha256sum", |text| text, noise());
}

fn filters(name: &str, cases: &[(&str, Result<&str, &str>)]) {
    let (folder, commands) = built(name);
    for (line, (input, expected)) in
        commands.iter().flat_map(|line| cases.iter().map(move |case| (line, case)))
    {
        let ran = fed(folder.command(line), &folder, input.as_bytes());
        let [stdout, stderr] =
            [ran.stdout, ran.stderr].map(|text| String::from_utf8(text).unwrap());
        match expected {
            Ok(output) => assert_eq!((ran.status.code(), &*stdout), (Some(0), *output)),
            Err(part) => assert!(ran.status.code() == Some(1) && stderr.contains(part), "{stderr}"),
        }
    }
}

#[test]
fn wordfreq_puts_the_most_frequent_first() {
    filters("wordfreq", &[("", Ok("")), ("b A, a\nc b a", Ok("3 a\n2 b\n1 c\n"))]);
}

#[test]
fn json_indents_or_names_the_mistake() {
    let indented = "{\n  \"a\": [\n    -1.5e3,\n    null\n  ],\n  \"b\": {}\n}\n";
    let deep = "[".repeat(100_000);
    filters(
        "json",
        &[
            (r#"{"a":[-1.5e3,null],"b":{}}"#, Ok(indented)),
            ("[1,\n 01]", Err("2:3")),
            (&deep, Err("1:")),
        ],
    );
}

#[test]
fn life_turns_a_blinker() {
    filters("life", &[("...\n###\n...\n", Ok(".#.\n.#.\n.#.\n"))]);
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
fn httpd_serves_its_folder_and_nothing_else() {
    let (folder, commands) = built("httpd");
    std::fs::create_dir(folder.path("site")).unwrap();
    folder.write("site/index.html", "home");
    folder.write("site/a b.txt", "spaced");
    folder.write("secret", "hidden");
    std::os::unix::fs::symlink("../secret", folder.path("site/link")).unwrap();
    for line in commands {
        let mut command = folder.command(&format!("{line} site"));
        let mut server = Server(command.stdout(Stdio::piped()).spawn().unwrap());
        let url = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let port: u16 = url.strip_prefix("http://127.0.0.1:").unwrap().parse().unwrap();
        for (request, status, body) in [
            ("GET /", 200, "home"),
            ("GET /a%20b.txt?x", 200, "spaced"),
            ("HEAD /", 200, ""),
            ("GET /../secret", 404, ""),
            ("GET /%2e%2e/secret", 404, ""),
            ("GET /link", 404, ""),
            ("PUT /", 405, ""),
            ("GET /%z", 400, ""),
        ] {
            let (mut client, mut reply) =
                (TcpStream::connect(("127.0.0.1", port)).unwrap(), String::new());
            client
                .write_all(format!("{request} HTTP/1.1\r\nHost: here\r\n\r\n").as_bytes())
                .unwrap();
            client.read_to_string(&mut reply).unwrap();
            assert!(reply.starts_with(&format!("HTTP/1.1 {status} ")), "{request}: {reply}");
            assert_eq!(reply.split_once("\r\n\r\n").unwrap().1, body, "{request}");
        }
    }
}

#[test]
fn the_raytracer_draws_one_picture_on_both_engines() {
    let (folder, commands) = built("raytracer");
    let [picture, native] = commands.map(|line| folder.run(&format!("{line} 64")).stdout);
    assert!(picture == native);
    let pixels = picture.strip_prefix(b"P6\n64 48\n255\n").unwrap();
    assert_eq!(pixels.len(), 64 * 48 * 3);
    let brightest = |x: usize, y: usize| (0..3).max_by_key(|at| pixels[(y * 64 + x) * 3 + at]);
    assert_eq!([brightest(12, 22), brightest(50, 24), brightest(0, 0)], [0, 2, 2].map(Some));
    folder.complains("example wide", 2, "the width must be");
}

#[test]
fn notes_are_kept_in_sqlite() {
    let probe = Folder::with(&[(
        "p.nth",
        ".library \"libsqlite3.so.0\" .extern sqlite3_sleep (: i32 -- i32 ) 0 sqlite3_sleep",
    )]);
    if !probe.run("north -s p.nth").status.success() {
        return eprintln!("skipped: SQLite is missing (Debian's libsqlite3-0)");
    }
    let (folder, commands) = built("notes");
    for (line, file) in commands.into_iter().zip(["a.db", "b.db"]) {
        for change in ["add milk", "add \"it's'); drop table notes\"", "add eggs", "remove 1"] {
            folder.builds(&format!("{line} {file} {change}"));
        }
        folder.prints(&format!("{line} {file} list"), 0, "2. it's'); drop table notes\n3. eggs\n");
        folder.complains(&format!("{line} missing/c.db list"), 1, "unable to open");
        folder.complains(line, 2, "usage");
    }
}

#[test]
fn north_is_called_from_c_and_from_python() {
    let (folder, from) =
        (Folder::with(&[]), concat!(env!("CARGO_MANIFEST_DIR"), "/examples/embedded"));
    folder.builds(&format!("northc --strict --object '{from}/stats.nth' -o stats.o"));
    folder.builds(&format!("northc --header '{from}/stats.nth' -o stats.h"));
    let run = |program: &str, arguments: &[&str]| {
        Command::new(program).args(arguments).current_dir(folder.path("")).output()
    };
    let main = format!("{from}/main.c");
    assert!(
        run("cc", &["-Wall", "-Werror", "-I.", &main, "stats.o", "-o", "main"])
            .unwrap()
            .status
            .success()
    );
    folder.prints("main", 0, "1.75\n3\n");
    assert!(run("cc", &["-shared", "stats.o", "-o", "libstats.so"]).unwrap().status.success());
    match run("python3", &[&format!("{from}/main.py")]) {
        Ok(output) => assert_eq!(output.stdout, b"1.75\n3\n"),
        Err(_) => eprintln!("skipped: Python is missing (Debian's python3)"),
    }
}
