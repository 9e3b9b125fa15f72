//! What the commands say of a program that has to do with C.

use crate::folder::Folder;

const SORTING: &str = ".library \"libm.so.6\" .extern c-sort \"qsort\" (: ptr u64 u64 ptr -- )
    .extern dprintf (: i32 ptr ... f32 -- i32 )
    .export compare - (: i64 i64 -- i32 )  0 0 8 compare c-sort  1 c\"%g\" 0.5 dprintf drop";

#[test]
fn info_lists_the_interface_and_the_sandbox_refuses_it() {
    let folder = Folder::with(&[("p.nth", SORTING)]);
    folder.builds("northc p.nth");
    let (info, _) = folder.ends("northc --info p.nbc", 0);
    for line in [
        "libm.so.6",
        "qsort (: ptr u64 u64 ptr -- )",
        "dprintf (: i32 ptr ... f32 -- i32 )",
        "compare (: i64 i64 -- i32 )",
    ] {
        assert!(info.contains(line), "{info}");
    }
    folder.prints("northvm p.nbc", 0, "0.5");
    folder.complains("northvm --sandbox p.nbc", 1, "the sandbox cannot confine C");
}

#[test]
fn what_is_missing_is_named_before_anything_runs() {
    let folder = Folder::with(&[
        ("library.nth", ".library \"libnowhere.so\" .extern f (: -- ) 1 . f"),
        ("symbol.nth", ".extern nowhere (: -- ) 1 . nowhere"),
    ]);
    for (name, complaint) in [
        ("library", "cannot load the library libnowhere.so"),
        ("symbol", "cannot find the C function `nowhere`"),
    ] {
        folder.builds(&format!("northc {name}.nth"));
        for engine in ["", "--checked"] {
            let (stdout, stderr) = folder.ends(&format!("northvm {engine} {name}.nbc"), 1);
            assert!(stdout.is_empty() && stderr.contains(complaint), "{stderr}");
        }
    }
}

#[test]
fn a_second_thread_may_not_run_north() {
    let source = ".extern pthread_create (: ptr ptr ptr ptr -- i32 ) .extern pthread_join (: u64 ptr -- i32 )
        .var thread u64 1  .export body 1+ (: ptr -- ptr )
        thread 0 body 0 pthread_create drop  thread@ 0 pthread_join drop";
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc p.nth");
    for line in ["northvm p.nbc", "northvm --checked p.nbc", "north -rc p.nth"] {
        folder.complains(line, 70, "C called North from a second thread");
    }
}

#[test]
fn a_header_keeps_odd_names_as_text() {
    let source = ".func f .endf .export plain f+ (: f32 f64 -- f64 ) .export int f (: -- ) .export a\"*/\\ 1+ (: u8 -- i16 )";
    let folder = Folder::with(&[("p.nth", source)]);
    folder.builds("northc --header p.nth");
    let header = String::from_utf8(folder.read("p.h")).unwrap();
    assert!(header.contains("\ndouble plain(float, double);\n"), "{header}");
    assert!(header.contains("it: void \"int\"(void)\n"), "{header}");
    assert!(header.contains("it: int16_t \"a\\\"*/\\\\\"(uint8_t)\n"), "{header}");
}
