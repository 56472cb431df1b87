//! Compiles the protobuf files with protox, so that no `protoc` is needed.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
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
        tonic_prost_build::configure()
            .build_server(cfg!(feature = "cli"))
            .bytes(".deconflict.internal.v1.Fetched")
            .bytes(".deconflict.internal.v1.Packed")
            .bytes(".deconflict.internal.v1.Excerpt")
            .bytes(".deconflict.internal.v1.Answer")
            .compile_fds(protox::compile(all, ["proto"])?)?;
    }
    Ok(())
}
