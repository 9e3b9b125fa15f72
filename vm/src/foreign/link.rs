//! Finds a program's C functions, and gives each of its exports a thunk.

use std::ffi::{CStr, CString};

use north_format::foreign::{CType, Declaration, Interface, MOST_EXPORTS, Passing};
use north_format::{CallableId, ObjectId, Printable, Program};

use super::stack::CStack;
use crate::Error;
use crate::host::current::foreign::{INTEGER_REGISTERS, THUNK_BYTES, thunks};

const C_LIBRARY: &str = if cfg!(target_env = "gnu") { "libc.so.6" } else { "libc.so" };

pub struct Prototype {
    pub declaration: Declaration,
    pub passed: Vec<CType>,
    pub locations: Vec<Passing>,
    /// That of the C function, or of the thunk.
    pub address: usize,
}

/// Libraries stay loaded for good, since C may have kept their addresses or left work for `exit`.
#[derive(Default)]
pub struct Linked {
    libraries: Vec<(String, *mut libc::c_void)>,
    /// By the object that declares each.
    prototypes: Vec<Option<Prototype>>,
    /// By thunk.
    pub exports: Vec<(ObjectId, CallableId)>,
    /// Present once a program has imports.
    pub(super) stack: Option<CStack>,
}

impl Linked {
    /// Adds what a program needs. At the prompt, it may need what an earlier one did.
    pub fn admit(&mut self, program: &Program) -> Result<(), Error> {
        let Interface { libraries, imports, exports, .. } = Interface::of(program);
        if !imports.is_empty() || !exports.is_empty() {
            self.prototypes.resize_with(program.objects.len(), || None);
        }
        for (object, callable, declaration) in exports {
            let known = self.exports.iter().position(|&export| export == (object, callable));
            let thunk = known.unwrap_or(self.exports.len());
            if thunk == MOST_EXPORTS {
                return Err(Error::Link("there are too many exports".into()));
            }
            self.exports.extend(known.is_none().then_some((object, callable)));
            self.declare(object, declaration, thunks as *const () as usize + THUNK_BYTES * thunk);
        }
        if imports.is_empty() {
            return Ok(());
        }
        let names = libraries.iter().map(String::as_str).chain([C_LIBRARY]);
        let handles = names.map(|name| self.open(name)).collect::<Result<Vec<_>, _>>()?;
        for (object, declaration) in imports {
            let address = find(&handles, &declaration.symbol).ok_or_else(|| {
                let sought = [&libraries[..], &["the C library".into()]].concat().join(", ");
                Error::Link(format!(
                    "cannot find the C function `{}` in {sought}",
                    declaration.symbol
                ))
            })?;
            self.declare(object, declaration, address);
        }
        if self.stack.is_none() {
            self.stack = Some(CStack::new()?);
        }
        Ok(())
    }

    pub fn has_imports(&self) -> bool {
        self.stack.is_some()
    }

    pub fn prototype(&self, object: ObjectId) -> &Prototype {
        self.prototypes[object as usize].as_ref().expect("the program was admitted")
    }

    fn declare(&mut self, object: ObjectId, declaration: Declaration, address: usize) {
        let (passed, locations) =
            (declaration.passed().collect(), declaration.locations(INTEGER_REGISTERS));
        self.prototypes[object as usize] =
            Some(Prototype { declaration, passed, locations, address });
    }

    fn open(&mut self, name: &str) -> Result<*mut libc::c_void, Error> {
        if let Some(&(_, handle)) = self.libraries.iter().find(|(known, _)| known == name) {
            return Ok(handle);
        }
        let path = CString::new(name).unwrap_or_default();
        // SAFETY: the path is a C string. A program is trusted with what its libraries do.
        let handle = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW | libc::RTLD_GLOBAL) };
        if handle.is_null() {
            // SAFETY: after a failure it gives a C string, which is copied at once.
            let why = unsafe { CStr::from_ptr(libc::dlerror()) }.to_string_lossy().into_owned();
            let why = why.strip_prefix(&format!("{name}: ")).unwrap_or(&why);
            return Err(Error::Link(format!("cannot load the library {name}: {}", Printable(why))));
        }
        self.libraries.push((name.into(), handle));
        Ok(handle)
    }
}

fn find(libraries: &[*mut libc::c_void], symbol: &str) -> Option<usize> {
    let name = CString::new(symbol).ok()?;
    // SAFETY: the handles are open, and the name is a C string.
    let mut found = libraries.iter().map(|&library| unsafe { libc::dlsym(library, name.as_ptr()) });
    // The C library keeps these out of its shared part, for each executable to have its own.
    let own = match symbol {
        "atexit" => Some(libc::atexit as *const () as usize),
        "pthread_atfork" => Some(libc::pthread_atfork as *const () as usize),
        _ => None,
    };
    own.or_else(|| found.find(|address| !address.is_null()).map(|address| address.addr()))
}
