//! The North library as a whole. `NORTH_RECORD=1 cargo test --test library` rewrites its reference.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use north::source::{File, Search};
use north::{Options, compile};

const REFERENCE_STARTS: &str = "<!-- The rest is generated from std/ by tests/library.rs. -->\n";

fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    let is_norths = |name: &str| !name.contains('/') || name.starts_with("sysdeps/");
    Search::default().library.iter().copied().filter(move |(name, _)| is_norths(name))
}

/// The code and data of a program, without the table of its sources.
fn contents(source: &str) -> (Vec<north_format::Function>, Vec<north_format::Object>) {
    let compiled = compile(
        File::new("p.nth", source.as_bytes()),
        &Options { strict: true, ..Options::default() },
    );
    let program =
        compiled.program.unwrap_or_else(|errors| panic!("{}", errors.render(&compiled.sources)));
    let program = program.into_program();
    (program.functions, program.objects)
}

#[test]
fn each_file_stands_alone_and_adds_nothing_that_is_not_reached() {
    for (name, _) in files() {
        assert_eq!(contents(&format!(".include \"{name}\" 1 .")), contents("1 ."), "{name}");
    }
}

/// The checker passes over what a program leaves unused of the built-in library, so this reads
/// each file as a program's own.
#[test]
fn every_function_passes_the_strict_check() {
    for name in files().map(|(name, _)| name).chain(["format/conversions.nth"]) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("std").join(name);
        let file = File::new(&path, &fs::read(&path).unwrap());
        let compiled = compile(file, &Options { strict: true, ..Options::default() });
        if let Err(errors) = compiled.program {
            panic!("{}", errors.render(&compiled.sources));
        }
    }
}

#[test]
fn printing_integers_brings_in_no_floats() {
    let (functions, _) = contents(r#"1 2 "ab" "%d %x %s" printf"#);
    let code = || functions.iter().flat_map(|function| &function.code);
    assert!(code().all(|step| *step != north_format::Instruction::Push(1074)));
    assert!(functions.len() < contents(r#"1.5 "%d" printf 1.5 f."#).0.len());
}

#[test]
fn the_reference_is_current() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/library.md");
    let page = fs::read_to_string(&path).unwrap();
    let mut current = page.split_inclusive(REFERENCE_STARTS).next().unwrap().to_owned();
    current.extend(files().map(|(name, source)| section(name, source)));
    if env::var_os("NORTH_RECORD").is_some() {
        fs::write(path, current).unwrap();
    } else {
        assert!(page == current, "docs/library.md is stale: run this test with NORTH_RECORD=1");
    }
}

/// A row of the reference: definitions that follow one comment.
struct Row {
    names: Vec<String>,
    meaning: String,
}

fn section(name: &str, source: &str) -> String {
    let (introduction, definitions) = source.split_once("\n\n").unwrap();
    let introduction: Vec<_> = introduction.lines().map(|line| &line[2..]).collect();
    let mut text = format!("\n## `{name}`\n\n{}\n", introduction.join("\n"));
    let rows = rows(definitions);
    if !rows.is_empty() {
        text += "\n| Name | Meaning |\n|---|---|\n";
    }
    for Row { names, meaning } in rows {
        writeln!(text, "| {} | {} |", names.join(" "), meaning.replace('|', "\\|")).unwrap();
    }
    text
}

fn rows(definitions: &str) -> Vec<Row> {
    let (mut rows, mut comment, mut is_in_row) = (Vec::<Row>::new(), Vec::new(), false);
    let mut lines = definitions.lines();
    while let Some(line) = lines.next() {
        if let Some(text) = line.strip_prefix("\\ ") {
            comment.push(text);
            continue;
        }
        let meaning = std::mem::take(&mut comment).join(" ");
        let name = match line.split_whitespace().collect::<Vec<_>>()[..] {
            _ if line.starts_with(' ') => continue,
            [".func" | ".macro", name, "(:", ..] => {
                format!(
                    "`{name}` `({}`",
                    &line[line.find("(:").unwrap() + 2..=line.find(" )").unwrap() + 1]
                )
            }
            [".func", name, ..] => panic!("`{name}` has no signature"),
            [".struct", name] => {
                let body = lines.by_ref().take_while(|&line| line != ".ends");
                let fields: Vec<_> =
                    body.flat_map(|line| line.split_whitespace().step_by(3)).collect();
                format!("`{name}`, with `{}`", fields.join(" "))
            }
            [".const" | ".macro" | ".var" | ".data", name, ..] => format!("`{name}`"),
            _ => {
                is_in_row = false;
                continue;
            }
        };
        match rows.last_mut() {
            _ if !meaning.is_empty() => rows.push(Row { names: vec![name], meaning }),
            Some(row) if is_in_row => row.names.push(name),
            _ => panic!("{name} has no documentation"),
        }
        is_in_row = true;
    }
    rows
}
