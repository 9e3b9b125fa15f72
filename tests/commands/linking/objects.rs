//! `northc --object`: North as a part of a C program.

use super::{Workshop, failure, success};
use crate::folder::Folder;

/// Has each thing whose address an executable would fix: variables, tables, cases and stacks.
const LIBRARY: &str = r#".extern labs (: i64 -- i64 )
    .var total u64 1  .var large u8 40_000_000  .data primes u16 2 3 5 7 .endd
    .func double 2 * .endf  .func triple 3 * .endf
    .func pile ( n -- sum ) { n } n 0 do i loop 0 n 0 do + loop .endf
    .func choose ( n -- n )
      case 0 of 11 endof 1 of total @64 endof 2 of 3 pile endof 3 of -9 labs endof
      4 of "four\n" type 4 endof 5 of 0 12 syscall1 0<> endof 0 swap endcase
    .endf
    .func work ( n -- n )
      .local kept u64 1
      { n }  n large n + 39_000_000 + !8  large n + 39_000_000 + @8 kept !64
      kept @64 choose  n 1 and if &double else &triple endif call  primes n 3 and 2 * + @16 +
    .endf
    .export NAME work (: i32 -- i64 )
    START argc * total !64  START ."#;

const CALLER: &str = r#"#include <stdio.h>
    long first(int), second(int);
    int main(void) {
        for (int n = 0; n < 7; n++) { long a = first(n); dprintf(1, "%ld %ld\n", a, second(n)); }
    }"#;

#[test]
fn several_link_into_a_pie_or_a_shared_library() {
    let library = |name, start| LIBRARY.replace("NAME", name).replace("START", start);
    let (first, second) = (library("first", "100"), library("second", "200"));
    let expected = success("100\n200\n35 35\n203 403\n14 14\n25 25\nfour\nfour\n14 14\n1 1\n5 5\n");
    for shop in Workshop::each(&[("a.nth", &first), ("b.nth", &second), ("main.c", CALLER)]) {
        shop.northc("--object a.nth");
        shop.northc("--object -O0 --strip b.nth");
        assert_eq!(shop.tool("nm", "-gj --defined-only a.o"), "first\n");
        shop.tool("gcc", "-O2 -pie -fPIE -Wl,-z,text main.c a.o b.o -o whole");
        assert_eq!(shop.run("whole"), expected);
        shop.tool("gcc", "-shared -Wl,-z,text a.o b.o -o libboth.so");
        shop.tool("gcc", "-O2 main.c ./libboth.so -o user");
        assert_eq!(shop.run("user"), expected);
    }
}

#[test]
fn it_reports_its_traps_and_leaves_signals_alone() {
    let north = ".func share ( n -- n ) 6 swap / .endf  .export top_level share (: i32 -- i32 )";
    let c = r#"#include <signal.h>
        #include <stdio.h>
        int top_level(int);
        int main(void) {
            stack_t stack; sigaltstack(0, &stack);
            int untouched = signal(SIGSEGV, SIG_DFL) == SIG_DFL && stack.ss_flags == SS_DISABLE;
            dprintf(1, "%d %d\n", untouched, top_level(2));
            return top_level(0); }"#;
    for shop in Workshop::each(&[("t.nth", north), ("main.c", c)]) {
        shop.northc("--object t.nth");
        shop.tool("gcc", "main.c t.o -o t");
        let (stdout, stderr, status) = shop.run("t");
        assert_eq!((&*stdout, status), ("1 3\n", Some(70)));
        let start = "t.nth:1:31: trap: division by zero\n    in share at t.nth:1:31\n";
        assert!(stderr.starts_with(start), "{stderr}");
    }
}

#[test]
fn a_call_comes_after_the_top_level_and_on_its_thread() {
    let north = ".func same ( a -- a ) .endf  .export work same (: ptr -- ptr )";
    let c = "#include <pthread.h>
        void *work(void *);
        __attribute__((constructor(101))) static void early(void) { if (EARLY) work(0); }
        int main(void) { pthread_t t; pthread_create(&t, 0, work, 0); pthread_join(t, 0); }";
    for shop in Workshop::each(&[("t.nth", north), ("main.c", c)]) {
        shop.northc("--object t.nth");
        for (early, when) in [(0, "from a second thread"), (1, "before its top level had run")] {
            shop.tool("gcc", &format!("-pthread -DEARLY={early} main.c t.o -o t"));
            assert_eq!(shop.run("t"), failure("", &format!("error: C called North {when}\n")));
        }
    }
}

#[test]
fn what_no_object_can_hold_is_refused() {
    for (north, complaint) in [
        (".var huge u8 2_000_000_000  huge .", "at most 1 GiB of variables"),
        (".func f .endf  .export north.flush f (: -- )", "cannot take `north.flush`"),
    ] {
        let folder = Folder::with(&[("t.nth", north), ("t.o", "old")]);
        folder.complains("northc --object t.nth", 1, complaint);
        assert_eq!(folder.read("t.o"), b"old");
    }
}
