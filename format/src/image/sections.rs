//! The payload: sections one after another, each a bincode value. A section with nothing to say is
//! left out, so a later format adds a variant and still reads this one.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize};

use crate::varint::{Malformed, Reader, Varint};
use crate::verify::check_totals;
use crate::{DebugInfo, Function, FunctionDebug, FunctionId, Instruction, Object, Place};
use crate::{Program, limits};

/// The order of the variants is the format: add new ones at the end.
#[derive(Serialize, Deserialize)]
enum Section {
    Functions(#[serde(deserialize_with = "bounded")] Vec<PackedFunction>),
    Objects(#[serde(deserialize_with = "bounded")] Vec<Object>),
    Callables(#[serde(deserialize_with = "bounded")] Vec<FunctionId>),
    Unoptimised,
    OverrunsBuffers,
    Debug(PackedDebug),
}

#[derive(Serialize, Deserialize)]
struct PackedFunction {
    locals: u32,
    #[serde(deserialize_with = "bounded")]
    buffers: Vec<u64>,
    code: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct PackedDebug {
    #[serde(deserialize_with = "file_names")]
    files: Vec<String>,
    /// Each function's name and line table.
    #[serde(deserialize_with = "bounded")]
    functions: Vec<(String, Vec<u8>)>,
    #[serde(deserialize_with = "bounded")]
    objects: Vec<String>,
}

/// For one section. bincode counts a small varint at its full width, hence the factor.
const DECODE_LIMIT: usize = 2 * limits::IMAGE_BYTES;

fn configuration() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<DECODE_LIMIT>()
}

pub fn encode(program: &Program) -> Vec<u8> {
    let Program { functions, objects, callables, unoptimised, overruns_buffers, debug } = program;
    let sections = [
        Some(Section::Functions(functions.iter().map(PackedFunction::new).collect())),
        (!objects.is_empty()).then(|| Section::Objects(objects.clone())),
        (!callables.is_empty()).then(|| Section::Callables(callables.clone())),
        unoptimised.then_some(Section::Unoptimised),
        overruns_buffers.then_some(Section::OverrunsBuffers),
        debug.as_ref().map(|debug| Section::Debug(PackedDebug::new(debug))),
    ];
    let mut payload = Vec::new();
    for section in sections.iter().flatten() {
        bincode::serde::encode_into_std_write(section, &mut payload, configuration())
            .expect("plain data always encodes into a vector");
    }
    payload
}

pub fn decode(mut payload: &[u8]) -> Result<Program, String> {
    let mut program = Program::default();
    let mut previous_tag = None;
    while !payload.is_empty() {
        // A tag is a varint, so one value has several spellings.
        let (tag, _): (u32, _) = bincode::serde::decode_from_slice(payload, configuration())
            .map_err(|error| format!("the tag of a section: {}", explain(&error)))?;
        if previous_tag.replace(tag) >= Some(tag) {
            return Err(format!("section {tag} is repeated or out of order"));
        }
        let (section, length) = bincode::serde::decode_from_slice(payload, configuration())
            .map_err(|error| format!("section {tag}: {}", explain(&error)))?;
        payload = &payload[length..];
        match section {
            Section::Functions(packed) => program.functions = unpack_functions(packed)?,
            Section::Objects(objects) => program.objects = objects,
            Section::Callables(callables) => program.callables = callables,
            Section::Unoptimised => program.unoptimised = true,
            Section::OverrunsBuffers => program.overruns_buffers = true,
            Section::Debug(packed) => program.debug = Some(packed.unpack()?),
        }
        check_totals(&program)?;
    }
    Ok(program)
}

fn explain(error: &bincode::error::DecodeError) -> &str {
    use bincode::error::DecodeError;
    match error {
        DecodeError::UnexpectedEnd { .. } | DecodeError::LimitExceeded => {
            "a length reaches past the end of the image"
        }
        DecodeError::Utf8 { .. } => "a name is not UTF-8",
        DecodeError::OtherString(reason) => reason,
        _ => "a value is out of range",
    }
}

impl PackedFunction {
    fn new(function: &Function) -> Self {
        let mut code = Vec::with_capacity(2 * function.code.len());
        function.code.iter().for_each(|instruction| instruction.write(&mut code));
        Self { locals: function.locals, buffers: function.buffers.clone(), code }
    }
}

fn unpack_functions(packed: Vec<PackedFunction>) -> Result<Vec<Function>, String> {
    let mut room = limits::INSTRUCTIONS;
    let unpack = |(index, PackedFunction { locals, buffers, code })| {
        let code = read_all(&code, &mut room, Instruction::read)
            .map_err(|error| format!("the code of function {index}: {error}"))?;
        Ok(Function { code, locals, buffers })
    };
    packed.into_iter().enumerate().map(unpack).collect()
}

impl PackedDebug {
    fn new(debug: &DebugInfo) -> Self {
        let pack =
            |function: &FunctionDebug| (function.name.clone(), pack_places(&function.places));
        Self {
            files: debug.files.clone(),
            functions: debug.functions.iter().map(pack).collect(),
            objects: debug.objects.clone(),
        }
    }

    fn unpack(self) -> Result<DebugInfo, String> {
        let mut room = limits::INSTRUCTIONS;
        let unpack = |(index, (name, table)): (usize, (String, Vec<u8>))| {
            let mut last = Place::default();
            let places = read_all(&table, &mut room, |reader| read_place(reader, &mut last))
                .map_err(|error| format!("the line table of function {index}: {error}"))?;
            Ok(FunctionDebug { name, places })
        };
        let functions: Result<_, String> =
            self.functions.into_iter().enumerate().map(unpack).collect();
        Ok(DebugInfo { files: self.files, functions: functions?, objects: self.objects })
    }
}

/// A place is its column, doubled, plus one if a file and a change of line follow.
fn pack_places(places: &[Place]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(2 * places.len());
    let mut last = Place::default();
    for &place in places {
        let moves = (place.file, place.line) != (last.file, last.line);
        (u64::from(place.column) << 1 | u64::from(moves)).write(&mut bytes);
        if moves {
            place.file.write(&mut bytes);
            i64::from(place.line.wrapping_sub(last.line) as i32).write(&mut bytes);
        }
        last = place;
    }
    bytes
}

fn read_place(reader: &mut Reader<'_>, last: &mut Place) -> Result<Place, Malformed> {
    let head = u64::read(reader)?;
    last.column = (head >> 1).try_into().map_err(|_| Malformed::Overflow)?;
    if head & 1 == 1 {
        last.file = u32::read(reader)?;
        last.line = last.line.wrapping_add(i64::read(reader)? as u32);
    }
    Ok(*last)
}

/// Reads entries to the end of `bytes`, and takes their number from `room`.
fn read_all<T>(
    bytes: &[u8],
    room: &mut usize,
    mut read: impl FnMut(&mut Reader<'_>) -> Result<T, Malformed>,
) -> Result<Vec<T>, Malformed> {
    let mut reader = Reader(bytes);
    let mut entries = Vec::with_capacity(bytes.len().min(*room));
    while !reader.0.is_empty() {
        *room = room.checked_sub(1).ok_or(Malformed::TooLong)?;
        entries.push(read(&mut reader)?);
    }
    entries.shrink_to_fit();
    Ok(entries)
}

fn bounded<'de, D: Deserializer<'de>, T: Deserialize<'de>>(from: D) -> Result<Vec<T>, D::Error> {
    at_most(limits::DEFINITIONS, from)
}

fn file_names<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    at_most(limits::FILES, from)
}

/// Refuses an overlong list before reading it: an entry of one byte can be dozens in memory.
fn at_most<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    limit: usize,
    from: D,
) -> Result<Vec<T>, D::Error> {
    struct List<T>(usize, PhantomData<T>);

    impl<'de, T: Deserialize<'de>> de::Visitor<'de> for List<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "at most {} entries", self.0)
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<T>, A::Error> {
            match list.size_hint() {
                Some(length) if length > self.0 => Err(de::Error::invalid_length(length, &self)),
                _ => std::iter::from_fn(|| list.next_element().transpose()).collect(),
            }
        }
    }

    from.deserialize_seq(List(limit, PhantomData))
}
