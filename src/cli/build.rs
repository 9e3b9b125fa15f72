//! What `northc` and `north` share: their options, and the steps from an input to its outputs.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use north_format::{LoadError, Verified, limits};

use super::output::{self, Kind};
use super::toolchain::Toolchain;
use super::{Failure, Fallible, SUCCESS, Status, depfile, is_dash, is_stream};
use crate::native::{self, OutputKind, Shadows};
use crate::source::{File, Identity, Search, Sources, Span};
use crate::{Compilation, Language, Options};

#[derive(clap::Args)]
pub struct BuildOptions {
    /// Write the output to this file, into this folder, or for - to standard output [default: beside the source]
    #[arg(short, value_name = "PATH")]
    pub output: Option<PathBuf>,

    /// Also look in this folder for included files
    #[arg(short = 'I', value_name = "FOLDER")]
    include: Vec<PathBuf>,

    /// Define a macro; without TOKENS it stands for 1
    #[arg(short = 'D', value_name = "NAME[=TOKENS]")]
    define: Vec<String>,

    /// The source language [default: by the file's extension]
    #[arg(long, value_name = "LANGUAGE")]
    lang: Option<Language>,

    /// Also reject ragged branches, loops and returns, and cells left at the end
    #[arg(long)]
    strict: bool,

    /// Run the program once it is built
    #[arg(short)]
    pub run: bool,

    #[command(flatten)]
    toolchain: Toolchain,
}

/// A program that has been compiled or loaded, on its way to the outputs.
pub struct Build<'a> {
    pub program: Verified,
    /// Where the rule for make goes.
    pub depfile: Option<PathBuf>,
    input: &'a Path,
    /// The files that were read and the sources of an image, none of which an output may replace.
    inputs: Vec<Identity>,
    /// Absent if the input is an image.
    sources: Option<Sources>,
    options: &'a BuildOptions,
}

impl<'a> Build<'a> {
    pub fn new(input: &'a Path, options: &'a BuildOptions) -> Fallible<Self> {
        let bytes = super::read(input)?;
        if north_format::is_image(&bytes) || input.extension().is_some_and(|end| end == "nbc") {
            let program = super::load(input, &bytes)?;
            // The source `prog` gives `prog.nbc`, whose executable would be named `prog`.
            let names = program.debug.iter().flat_map(|debug| &debug.files);
            let files = names.map(|name| input.with_file_name(name)).chain([input.into()]);
            let inputs = files.filter_map(|file| Identity::of(&file)).collect();
            return Ok(Self { program, depfile: None, input, inputs, sources: None, options });
        }
        let search = Search { folders: options.include.clone(), ..Search::default() };
        let settings = Options {
            search,
            definitions: options.define.clone(),
            strict: options.strict,
            language: options.lang,
        };
        let main = match is_dash(input) {
            true => File {
                identity: Identity::of("/dev/stdin".as_ref()),
                ..File::new("<stdin>", &bytes)
            },
            false => File::new(input, &bytes),
        };
        drop(bytes);
        let Compilation { sources, program } = crate::compile(main, &settings);
        let program = program.map_err(|errors| Failure::Report(errors.render_styled(&sources)))?;
        let inputs = sources.files().iter().filter_map(|file| file.identity).collect();
        Ok(Self { program, depfile: None, input, inputs, sources: Some(sources), options })
    }

    pub fn image(&self) -> Fallible<Vec<u8>> {
        let image = north_format::encode(&self.program);
        if image.len() > limits::IMAGE_BYTES {
            return Err(Failure::about(self.input, LoadError::TooLarge));
        }
        Ok(image)
    }

    pub fn assembly(&self, form: OutputKind) -> Fallible<String> {
        if let Some(obstacle) = native::obstacle(&self.program, form) {
            return Err(Failure::about(self.input, obstacle));
        }
        let files = self.sources.iter().flat_map(Sources::files);
        let texts: HashMap<_, _> =
            files.map(|file| (file.name.to_string_lossy(), &file.text)).collect();
        let lines: native::SourceLines<'_> = &|name, line| texts.get(name)?.line(line);
        let processor = self.options.toolchain.processor();
        let code = match self.with_shadows() {
            Some((program, shadows)) => processor.translate_as(form, &program, shadows, lines),
            None => processor.translate_as(form, &self.program, Shadows::default(), lines),
        };
        Ok(code + &self.source_folder())
    }

    /// The program as it is built if a debugger is to show its locals.
    fn with_shadows(&self) -> Option<(Verified, Shadows)> {
        let sources = self.sources.as_ref().filter(|_| self.program.unoptimised)?;
        let declaration = |&span: &Span| {
            let File { name, text, .. } = &sources[span.file];
            ((name.to_string_lossy(), text.line_and_column(span.start)), sources.spelling(span))
        };
        let names: HashMap<_, _> = sources.locals.iter().map(declaration).collect();
        Shadows::add_to(&self.program, &|at| {
            let name = names.get(&(at.file.into(), (at.line, at.column)))?;
            Some(String::from_utf8_lossy(name).into())
        })
    }

    pub fn write_object(&self) -> Fallible {
        let path = self.output("o")?;
        let object = self.options.toolchain.object(&self.assembly(OutputKind::Object)?, &path)?;
        self.write(&path, &object, Kind::Data)
    }

    /// Writes the executable, and its assembly if a path is given. With `-r` this process then
    /// becomes the program, so that its status or signal reaches the caller as it is.
    pub fn executable(
        &self,
        assembly_path: Option<&Path>,
        arguments: &[OsString],
    ) -> Fallible<Status> {
        let (path, assembly) =
            (self.output("")?, self.assembly(OutputKind::of_executable(&self.program))?);
        if self.options.run && is_dash(&path) {
            return Err(Failure::Message("`-r` cannot run what goes to standard output".into()));
        }
        let executable = self.options.toolchain.build(&assembly, &path, &self.program)?;
        let mut outputs =
            Vec::from_iter(assembly_path.map(|path| (path, assembly.as_bytes(), Kind::Data)));
        outputs.push((&path, &executable, Kind::Executable));
        self.write_all(&path, &outputs)?;
        if !self.options.run {
            return Ok(SUCCESS);
        }
        // The program gets the name by which a shell would run it.
        let bare = path.parent() == Some(Path::new(""));
        let program = if bare { Path::new(".").join(&path) } else { path };
        Err(Failure::cannot("run", &program, crate::process::replace_with(&program, arguments)))
    }

    pub fn write(&self, path: &Path, contents: &[u8], kind: Kind) -> Fallible {
        self.write_all(path, &[(path, contents, kind)])
    }

    /// Writes the outputs and, if it is wanted, the rule for the main one.
    fn write_all(&self, target: &Path, outputs: &[(&Path, &[u8], Kind)]) -> Fallible {
        let Some(path) = &self.depfile else { return output::write_all(outputs) };
        let path = self.spare_inputs(path.clone())?;
        if is_dash(target) {
            return Err(Failure::cannot("write", &path, "standard output is no target for make"));
        } else if outputs.iter().any(|(other, ..)| output::coincide(other, &path)) {
            return Err(Failure::cannot("write", &path, "it is also the output"));
        }
        let files = self.sources.iter().flat_map(|sources| &sources.files()[1..]);
        let included: Vec<_> =
            files.filter(|file| file.identity.is_some()).map(|file| &*file.path).collect();
        let rule = depfile::rule(target, Some(self.input).filter(|it| !is_stream(it)), &included)?;
        output::write_all(&[outputs, &[(&path, &rule, Kind::Data)]].concat())
    }

    /// Where the main output goes. Unless `-o` names a file, it has the input's name with this
    /// extension, and then `.out` as well if that name is taken by an input or a folder.
    pub fn output(&self, extension: &str) -> Fallible<PathBuf> {
        let beside_input = self.input.with_extension(extension);
        let default = match &self.options.output {
            Some(file) if !is_folder(file) => return self.spare_inputs(file.clone()),
            _ if is_stream(self.input) => {
                let complaint = "a stream gives the output no name; name a file with `-o`";
                return Err(Failure::about(self.input, complaint));
            }
            None => beside_input,
            Some(folder) => folder.join(beside_input.file_name().unwrap_or_default()),
        };
        let taken = self.is_input(&default) || default.is_dir();
        self.spare_inputs(if taken { default.with_added_extension("out") } else { default })
    }

    /// Where the assembly goes when it is kept beside the executable.
    pub fn assembly_output(&self) -> Fallible<Option<PathBuf>> {
        let path = match &self.options.output {
            Some(file) if is_stream(file) => return Ok(None),
            Some(file) if !is_folder(file) => self.spare_inputs(file.with_added_extension("s")),
            _ => self.output("s"),
        };
        path.map(Some)
    }

    /// A stripped build says nothing of where it was made.
    fn source_folder(&self) -> String {
        let beside = self.input.parent().filter(|_| !is_stream(self.input));
        let folder = Path::new(".").join(beside.unwrap_or(Path::new(""))).canonicalize().ok();
        let folder = folder.filter(|_| self.program.debug.is_some());
        folder.as_deref().map(crate::native::source_folder).unwrap_or_default()
    }

    fn is_input(&self, path: &Path) -> bool {
        Identity::of(path).is_some_and(|identity| self.inputs.contains(&identity))
    }

    fn spare_inputs(&self, output: PathBuf) -> Fallible<PathBuf> {
        if is_dash(&output) {
            return Ok(output);
        } else if self.is_input(&output) {
            return Err(Failure::cannot("write", &output, "it is one of the program's own files"));
        }
        if Language::has_a_source_name(&output) && output.exists() {
            return Err(Failure::cannot("write", &output, "it is a source file"));
        }
        Ok(output)
    }
}

fn is_folder(path: &Path) -> bool {
    path.is_dir() && !is_dash(path) || path.as_os_str().as_encoded_bytes().ends_with(b"/")
}
