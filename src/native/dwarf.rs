//! The kinds of DWARF 4 entry that a build has, and the attributes of each.

use super::text::{asm, put};

const TAG_COMPILE_UNIT: u8 = 0x11;
const TAG_INLINED_SUBROUTINE: u8 = 0x1d;
const TAG_BASE_TYPE: u8 = 0x24;
const TAG_SUBPROGRAM: u8 = 0x2e;
const TAG_VARIABLE: u8 = 0x34;

const AT_LOCATION: u8 = 0x02;
const AT_NAME: u8 = 0x03;
const AT_BYTE_SIZE: u8 = 0x0b;
const AT_STMT_LIST: u8 = 0x10;
const AT_LOW_PC: u8 = 0x11;
const AT_HIGH_PC: u8 = 0x12;
const AT_COMP_DIR: u8 = 0x1b;
const AT_INLINE: u8 = 0x20;
const AT_ABSTRACT_ORIGIN: u8 = 0x31;
const AT_ENCODING: u8 = 0x3e;
const AT_EXTERNAL: u8 = 0x3f;
const AT_TYPE: u8 = 0x49;
const AT_CALL_FILE: u8 = 0x58;
const AT_CALL_LINE: u8 = 0x59;

const FORM_ADDR: u8 = 0x01;
const FORM_STRING: u8 = 0x08;
const FORM_STRP: u8 = 0x0e;
const FORM_UDATA: u8 = 0x0f;
const FORM_REF4: u8 = 0x13;
const FORM_SEC_OFFSET: u8 = 0x17;
const FORM_EXPRLOC: u8 = 0x18;
const FORM_FLAG_PRESENT: u8 = 0x19;

pub const VERSION: u8 = 4;
pub const ADDRESS_BYTES: u8 = 8;
pub const INL_INLINED: u8 = 1;
pub const ATE_SIGNED: u8 = 5;
pub const OP_ADDR: u8 = 0x03;
pub const OP_CONST4U: u8 = 0x0c;
pub const OP_MINUS: u8 = 0x1c;
pub const OP_CALL_FRAME_CFA: u8 = 0x9c;

/// An entry starts with its kind's code, and goes on with the values of the attributes.
pub struct Kind {
    pub code: u8,
    tag: u8,
    has_children: bool,
    attributes: &'static [(u8, u8)],
}

const START: (u8, u8) = (AT_LOW_PC, FORM_ADDR);
const END: (u8, u8) = (AT_HIGH_PC, FORM_ADDR);
const NAME: (u8, u8) = (AT_NAME, FORM_STRING);
const EXTERNAL: (u8, u8) = (AT_EXTERNAL, FORM_FLAG_PRESENT);

pub const UNIT: Kind = Kind {
    code: 1,
    tag: TAG_COMPILE_UNIT,
    has_children: true,
    attributes: &[(AT_STMT_LIST, FORM_SEC_OFFSET), START, END, (AT_COMP_DIR, FORM_STRP), NAME],
};
pub const FUNCTION: Kind = Kind {
    code: 2,
    tag: TAG_SUBPROGRAM,
    has_children: true,
    attributes: &[START, END, NAME, EXTERNAL],
};
pub const INLINED_CALL: Kind = Kind {
    code: 3,
    tag: TAG_INLINED_SUBROUTINE,
    has_children: true,
    attributes: &[
        START,
        END,
        (AT_ABSTRACT_ORIGIN, FORM_REF4),
        (AT_CALL_FILE, FORM_UDATA),
        (AT_CALL_LINE, FORM_UDATA),
    ],
};
/// What the inlined calls of a function refer to, and where a debugger looks its name up.
pub const ABSTRACT_FUNCTION: Kind = Kind {
    code: 4,
    tag: TAG_SUBPROGRAM,
    has_children: false,
    attributes: &[(AT_INLINE, FORM_UDATA), NAME, EXTERNAL],
};
pub const BASE_TYPE: Kind = Kind {
    code: 5,
    tag: TAG_BASE_TYPE,
    has_children: false,
    attributes: &[(AT_ENCODING, FORM_UDATA), (AT_BYTE_SIZE, FORM_UDATA), NAME],
};
pub const LOCAL: Kind = Kind {
    code: 6,
    tag: TAG_VARIABLE,
    has_children: false,
    attributes: &[(AT_TYPE, FORM_REF4), NAME, (AT_LOCATION, FORM_EXPRLOC)],
};

pub fn write_abbreviations(mut text: &mut String) {
    put!(text, "\n\t.section .debug_abbrev, \"\", @progbits\n.Labbreviations:");
    for Kind { code, tag, has_children, attributes } in
        [UNIT, FUNCTION, INLINED_CALL, ABSTRACT_FUNCTION, BASE_TYPE, LOCAL]
    {
        let pairs: String =
            attributes.iter().map(|(name, form)| format!("{name}, {form}, ")).collect();
        asm!(text, ".byte {code}, {tag}, {}, {pairs}0, 0", u8::from(has_children));
    }
    asm!(text, ".byte 0");
}
