//! Static memory: the three segments as assembler sections.
//!
//! The kernel charges `.bss` against its limits, and kills a process for which that fails. So a large
//! zeroed segment stays out of the executable. Its symbols are then plain numbers, and the start-up code maps memory there.

use north_format::layout::{SEGMENT_ALIGNMENT, Segment, StaticLayout};
use north_format::{Object, ObjectId, Program};
use north_ir::{Function, Module, Op, Service, Value};

use super::output::OutputKind;
use super::symbols::Symbols;
use super::text::{Quoted, asm, put};

const LARGEST_BSS: u64 = 1 << 24;
/// For a program that may call `brk`, whose mapping would lie where addresses cost more.
const LARGEST_BSS_BEFORE_A_HEAP: u64 = 1 << 28;
const SYS_BRK: i32 = 12;
const BYTES_PER_LINE: usize = 64;

/// Where a back end wants what the start-up code maps at a fixed address.
pub struct AddressSpace {
    /// A large zeroed segment.
    pub low_mapping: u64,
    /// The same, in a program whose `brk` would run into the low one.
    pub high_mapping: u64,
    /// The bottom of the memory stack. Its low 32 bits are zero, so that those of the stack's top
    /// are the depth in bytes.
    pub stack_bottom: u64,
    /// The break of a program that shares its process with `malloc`. It may grow by an eighth of this.
    pub break_area: u64,
}

pub struct Statics<'a> {
    objects: &'a [Object],
    layout: StaticLayout,
    form: OutputKind,
    /// The address of the zeroed segment, if the linker does not place it.
    mapping: Option<u64>,
}

impl<'a> Statics<'a> {
    pub fn new(
        program: &'a Program,
        module: &Module,
        form: OutputKind,
        addresses: &AddressSpace,
    ) -> Self {
        let layout = StaticLayout::new(program);
        let bytes = layout.size(Segment::Zeroed);
        let mapping = match bytes > LARGEST_BSS && form != OutputKind::Object {
            true if may_call_brk(module) => {
                (bytes > LARGEST_BSS_BEFORE_A_HEAP).then_some(addresses.high_mapping)
            }
            is_large => is_large.then_some(addresses.low_mapping),
        };
        Self { objects: &program.objects, layout, form, mapping }
    }

    /// The address and the size of what the start-up code must map.
    pub fn mapping(&self) -> Option<(u64, u64)> {
        Some((self.mapping?, self.layout.size(Segment::Zeroed)))
    }

    /// Whether these bytes lie inside the object.
    pub fn holds(&self, object: ObjectId, offset: i64, bytes: u8) -> bool {
        offset >= 0 && offset as u64 + u64::from(bytes) <= self.objects[object as usize].size
    }

    /// How far into the zeroed segment an object lies, if it does.
    pub fn zeroed_offset(&self, object: ObjectId) -> Option<u64> {
        let placement = self.layout.placements[object as usize];
        (placement.segment == Segment::Zeroed).then_some(placement.offset)
    }

    /// The address of an object that the linker does not place.
    pub fn mapped_address(&self, object: ObjectId) -> Option<u64> {
        Some(self.mapping? + self.zeroed_offset(object)?)
    }

    /// Defines the symbols of mapped objects. Assemblers want these before their first use.
    pub fn write_mapped_symbols(&self, mut text: &mut String, symbols: &Symbols) {
        if self.mapping.is_some() || self.layout.size(Segment::Zeroed) == 0 {
            asm!(text, ".set .LZeroed, {:#x}", self.mapping.unwrap_or(0));
        }
        for object in 0..self.objects.len() as ObjectId {
            if let Some(address) = self.mapped_address(object) {
                asm!(text, ".set {}, {address:#x}", symbols.object(object));
            }
        }
    }

    /// Writes the segments that the linker places, each after a label such as `.LZeroed`.
    pub fn write_segments(&self, mut text: &mut String, symbols: &Symbols, prefix: &str) {
        let placement = |object: ObjectId| self.layout.placements[object as usize];
        let mut order: Vec<ObjectId> = (0..self.objects.len() as ObjectId).collect();
        order.retain(|&object| self.mapped_address(object).is_none());
        order.sort_by_key(|&object| (placement(object).segment, placement(object).offset));

        for objects in order.chunk_by(|&a, &b| placement(a).segment == placement(b).segment) {
            let segment = placement(objects[0]).segment;
            let section = match segment {
                Segment::ReadOnly => self.form.section_for_addresses(),
                Segment::Data => ".data",
                Segment::Zeroed => ".bss",
            };
            put!(text, "\n\t.section {section}");
            asm!(text, ".balign {SEGMENT_ALIGNMENT}");
            put!(text, "{prefix}{segment:?}:");
            let mut written = 0;
            for &id in objects {
                let (object, offset) = (&self.objects[id as usize], placement(id).offset);
                asm!(text, ".zero {}", offset - written);
                put!(text, "{}:", symbols.object(id));
                write_contents(text, object, symbols);
                written = offset + object.bytes.len() as u64;
            }
            asm!(text, ".zero {}", self.layout.size(segment) - written);
        }
    }
}

fn write_contents(mut text: &mut String, object: &Object, symbols: &Symbols) {
    let mut written = 0;
    for pointer in &object.pointers {
        write_bytes(text, &object.bytes[written..pointer.offset as usize]);
        asm!(text, ".quad {}", symbols.object(pointer.target));
        written = pointer.offset as usize + 8;
    }
    write_bytes(text, &object.bytes[written..]);
}

fn write_bytes(mut text: &mut String, bytes: &[u8]) {
    for line in bytes.chunks(BYTES_PER_LINE) {
        asm!(text, ".ascii {}", Quoted(line));
    }
}

fn may_call_brk(module: &Module) -> bool {
    let may_be_brk = |function: &Function, value: Value| {
        let Op::Service(Service::Syscall, operands) = function[value] else { return false };
        function.constant(function[operands][0]).is_none_or(|number| number as i32 == SYS_BRK)
    };
    module.functions.iter().any(|f| f.operations().any(|value| may_be_brk(f, value)))
}
