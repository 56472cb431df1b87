//! Compiles the protobuf files with protox, so that no `protoc` is needed, and finds the commit.

use std::path::Path;
use std::process::Command;

const COMMIT_CHARS: usize = 7;

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| text.trim().to_owned())
}

/// As it is given, or from the checkout, or from what `cargo package` recorded.
fn commit() -> Option<String> {
    println!("cargo::rerun-if-env-changed=DECONFLICT_COMMIT");
    if let Some(given) = std::env::var("DECONFLICT_COMMIT")
        .ok()
        .filter(|given| !given.is_empty())
    {
        return Some(given);
    }
    // Without this, git would answer for any repository that the source lies in.
    if !Path::new(".git").exists() {
        let recorded = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
        return Some(
            recorded
                .split_once("\"sha1\"")?
                .1
                .split('"')
                .nth(1)?
                .to_owned(),
        );
    }
    let watched = ["HEAD", "logs/HEAD"].map(|name| git(&["rev-parse", "--git-path", name]));
    for path in watched
        .into_iter()
        .flatten()
        .filter(|path| Path::new(path).exists())
    {
        println!("cargo::rerun-if-changed={path}");
    }
    git(&["rev-parse", "HEAD"])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    if cfg!(feature = "cli") {
        let commit = commit().map(|commit| commit.chars().take(COMMIT_CHARS).collect());
        let commit = commit.unwrap_or_else(|| "unknown commit".to_owned());
        println!("cargo::rustc-env=DECONFLICT_BUILT_FROM={commit}");
    }
    #[cfg(feature = "client")]
    {
        const PUBLIC: &str = "deconflict/v1/ordering.proto";
        const PAGE: &str = "deconflict/internal/v1/page.proto";
        let out = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
        for (file, name) in [(PUBLIC, "descriptors.bin"), (PAGE, "page-descriptors.bin")] {
            let mut compiler = protox::Compiler::new(["proto"])?;
            compiler
                .include_source_info(file == PUBLIC)
                .include_imports(true)
                .open_file(file)?;
            std::fs::write(out.join(name), compiler.encode_file_descriptor_set())?;
        }
        let all = [
            PUBLIC,
            PAGE,
            "deconflict/internal/v1/storage.proto",
            "deconflict/internal/v1/worker.proto",
        ];
        let mut files = protox::compile(all, ["proto"])?;
        // Users' rows stay encoded, which is the same on the wire. Each is decoded alone, when it is needed.
        let messages = files
            .file
            .iter_mut()
            .flat_map(|file| &mut file.message_type);
        let tables = messages.filter(|message| message.name().starts_with("SolveTable"));
        for field in tables.flat_map(|message| &mut message.field) {
            if ["rows", "left_out"].contains(&field.name()) {
                field.set_type(
                    protox::prost_reflect::prost_types::field_descriptor_proto::Type::Bytes,
                );
                field.type_name = None;
            }
        }
        tonic_prost_build::configure()
            .build_server(cfg!(feature = "cli"))
            .bytes(".deconflict.internal.v1.Fetched")
            .bytes(".deconflict.internal.v1.Packed")
            .bytes(".deconflict.internal.v1.Excerpt")
            .bytes(".deconflict.internal.v1.Answer")
            .compile_fds(files)?;
    }
    Ok(())
}
