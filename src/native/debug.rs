//! What a person or a debugger needs to tie machine code to the source: line directives with the
//! lines as comments, and DWARF 4 entries for the functions, their locals, and the calls that were inlined.

use std::path::Path;

use north_format::{FunctionId, Place, Printable, Program};
use north_ir::{Origin, Site, Sites};
use rustc_hash::FxHashSet;

use super::dwarf::{
    self, ABSTRACT_FUNCTION, ADDRESS_BYTES, ATE_SIGNED, BASE_TYPE, FUNCTION, INL_INLINED,
    INLINED_CALL, LOCAL, OP_ADDR, OP_CALL_FRAME_CFA, OP_CONST4U, OP_MINUS, UNIT, VERSION,
};
use super::text::{Quoted, asm, put};

/// A comment shows this many characters of a line.
const LONGEST_COMMENT: usize = 100;
/// Deeper inlined calls get no frame of their own in a backtrace.
const DEEPEST_INLINING: usize = 32;
/// Nor do any, once a program has had this many followed. Writing an entry counts as several.
const MOST_FOLLOWED_CALLS: usize = 1 << 21;
const CALLS_PER_ENTRY: usize = 32;

const STRINGS: &str = "\t.section .debug_str, \"MS\", @progbits, 1";

/// Gives the text of a line, by the name that the image has for its file.
pub type SourceLines<'a> = &'a dyn Fn(&str, u32) -> Option<&'a [u8]>;

/// Assembly to put after a program's, which tells debuggers the folder that its file names start from.
pub fn source_folder(folder: &Path) -> String {
    format!("{STRINGS}\n\t.ascii {}\n", Quoted(folder.as_os_str().as_encoded_bytes()))
}

pub struct Debug<'a> {
    program: &'a Program,
    sites: &'a Sites,
    source: SourceLines<'a>,
    line: Option<(u32, u32)>,
    entries: String,
    /// One for each function in `inlined`.
    abstract_entries: String,
    inlined: FxHashSet<FunctionId>,
    entry_count: usize,
    followed_calls: usize,
    /// The entries whose code is being written, outermost first: each with its call and its function.
    open: Vec<(usize, Option<Origin>, FunctionId)>,
}

impl<'a> Debug<'a> {
    pub fn new(program: &'a Program, sites: &'a Sites, source: SourceLines<'a>) -> Self {
        Self {
            program,
            sites,
            source,
            line: None,
            entries: String::new(),
            abstract_entries: String::new(),
            inlined: FxHashSet::default(),
            entry_count: 0,
            followed_calls: 0,
            open: Vec::new(),
        }
    }

    fn files(&self) -> &'a [String] {
        self.program.debug.as_ref().map_or(&[], |debug| &debug.files)
    }

    pub fn begin_function(&mut self, text: &mut String, function: FunctionId) {
        self.line = None;
        self.open_entry(text, None, function);
    }

    /// Tells of a cell of the function in hand, which lies so far under its caller's stack pointer.
    pub fn describe_local(&mut self, name: &str, depth: usize) {
        self.name_local(name);
        asm!(self.entries, ".byte 7, {OP_CALL_FRAME_CFA}, {OP_CONST4U}");
        asm!(self.entries, ".long {depth}; .byte {OP_MINUS}");
    }

    /// The same for one that lies at a symbol.
    pub fn describe_static(&mut self, name: &str, symbol: &str) {
        self.name_local(name);
        asm!(self.entries, ".byte 9, {OP_ADDR}; .quad {symbol}");
    }

    /// Starts an entry. An expression for the address must follow, after its length in bytes.
    fn name_local(&mut self, name: &str) {
        let name = debugger_name(name);
        asm!(self.entries, ".byte {}; .long .Lcell - .Lunit", LOCAL.code);
        asm!(self.entries, ".asciz {}", Quoted(name.as_bytes()));
    }

    pub fn end_function(&mut self, text: &mut String) {
        self.close_entries(text, 0);
    }

    /// Tells debuggers where the instructions that follow come from.
    pub fn locate(&mut self, mut text: &mut String, site: Site) {
        let origin = self.sites.origin(site);
        let Some(Place { file, line, .. }) =
            self.program.place(origin.function, origin.instruction)
        else {
            return;
        };
        self.follow_inlining(text, site);
        if self.line.replace((file, line)) == Some((file, line)) {
            return;
        }
        let name = &self.files()[file as usize];
        let words = (self.source)(name, line).unwrap_or_default();
        let words: String =
            words.trim_ascii().iter().take(LONGEST_COMMENT).map(|&byte| legible(byte)).collect();
        put!(text, "# at {}:{line}  {words}", Printable(name));
        asm!(text, ".loc {} {}", file + 1, line.min(i32::MAX as u32));
    }

    fn follow_inlining(&mut self, text: &mut String, site: Site) {
        if self.followed_calls > MOST_FOLLOWED_CALLS {
            return self.close_entries(text, 1);
        }
        let mut chain: Vec<Origin> = self.sites.origins(site).take(DEEPEST_INLINING).collect();
        // A hidden site has no origin at all.
        self.followed_calls += chain.len().saturating_sub(1);
        chain.reverse();
        let calls = || chain.windows(2).map(|pair| (Some(pair[0]), pair[1].function));
        let kept = calls()
            .zip(&self.open[1..])
            .take_while(|&(call, open)| call == (open.1, open.2))
            .count();
        self.close_entries(text, 1 + kept);
        for (call, function) in calls().skip(kept) {
            self.open_entry(text, call, function);
            self.followed_calls += CALLS_PER_ENTRY;
            self.line = None;
        }
    }

    fn open_entry(&mut self, mut text: &mut String, call: Option<Origin>, function: FunctionId) {
        let Some(name) = self.program.function_name(function) else { return };
        let name =
            if function == Program::ENTRY { "top_level".into() } else { debugger_name(name) };
        let (number, name) = (self.entry_count, Quoted(name.as_bytes()));
        self.entry_count += 1;
        self.open.push((number, call, function));
        put!(text, ".Lin{number}:");
        let range = format!(".quad .Lin{number}, .Lout{number}");
        let Some(call) = call else {
            asm!(self.entries, ".byte {}; {range}; .asciz {name}", FUNCTION.code);
            return;
        };
        if self.inlined.insert(function) {
            let code = ABSTRACT_FUNCTION.code;
            put!(self.abstract_entries, ".Labstract{function}:");
            asm!(self.abstract_entries, ".byte {code}, {INL_INLINED}; .asciz {name}");
        }
        let place = self.program.place(call.function, call.instruction).unwrap_or_default();
        asm!(
            self.entries,
            ".byte {}; {range}; .long .Labstract{function} - .Lunit",
            INLINED_CALL.code
        );
        asm!(self.entries, ".uleb128 {}, {}", place.file + 1, place.line);
    }

    fn close_entries(&mut self, mut text: &mut String, kept: usize) {
        for (number, ..) in self.open.drain(kept..) {
            put!(text, ".Lout{number}:");
            asm!(self.entries, ".byte 0");
        }
    }

    /// Numbers the files for `.loc`, which must come later.
    pub fn write_file_numbers(&self, mut text: &mut String) {
        for (number, name) in (1..).zip(self.files()) {
            asm!(text, ".file {number} {}", Quoted(debugger_name(name).as_bytes()));
        }
    }

    pub fn write_compilation_unit(&self, mut text: &mut String) {
        let Some(first) = self.files().first() else { return };
        // The zero is in a later subsection, so that `source_folder` can put a name before it.
        put!(text, "{STRINGS}\n.Lfolder:\n\t.subsection 1\n\t.byte 0\n\t.subsection 0");
        dwarf::write_abbreviations(text);
        put!(text, "\t.section .debug_line, \"\", @progbits\n.Llines:");
        put!(text, "\t.section .debug_info, \"\", @progbits\n.Lunit:");
        put!(text, "\t.long 2f - 1f\n1:\t.short {VERSION}\n\t.long .Labbreviations");
        asm!(text, ".byte {ADDRESS_BYTES}, {}", UNIT.code);
        asm!(text, ".long .Llines; .quad .Lcode, .Lcode_end; .long .Lfolder");
        asm!(text, ".asciz {}", Quoted(debugger_name(first).as_bytes()));
        put!(text, ".Lcell:\n\t.byte {}, {ATE_SIGNED}, 8; .asciz \"cell\"", BASE_TYPE.code);
        put!(text, "{}{}\t.byte 0\n2:", self.abstract_entries, self.entries);
    }
}

fn legible(byte: u8) -> char {
    if byte.is_ascii_graphic() {
        byte.into()
    } else if byte.is_ascii() {
        ' '
    } else {
        '?'
    }
}

/// DWARF can hold neither an empty name nor a NUL, and debuggers print names as they are.
fn debugger_name(name: &str) -> String {
    if name.is_empty() { "?".into() } else { name.replace(Printable::escapes, "?") }
}
