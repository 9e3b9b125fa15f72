//! The Landlock rules: which files and folders the sandbox can reach.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use landlock::{
    ABI, Access, AccessFs, BitFlags, CompatLevel, Compatible, PathBeneath, Ruleset, RulesetAttr,
    RulesetCreatedAttr, RulesetError, make_bitflags,
};

use super::{Sandbox, SandboxError};

/// The first version that can stop a file from being truncated.
const VERSION: ABI = ABI::V3;

const READ: BitFlags<AccessFs> = make_bitflags!(AccessFs::{ReadFile | ReadDir});
/// Links and devices are left out: they could mislead whoever uses the folder next.
const WRITE: BitFlags<AccessFs> = make_bitflags!(AccessFs::{
    ReadFile | ReadDir | WriteFile | Truncate | MakeReg | MakeDir | RemoveFile | RemoveDir | Refer
});

pub fn confine(sandbox: &Sandbox) -> Result<(), SandboxError> {
    let readable = sandbox.readable.iter().map(|path| rule(path, READ));
    let writable = sandbox.writable.iter().map(|path| rule(path, WRITE));
    let rules = readable.chain(writable).collect::<Result<_, _>>()?;
    enforce(rules).map_err(|why| SandboxError::unsupported("Landlock from Linux 6.2 or later", why))
}

fn rule(path: &Path, access: BitFlags<AccessFs>) -> Result<PathBeneath<File>, SandboxError> {
    let opened = File::options().read(true).custom_flags(libc::O_PATH).open(path);
    let file = opened.map_err(|source| SandboxError::Path { path: path.into(), source })?;
    let access = if path.is_dir() { access } else { access & AccessFs::from_file(VERSION) };
    Ok(PathBeneath::new(file, access))
}

fn enforce(rules: Vec<PathBeneath<File>>) -> Result<(), RulesetError> {
    Ruleset::default()
        .set_compatibility(CompatLevel::HardRequirement)
        .handle_access(AccessFs::from_all(VERSION))?
        .create()?
        .add_rules(rules.into_iter().map(Ok::<_, RulesetError>))?
        .restrict_self()
        .map(drop)
}
