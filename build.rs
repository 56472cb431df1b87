//! Compiles the protobuf files with protox, so that no `protoc` is needed.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "client")]
    {
        const PUBLIC: &str = "deconflict/v1/ordering.proto";
        let mut public = protox::Compiler::new(["proto"])?;
        public.include_source_info(true).include_imports(true).open_file(PUBLIC)?;
        let out = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
        std::fs::write(out.join("descriptors.bin"), public.encode_file_descriptor_set())?;
        let all = [PUBLIC, "deconflict/internal/v1/storage.proto", "deconflict/internal/v1/worker.proto"];
        tonic_prost_build::configure()
            .build_server(cfg!(feature = "cli"))
            .bytes(".deconflict.internal.v1.Fetched")
            .compile_fds(protox::compile(all, ["proto"])?)?;
    }
    Ok(())
}
