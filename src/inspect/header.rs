//! The C header for the functions that a program exports.

use north_format::Program;
use north_format::foreign::{CType, Declaration, Interface};

/// Those of C and of C++ that a function might be named after.
const KEYWORDS: &str = "alignas alignof and asm auto bool break case catch char class compl const \
    constexpr continue default delete do double else enum explicit export extern false float for \
    friend goto if inline int long mutable namespace new not nullptr operator or private protected \
    public register requires restrict return short signed sizeof static static_assert struct switch \
    template this thread_local throw true try typedef typename typeof union unsigned using virtual \
    void volatile while xor";

pub fn header(program: &Program) -> String {
    let exports = Interface::of(program).exports;
    let prototypes: String = exports.iter().map(|(.., export)| prototype(export)).collect();
    format!(
        "// The functions that a North program exports. `northc --header` made this file.\n\
         #pragma once\n\n#include <stdint.h>\n\n\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
         {prototypes}\n\
         #ifdef __cplusplus\n}}\n#endif\n"
    )
}

fn prototype(Declaration { symbol, params, result, .. }: &Declaration) -> String {
    let params: Vec<_> = params.iter().copied().map(c_type).collect();
    let params = if params.is_empty() { "void".into() } else { params.join(", ") };
    let result = result.map_or("void".into(), c_type);
    if is_identifier(symbol) {
        return format!("{result} {symbol}({params});\n");
    }
    // The quotes keep a last backslash from joining the next line to the comment.
    format!(
        "// C cannot spell this name, but dlsym finds it: {result} \"{}\"({params})\n",
        symbol.escape_default()
    )
}

fn c_type(kind: CType) -> String {
    match (kind, kind.name().split_at(1)) {
        (CType::Ptr, _) => "void *".into(),
        (CType::F32, _) => "float".into(),
        (CType::F64, _) => "double".into(),
        (_, ("u", bits)) => format!("uint{bits}_t"),
        (_, (_, bits)) => format!("int{bits}_t"),
    }
}

fn is_identifier(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !name.starts_with(|first: char| first.is_ascii_digit())
        && !KEYWORDS.split_whitespace().any(|keyword| keyword == name)
}
