//! Executables that call C, and that C calls back.

use super::{Outcome, Workshop, failure, outcomes, success};
use crate::folder::Folder;

const APPLY: &str = "long apply(long (*f)(long), long n) { return f(n) + 1; }";

#[track_caller]
fn assert_gives(north: &str, c: &str, expected: &Outcome) {
    for (engine, outcome) in outcomes(north, c) {
        assert_eq!(&outcome, expected, "{engine}");
    }
}

#[test]
fn pending_output_is_written_whenever_c_goes_on() {
    let north = ".extern around (: ptr f64 i64 -- f64 )
        .func inner ( x -- x ) 3 . .endf  .export callback inner (: f64 -- f64 )
        1 .  callback 2.5 2 around f.";
    let c = r#"#include <stdio.h>
        double around(double (*f)(double), double x, long n) {
            dprintf(1, "%ld\n", n); x = f(x); dprintf(1, "4\n"); return x; }"#;
    assert_gives(north, c, &success("1\n2\n3\n4\n2.5\n"));
}

#[test]
fn c_has_an_aligned_stack_of_ordinary_size() {
    let north = ".extern misalignment (: -- i64 )  .extern dig (: -- i64 )
        .func nest ( n -- sum ) dup if 1- nest endif misalignment + .endf
        argc 3 + nest .  dig .";
    let c = "long misalignment(void) { return (long)__builtin_frame_address(0) & 15; }
        long dig(void) { volatile char room[8 << 20];
            for (long i = sizeof room - 1; i >= 0; i -= 1024) room[i] = 7;
            return room[1023]; }";
    assert_gives(north, c, &success("0\n7\n"));
}

#[test]
fn callbacks_recurse_with_every_stack_in_use() {
    let north = ".extern apply (: ptr i64 -- i64 )  .var self u64 1  .var calls u64 1
        .func pile ( n -- ) dup 0 do i swap loop 0 do drop loop .endf
        .func down ( n -- sum )
          .local kept u64 4
          { n }  n kept !64  argc 2 + pile  calls @64 1+ calls !64
          n if self @64 n 1- apply else 0 endif  kept @64 +
        .endf
        .export callback down (: i64 -- i64 )
        callback self !64  argc 2 + 0 do i loop  callback 20000 apply .  calls @64 . . . .";
    assert_gives(north, APPLY, &success("200030001\n20001\n2\n1\n0\n"));
}

#[test]
fn a_trap_in_a_callback_lists_the_calls_on_both_sides_of_c() {
    let north = ".extern apply (: ptr i64 -- i64 )
.func invert-it ( n -- n ) 1 swap / .endf  .export callback invert-it (: i64 -- i64 )
.func outer callback 0 apply . .endf
callback 1 apply . outer";
    for (engine, (stdout, stderr, status)) in outcomes(north, APPLY) {
        assert_eq!((&*stdout, status), ("2\n", Some(70)), "{engine}");
        let start = "t.nth:2:35: trap: division by zero\n    in invert-it at t.nth:2:35\n";
        assert!(stderr.starts_with(start), "{engine}\n{stderr}");
        assert!(stderr.contains("in outer at t.nth:3:24\n"), "{engine}\n{stderr}");
        assert!(stderr.ends_with(" at t.nth:4:20\n"), "{engine}\n{stderr}");
    }
}

#[test]
fn a_fault_in_c_is_blamed_on_the_word_that_called_it() {
    let north = ".extern crash (: ptr -- )  .extern getpid (: -- i32 )
.func harmless getpid drop .endf  .export callback harmless (: -- )
.func outer callback crash .endf
outer";
    let wild = "void crash(void (*f)(void)) { f(); *(volatile int *)8 = 0; }";
    let endless =
        "void crash(void (*f)(void)) { volatile char a[4000]; a[0] = 0; crash(f); a[1] = 0; }";
    for (c, trap) in [(wild, "invalid memory access"), (endless, "stack overflow")] {
        for (engine, (_, stderr, status)) in outcomes(north, c) {
            let start = format!("t.nth:3:22: trap: {trap}\n    in outer at t.nth:3:22\n");
            assert!(stderr.starts_with(&start), "{engine}\n{stderr}");
            assert!(
                stderr.ends_with(" at t.nth:4:1\n") && status == Some(70),
                "{engine}\n{stderr}"
            );
        }
    }
}

#[test]
fn a_second_thread_may_not_call() {
    let north = ".extern elsewhere (: ptr -- )
        .func work ( a -- a ) 2 . .endf  .export callback work (: ptr -- ptr )
        1 . callback elsewhere 3 .";
    let c = "#include <pthread.h>
        void elsewhere(void *(*f)(void *)) {
            pthread_t t; pthread_create(&t, 0, f, 0); pthread_join(t, 0); }";
    assert_gives(north, c, &failure("1\n", "error: C called North from a second thread\n"));
}

#[test]
fn malloc_brk_and_fork_mix() {
    let north = ".extern churn (: -- i64 )  .extern apply (: ptr i64 -- i64 )
        .func set-break ( address -- break ) 12 syscall1 .endf
        .func same ( n -- n ) .endf  .export callback same (: i64 -- i64 )
        .var start u64 1
        churn drop  0 set-break start !64
        start @64 300000 + set-break start @64 - .  9 300000 start @64 fill
        churn .  start @64 299999 + @8 .
        start @64 set-break drop  start @64 300000 + set-break drop  start @64 5000 + @8 .
        start @64 1- set-break start @64 - .  start @64 set-break drop
        57 syscall0 0= if churn . callback 1 apply . 0 60 syscall1 drop endif
        0 0 0 -1 61 syscall4 drop  churn .";
    let c = "#include <stdlib.h>\n#include <string.h>
        char *blocks[400]; int count;
        long churn(void) { long intact = 0;
            for (int i = 0; i < 100; i++) blocks[count++] = memset(malloc(9000), 1, 9000);
            for (int i = 0; i < count; i++) intact += blocks[i][0] == 1 && blocks[i][8999] == 1;
            return intact; }";
    assert_gives(north, &[c, APPLY].concat(), &success("300000\n200\n9\n0\n300000\n300\n2\n300\n"));
}

#[test]
fn only_reaching_the_end_runs_the_exit_handlers() {
    let north = ".extern at_end (: ptr -- )  .var last u64 1
        .func farewell last @64 . .endf  .export callback farewell (: -- )
        callback at_end  1 .  2 last !64 ";
    let c = "#include <stdio.h>\n#include <stdlib.h>
        void at_end(void (*f)(void)) { atexit(f); puts(\"buffered\"); }";
    assert_gives(north, c, &success("1\n2\nbuffered\n"));
    for (ending, expected) in [("3 60 syscall1 drop", 3), ("0 @8 .", 70)] {
        for (engine, (stdout, _, status)) in outcomes(&[north, ending].concat(), c) {
            assert_eq!((&*stdout, status), ("1\n", Some(expected)), "{engine}");
        }
    }
}

#[test]
fn names_of_c_and_of_north_do_not_collide() {
    let north = r#".extern first "top_level" (: -- i32 )  .extern second "twice" (: -- i32 )
        .extern third "a b;#,(%rax)" (: -- i32 )  .extern fourth "x0" (: -- i32 )
        .func twice 2 * .endf  .var main u64 1  .var exit u64 1
        first twice main !64  second exit !64  main @64 . exit @64 . third . fourth ."#;
    let c = r#"int top_level(void) { return 1; } int twice(void) { return 3; } int x0(void) { return 5; }
        int odd(void) __asm__("\"a b;#,(%rax)\""); int odd(void) { return 4; }"#;
    assert_gives(north, c, &success("2\n3\n4\n5\n"));
}

#[test]
fn a_library_is_found_by_its_name_or_its_path() {
    let north = ".library \"libm.so.6\" .library \"deep/libt.so\"
        .extern cbrt (: f64 -- f64 )  .extern five (: -- i32 )  8.0 cbrt f. five .";
    for shop in Workshop::each(&[("t.nth", north), ("deep/t.c", "int five(void) { return 5; }")]) {
        shop.tool("gcc", "-shared -Wl,-soname,libt.so deep/t.c -o deep/libt.so");
        shop.northc("--native --strip t.nth");
        assert_eq!(shop.run("t"), success("2.0\n5\n"));
    }
}

#[test]
fn what_cannot_be_linked_is_named_and_leaves_no_file() {
    for (declarations, complaint) in [
        (r#".extern f "no_such_function""#, "no_such_function"),
        (r#".library "libnowhere.so.9" .extern f "getpid""#, "libnowhere.so.9"),
        (r#".library "./gone.so" .extern f "getpid""#, "cannot link the library `./gone.so`"),
        (r#".library "./t.nth" .extern f "getpid""#, "it is no shared library"),
        (r#".extern f "north.flush""#, "cannot take `north.flush`"),
        (r#".extern f "main""#, "cannot take `main`"),
        (r#".extern f "a\"; .error""#, "cannot take `a\"; .error`"),
    ] {
        let folder = Folder::with(&[("t.nth", &format!("{declarations} (: -- ) f"))]);
        folder.complains("northc --native t.nth", 1, complaint);
        assert_eq!(folder.listing(), ["t.nth"]);
    }
}

#[test]
fn only_a_call_of_c_brings_in_its_compiler() {
    let declarations = ".library \"libm.so.6\" .extern getpid (: -- i32 )
        .func f .endf  .export g f (: -- )  g 0<> . ";
    let calling = format!("{declarations} getpid drop");
    let folder = Folder::with(&[("quiet.nth", declarations), ("calling.nth", &calling)]);
    for (words, linker) in
        [("quiet.nth", "ld "), ("calling.nth", "cc "), ("-l gcc calling.nth", "gcc ")]
    {
        let (stdout, commands) = folder.ends(&format!("northc --native -v -r {words}"), 0);
        assert_eq!(stdout, "-1\n");
        assert!(commands.lines().nth(1).unwrap().starts_with(linker), "{commands}");
    }
}
