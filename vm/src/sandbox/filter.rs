//! The seccomp filter, made from the table of [`calls`](super::calls). What is not there fails
//! with `EPERM`.

use std::collections::BTreeMap;

use seccompiler::SeccompCmpArgLen::{Dword, Qword};
use seccompiler::SeccompCmpOp::{Eq, MaskedEq, Ne};
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCondition, SeccompFilter, SeccompRule,
};

use super::calls::{Demand, LEVELS};
use super::streams::Stream;
use super::{Sandbox, SandboxError};

/// A call passes if it meets all the conditions of any of these lists.
type Alternatives = Vec<Vec<SeccompCondition>>;

pub fn confine(sandbox: &Sandbox, streams: &[Stream]) -> Result<(), SandboxError> {
    let filter =
        filter(sandbox, streams).map_err(|why| SandboxError::unsupported("seccomp", why))?;
    seccompiler::apply_filter(&filter).map_err(|why| SandboxError::unsupported("seccomp", why))
}

fn filter(sandbox: &Sandbox, streams: &[Stream]) -> Result<BpfProgram, BackendError> {
    let level = usize::from(sandbox.allows_a_path()) + usize::from(!sandbox.writable.is_empty());
    let mut calls = BTreeMap::<_, Alternatives>::new();
    for &(call, demands) in LEVELS[..=level].iter().copied().flatten().copied().flatten() {
        let mut row = vec![Vec::new()];
        for &demand in demands {
            row = both(&row, &alternatives(demand, streams)?);
        }
        calls.entry(call).or_default().extend(row);
    }
    let rules = calls.into_iter().map(|(call, alternatives)| Ok((call, rules(alternatives)?)));
    let rules = rules.collect::<Result<_, BackendError>>()?;
    let denial = SeccompAction::Errno(libc::EPERM as u32);
    SeccompFilter::new(rules, denial, SeccompAction::Allow, std::env::consts::ARCH.try_into()?)?
        .try_into()
}

fn alternatives(demand: Demand, streams: &[Stream]) -> Result<Alternatives, BackendError> {
    // The kernel reads only the low half of a descriptor, so the filter must do the same.
    let low_half = |at, test, value: i32| SeccompCondition::new(at, Dword, test, value as u32 as _);
    match demand {
        Demand::Descriptor(at, usage) => {
            let spared = streams.iter().filter(|stream| !stream.tolerates(usage));
            let conditions = spared.map(|stream| low_half(at, Ne, stream.number));
            Ok(vec![conditions.collect::<Result<_, _>>()?])
        }
        Demand::Bits(at, mask, values) => {
            let matches = |&value| Ok(vec![low_half(at, MaskedEq(mask as u32 as _), value)?]);
            values.iter().map(matches).collect()
        }
        Demand::OneOf(at, values) => alternatives(Demand::Bits(at, !0, values), streams),
        Demand::Null(at) => Ok(vec![vec![SeccompCondition::new(at, Qword, Eq, 0)?]]),
    }
}

fn both(first: &Alternatives, second: &Alternatives) -> Alternatives {
    first.iter().flat_map(|a| second.iter().map(move |b| [&a[..], b].concat())).collect()
}

/// To seccompiler, a call with no rule always passes.
fn rules(alternatives: Alternatives) -> Result<Vec<SeccompRule>, BackendError> {
    if alternatives.iter().any(Vec::is_empty) {
        return Ok(Vec::new());
    }
    alternatives.into_iter().map(SeccompRule::new).collect()
}
