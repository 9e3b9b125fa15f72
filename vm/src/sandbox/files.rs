//! The Landlock rules: which files and folders the sandbox can reach.

use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use landlock::{
    ABI, Access, AccessFs, AddRuleError, AddRulesError, BitFlags, CompatLevel, Compatible,
    PathBeneath, Ruleset, RulesetAttr, RulesetCreated, RulesetCreatedAttr, RulesetError,
    make_bitflags,
};

use super::{Sandbox, SandboxError};

/// The first version that can stop a file from being truncated.
const VERSION: ABI = ABI::V3;

const READ: BitFlags<AccessFs> = make_bitflags!(AccessFs::{ReadFile | ReadDir});
/// Links and devices are left out: they could mislead whoever uses the folder next.
const WRITE: BitFlags<AccessFs> = make_bitflags!(AccessFs::{
    ReadFile | ReadDir | WriteFile | Truncate | MakeReg | MakeDir | RemoveFile | RemoveDir | Refer
});

pub fn rules(sandbox: &Sandbox) -> Result<RulesetCreated, SandboxError> {
    let rules = Ruleset::default()
        .set_compatibility(CompatLevel::HardRequirement)
        .handle_access(AccessFs::from_all(VERSION))
        .and_then(Ruleset::create)
        .map_err(unsupported)?;
    let readable = sandbox.readable.iter().map(|path| (path, READ));
    let writable = sandbox.writable.iter().map(|path| (path, WRITE));
    readable.chain(writable).try_fold(rules, |rules, (path, access)| allow(rules, path, access))
}

pub fn confine(rules: RulesetCreated) -> Result<(), SandboxError> {
    rules.restrict_self().map(drop).map_err(unsupported)
}

fn allow(
    rules: RulesetCreated,
    path: &Path,
    access: BitFlags<AccessFs>,
) -> Result<RulesetCreated, SandboxError> {
    let refusal = |source| SandboxError::Path { path: path.into(), source };
    let file = File::options().read(true).custom_flags(libc::O_PATH).open(path).map_err(refusal)?;
    let access = if path.is_dir() { access } else { access & AccessFs::from_file(VERSION) };
    rules.add_rule(PathBeneath::new(file, access)).map_err(|error| match error {
        RulesetError::AddRules(AddRulesError::Fs(AddRuleError::AddRuleCall { source, .. })) => {
            refusal(match source.raw_os_error() {
                Some(libc::EBADFD) => {
                    io::Error::other("it is a pipe, a socket or a file that lies in no folder")
                }
                _ => source,
            })
        }
        other => unsupported(other),
    })
}

fn unsupported(why: RulesetError) -> SandboxError {
    SandboxError::unsupported("Landlock from Linux 6.2 or later", why)
}
