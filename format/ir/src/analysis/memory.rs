//! Which accesses may touch the same bytes, and which cannot fault.
//!
//! Any computed address may reach any object, with one exception. An object is *private* if its
//! address is only ever the whole address of a load or store; then nothing else can reach it.
//!
//! All this holds only between *barriers*: system calls, calls of C, `flush`, `fence` and `cas64`. Across one,
//! another process or a second mapping may have changed any byte, also of a private object.

use north_format::{ObjectId, Operator, Program, Width};

use crate::{Function, Op, Service, Value};

/// The bytes that an access touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    base: Base,
    offset: i64,
    pub width: Width,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Base {
    /// The access lies wholly within this object.
    Within(ObjectId),
    /// A value, perhaps plus an object's address.
    Computed(Option<Value>, Option<ObjectId>),
}

/// What an operation does to memory, besides loading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clobber {
    Nothing,
    Only(Extent),
    /// It reads or writes what is not private.
    Shared,
    Everything,
}

pub struct AliasAnalysis<'a> {
    program: &'a Program,
    is_private: Vec<bool>,
    /// Whether the program may make the page of a variable read-only.
    may_protect: bool,
}

impl<'a> AliasAnalysis<'a> {
    /// Every function must be [noted](Self::note_escapes) before any answer can be trusted.
    pub fn new(program: &'a Program) -> Self {
        let mut is_private = vec![true; program.objects.len()];
        for pointer in program.objects.iter().flat_map(|object| &object.pointers) {
            is_private[pointer.target as usize] = false;
        }
        Self { program, is_private, may_protect: false }
    }

    /// Takes no object for private.
    pub fn pessimistic(program: &'a Program) -> Self {
        Self { program, is_private: vec![false; program.objects.len()], may_protect: true }
    }

    pub fn note_escape(&mut self, object: ObjectId) {
        self.is_private[object as usize] = false;
    }

    /// `constant` gives the call's number and then its arguments, where they are known.
    pub fn note_system_call(&mut self, constant: impl Fn(usize) -> Option<i64>) {
        self.may_protect |= may_protect(constant);
    }

    pub fn note_escapes(&mut self, function: &Function) {
        let mut is_private = std::mem::take(&mut self.is_private);
        let mut escape = |value: Value| {
            if let Op::Address(object, _) = function[value] {
                is_private[object as usize] = false;
            }
        };
        for block in function.block_ids() {
            for &value in &function[block].body {
                if let Op::Service(Service::Syscall, operands) = function[value] {
                    self.note_system_call(|position| {
                        function[operands].get(position).map_or(Some(0), |&v| function.constant(v))
                    });
                } else if let Op::Service(Service::CallC, _) = function[value] {
                    self.note_system_call(|_| None);
                }
                let access = self.access(function, value);
                if !access.is_some_and(|access| self.is_readable(access)) {
                    function.each_operand(value, &mut escape);
                } else if let Op::Store { value: stored, .. } = function[value] {
                    escape(stored);
                }
            }
            function.each_exit_operand(block, &mut escape);
            function[block].edges.iter().flat_map(|edge| &edge.args).for_each(|&v| escape(v));
        }
        self.is_private = is_private;
    }

    /// The extent of a load or store.
    #[inline]
    pub fn access(&self, function: &Function, value: Value) -> Option<Extent> {
        let (Op::Load(width, address) | Op::Store { width, address, .. }) = function[value] else {
            return None;
        };
        let (variable, term) = if let Op::Binary(Operator::Add, x, y) = function[address]
            && function[y].is_immediate()
        {
            (Some(x), y)
        } else {
            ((!function[address].is_immediate()).then_some(address), address)
        };
        let (object, offset) = if let Op::Address(object, offset) = function[term] {
            (Some(object), offset)
        } else {
            (None, function.constant(term).unwrap_or(0))
        };
        let fits = |&object: &ObjectId| {
            variable.is_none() && lies_within(self.program, object, offset, width)
        };
        let base = object.filter(fits).map_or(Base::Computed(variable, object), Base::Within);
        Some(Extent { base, offset, width })
    }

    #[inline]
    pub fn clobber(&self, function: &Function, value: Value) -> Clobber {
        use Service::*;
        match function[value] {
            Op::Store { .. } => {
                self.access(function, value).map_or(Clobber::Nothing, Clobber::Only)
            }
            Op::Service(service, _) => match service {
                Syscall | Flush | Fence | CompareAndSwap | CallC => Clobber::Everything,
                Move | Fill | Type => Clobber::Shared,
                Print | PrintUnsigned | Emit => Clobber::Nothing,
                Argc | Argv | Envp | Depth | Pick | Roll => Clobber::Nothing,
            },
            Op::Call(..) | Op::CallCell(..) => Clobber::Everything,
            Op::Const(_) | Op::Address(..) | Op::Param | Op::Result(_) => Clobber::Nothing,
            Op::Binary(..) | Op::Flag(_) | Op::Select(..) | Op::Continues { .. } => {
                Clobber::Nothing
            }
            Op::Load(..) | Op::Push(_) | Op::Pop | Op::Pull | Op::Require(_) => Clobber::Nothing,
            Op::Reserve(_) | Op::Release(_) | Op::Float(..) | Op::Transfer(_) | Op::Export(..) => {
                Clobber::Nothing
            }
        }
    }

    pub fn disturbs(&self, clobber: Clobber, extent: Extent) -> bool {
        match clobber {
            Clobber::Nothing => false,
            Clobber::Only(written) => self.may_overlap(written, extent),
            Clobber::Shared => !self.is_private(extent),
            Clobber::Everything => true,
        }
    }

    pub fn may_overlap(&self, a: Extent, b: Extent) -> bool {
        let starts_in = |a: Extent, b: Extent| {
            (a.offset.wrapping_sub(b.offset) as u64) < u64::from(b.width.bytes())
        };
        match (a.base, b.base) {
            _ if a.base == b.base => starts_in(a, b) || starts_in(b, a),
            (Base::Within(_), Base::Within(_)) => false,
            _ => !self.is_private(a) && !self.is_private(b),
        }
    }

    fn is_private(&self, extent: Extent) -> bool {
        matches!(extent.base, Base::Within(object) if self.is_private[object as usize])
    }

    /// Whether a load cannot fault.
    pub fn is_readable(&self, extent: Extent) -> bool {
        matches!(extent.base, Base::Within(_))
    }

    /// Whether a store cannot fault.
    pub fn is_writable(&self, extent: Extent) -> bool {
        matches!(extent.base, Base::Within(object) if self.stays_writable(object))
    }

    /// Whether the address is a writable object's, perhaps plus an index.
    pub fn starts_from_writable_object(&self, extent: Extent) -> bool {
        matches!(extent.base, Base::Within(object) | Base::Computed(_, Some(object))
            if self.stays_writable(object))
    }

    fn stays_writable(&self, object: ObjectId) -> bool {
        self.program.objects[object as usize].writable && !self.may_protect
    }
}

pub fn lies_within(program: &Program, object: ObjectId, offset: i64, width: Width) -> bool {
    (0..=program.objects[object as usize].size as i64 - i64::from(width.bytes())).contains(&offset)
}

/// Whether a system call can change what is allowed on pages that are mapped already.
fn may_protect(constant: impl Fn(usize) -> Option<i64>) -> bool {
    const MMAP: i32 = 9;
    const SHMAT: i32 = 30;
    const MREMAP: i32 = 25;
    /// `mprotect` and `pkey_mprotect`.
    const ALWAYS: [i32; 2] = [10, 329];
    // The first three replace pages only if they are told where to go.
    match constant(0).map(|number| number as i32) {
        Some(MMAP) => constant(1) != Some(0),
        Some(SHMAT) => constant(2) != Some(0),
        Some(MREMAP) => constant(5) != Some(0),
        Some(number) => ALWAYS.contains(&number),
        None => true,
    }
}

impl Extent {
    /// Whether the two are the same bytes, however they are extended.
    pub fn coincides(self, other: Self) -> bool {
        (self.base, self.offset, self.width.bytes())
            == (other.base, other.offset, other.width.bytes())
    }
}
