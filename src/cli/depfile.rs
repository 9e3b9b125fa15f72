//! The rule that tells make which files an output was built from.

use std::path::Path;

use super::{Failure, Fallible};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Target,
    Prerequisite,
}

/// Each included file also gets an empty rule, so that make goes on when one is removed.
pub fn rule(target: &Path, main: Option<&Path>, included: &[&Path]) -> Fallible<Vec<u8>> {
    let mut text = spell(target, Role::Target)?;
    text.push(b':');
    for file in main.iter().chain(included) {
        text.push(b' ');
        text.extend(spell(file, Role::Prerequisite)?);
    }
    text.push(b'\n');
    for file in included {
        text.extend(spell(file, Role::Target)?);
        text.extend(b":\n");
    }
    Ok(text)
}

fn spell(path: &Path, role: Role) -> Fallible<Vec<u8>> {
    let mut text = Vec::new();
    for &byte in path.as_os_str().as_encoded_bytes() {
        match byte {
            b'\n' | b'\r' | b'\t' | b';' | b'\\' => {
                let complaint = format!("a rule for make cannot hold its {:?}", char::from(byte));
                return Err(Failure::about(path, complaint));
            }
            b'$' => text.extend(b"$$"),
            // Bare, it would make the rule an assignment.
            b'=' => text.extend(b"$(strip =)"),
            b' ' | b'#' | b':' | b'*' | b'?' | b'[' => text.extend([b'\\', byte]),
            b'%' if role == Role::Target => text.extend(b"\\%"),
            b'|' if role == Role::Prerequisite => text.extend(b"\\|"),
            _ => text.push(byte),
        }
    }
    Ok(text)
}
