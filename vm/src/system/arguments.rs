//! The program's arguments and environment, laid out as the kernel lays them out for a process.

use std::env;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

pub struct Arguments {
    /// The addresses of the arguments, a null, those of the environment's entries, and a null.
    table: Vec<usize>,
    count: usize,
    _strings: Vec<u8>,
}

impl Arguments {
    pub fn new(arguments: &[OsString]) -> Self {
        let mut strings = Vec::new();
        let mut add = |parts: &[&[u8]]| {
            let offset = strings.len();
            parts.iter().for_each(|part| strings.extend_from_slice(part));
            strings.push(0);
            Some(offset)
        };
        let mut offsets: Vec<_> = arguments.iter().map(|text| add(&[text.as_bytes()])).collect();
        offsets.push(None);
        offsets.extend(
            env::vars_os().map(|(name, value)| add(&[name.as_bytes(), b"=", value.as_bytes()])),
        );
        offsets.push(None);
        // Programs read C strings a cell at a time, which the kernel's layout allows.
        strings.extend([0; 8]);

        let start = strings.as_mut_ptr().expose_provenance();
        let table = offsets.into_iter().map(|offset| offset.map_or(0, |at| start + at)).collect();
        Self { table, count: arguments.len(), _strings: strings }
    }

    pub fn argc(&self) -> i64 {
        self.count as i64
    }

    pub fn argv(&self) -> i64 {
        self.table.as_ptr().expose_provenance() as i64
    }

    pub fn envp(&self) -> i64 {
        self.argv() + 8 * (self.argc() + 1)
    }
}
