//! Static memory: the three segments as assembler sections, and which addresses fit in 32 bits.
//!
//! The kernel charges `.bss` against its commit limit, so a large zeroed segment stays out of the
//! executable. Its symbols are then plain numbers, and the start-up code maps memory there.

use north_format::layout::{SEGMENT_ALIGNMENT, Segment, StaticLayout};
use north_format::{Object, ObjectId, Program};
use north_ir::{Function, Module, Op, Service, Value};

use super::symbols::Symbols;
use super::text::{Quoted, asm, put};

const LARGEST_BSS: u64 = 1 << 28;
/// Above any executable, yet low enough for the smaller objects to have 32-bit addresses.
const LOW_MAPPING: u64 = 0x7000_0000;
/// For programs that use `brk`, whose heap would run into the low mapping.
const HIGH_MAPPING: u64 = 1 << 44;
/// Whatever the linker does, an object's address plus such an offset is in `0..1 << 31`.
const NEAR_OFFSETS: std::ops::Range<i64> = -(1 << 20)..1 << 28;
const SYS_BRK: i32 = 12;
const BYTES_PER_LINE: usize = 64;

pub struct Statics<'a> {
    objects: &'a [Object],
    layout: StaticLayout,
    /// The address of the zeroed segment, if the linker does not place it.
    mapping: Option<u64>,
}

impl<'a> Statics<'a> {
    pub fn new(program: &'a Program, module: &Module) -> Self {
        let layout = StaticLayout::new(program);
        let mapping = (layout.size(Segment::Zeroed) > LARGEST_BSS)
            .then(|| if may_call_brk(module) { HIGH_MAPPING } else { LOW_MAPPING });
        Self { objects: &program.objects, layout, mapping }
    }

    /// The address and the size of what the start-up code must map.
    pub fn mapping(&self) -> Option<(u64, u64)> {
        Some((self.mapping?, self.layout.size(Segment::Zeroed)))
    }

    /// Whether an address is certain to be in `0..1 << 31`.
    pub fn is_near(&self, object: ObjectId, offset: i64) -> bool {
        match self.mapped_address(object) {
            Some(address) => address.wrapping_add_signed(offset) < 1 << 31,
            None => NEAR_OFFSETS.contains(&offset),
        }
    }

    /// Whether these bytes lie inside the object.
    pub fn holds(&self, object: ObjectId, offset: i64, bytes: u8) -> bool {
        offset >= 0 && offset as u64 + u64::from(bytes) <= self.objects[object as usize].size
    }

    fn mapped_address(&self, object: ObjectId) -> Option<u64> {
        let placement = self.layout.placements[object as usize];
        Some(self.mapping.filter(|_| placement.segment == Segment::Zeroed)? + placement.offset)
    }

    /// Defines the symbols of mapped objects. Assemblers want these before their first use.
    pub fn write_mapped_symbols(&self, mut text: &mut String, symbols: &Symbols) {
        for object in 0..self.objects.len() as ObjectId {
            if let Some(address) = self.mapped_address(object) {
                asm!(text, ".set {}, {address:#x}", symbols.object(object));
            }
        }
    }

    /// Writes the segments that the linker places.
    pub fn write_segments(&self, mut text: &mut String, symbols: &Symbols) {
        let placement = |object: ObjectId| self.layout.placements[object as usize];
        let mut order: Vec<ObjectId> = (0..self.objects.len() as ObjectId).collect();
        order.retain(|&object| self.mapped_address(object).is_none());
        order.sort_by_key(|&object| (placement(object).segment, placement(object).offset));

        for objects in order.chunk_by(|&a, &b| placement(a).segment == placement(b).segment) {
            let segment = placement(objects[0]).segment;
            let section = match segment {
                Segment::ReadOnly => ".rodata",
                Segment::Data => ".data",
                Segment::Zeroed => ".bss",
            };
            put!(text, "\n\t.section {section}");
            asm!(text, ".balign {SEGMENT_ALIGNMENT}");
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
    let may_be_brk = |function: &Function, value: Value| match function[value] {
        Op::Service(Service::Syscall, operands) => {
            function.constant(function[operands][0]).is_none_or(|number| number as i32 == SYS_BRK)
        }
        _ => false,
    };
    module.functions.iter().any(|f| super::operations(f).any(|value| may_be_brk(f, value)))
}
