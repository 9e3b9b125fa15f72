//! The VM has no compiler, so it carries each host's adapter as an image. These must be those of the
//! sources beside them. `NORTH_RECORD=1 cargo test --test adapters` writes them anew.

use std::path::Path;
use std::{env, fs};

use north::source::File;
use north_format::Program;
use north_vm::host::Host;

const HOSTS: &[(&str, &Host)] = &[("x86_64", Host::X86_64), ("aarch64", Host::AARCH64)];

#[test]
fn each_image_is_that_of_its_source() {
    for (folder, host) in HOSTS {
        let source = format!("{}&adapt drop", host.adapter_source());
        let options = north::Options { strict: true, ..Default::default() };
        let compiled = north::compile(File::new("adapter.nth", source.as_bytes()), &options);
        let program = compiled
            .program
            .unwrap_or_else(|errors| panic!("{}", errors.render(&compiled.sources)));
        assert!(program.functions.iter().all(|function| function.buffers.is_empty()));

        let image = north_format::encode(&Program { debug: None, ..program.into_program() });
        if env::var_os("NORTH_RECORD").is_some() {
            let hosts = Path::new(env!("CARGO_MANIFEST_DIR")).join("vm/src/host");
            fs::write(hosts.join(folder).join("adapter.nbc"), image).unwrap();
        } else {
            assert!(host.adapter_image() == image, "the image for {folder} is stale");
        }
    }
}
